"""Hourly averages."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.exact import Flags, running_total
from ventwatch.engine.periods import OperatingMinutes, Periods, averages, operating_spans, valid_needed
from ventwatch.engine.windows.method import ClockMethod, count_needed
from ventwatch.rules.checks import PERIOD_MINUTES, VALID_SHARE, Window


@dataclass(frozen=True)
class Hourly(ClockMethod):
    """The last `length` / 60 clock hours with an operating minute, at the end of each such hour."""

    AVERAGES_HOURS = True

    zone: ZoneInfo
    length: int = PERIOD_MINUTES
    valid_share: Fraction = VALID_SHARE

    @classmethod
    def of(cls, window: Window, zone: ZoneInfo) -> Self:
        return cls(zone, window.minutes, window.valid_share)

    @staticmethod
    def description(window: Window) -> str:
        hours = window.minutes // 60
        if hours == 1:
            return "each operating clock hour by itself, judged if it is valid"
        needed = count_needed(window.valid_share, hours)
        return f"the last {hours} operating clock hours, judged each hour if {needed} valid"

    @property
    def step(self) -> int:
        return 60

    def hours(self, minutes: OperatingMinutes, until: int) -> Periods:
        """Each finished hour by itself. It has enough if each quarter with an operating minute has a valid one."""
        start, end, first, stop = operating_spans(self.zone, 60, minutes, until)
        valid_minutes, average = averages(minutes.value, minutes.valid, first, stop)
        gaps = running_total(_in_quarter_without_valid_minute(minutes))
        return Periods(start, end, first, stop, valid_minutes, average, gaps[stop] == gaps[first])

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        hours = self.hours(minutes, until)
        count = self.length // 60
        last = np.flatnonzero(hours.end[count - 1 :] > after) + count - 1
        first = last - (count - 1)
        valid_hours, average = averages(hours.average * hours.enough, hours.enough, first, last + 1)
        minutes_used = running_total(hours.valid_minutes * hours.enough)
        return Periods(
            start=hours.start[first],
            end=hours.end[last],
            first=hours.first[first],
            stop=hours.stop[last],
            valid_minutes=minutes_used[last + 1] - minutes_used[first],
            average=average,
            enough=valid_hours >= valid_needed(self.valid_share, count),
        )

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        _, _, first, stop = operating_spans(self.zone, 60, minutes, until)
        unneeded_hours = len(first) - (self.length // 60 - 1)
        return int(stop[unneeded_hours - 1]) if unneeded_hours > 0 else 0

    @property
    def is_mean(self) -> bool:
        return True

    def forecast_horizon(self, now: int) -> int:
        return 2 * self.length  # long enough for a period made only of minutes still to come

    def warning_horizon(self, now: int, forecast_minutes: int) -> int:
        return forecast_minutes


def _in_quarter_without_valid_minute(minutes: OperatingMinutes) -> Flags:
    # Standard times differ from UTC by whole quarter-hours, so UTC's quarters are the site's.
    quarter = np.cumsum(np.diff(minutes.minute // 15, prepend=-1) != 0)
    lacking: Flags = np.bincount(quarter, weights=minutes.valid)[quarter] == 0
    return lacking
