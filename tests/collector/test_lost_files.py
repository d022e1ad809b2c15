"""The record's files, or the buffer's, are deleted, moved or replaced while the service runs."""

import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from sqlalchemy import event

from tests.support.databases import assert_verifies, sql
from tests.support.live import MINUTE, START, polled_plant, running_on
from tests.support.polling import until
from tests.support.processes import create_token, wait_for
from tests.support.records import DIP
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.store.database import Database, StoreError

TEXT = (DIP / "plant.toml").read_text()
PLANT = polled_plant(TEXT)
IS_TAKEN = """import sys
from ventwatch.store.database import Database
from ventwatch.store.lock import CollectorLock
print(CollectorLock(Database(sys.argv[1]), "riverside").is_taken())"""


def steady(*_):
    return 800


def delete(path, *suffixes):
    for suffix in suffixes:
        Path(f"{path}{suffix}").unlink()


def replace(path):
    other = path.with_name("other.db")
    with closing(Database(str(other))) as db:
        db.migrate()
        db.add_site("elsewhere")
    other.replace(path)


MISHAPS = {
    "all": lambda path: delete(path, "", "-wal", "-shm", ".riverside.lock"),
    "main": lambda path: delete(path, ""),
    "wal": lambda path: delete(path, "-wal"),
    "shm": lambda path: delete(path, "-shm"),
    "folder": lambda path: shutil.rmtree(path.parent),
    "renamed": lambda path: path.rename(path.with_name("old.db")),
    "replaced": replace,
}


@pytest.fixture
def record(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    monkeypatch.setattr("ventwatch.collector.writing.file_rescue._REST_PER_SECOND_OF_FAILURE", 0)
    (tmp_path / "data").mkdir()
    with closing(Database(str(tmp_path / "data" / "ventwatch.db"))) as db:
        db.migrate()
        yield db


async def storage_alarms(live):
    await live.pass_minutes(1)
    return {alarm["subject"]: alarm for alarm in await live.all_items("/alarms") if alarm["kind"] == "storage"}


async def health(live):
    return (await live.client.get("/healthz")).status_code


def assert_whole(path, minutes, site="riverside"):
    """Opened afresh, as at the next start."""
    with closing(Database(str(path))) as db:
        db.check_file()
        assert assert_verifies(db, site).minutes == minutes
        polls = f"SELECT count(DISTINCT micros) FROM samples JOIN sites ON key = site_key WHERE id = '{site}'"
        assert sql(db, polls) == [(2 * minutes + 1,)]


@pytest.mark.parametrize("mishap", MISHAPS)
async def test_the_record_is_put_back_with_every_poll_and_people_are_told(record, mishap):
    record.path.chmod(0o640)
    async with running_on(record)(PLANT, steady) as live:
        await live.pass_minutes(2)
        MISHAPS[mishap](record.path)
        await live.pass_minutes(1)
        alarms = await storage_alarms(live)
        assert (list(alarms), alarms["files"]["priority"], await health(live)) == (["files"], "high", 503)
        message = alarms["files"]["message"]
        assert f"saved from the open file to {record.path}" in message
        assert "That file is the record now. A copy that was moved away, alone or with its folder, is stale" in message
        assert_whole(record.path, 4)  # so a kill would lose nothing either
    record.close()
    assert_whole(record.path, 4)
    assert record.path.stat().st_mode & 0o777 == 0o640
    found = list(record.path.parent.glob("*.found-*"))
    assert len(found) == (mishap == "replaced")
    for path in found:
        with closing(Database(str(path))) as other:
            assert (other.site_ids(), str(path) in message) == (["elsewhere"], True)


async def test_acknowledging_ends_the_alarm_and_another_loss_raises_it_anew(record):
    async with running_on(record)(PLANT, steady) as live:
        for _ in range(2):
            MISHAPS["all"](record.path)
            await live.pass_minutes(1)
            alarm = (await storage_alarms(live))["files"]
            assert (alarm["state"], await health(live)) == ("unacknowledged", 503)
            await live.post(f"/alarms/{alarm['id']}/ack")
            assert (await storage_alarms(live), await health(live)) == ({}, 200)


async def test_a_file_deleted_while_a_connection_is_opened_loses_nothing(record):
    """A new, empty database under its name would reset the log that holds the latest polls."""
    async with running_on(record)(PLANT, steady) as live:
        await live.pass_minutes(2)
        with closing(Database(str(record.path))) as worker, live.collector.sink.files.turn:
            event.listen(worker.engine, "do_connect", lambda *_: delete(record.path, ""))
            with pytest.raises(StoreError), worker.reading("riverside"):
                pass
            assert not record.path.exists()
        await live.pass_minutes(2)
    assert_whole(record.path, 4)


async def test_files_deleted_just_before_a_stop_are_saved(record):
    async with running_on(record)(PLANT, steady) as live:
        await live.pass_minutes(2)
        MISHAPS["folder"](record.path)
    record.close()
    assert_whole(record.path, 2)


async def test_it_is_saved_elsewhere_until_its_folder_can_be_made_again(record, tmp_path):
    async with running_on(record)(PLANT, steady) as live:
        await live.pass_minutes(2)
        MISHAPS["folder"](record.path)
        record.path.parent.write_text("in the way")
        await live.pass_minutes(1)
        alarm = (await storage_alarms(live))["files"]
        [spare] = tmp_path.glob("temporary/*/ventwatch.db")
        assert f"It is saved as {spare} meanwhile" in alarm["message"]
        await live.post(f"/alarms/{alarm['id']}/ack")
        assert (list(await storage_alarms(live)), await health(live)) == (["files"], 503)
        assert_whole(spare, 5)
        record.path.parent.unlink()
        await live.pass_minutes(1)
        assert (await storage_alarms(live), await health(live)) == ({}, 200)
    assert_whole(record.path, 7)
    assert not spare.exists()


async def test_with_no_room_for_a_copy_polls_wait_and_the_alarm_says_how_much_is_needed(record, monkeypatch):
    async with running_on(record)(PLANT, steady) as live:
        await live.pass_minutes(2)
        # No connection can be opened once the file has gone, so the pool needs enough for the watches and a request.
        for connection in [record.engine.connect() for _ in range(record.engine.pool.size())]:
            connection.close()
        with monkeypatch.context() as full:
            full.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=0))
            MISHAPS["all"](record.path)
            await live.pass_minutes(1)
            message = (await storage_alarms(live))["files"]["message"]
            assert "it needs 2 MB of free disk space. New readings wait in memory" in message
            assert not record.path.exists()
        await live.pass_minutes(1)
    assert_whole(record.path, 5)


async def test_two_sites_that_share_a_file_carry_on_in_one_copy(record):
    hilltop = polled_plant(TEXT.replace('"riverside"', '"hilltop"'))
    with closing(Database(str(record.path))) as shared:
        async with running_on(record)(PLANT, steady) as first, running_on(shared)(hilltop, steady) as second:
            for minute in range(3):
                await first.pass_minutes(1)
                await second.pass_minutes(1)
                if minute == 0:
                    MISHAPS["all"](record.path)
    assert list(record.path.parent.glob("*.found-*")) == []
    assert_whole(record.path, 3)
    assert_whole(record.path, 3, "hilltop")


async def test_a_deleted_lock_file_admits_no_second_collector_and_is_made_again(record):
    def is_taken():
        return subprocess.check_output([sys.executable, "-c", IS_TAKEN, record.path], text=True).strip()

    async with running_on(record)(PLANT, steady) as live:
        with live.collector.sink.files.turn:  # before the service has noticed
            delete(record.path, ".riverside.lock")
            assert is_taken() == "True"
        await live.pass_minutes(1)
        assert "has been made again" in (await storage_alarms(live))["lock"]["message"]
        assert Path(f"{record.path}.riverside.lock").exists()
        assert await health(live) == 200
    assert is_taken() == "False"


def test_other_work_neither_makes_an_empty_record_nor_commits_to_a_deleted_one(record):
    record.add_site("riverside")
    with pytest.raises(StoreError, match="deleted, moved or replaced"), record.writing("riverside"):
        delete(record.path, "", "-wal", "-shm")
    with closing(Database(str(record.path))) as worker:
        for db in (record, worker):
            for begin in (db.reading, db.writing):
                with pytest.raises(StoreError, match="the file is not there"), begin("riverside"):
                    pass
    assert list(record.path.parent.iterdir()) == []


@pytest.mark.parametrize("db_target", ["plain"], indirect=True)
async def test_a_deleted_buffer_keeps_the_readings_that_the_server_has_not_had(running, db, tmp_path):
    buffer = tmp_path / "buffer.db"

    def edge(server, minute):
        return running(PLANT, steady, START + minute * MINUTE, lambda _, p, a, c: BufferedSink(server, p, a, buffer, c))

    with closing(Database("postgresql://nobody@127.0.0.1:1/down")) as down:
        async with edge(down, 0) as live:
            await live.pass_minutes(2)
            MISHAPS["all"](buffer)
            await live.pass_minutes(1)
            assert f"The local buffer's file {buffer}" in (await storage_alarms(live))["files"]["message"]
            assert await health(live) == 503
    async with edge(db, 4) as live:
        await until(lambda: live.collector.sink.backlog == 0)
    assert assert_verifies(db).minutes == 4


@pytest.mark.slow
def test_the_real_service_with_nothing_to_poll_saves_its_record_and_takes_an_import(start_service, ventwatch, tmp_path):
    plant = tmp_path / "plant.toml"
    plant.write_text(TEXT)
    token = create_token(plant)
    service = start_service("run", plant).wait_until_up(token)
    delete(tmp_path / "ventwatch.db", "", "-wal", "-shm")
    wait_for(lambda: [alarm for alarm in service.get("/alarms")["items"] if "no reading was lost" in alarm["message"]])
    assert service.client.get("/healthz").status_code == 503
    readings = ("r.csv", b"time,TE-101\n2026-03-02T06:00:00Z,800\n")
    service.client.post("/api/v1/imports", params={"why": "x"}, files=[("files", readings)]).raise_for_status()
    assert service.stop() == 0
    assert ventwatch("verify", plant).status == 0
    with closing(Database(str(tmp_path / "ventwatch.db"))) as db:
        assert sql(db, "SELECT kind FROM entries WHERE kind IN ('access', 'import')") == [("access",), ("import",)]
