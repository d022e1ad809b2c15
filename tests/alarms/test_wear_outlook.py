"""The trend through daily medians, and when it calls for the wear alarm."""

import numpy as np
import pytest

from tests.support.wearing import declining, steady_year
from ventwatch.alarms.wear_outlook import Limits, outlook_of
from ventwatch.alarms.wear_trend import MOST_DAYS, weekly_medians

LOW = Limits(low=80)


def outlook(values, limits=LOW):
    return outlook_of(np.arange(len(values)), np.asarray(values, float), limits)


def noise(days, sigma=0.5):
    return np.random.default_rng(1).normal(0, sigma, days)


def test_weeks_are_counted_back_from_the_last_day_and_idle_ones_are_left_out():
    middles, weekly = weekly_medians(np.array([0, 1, 2, 3, 17, 20, 23]), np.array([9.0, 1, 5, 7, 2, 100, 3]))
    assert (middles.tolist(), weekly.tolist()) == ([1, 3, 20], [5, 7, 3])


@pytest.mark.parametrize(("slope", "limit", "day"), [(-1 / 64, 4, 128), (1 / 32, 9, 96)])
def test_a_straight_line_meets_either_end_of_a_band_on_its_day(slope, limit, day):
    crossing = outlook(6 + slope * np.arange(70), Limits(4, 9)).crossing
    assert (crossing.limit, crossing.earliest, crossing.latest) == (limit, day, day)


def test_the_alarm_comes_sixty_days_ahead_even_on_a_short_record():
    found = outlook(100 - np.arange(42) / 8)  # it reaches 80 on day 160
    assert [found.calls_for_alarm(today, is_raised=False) for today in (99, 100)] == [False, True]


@pytest.mark.parametrize(
    "values",
    [np.full(100, 90), 100 - np.arange(35) / 2, np.repeat([100, 83], 50) + noise(100)],
    ids=["constant", "five weeks", "one step"],
)
def test_these_are_no_trend(values):
    found = outlook(values)
    assert found.trend is None
    assert not found.calls_for_alarm(len(values), is_raised=False)


def test_a_trend_away_from_the_limit_has_no_date():
    found = outlook(85 + np.arange(70) / 8)
    assert found.trend.slope == 1 / 8
    assert found.crossing is None


def test_a_decline_that_quickens_is_dated_by_its_latest_weeks():
    days = np.arange(200)
    crossing = outlook(100 - days / 40 - np.maximum(days - 140, 0) / 8 + noise(200, 0.2)).crossing
    assert 235 < crossing.earliest <= 250 <= crossing.latest < 270


def test_a_raised_alarm_outlasts_a_pause_but_not_a_recovery():
    decline = np.linspace(100, 83, 120)
    paused = outlook(np.append(decline, np.full(60, 83)) + noise(180))
    assert [paused.calls_for_alarm(180, is_raised) for is_raised in (False, True)] == [False, True]
    assert not outlook(np.append(decline, np.full(60, 100)) + noise(180)).calls_for_alarm(180, is_raised=True)


def test_the_days_that_the_watch_reads_give_the_same_as_all_of_them():
    values = np.linspace(100, 84, 400) + noise(400)
    latest = outlook_of(np.arange(400)[-MOST_DAYS:], values[-MOST_DAYS:], LOW)
    assert latest.crossing is not None
    assert latest.crossing == outlook(values).crossing


@pytest.mark.parametrize("kind", ["autocorrelated", "outliers", "all, at half size"])
def test_a_steady_noisy_year_is_quiet(kind):
    assert steady_year(kind, seed=0).raised == []


@pytest.mark.parametrize(("kind", "shape"), [("idle weeks", "straight"), ("weekly pattern", "quickening")])
def test_a_slow_decline_is_told_once_and_a_month_ahead(kind, shape):
    end, watched = declining(kind, shape, seed=0)
    [raised] = watched.raised
    assert 30 <= end - raised <= 180
