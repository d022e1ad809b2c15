"""Each averaging method says all about itself, and the engine assumes nothing that a method does not say."""

from dataclasses import replace
from decimal import Decimal
from inspect import isabstract
from typing import get_args
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.support.engines import take_live
from ventwatch.engine.exact import MILLION
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.engine.stream import DeviceEngine, lead_in_start
from ventwatch.engine.terms import Terms
from ventwatch.engine.windows import METHODS, method_of, period_name, window_description
from ventwatch.engine.windows.rolling import Rolling
from ventwatch.rules.checks import Check, CheckAveraging, Limit, Window
from ventwatch.rules.quantities import Quantity

ZONE = ZoneInfo("America/Chicago")
MIDNIGHT = 29_714_400 + 6 * 60  # 2026-07-01 in standard time


def window_of(averaging):
    return Window(averaging, 1440 if averaging == "daily" else 180)


def terms_with(window, limit):
    check = Check("steam", Quantity("steam"), "above", Limit(fixed=Decimal(limit)), "", "", "permit", window)
    return Terms("other", "rolling", None, {"steam": "lb/h"}, ZONE, recorded_checks=(check,))


def steady(value, count):
    values = np.full(count, value * MILLION)
    steam = ChannelMinutes(values, values, values, np.ones(count, np.int64), np.zeros(count, np.uint8))
    return DeviceMinutes(MIDNIGHT, MIDNIGHT + count, {"steam": steam})


def test_every_averaging_of_the_plant_file_has_a_complete_method():
    assert set(METHODS) == set(get_args(CheckAveraging))
    assert [name for name, method in METHODS.items() if isabstract(method)] == []


@pytest.mark.parametrize("use", [lambda window: method_of(window, ZONE), period_name, window_description])
def test_an_unknown_method_is_refused_and_not_taken_for_another(use):
    with pytest.raises(ValueError, match="no averaging method 'weekly'"):
        use(Window("weekly"))


@pytest.mark.parametrize("averaging", sorted(METHODS.keys() - {"cycle"}))  # test_cycles.py has those
def test_what_a_method_says_of_its_periods_is_true_of_them(averaging):
    terms = terms_with(window_of(averaging), limit=10)
    [method] = terms.methods
    minutes = steady(5, 3 * 1440 + 77)
    periods = DeviceEngine(terms).feed(minutes)["steam"].periods

    ends = periods.end.tolist()
    assert [method.next_end(end + 1) for end in ends[:-1]] == ends[1:]
    assert minutes.end - periods.start[-1] <= method.reach
    assert lead_in_start(terms, minutes) == periods.start[-1]
    assert minutes.end + method.forecast_horizon(minutes.end) >= method.next_end(minutes.end + 1)


class RollingTotal(Rolling):
    @property
    def is_mean(self):
        return False

    def periods(self, minutes, after, until):
        periods = super().periods(minutes, after, until)
        return replace(periods, average=periods.average * periods.valid_minutes)


def test_a_total_is_judged_at_once_although_every_minute_is_within_the_limit(monkeypatch):
    monkeypatch.setitem(METHODS, "total", RollingTotal)
    engine = DeviceEngine(terms_with(Window("total", 3), limit=10))
    minutes = steady(4, 3)
    engine.resume(minutes.between(MIDNIGHT, MIDNIGHT))
    found = [take_live(engine, minutes.between(minute, minute + 1)) for minute in range(minutes.start, minutes.end)]
    assert [len(excursions) for excursions in found] == [0, 0, 1]
