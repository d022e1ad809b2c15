"""Which test's limit a period is judged against."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.exact import Flags, Ints, millionths
from ventwatch.engine.periods import Periods
from ventwatch.plant.devices import PerformanceTest
from ventwatch.rules.checks import Check
from ventwatch.times import in_zone, micros_of, minute_at_or_after

_ALWAYS = -(2**40)


class Verdict(IntEnum):
    PASSED = 0
    VIOLATED = 1
    INSUFFICIENT_DATA = 2
    NO_BASELINE = 3


@dataclass(frozen=True, slots=True)
class Baseline:
    """A limit and where it comes from. A fixed one has no test and no value."""

    test: str | None
    since: int
    """Periods that end at this minute or later are judged against it."""
    value: int | None
    limit: int


def _from_tests(check: Check, unit: str, tests: Iterable[PerformanceTest], zone: ZoneInfo) -> Iterator[Baseline]:
    def applies_from(test: PerformanceTest) -> datetime:
        return in_zone(test.applies_from(check.requirement), zone)

    for test in sorted(tests, key=lambda test: (micros_of(applies_from(test)), micros_of(in_zone(test.ended, zone)))):
        if not test.gives_baseline(check):
            continue
        value = test.baseline_of(check)
        if not check.points_the_wrong_way(value):
            since = minute_at_or_after(applies_from(test))
            yield Baseline(test.id, since, millionths(value), millionths(check.limit(value, unit)))


class Baselines:
    """One check's limits, oldest first."""

    def __init__(self, check: Check, unit: str, tests: Iterable[PerformanceTest], zone: ZoneInfo) -> None:
        self._check = check
        if check.fixed_limit is None:
            self._all = list(_from_tests(check, unit, tests, zone))
        else:
            self._all = [Baseline(None, _ALWAYS, None, millionths(check.fixed_limit))]
        self._since = np.array([baseline.since for baseline in self._all], np.int64)
        # The spare limit is what index -1 finds; its periods get NO_BASELINE.
        self._limits = np.array([*(baseline.limit for baseline in self._all), 0], np.int64)

    def at(self, minute: int) -> Baseline | None:
        for baseline in reversed(self._all):
            if baseline.since <= minute:
                return baseline
        return None

    def numbered(self, index: int) -> Baseline | None:
        return self._all[index] if index >= 0 else None

    def limits(self, minutes: Ints) -> tuple[Ints, Flags]:
        """The limit for a period that ends at each of these minutes, and whether there is one."""
        index = self._since.searchsorted(minutes, side="right") - 1
        return self._limits[index], index >= 0

    def judge(self, periods: Periods) -> tuple[Ints, Ints]:
        """For each period, the number of its baseline (-1 if there is none) and its verdict."""
        index = self._since.searchsorted(periods.end, side="right") - 1
        limit = self._limits[index]
        violated = periods.average < limit if self._check.violates == "below" else periods.average > limit
        verdict = violated.astype(np.int64)
        verdict[~periods.enough] = Verdict.INSUFFICIENT_DATA.value
        verdict[index < 0] = Verdict.NO_BASELINE.value
        return index, verdict
