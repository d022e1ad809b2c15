"""Raw samples expire, except in and around a breach."""

import time
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import event

from tests.support.collecting import DAY, SteppedCollector
from tests.support.databases import assert_verifies, every_database, sql
from tests.support.live import MINUTE, START, polled_plant
from tests.support.processes import wait_for
from tests.support.records import DIP
from ventwatch._released.functions import purge_samples
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.history import late_facts
from ventwatch.history.devices import load_history
from ventwatch.plant.devices import PerformanceTest
from ventwatch.record.changes import amending
from ventwatch.record.retention import SamplePurge
from ventwatch.store import excursions, samples, timescale
from ventwatch.store.entries import Author

TEXT = (DIP / "plant.toml").read_text()
STRICT = "\n[requirements.bbb]\nmissing_is_breach = true\n"
LATER = START + 400 * DAY * 10**6
# The limit is 772 °C, so 70 minutes at 700 °C bring the three-hour average under it.
DIPPING = [(400, 800), (70, 700), (400, 800)]
DIP_KEPT = (271 - 60, 599 + 60)


def plant_text(site="riverside", days=1, more=""):
    return TEXT.replace('id = "riverside"', f'id = "{site}"\nkeep_samples_days = {days}') + more


def polled(db, runs, text=None, **options):
    """These runs of (minutes, reading), and then a minute on each of the three days after."""
    edge = SteppedCollector(db, polled_plant(text or plant_text()), **options)
    edge.start()
    for minutes, value in runs:
        edge.run(minutes, value, flush_every=400)
    edge.wait(DAY - 60 * edge.minute)
    for _ in range(3):
        edge.run(1, 800)
        edge.wait(DAY - 60)
    return edge


def stored(db, site="riverside"):
    """The stretches that have a sample in every minute, in minutes from START."""
    query = f"SELECT DISTINCT micros / {MINUTE} FROM samples JOIN sites ON key = site_key WHERE id = '{site}'"
    spans = []
    for minute in sorted(minute - START // MINUTE for (minute,) in sql(db, query)):
        if spans and spans[-1][1] == minute:
            spans[-1] = (spans[-1][0], minute + 1)
        else:
            spans.append((minute, minute + 1))
    return spans


def enter_test(db, average):
    test = PerformanceTest(id="late", ended="2026-03-02T00:00:00Z", passed=True, averages={"combustion": average})
    author = Author("an engineer", "a test", LATER)
    amending.amend(db, "riverside", lambda tx: [late_facts.test_entry(load_history(tx, "unit-1"), test, author)])


def imported(ventwatch, db_target, tmp_path, text, runs, first_minute=0):
    start = datetime.fromtimestamp(START / 1e6, UTC) + timedelta(minutes=first_minute)
    values = [value for minutes, value in runs for _ in range(minutes)]
    rows = (f"{start + timedelta(minutes=n)},{value}" for n, value in enumerate(values) if value)
    (tmp_path / "data.csv").write_text("\n".join(["time,TE-101", *rows]))
    (tmp_path / "plant.toml").write_text(text)
    outcome = ventwatch("import", tmp_path / "plant.toml", tmp_path / "data.csv", "--db", db_target)
    assert outcome.status == 0, outcome.err


@every_database
def test_an_excursion_keeps_its_samples_and_an_hour_either_side_even_once_superseded(db):
    edge = polled(db, DIPPING)
    edge.stop()
    with db.reading("riverside") as tx:
        [found] = excursions.read_page(tx, excursions.Selection())
    assert [edge - START // MINUTE for edge in (found.excursion.start, found.excursion.end)] == [271, 599]
    enter_test(db, 700)
    purge_samples(db, edge.plant.site, LATER)
    assert stored(db) == [DIP_KEPT, (4320, 4321)]
    assert assert_verifies(db).excursions == 0


@every_database
def test_a_breach_for_missing_data_keeps_its_bad_samples_only_where_it_is_one(db):
    dead = [(400, 800), (70, 9999), (400, 800)]
    for site, more in (("riverside", STRICT), ("hillside", "")):
        edge = SteppedCollector(db, polled_plant(plant_text(site, more=more)))
        edge.start()
        for minutes, value in dead:
            edge.run(minutes, value, flush_every=400)
        edge.run(1440 - edge.minute, 800, flush_every=800)
        edge.stop()
        purge_samples(db, edge.plant.site, LATER)
    # The record began at 06:00 UTC, so its last day in UTC begins at minute 1,080.
    assert stored(db) == [(281 - 60, 589 + 60), (1080, 1440)]
    assert stored(db, "hillside") == [(1080, 1440)]


@pytest.mark.parametrize("db_target", ["timescale"], indirect=True)
def test_a_chunk_goes_when_no_site_needs_it_and_a_kept_one_shrinks(db, monkeypatch):
    compact = timescale.compact_chunk

    def compact_once_other_tests_let_it(connection, chunk):
        """PostgreSQL keeps deleted rows while an older transaction is open in any database of the server."""
        [[now]] = sql(db, "SELECT pg_snapshot_xmax(pg_current_snapshot())::text")
        wait_for(lambda: sql(db, f"SELECT pg_snapshot_xmin(pg_current_snapshot()) >= '{now}'")[0][0], 120)
        compact(connection, chunk)

    monkeypatch.setattr(timescale, "compact_chunk", compact_once_other_tests_let_it)

    def chunk_sizes():
        with db.reading("riverside") as tx:
            chunks = timescale.sample_chunks(tx.connection, 0, LATER)
        return [sql(db, f"SELECT pg_relation_size('{chunk.table}')")[0][0] for chunk in chunks]

    edges = [polled(db, DIPPING), polled(db, [(870, 800)], plant_text("hillside"))]
    for edge in edges:
        edge.stop()
    before = chunk_sizes()
    purge_samples(db, edges[1].plant.site, LATER)
    assert (len(chunk_sizes()), stored(db)[0]) == (4, (0, 870))
    purge_samples(db, edges[0].plant.site, LATER)
    assert (stored(db), stored(db, "hillside")) == ([DIP_KEPT, (4320, 4321)], [(4320, 4321)])
    assert len(chunk_sizes()) == 2
    assert chunk_sizes()[0] < before[0] / 3


@pytest.mark.parametrize("db_target", ["timescale"], indirect=True)
def test_a_server_behind_a_buffer_keeps_them_too(db, tmp_path):
    def buffered(db, plant, author, clock):
        return BufferedSink(db, plant, author, tmp_path / "buffer.db", clock)

    edge = polled(db, DIPPING, make_sink=buffered)
    sink = edge.collector.sink
    deadline = time.monotonic() + 20
    while sink.backlog and time.monotonic() < deadline:
        time.sleep(0.02)
    sink.purge(edge.clock.now())
    while stored(db) != [DIP_KEPT, (4320, 4321)] and time.monotonic() < deadline:
        time.sleep(0.1)
    edge.stop()
    assert stored(db) == [DIP_KEPT, (4320, 4321)]


def test_a_test_that_is_entered_during_a_purge_saves_its_excursions_samples(db, monkeypatch):
    edge = polled(db, [(400, 800), (70, 760), (400, 800)])
    edge.stop()
    has_any = samples.has_any
    asked = []

    def enter_test_before_the_first_deletion(tx, group, start_micros, end_micros):
        if start_micros <= START and not asked:
            asked.append(enter_test(db, 820))
        return has_any(tx, group, start_micros, end_micros)

    monkeypatch.setattr(samples, "has_any", enter_test_before_the_first_deletion)
    purge_samples(db, edge.plant.site, LATER)
    assert stored(db) == [(257 - 60, 613 + 60), (4320, 4321)]


@every_database
def test_an_old_files_samples_are_kept_around_its_breaches(ventwatch, db, db_target, tmp_path):
    runs = [*DIPPING, (400, 800), (70, "fault"), (400, 800)]
    imported(ventwatch, db_target, tmp_path, plant_text(more=STRICT), runs)
    kept = [DIP_KEPT, (1151 - 60, 1459 + 60)]
    assert stored(db) == kept
    purge_samples(db, polled_plant(plant_text()).site, LATER)
    assert stored(db) == kept
    assert_verifies(db)


@pytest.mark.slow
def test_days_that_are_kept_for_a_breach_do_not_count_and_are_not_gone_over_again(ventwatch, db, db_target, tmp_path):
    edge = polled(db, [(200, 800)], plant_text(days=3))
    edge.stop()
    each_day = [*DIPPING, (1440 - 870, 800)]
    imported(ventwatch, db_target, tmp_path, plant_text(days=3), each_day * 40, first_minute=10 * 1440)
    before = stored(db)
    statements = []
    event.listen(db.engine, "before_cursor_execute", lambda *_: statements.append(None))

    def statements_by_step():
        counts = []
        has_more = True
        while has_more:
            statements.clear()
            has_more = purge.step(edge.plant.site, LATER)
            counts.append(len(statements))
        return counts

    purge = SamplePurge(db)
    first = statements_by_step()
    assert (len(before), stored(db)) == (44, before[1:])
    assert (len(first) > 1, max(first) < 250) == (True, True)
    assert len(statements_by_step()) == 1
