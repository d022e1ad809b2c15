"""A plant file that could not be stored is applied once the trouble has passed."""

import sqlite3
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import event

from tests.support.databases import assert_verifies
from tests.support.editing import SITE, connection, oxidizer
from tests.support.live import by_minute
from ventwatch.store import deadlines

PLANT = SITE + connection("plc") + oxidizer("rto-1")
CHANGED = PLANT + "".join(oxidizer(f"new-{number}") for number in range(20))
STEADY = by_minute((1, 800))


@contextmanager
def full_disk(db, monkeypatch):
    """SQLite refuses to grow the file, with the error that a full disk gives."""
    pages = 1

    def limit(driver_connection, *_):
        driver_connection.execute(f"PRAGMA max_page_count = {pages}")

    event.listen(db.engine, "checkout", limit)
    yield
    pages = 2**30


@contextmanager
def locked(db, monkeypatch):
    with monkeypatch.context() as patch, closing(sqlite3.connect(db.path, timeout=30)) as other:
        patch.setattr(deadlines, "PATIENT", deadlines.Deadlines(0.05, 5, 15, 60))
        other.execute("BEGIN IMMEDIATE")
        yield


async def look_again(live):
    await live.collector.flush()
    await live.clock.advance(2)
    await live.get("/plant")  # it waits its turn


@pytest.mark.parametrize(("trouble", "cause"), [(full_disk, "disk is full"), (locked, "locked")])
async def test_it_is_applied_and_the_alarm_clears(editing, db, monkeypatch, trouble, cause):
    async with editing(PLANT, STEADY) as live:
        with trouble(db, monkeypatch):
            await live.reload(CHANGED)
            version = live.collector.board.version
            await look_again(live)
            assert live.collector.board.version == version  # it is not announced again
            message = (await live.alarms())["plant_file", None]["message"]
            assert ("will be applied as soon as" in message, cause in message) == (True, True)
        await look_again(live)
        assert "new-0" in live.collector.plant.devices
        assert ("plant_file", None) not in await live.alarms()
        [entry] = await live.all_items("/entries", device="new-0", kind="settings")
        assert entry["who"].startswith("someone on ")
    assert_verifies(db)


async def test_the_alarm_clears_though_the_file_was_unchanged(editing, db, monkeypatch):
    async with editing(PLANT, STEADY) as live:
        with locked(db, monkeypatch):
            await live.reload()
            assert ("plant_file", None) in await live.alarms()
        await look_again(live)
        assert ("plant_file", None) not in await live.alarms()


async def test_the_console_says_that_it_will_be_applied(editing, db, monkeypatch):
    async with editing(PLANT, STEADY) as live:
        live.path.write_text(CHANGED)
        with full_disk(db, monkeypatch):
            assert "will be applied as soon as" in (await live.send("reload", status=503))["detail"]
        await look_again(live)
        [entry] = await live.all_items("/entries", device="new-0", kind="settings")
        assert (entry["who"], entry["why"]) == ("the admin", "a test")


async def test_a_later_edit_is_not_applied_unasked(editing, db, monkeypatch):
    async with editing(PLANT, STEADY) as live:
        with full_disk(db, monkeypatch):
            await live.reload(CHANGED)
        live.path.write_text(PLANT + oxidizer("half-done"))
        await look_again(live)
        assert list(live.collector.plant.devices) == ["rto-1"]
        assert "edited again" in (await live.alarms())["plant_file", None]["message"]
