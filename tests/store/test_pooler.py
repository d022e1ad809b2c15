"""Behind a real PgBouncer."""

import time
from contextlib import closing
from dataclasses import replace

import pytest

from tests.support.databases import assert_verifies, sql
from tests.support.live import START, polled_plant
from tests.support.polling import until
from tests.support.pooler import pgbouncer
from tests.support.processes import wait_for
from tests.support.records import DIP
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.store import deadlines
from ventwatch.store.database import Database, StoreError
from ventwatch.store.lock import CollectorLock, SecondCollectorError

pytestmark = pytest.mark.parametrize("db_target", ["plain"], indirect=True)
in_both_modes = pytest.mark.parametrize("pooled", ["transaction", "session"], indirect=True)
PLANT = polled_plant((DIP / "plant.toml").read_text())


@pytest.fixture
def pooled(request, db_target, tmp_path):
    with pgbouncer(db_target, getattr(request, "param", "transaction"), tmp_path) as url:
        yield url


@in_both_modes
def test_the_lock_holds_until_it_is_released_and_does_not_hold_up_vacuuming(pooled, db):
    name = db.engine.url.database
    sql(db, f"ALTER DATABASE {name} SET idle_in_transaction_session_timeout = 300")
    with closing(Database(pooled)) as first, closing(Database(pooled)) as second:
        lock = CollectorLock(first, "riverside")
        lock.hold()
        time.sleep(0.5)
        assert all(CollectorLock(other, "riverside").is_taken() for other in (second, first, db, second))
        assert not CollectorLock(second, "hilltop").is_taken()
        waiting = f"FROM pg_stat_activity WHERE datname = '{name}' AND state = 'idle in transaction'"
        wait_for(lambda: sql(db, f"SELECT backend_xmin, backend_xid {waiting}") == [(None, None)])
        lock.hold(patience=0)
        lock.release()
        wait_for(lambda: not CollectorLock(second, "riverside").is_taken())


@in_both_modes
async def test_a_plant_is_recorded_and_a_second_collector_is_refused(pooled, running, db, tmp_path):
    def edge(server, buffer):
        return running(
            PLANT, lambda *_: 800, START, lambda _, p, a, c: BufferedSink(server, p, a, tmp_path / buffer, c)
        )

    with closing(Database(pooled)) as first, closing(Database(pooled)) as second:
        async with edge(first, "first.db") as live:
            sink = live.collector.sink
            for _ in range(12):  # psycopg would prepare a statement at its sixth use
                await live.pass_minutes(1)
                await until(lambda: sink.backlog == 0)
                assert len(await live.all_items("/summary")) == 1
            with pytest.raises(SecondCollectorError, match="already collecting site 'riverside'"):
                await edge(second, "second.db").__aenter__()
            assert await live.all_items("/alarms/journal") == []
        assert assert_verifies(second).minutes == 12


def test_a_long_statement_is_not_cut_off_when_the_pooler_gives_it_to_another_process(pooled):
    with closing(Database(pooled)) as first, closing(Database(pooled)) as second:
        [process] = sql(first, "SELECT pg_backend_pid()")
        with second.transaction(write=False) as other, deadlines.within(replace(deadlines.READ, silence_seconds=0.2)):
            assert other.exec_driver_sql("SELECT pg_backend_pid()").one() == process
            assert sql(first, "SELECT 1 FROM pg_sleep(1.2)") == [(1,)]


@pytest.mark.parametrize("pooled", ["statement"], indirect=True)
def test_statement_mode_is_refused_by_name(pooled):
    with closing(Database(pooled)) as db, pytest.raises(StoreError, match="statement pooling mode"):
        CollectorLock(db, "riverside").hold()
