"""A server that is locked or frozen. The deadlines are cut to a fraction, so that the tests are short."""

import asyncio
import time
from contextlib import closing, contextmanager
from dataclasses import replace

import psycopg
import pytest

from tests.support.databases import assert_verifies, sql
from tests.support.live import MINUTE, START, polled_plant
from tests.support.polling import until
from tests.support.proxy import threaded_cable
from tests.support.records import DIP
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.collector.writing.sinks import ViewingSink
from ventwatch.store import deadlines
from ventwatch.store.database import Database, StoreError
from ventwatch.store.lock import CollectorLock

PLANT = polled_plant((DIP / "plant.toml").read_text())
LOCKS = {
    "row": "SELECT * FROM sites FOR UPDATE",
    "tables": "LOCK TABLE sites, minutes, excursions, credentials",
    "minutes": "LOCK TABLE minutes",
    "schema": f"SELECT pg_advisory_xact_lock({0x76656E74})",
}
pytestmark = pytest.mark.parametrize("db_target", ["plain"], indirect=True)


@pytest.fixture(autouse=True)
def _short_deadlines(monkeypatch):
    for name in ("PATIENT", "PROMPT", "READ"):
        short = replace(getattr(deadlines, name), lock_seconds=0.2, silence_seconds=0.3, connect_seconds=2)
        monkeypatch.setattr(deadlines, name, short)
    monkeypatch.setattr("ventwatch.collector.buffer.sink._LONGEST_RETRY_SECONDS", 0.1)


@pytest.fixture
def cable(db_target):
    with threaded_cable(db_target) as cable:
        yield cable


@pytest.fixture
def server(cable):
    with closing(Database(cable.url)) as server:
        yield server


@pytest.fixture
def stuck(db_target, cable):
    @contextmanager
    def stick(how):
        with psycopg.connect(db_target) as other:
            cable.is_frozen = how == "frozen"
            other.execute(LOCKS.get(how, "SELECT 1"))
            try:
                yield
            finally:
                cable.is_frozen = False

    return stick


@pytest.fixture
def edge(running, server, tmp_path):
    def start(minute=0, opening=lambda: None):
        def sink(_, plant, author, clock):
            made = BufferedSink(server, plant, author, tmp_path / "buffer.db", clock)
            plain_open = made.open
            made.open = lambda: (opening(), plain_open())
            return made

        return running(PLANT, lambda *_: 800, START + minute * MINUTE, sink)

    return start


async def caught_up(live):
    await until(lambda: live.collector.sink.backlog == 0 and not live.collector.sink.server_trouble)


@pytest.mark.parametrize("how", ["row", "tables", "schema", "frozen"])
async def test_polling_starts_into_the_buffer_and_nothing_is_lost(edge, stuck, db, how, monkeypatch):
    monkeypatch.setattr("ventwatch.collector.buffer.sink._LONGEST_START_SECONDS", 1)
    async with edge() as live:
        await live.pass_minutes(2)
        await caught_up(live)
    trouble, began = stuck(how), time.monotonic()
    async with edge(2, trouble.__enter__) as live:
        try:
            assert time.monotonic() - began < 5
            await live.pass_minutes(1)
            assert (await live.get("/devices/unit-1"))["channels"]["combustion"]["value"] == 800
            if how != "schema":  # which only a migration or a new site needs
                await until(lambda: live.collector.sink.server_trouble)
            await live.pass_minutes(1)
            assert bool(live.collector.board.active("storage")) == (how != "schema")
        finally:
            trouble.__exit__(None, None, None)
        await caught_up(live)
    assert assert_verifies(db).minutes == 4


async def test_a_collector_keeps_its_site_while_the_row_is_locked(edge, stuck, db):
    async with edge() as live:
        with stuck("row"):
            await live.pass_minutes(1)
            await until(lambda: live.collector.sink.server_trouble)
            for _ in range(10):
                assert CollectorLock(db, "riverside").is_taken()
                await asyncio.sleep(0.03)


async def test_a_server_that_works_on_and_on_is_a_trouble_but_is_not_cut_off(edge, db, monkeypatch):
    async with edge() as live:
        await caught_up(live)
        sql(
            db,
            "CREATE FUNCTION slow() RETURNS trigger AS 'BEGIN PERFORM pg_sleep(1); RETURN NULL; END' LANGUAGE plpgsql",
        )
        sql(db, "CREATE TRIGGER slow AFTER INSERT ON minutes EXECUTE FUNCTION slow()")
        monkeypatch.setattr("ventwatch.collector.buffer.sink._STALLED_SECONDS", 0.5)
        await live.pass_minutes(1)
        await until(lambda: "taken nothing" in (live.collector.sink.server_trouble or ""))
        await caught_up(live)
    assert assert_verifies(db).minutes == 1


@pytest.mark.parametrize("how", ["tables", "minutes", "frozen"])
async def test_requests_are_refused_promptly(running, edge, server, stuck, how):
    async with edge() as live:
        await live.pass_minutes(2)
        await caught_up(live)
    paths = ["/devices/unit-1/minutes?channel=combustion", "/devices/unit-1/minutes.csv"]
    paths += ["/report?from=2026-03-01&to=2026-03-02"]
    async with running(PLANT, None, sink=lambda _, plant, author, clock: ViewingSink(server, plant, author)) as office:
        with stuck(how):
            async with asyncio.timeout(10):
                replies = await asyncio.gather(*(office.client.get(f"/api/v1{path}") for path in paths))
    assert [reply.status_code for reply in replies] == [503] * 3


def test_a_long_statement_goes_on_until_the_server_freezes(server, cable):
    with server.transaction(write=False) as connection:
        assert connection.exec_driver_sql("SELECT 7 FROM pg_sleep(1.2)").scalar() == 7

    def freeze_in_a_transaction():
        with server.transaction(write=True) as connection:
            cable.is_frozen = True
            connection.exec_driver_sql("SELECT 1")

    with pytest.raises(StoreError, match="has not answered"):
        freeze_in_a_transaction()


def test_a_command_does_not_wait_for_ever(ventwatch, db, db_target, stuck):
    db.add_site("riverside")
    with stuck("row"):
        outcome = ventwatch("token", "create", DIP / "plant.toml", "x", "--role", "viewer", "--db", db_target)
    assert (outcome.status, "locked by other work" in outcome.err) == (1, True)
