"""Daily averages."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.exact import mean, running_total
from ventwatch.engine.periods import OperatingMinutes, Periods, averages, has_valid_share, operating_spans
from ventwatch.engine.windows.hourly import Hourly
from ventwatch.engine.windows.method import ClockMethod, share_needed
from ventwatch.rules.checks import Window
from ventwatch.times import MINUTES_PER_DAY


@dataclass(frozen=True)
class Daily(ClockMethod):
    """Days that begin `shift` minutes after midnight, if they have an operating minute. Their hours weigh equally."""

    AVERAGES_HOURS = True
    IS_DAILY = True

    zone: ZoneInfo
    valid_share: Fraction
    shift: int = 0
    length: int = MINUTES_PER_DAY

    @classmethod
    def of(cls, window: Window, zone: ZoneInfo) -> Self:
        return cls(zone, window.valid_share, shift=60 * window.day_starts)

    @staticmethod
    def period_name(window: Window) -> str:
        return "daily"

    @staticmethod
    def description(window: Window) -> str:
        return (
            f"each day from {window.day_starts:02}:00 standard time, as the mean of its valid hours, "
            f"judged if {share_needed(window.valid_share)} of its operating hours are valid"
        )

    @staticmethod
    def is_shaded_whole(window: Window, requirement: str) -> bool:
        return True

    @property
    def operating_minutes_spanned(self) -> int:
        return 1

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        spans = operating_spans(self.zone, MINUTES_PER_DAY, minutes, until, self.shift)
        start, end, first, stop = (column[spans[1] > after] for column in spans)
        hours = Hourly(self.zone).hours(minutes, until)
        first_hour = hours.first.searchsorted(first)
        stop_hour = hours.first.searchsorted(stop)
        valid_hours, average = averages(hours.average * hours.enough, hours.enough, first_hour, stop_hour)
        minutes_used = running_total(hours.valid_minutes * hours.enough)
        enough = has_valid_share(valid_hours, stop_hour - first_hour, self.valid_share)
        return Periods(start, end, first, stop, minutes_used[stop_hour] - minutes_used[first_hour], average, enough)

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        return int(minutes.minute.searchsorted(self.last_end(until)))

    def provisional(self, gathered: OperatingMinutes, now: int) -> int | None:
        """The average that the day in progress would have if the line stopped now."""
        hours = Hourly(self.zone).hours(gathered, now + 59)
        values = hours.average[hours.enough]
        return int(mean(values.sum(), np.array(len(values)))) if len(values) else None

    @property
    def is_mean(self) -> bool:
        return True

    def forecast_horizon(self, now: int) -> int:
        return self.next_end(now + 1) - now  # tomorrow starts from nothing

    def warning_horizon(self, now: int, forecast_minutes: int) -> int:
        return self.forecast_horizon(now)
