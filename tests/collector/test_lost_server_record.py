"""The database server comes back without the site's record."""

import asyncio
from contextlib import asynccontextmanager, closing
from types import SimpleNamespace

import httpx2
import psycopg
import pytest

from tests.support.clock import ManualClock
from tests.support.databases import assert_verifies, sql
from tests.support.editing import SITE, connection, oxidizer
from tests.support.live import MINUTE, START, Live, ScriptedSource, app_of, polled_plant
from tests.support.polling import until
from tests.support.processes import create_token, wait_for
from tests.support.records import DIP
from ventwatch.access import accounts
from ventwatch.collector.buffer.losses import last_loss
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.collector.service import Collector
from ventwatch.record import backups
from ventwatch.record.changes.plant_sync import adopt
from ventwatch.store import catalog, copying, identity
from ventwatch.store.database import Database, StoreError
from ventwatch.store.entries import Author
from ventwatch.store.lock import CollectorLock
from ventwatch.times import time_of_micros, utc_text

on_postgresql = pytest.mark.parametrize("db_target", ["plain"], indirect=True)
TEXT = (DIP / "plant.toml").read_text()
PLANT = polled_plant(TEXT)
HILLTOP = polled_plant(TEXT.replace('"riverside"', '"hilltop"'))
SOMEONE = Author("someone", "a test", START)
# It puts the limit at 822, so the steady 800 is an excursion only for as long as this test is known.
RETEST = {"id": "retest", "ended": "2026-03-02T06:00:00Z", "passed": True, "averages": {"combustion": 850}, "why": "x"}
NOTE = {"category": "control_equipment", "cause": "burner trip", "corrective_action": "relit"}


@pytest.fixture
def site(db, db_target, tmp_path, ventwatch, monkeypatch):
    """Unlike `running`, its starts put nothing into the database."""
    monkeypatch.setattr("ventwatch.collector.buffer.sink._LONGEST_RETRY_SECONDS", 0.1)
    monkeypatch.setattr("ventwatch.collector.service._LONGEST_ALARM_GAP_SECONDS", 60)
    plant_file = tmp_path / "plant.toml"
    plant_file.write_text(TEXT)
    db.add_site("riverside")
    token = accounts.create_token(db, "riverside", "pat", "admin", SOMEONE)

    @asynccontextmanager
    async def start(minute):
        clock = ManualClock(START + minute * MINUTE)
        author = Author("a test", "set-up", clock.now())
        buffer = tmp_path / "ventwatch-buffer-riverside.db"
        with (
            closing(Database(db_target)) as server,
            closing(BufferedSink(server, PLANT, author, buffer, clock)) as sink,
        ):
            sink.open()
            async with Collector(sink, clock, lambda group: ScriptedSource(group, clock, lambda *_: 800)) as collector:
                transport, headers = httpx2.ASGITransport(app_of(collector)), {"Authorization": f"Bearer {token}"}
                async with httpx2.AsyncClient(transport=transport, base_url="http://127.0.0.1", headers=headers) as web:
                    await clock.advance(0)
                    yield Live(collector, web, clock)

    async def command(name, *arguments):
        return await asyncio.to_thread(ventwatch, name, plant_file, *arguments, "--db", db_target)

    return SimpleNamespace(start=start, command=command, backup=tmp_path / "backup.db")


async def forwarded(live):
    await live.collector.flush()
    await until(lambda: live.collector.sink.backlog == 0 and live.collector.sink.server_trouble is None)


async def enter_retest(live):
    await live.post("/devices/unit-1/tests", RETEST)
    await until(lambda: live.collector.checks("unit-1")["combustion"].open)
    await live.pass_minutes(2)
    await forwarded(live)


async def active_alarms(live):
    await live.pass_minutes(3)
    alarms = [alarm for alarm in await live.all_items("/alarms") if alarm["active"]]
    return {alarm["subject"]: alarm for alarm in alarms if alarm["kind"] in ("storage", "excursion")}


async def next_alarm_about(live, subject):
    """The buffer's thread reports in real time, and the collector hears of it only as the clock moves."""
    async with asyncio.timeout(30):
        while True:
            alarms = [alarm for alarm in await live.all_items("/alarms") if alarm["subject"] == subject]
            if alarms:
                [alarm] = alarms
                return alarm
            await live.pass_minutes(1)


def empty(db):
    """As a server that was made anew: the database has no tables, and every connection has been cut."""
    db.close()
    server, _, name = db.engine.url.set(drivername="postgresql").render_as_string(False).rpartition("/")
    with psycopg.connect(f"{server}/postgres", autocommit=True) as admin:
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
        admin.execute(f"CREATE DATABASE {name}")


async def assert_carries_on(live, words):
    await until(lambda: words in (live.collector.sink.server_trouble or ""))
    alarms = await active_alarms(live)
    assert alarms.keys() == {"record", "combustion"}
    assert alarms["record"]["priority"] == "high"
    assert words in alarms["record"]["message"]
    assert "`ventwatch restore PLANT BACKUP --db URL`" in alarms["record"]["message"]
    check = (await live.get("/devices/unit-1"))["checks"]["combustion"]
    assert (check["state"], check["limit"]) == ("excursion", 822)
    assert (await live.client.get("/api/v1/excursions")).status_code == 503
    assert (await live.client.get("/healthz")).status_code == 200


@on_postgresql
async def test_an_empty_database_is_left_for_a_restore_while_the_buffer_carries_on(site, db):
    async with site.start(0) as live:
        await live.pass_minutes(185, flush_every=185)
        await forwarded(live)
        await enter_retest(live)
        assert (await site.command("backup", "--out", site.backup)).status == 0
        await live.pass_minutes(3)
        await forwarded(live)
        empty(db)
        await assert_carries_on(live, "is empty")
    async with site.start(193) as live:
        await assert_carries_on(live, "is empty")
        for reading in (["verify"], ["backup", "--out", site.backup.with_name("second.db")]):
            assert "which is empty" in (await site.command(*reading)).err
        assert sql(db, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == []
        assert CollectorLock(db, "riverside").is_taken()

        db.migrate()
        adopt(db, HILLTOP, SOMEONE)  # it takes the key that riverside had
        await assert_carries_on(live, "has no record of site 'riverside'")
        assert db.site_ids() == ["hilltop"]

        restored = await site.command("restore", site.backup)
        assert restored.status == 0, restored.err
        await forwarded(live)
        assert (await active_alarms(live)).keys() == {"combustion"}
        await forwarded(live)
        [summary] = await live.all_items("/summary")
        assert (summary["operating_minutes"], summary["downtime_minutes"]) == (202, 0)
        assert [found["limit"] for found in await live.all_items("/excursions")] == [822]
    assert (await site.command("verify")).status == 0
    assert assert_verifies(db, "hilltop").minutes == 0


@pytest.mark.parametrize("db_target", ["sqlite", "plain"], indirect=True)
async def test_another_record_of_the_site_is_not_written_to_even_on_the_same_connections(site, db, tmp_path):
    with closing(Database(str(tmp_path / "other.db"))) as other:
        other.migrate()
        adopt(other, PLANT, SOMEONE)
        with other.reading("riverside") as tx:
            other_record = list(copying.export_site(tx))
    async with site.start(0) as live:
        await live.pass_minutes(185, flush_every=185)
        await forwarded(live)
        await enter_retest(live)
        with db.writing("riverside") as tx:
            copying.replace_site(tx, other_record)
        before = sql(db, "SELECT * FROM sites")
        await assert_carries_on(live, "has a different record of site 'riverside'")
        assert sql(db, "SELECT * FROM sites") == before


@on_postgresql
async def test_entries_that_are_newer_than_the_backup_are_named_and_kept(site, db, tmp_path):
    async with site.start(0) as live:
        await live.pass_minutes(185, flush_every=185)
        await forwarded(live)
        backups.back_up(db, "riverside", site.backup)
        await enter_retest(live)
        empty(db)
        await assert_carries_on(live, "is empty")
        assert (await site.command("restore", site.backup)).status == 0
        await until(lambda: not live.collector.checks("unit-1")["combustion"].open)
        await forwarded(live)
        alarm = await next_alarm_about(live, "entries")
    [kept] = tmp_path.glob("*.before-*")
    assert "lost 1 entry of the history, from 2026-03-02T09:05:00Z on: 1 test. 1 excursion is" in alarm["message"]
    assert str(kept) in alarm["message"]
    with closing(Database(str(kept))) as old:
        assert len(sql(old, "SELECT * FROM entries WHERE body LIKE '%retest%'")) == 1
    assert_verifies(db)


@on_postgresql
async def test_a_lost_note_is_counted_and_a_login_that_came_back_is_named(site, db, tmp_path):
    accounts.create_token(db, "riverside", "leaver", "admin", SOMEONE)
    async with site.start(0) as live:
        await live.pass_minutes(185, flush_every=185)
        await forwarded(live)
        await enter_retest(live)
        await until(lambda: is_history_copied(db, live.collector.sink))
        backups.back_up(db, "riverside", site.backup)
        [excursion] = await live.all_items("/excursions")
        await live.post(f"/excursions/{excursion['id']}/notes", NOTE)
        accounts.remove(db, "riverside", accounts.TOKEN, "leaver", SOMEONE)
        await until(lambda: is_history_copied(db, live.collector.sink))
        empty(db)
        await until(lambda: live.collector.sink.has_other_record)
        assert (await site.command("restore", site.backup)).status == 0
        await forwarded(live)
        message = (await next_alarm_about(live, "entries"))["message"]
    assert "lost 2 entries of the history" in message
    assert "a removed login or an old password may work again. Check these: token leaver." in message
    [kept] = tmp_path.glob("*.before-*")
    with closing(Database(str(kept))) as old:
        assert len(sql(old, "SELECT * FROM entries WHERE body LIKE '%burner trip%'")) == 1
    assert_verifies(db)


def is_history_copied(db, sink):
    with db.reading("riverside") as server, sink.local.reading("riverside") as local:
        return identity.last_copied_entry(local) == catalog.progress(server).last_entry


@on_postgresql
async def test_with_no_backup_the_site_is_begun_afresh_with_its_logins_and_recent_minutes(site, db, tmp_path):
    assert "there is no buffer" in (await site.command("begin-afresh")).err
    async with site.start(0) as live:
        await live.pass_minutes(10)
        await forwarded(live)
    assert "nothing was changed" in (await site.command("begin-afresh")).err
    empty(db)
    async with site.start(10) as live:
        assert (await active_alarms(live)).keys() == {"record"}
        assert "the service is running; stop it" in (await site.command("begin-afresh")).err
    begun = await site.command("begin-afresh", "--reason", "the backups burned")
    [kept] = tmp_path.glob("*.before-*")
    assert (begun.status, str(kept) in begun.out) == (0, True), begun.err
    async with site.start(13) as live:
        assert not [alarm for alarm in await live.all_items("/alarms") if alarm["active"]]  # with no delay
        assert await active_alarms(live) == {}
        await forwarded(live)
        [summary] = await live.all_items("/summary")
        assert (summary["operating_minutes"], summary["downtime_minutes"]) == (16, 0)
        assert "the backups burned" in (await live.all_items("/entries"))[0]["why"]
        empty(db)  # the new record is guarded in its turn
        await until(lambda: live.collector.sink.has_other_record)


def is_loss_copied_back(sink):
    with sink.local.reading("riverside") as tx:
        return last_loss(tx) and identity.last_copied_entry(tx) == catalog.progress(tx).last_entry


@pytest.mark.slow
@pytest.mark.parametrize("cure", ["restore twice", "begin-afresh"])
@on_postgresql
async def test_an_excursion_that_rested_on_a_lost_import_is_named_and_its_alarm_awaits_a_verdict(
    site, db, tmp_path, caplog, cure
):
    async with site.start(0) as live:
        await forwarded(live)
    backups.back_up(db, "riverside", site.backup)
    cold = tmp_path / "cold.csv"
    cold.write_text(
        "time,TE-101\n" + "".join(f"{utc_text(time_of_micros(START + n * MINUTE))},700\n" for n in range(240))
    )
    assert (await site.command("import", cold)).status == 0
    async with site.start(240) as live:
        assert (await active_alarms(live)).keys() == {"combustion"}
        await forwarded(live)
        empty(db)
        if cure == "restore twice":
            await until(lambda: live.collector.sink.has_other_record)
            assert (await site.command("restore", site.backup)).status == 0
            await until(lambda: not live.collector.checks("unit-1")["combustion"].open)
            assert "combustion" in await active_alarms(live)
            await forwarded(live)
            await until(lambda: is_loss_copied_back(live.collector.sink))
            await live.pass_minutes(1)
            await forwarded(live)
            empty(db)
            await until(lambda: live.collector.sink.has_other_record)
            assert (await site.command("restore", site.backup)).status == 0
            await until(lambda: "has since been restored again" in caplog.text)
            await forwarded(live)
    if cure == "begin-afresh":
        assert "import the recorder files again" in (await site.command("begin-afresh")).out
    for minute in (246, 249):  # the second start knows of the loss only from the record
        async with site.start(minute) as live:
            assert (await active_alarms(live)).keys() == {"combustion"}
            await forwarded(live)
    async with site.start(252) as live:
        [message] = [alarm["message"] for alarm in await live.all_items("/alarms") if alarm["subject"] == "entries"]
        assert "1 import. 1 excursion is no longer on record: " in message
        assert "(it was still open). Import these files again: cold.csv." in message
        assert message.count("The database server has lost") == 1
        await live.pass_minutes(180, flush_every=180)
        assert await active_alarms(live) == {}
        await forwarded(live)
    assert len(list(tmp_path.glob("*.before-*"))) == (2 if cure == "restore twice" else 1)
    assert_verifies(db)


@on_postgresql
async def test_leaving_out_the_servers_url_does_not_silently_begin_a_second_record(site, db, tmp_path, ventwatch):
    async with site.start(0) as live:
        await forwarded(live)
    backups.back_up(db, "riverside", site.backup)
    plant = tmp_path / "plant.toml"
    default = tmp_path / "ventwatch.db"
    for command in (["run", plant, "--port", "0"], ["token", "create", plant, "sam", "--role", "admin"]):
        refused = ventwatch(*command)
        assert (refused.status, f"on purpose, give --db {default}" in refused.err) == (2, True)
    assert not default.exists()
    restored = ventwatch("restore", plant, site.backup)
    assert (restored.status, "NOT the server" in restored.err) == (0, True)
    on_purpose = ventwatch("verify", plant, "--db", default)
    assert (on_purpose.status, on_purpose.err) == (0, "")


@pytest.mark.slow
def test_a_service_that_may_be_using_the_wrong_record_raises_an_alarm(start_service, tmp_path):
    plant = tmp_path / "plant.toml"
    plant.write_text(SITE + connection("plc") + oxidizer("rto-1"))
    token = create_token(plant)
    buffer = tmp_path / "ventwatch-buffer-riverside.db"
    buffer.touch()
    service = start_service("run", plant).wait_until_up(token)

    [alarm] = wait_for(lambda: [one for one in service.get("/alarms")["items"] if one["kind"] == "storage"], 60)

    assert (alarm["priority"], alarm["active"]) == ("high", True)
    assert alarm["message"].startswith("This may be the wrong record: ")
    assert str(buffer) in alarm["message"]


@on_postgresql
def test_missing_tables_are_reported_without_the_statement(db):
    empty(db)
    with pytest.raises(StoreError, match=r"the record's tables are missing$"):
        db.site_ids()
