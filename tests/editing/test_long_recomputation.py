"""Polls reach disk, and alarms go on, while a corrected test has months of record judged again."""

import asyncio
import signal
import threading
import time
from contextlib import closing

import pytest

from tests.benchmarks.measuring import script
from tests.benchmarks.years import fill
from tests.support.databases import assert_verifies
from tests.support.editing import SITE, connection, oxidizer
from tests.support.live import MINUTE
from tests.support.polling import until
from tests.support.processes import Service, create_token, wait_for
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import ExclusionBody
from ventwatch.plant.file import load_plant
from ventwatch.record.changes import rehearsal
from ventwatch.record.changes.amending import amend
from ventwatch.record.changes.plant_sync import adopt
from ventwatch.store import catalog, entries, excursions
from ventwatch.store.database import Database
from ventwatch.store.entries import Author

DAYS = 45
UNREACHABLE = connection("plc")
pytestmark = pytest.mark.slow
in_a_file_and_on_a_server = pytest.mark.parametrize("db_target", ["sqlite", "plain"], indirect=True)

# The service, with a replay that ends only when the file `may-end` is there.
HELD_SERVICE = """
import pathlib, runpy, time
from ventwatch.record.changes import rehearsal
derive = rehearsal.derive_after
def held(*arguments):
    while not pathlib.Path("may-end").exists():
        time.sleep(0.02)
    return derive(*arguments)
rehearsal.derive_after = held
runpy.run_module("ventwatch", run_name="__main__")
"""


def plant_text(baseline, plc=UNREACHABLE):
    device = oxidizer("rto-1", place='address = 0, type = "float32"', baseline=baseline)
    return (SITE + plc + device).replace("2026-01-15", "2015-01-15")


class HeldReplays:
    """Each replay reads its snapshot, and then waits."""

    def __init__(self, monkeypatch):
        self.count = 0
        self.may_end = threading.Event()
        derive = rehearsal.derive_after

        def held(*arguments):
            derivation = derive(*arguments)
            self.count += 1
            assert self.may_end.wait(60)
            return derivation

        monkeypatch.setattr(rehearsal, "derive_after", held)


def stored_polls(db):
    with db.reading("riverside") as tx:
        return catalog.progress(tx).last_serial


def limits(db):
    """Of the current excursions."""
    with db.reading("riverside") as tx:
        return {row.excursion.limit / 10**6 for row in excursions.read_page(tx, excursions.Selection())}


@pytest.fixture
def long_record(editing, db_target, tmp_path, monkeypatch):
    """`async with long_record(reading) as live`, with an excursion a fortnight behind it."""
    path = tmp_path / "plant" / "plant.toml"
    path.write_text(plant_text(800))
    fill(path, db_target, DAYS)
    now = time.time_ns() // 1000 // MINUTE * MINUTE
    return lambda reading: editing(script=lambda device, role, micros: reading(), now=now)


@in_a_file_and_on_a_server
@pytest.mark.parametrize("way", ["signal", "console"])
async def test_polls_are_stored_and_alarms_raised_meanwhile(long_record, db, monkeypatch, way):
    reading = 800
    async with long_record(lambda: reading) as live:
        await live.pass_minutes(1)
        await until(lambda: live.collector.sink.backlog == 0, 30)
        replays = HeldReplays(monkeypatch)
        [test] = (await live.get("/plant"))["running"]["devices"]["rto-1"]["tests"]
        corrected = [test | {"averages": {"combustion": 810}}]
        by_signal = way == "signal"
        change = asyncio.create_task(
            live.reload(plant_text(810)) if by_signal else live.change("devices.rto-1.tests", corrected)
        )
        await until(lambda: replays.count == 1, 30)

        before = stored_polls(live.collector.sink.local)
        reading = 500
        await live.pass_minutes(30, flush_every=10)
        await live.clock.advance(6)
        assert stored_polls(live.collector.sink.local) == before + 60
        assert {("reading", "rto-1"), ("excursion", "rto-1")} <= (await live.alarms()).keys()
        assert (await live.client.get("/healthz")).status_code == 200
        assert limits(db) == {772}

        replays.may_end.set()
        await change
        await until(lambda: limits(db) == {782}, 30)
        assert (await live.get("/devices/rto-1"))["checks"]["combustion"]["limit"] == 782
    assert_verifies(db)


async def test_a_fact_entered_meanwhile_is_taken_into_account(long_record, db, monkeypatch):
    async with long_record(lambda: 800) as live:
        replays = HeldReplays(monkeypatch)
        change = asyncio.create_task(live.reload(plant_text(810)))
        await until(lambda: replays.count == 1, 30)
        end = live.clock.now() // MINUTE
        details = ExclusionBody(kind="maintenance", channels=["combustion"], start=end - 30 * 1440, end=end - 1440)
        amend(db, "riverside", lambda tx: [new_entry(details, "rto-1", Author("an engineer", "repairs", end * MINUTE))])
        replays.may_end.set()
        await change
        assert (replays.count, limits(db)) == (2, {782})
    assert_verifies(db)


@in_a_file_and_on_a_server
def test_a_command_holds_no_lock_while_it_judges_again(db, db_target, tmp_path, monkeypatch):
    path = tmp_path / "plant.toml"
    path.write_text(plant_text(800))
    fill(path, db_target, DAYS)
    path.write_text(plant_text(810))
    replays = HeldReplays(monkeypatch)
    command = threading.Thread(target=adopt, args=(db, load_plant(path), Author("a command", "an import", 0)))
    command.start()
    wait_for(lambda: replays.count)
    db.check_ready("riverside")
    replays.may_end.set()
    command.join()
    assert limits(db) == {782}
    assert_verifies(db)


@in_a_file_and_on_a_server
def test_a_kill_loses_no_poll_and_the_next_start_polls_before_it_finishes(db, db_target, tmp_path):
    path = tmp_path / "plant.toml"
    buffer = tmp_path / "buffer.db"
    services = []

    def start():
        arguments = ["run", path, "--db", db_target, "--buffer", buffer]
        services.append(Service(arguments, tmp_path / "log", program=("-c", HELD_SERVICE), cwd=tmp_path))
        return services[-1].wait_until_up(token)

    def goes_on_storing(service):
        wait_for(lambda: "judging its record again" in service.output)
        before = stored_polls(local)
        wait_for(lambda: stored_polls(local) >= before + 5)
        assert service.client.get("/healthz").status_code == 200
        assert limits(db) == {772}

    with (
        script("instruments.py", "modbus", 1) as (_, port),
        closing(Database(str(buffer) if db.is_server else db_target)) as local,
    ):
        plc = connection("plc", f"modbus://127.0.0.1:{port}", "poll_seconds = 0.1")
        path.write_text(plant_text(800, plc))
        fill(path, db_target, DAYS)
        token = create_token(path, "--db", db_target)
        try:
            service = start()
            path.write_text(plant_text(810, plc))
            service.process.send_signal(signal.SIGHUP)
            goes_on_storing(service)
            last_seen = service.get("/devices/rto-1")["channels"]["combustion"]["time"]
            goes_on_storing(service)
            service.stop(kill=True)

            service = start()
            goes_on_storing(service)
            assert service.stop() == 0  # without waiting for the replay

            (tmp_path / "may-end").touch()
            service = start()
            wait_for(lambda: limits(db) == {782})
            query = {"channel": "combustion", "from": last_seen, "limit": 1}
            assert service.get("/devices/rto-1/samples", **query)["items"][0]["time"] == last_seen
            assert "plant_file" not in {alarm["kind"] for alarm in service.get("/alarms")["items"]}
        finally:
            for service in services:
                service.stop(kill=True)
    with db.reading("riverside") as tx:
        assert len(entries.read(tx, kinds=["test"])) == 2
    assert_verifies(db)
