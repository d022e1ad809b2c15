"""A wrong clock costs only the time for which it was wrong, and hides nothing."""

import time
from datetime import date

import pytest

from tests.support.collecting import DAY, SteppedCollector
from tests.support.databases import assert_verifies, every_database, sql
from tests.support.live import MINUTE, START, polled_plant
from tests.support.records import DIP
from ventwatch._released.functions import purge_samples
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.errors import InputError
from ventwatch.history.devices import load_history
from ventwatch.record import backups
from ventwatch.store import copying
from ventwatch.store.database import Database

TEXT = (DIP / "plant.toml").read_text()
PLANT = polled_plant(TEXT)
YEAR = 365 * DAY
IN_2000 = -26 * YEAR


@pytest.fixture
def edge(db):
    collector = SteppedCollector(db, PLANT)
    yield collector
    if collector.collector:
        collector.stop()
    assert_verifies(db)


def put_right(edge, restart):
    edge.restart(0) if restart else edge.set_clock(0)


@every_database
@pytest.mark.parametrize("restart", [False, True])
def test_a_start_a_year_ahead_costs_only_its_own_time_and_its_excursion_stays_in_doubt(edge, restart):
    edge.start()
    edge.run(200, 800)
    edge.restart(YEAR)
    edge.run(200, 700)
    put_right(edge, restart)
    edge.run(2, 800)
    assert edge.means()[-1][1] == 800
    edge.run(198, 800)
    edge.run(100, 700)

    good, lost, after, cold = edge.means()
    assert (good, cold) == ((200, 800), (100, 700))
    assert (lost, after) == ((200, None), (200, 800))
    report = edge.report()
    [doubt] = report.set_aside
    assert (doubt.in_doubt, [row.worst for row in doubt.excursions]) == (True, [700])
    assert len(report.excursions) == 1
    assert any(point.startswith("Time in doubt") for point in report.unexplained)
    assert "not counted, because of a clock error, show 1 excursion" in report.headline

    with pytest.raises(InputError, match="set it right first"):
        edge.choose(doubt.entry, "earlier")
    edge.choose(doubt.entry, "later")
    [settled] = edge.report().set_aside
    assert (settled.in_doubt, len(settled.excursions)) == (False, 1)
    assert any("readings past its limit are not counted" in point for point in edge.report().unexplained)
    assert edge.report(date(2026, 7, 1), date(2026, 12, 31)).set_aside == []


@pytest.mark.parametrize("error", [DAY, -DAY, 600, -600, IN_2000])
def test_a_slip_of_five_seconds_costs_nothing(edge, error):
    edge.start()
    edge.run(3, 800)
    for offset in (error, 0):
        edge.set_clock(offset)
        edge.flush()
        edge.wait(5)
    edge.wait(20)
    edge.run(2.5, 800)
    assert edge.means() == [(6, 800)]
    report = edge.report()
    assert report.set_aside == []
    assert ["ignored" in event.what for event in report.clock_events] == [True]


def test_a_correct_step_of_ten_days_is_followed(edge):
    edge.set_clock(-10 * DAY)
    edge.start()
    edge.run(3, 800)
    edge.set_clock(0)
    edge.run(2, 810)
    assert edge.means(4) == [(1, 810)]
    assert "forward by 864,000 s" in edge.report().clock_events[0].what


@pytest.mark.parametrize("restart", [False, True])
def test_a_step_back_keeps_both_sets_until_an_engineer_chooses(edge, restart):
    edge.start()
    edge.run(200, 800)
    edge.run(100, 700)
    edge.restart(-120 * 60) if restart else edge.set_clock(-120 * 60)
    edge.run(200, 810)

    report = edge.report()
    [doubt] = report.set_aside
    assert report.excursions == []
    assert (doubt.in_doubt, len(doubt.excursions), doubt.past_limit_minutes >= 100) == (True, 1, True)
    assert report.summary_is_enough is False
    assert len(edge.choose(doubt.entry, "earlier").revisions["unit-1"].added) == 1
    assert edge.means(0, 300) == [(200, 800), (100, 700)]
    edge.run(5, 810)
    assert len(edge.report().excursions) == 1
    assert_verifies(edge.db)

    edge.choose(doubt.entry, "later")
    assert edge.means(200, 300) == [(100, 810)]
    assert len(edge.report().set_aside[0].excursions) == 1


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("was_fast", [0, 300])
def test_a_boot_at_new_year_leaves_the_record_as_it_was_once_the_clock_comes_back(edge, restart, was_fast):
    edge.set_clock(was_fast)
    edge.start()
    edge.run(200, 800)
    edge.run(100, 700)
    edge.restart(-59 * DAY)
    edge.run(2, 750)
    put_right(edge, restart)
    edge.run(10, 810)

    assert [run[1] for run in edge.means()] == [800, 700, None, 810]
    report = edge.report()
    assert report.devices[0].downtime.minutes <= 3
    assert (len(report.excursions), report.revised_excursions) == (1, [])
    assert (report.set_aside[0].counting, report.set_aside[0].in_doubt) == ("earlier", True)


def test_a_clock_that_comes_back_undoes_only_the_steps_that_it_leaps_over(edge):
    edge.set_clock(600)
    edge.start()
    edge.run(30, 800)
    edge.restart(0)
    edge.run(30, 800)
    for minutes in (2, 5):  # it boots twice with the same wrong date
        edge.restart(-50 * DAY - 60 * (edge.minute - 60))
        edge.run(minutes, 700)
    edge.restart(0)
    edge.run(3, 810)
    assert [row.counting for row in edge.report().set_aside] == ["later", "earlier", "earlier"]
    assert edge.means() == [(50, 800), (7, None), (3, 810)]


@pytest.mark.parametrize("restart", [False, True])
def test_a_first_start_in_2000_books_no_downtime_and_hides_no_cold_spell(edge, restart):
    edge.set_clock(IN_2000)
    edge.start()
    edge.run(200, 700)
    assert edge.collector.checks("unit-1")["combustion"].open
    assert "provisional times" in " ".join(edge.report().devices[0].summary_withheld_because)
    edge.restart(kill=True)
    edge.run(10, 700)
    put_right(edge, restart)
    edge.run(5, 800)

    report = edge.report()
    [device], [undated] = report.devices, report.set_aside
    assert (device.downtime.minutes, device.operating_minutes) == (0, 5)
    assert (undated.undated, undated.in_doubt, len(undated.excursions)) == (True, True, 1)
    assert sql(edge.db, "SELECT min(minute) FROM minutes")[0][0] > START // MINUTE - 61 * 1440
    with pytest.raises(InputError, match="cannot have been right"):
        edge.choose(undated.entry, "earlier")


def test_a_second_boot_a_year_ahead_costs_only_its_own_time_and_delays_no_new_device(edge):
    edge.set_clock(YEAR)
    edge.start()
    edge.run(300, 800)
    edge.restart(0)
    edge.run(200, 700)
    edge.restart(YEAR)
    edge.run(5, 800)
    edge.restart(0)
    edge.run(5, 810)
    assert edge.means() == [(200, 700), (5, None), (5, 810)]
    assert len(edge.report().excursions) == 1

    edge.plant = polled_plant(TEXT + TEXT[TEXT.index("[devices") :].replace("unit-1", "unit-2"))
    edge.restart()
    edge.run(200, 400)
    assert edge.collector.checks("unit-2")["combustion"].open


@pytest.mark.parametrize("minutes_down", [30, 70])
def test_an_outage_after_a_correction_loses_no_true_minute_once_the_engineer_has_chosen(edge, minutes_down):
    edge.set_clock(3600)
    edge.start()
    edge.run(200, 800)
    edge.restart(0)
    edge.run(10, 700)
    edge.restart(minutes_down=minutes_down)
    edge.run(60, 650)
    [doubt] = edge.report().set_aside
    assert doubt.counting == ("later" if minutes_down < 60 else "earlier")  # a stop as long as the step looks alike
    edge.choose(doubt.entry, "later")
    assert edge.means(200) == [(10, 700), (minutes_down, None), (60, 650)]


def test_minutes_set_aside_are_in_the_report_of_each_day_on_which_they_may_have_been_recorded(edge):
    edge.start()
    edge.run(5, 800)
    edge.restart(YEAR)
    edge.run(5, 700)
    edge.restart(0, minutes_down=3 * 1440)
    edge.run(5, 800)
    edge.choose(edge.report().set_aside[0].entry, "later")
    days = [date(2026, 3, day) for day in range(1, 7)]
    assert [len(edge.report(day, day).set_aside) for day in days] == [0, 1, 1, 1, 1, 0]
    assert edge.report(date(2027, 1, 1), date(2027, 6, 30)).set_aside == []


def test_a_short_wait_for_the_date_with_good_readings_asks_nothing_of_an_engineer(edge):
    edge.start()
    edge.run(200, 800)
    edge.restart(IN_2000, minutes_down=3)
    edge.run(2, 810)
    edge.set_clock(0)
    edge.run(5, 820)
    assert edge.means() == [(200, 800), (5, None), (5, 820)]
    assert [row.in_doubt for row in edge.report().set_aside] == [False]


def test_a_running_service_counts_on_through_a_date_before_2026(edge):
    edge.start()
    edge.run(5, 800)
    edge.set_clock(IN_2000)
    edge.run(5, 810)
    edge.set_clock(0)
    edge.run(5, 820)
    assert edge.means() == [(5, 800), (5, 810), (5, 820)]


@pytest.mark.parametrize("error", [YEAR, -50 * DAY])
def test_settings_changed_under_a_wrong_clock_apply_from_the_true_end_of_the_record(edge, error):
    edge.start()
    edge.run(300, 800)
    edge.restart(error)
    edge.run(5, 800)
    edge.plant = polled_plant(TEXT.replace('kind = "thermal"', 'kind = "thermal"\naveraging = "block"'))
    edge.restart(0)
    edge.run(5, 800)
    with edge.db.reading("riverside") as tx:
        history = load_history(tx, "unit-1")
    assert [history.terms_at(START // MINUTE + minute).averaging for minute in (250, 308)] == ["rolling", "block"]


@every_database
def test_retention_counts_the_days_that_have_samples_and_each_site_its_own(db):
    def days_kept(site):
        query = f"SELECT DISTINCT micros / {DAY * 10**6} FROM samples JOIN sites ON key = site_key WHERE id = '{site}'"
        return len(sql(db, query))

    edges = {}
    for site, days in (("riverside", 5), ("hillside", 2)):
        text = TEXT.replace('id = "riverside"', f'id = "{site}"\nkeep_samples_days = 3')
        edge = edges[site] = SteppedCollector(db, polled_plant(text))
        edge.start()
        for _ in range(days):
            edge.run(1, 800)
            edge.wait(DAY)
        edge.stop()
    for site in edges:
        purge_samples(db, edges[site].plant.site, START + 3 * YEAR * 10**6)
    assert (days_kept("riverside"), days_kept("hillside")) == (3, 2)


@pytest.mark.parametrize("db_target", ["timescale"], indirect=True)
@pytest.mark.parametrize("error", [YEAR, -50 * DAY, IN_2000])
@pytest.mark.parametrize("restored", [False, True])
def test_a_server_follows_its_buffer_through_a_wrong_clock_also_after_a_restore(db, tmp_path, error, restored):
    def forwarded():
        deadline = time.monotonic() + 20
        while edge.collector.sink.backlog:
            assert time.monotonic() < deadline, edge.collector.sink.server_trouble
            time.sleep(0.02)

    edge = SteppedCollector(
        db, PLANT, lambda db, plant, author, clock: BufferedSink(db, plant, author, tmp_path / "b", clock)
    )
    edge.start()
    edge.run(30, 800)
    forwarded()
    backups.back_up(db, "riverside", tmp_path / "backup.db")
    edge.restart(error)
    edge.run(10, 700)
    edge.stop()
    if restored:
        backup = Database(str(tmp_path / "backup.db"))
        with backup.reading("riverside") as saved, db.writing("riverside") as tx:
            copying.replace_site(tx, copying.export_site(saved))
        backup.close()
    edge.set_clock(0)
    edge.start()
    edge.run(5, 810)
    forwarded()
    edge.stop()
    assert edge.means() == [(30, 800), (10, None), (5, 810)]
    assert [row.past_limit_minutes for row in edge.report().set_aside] == [10]
    assert_verifies(db)
