"""Block averages."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self
from zoneinfo import ZoneInfo

from ventwatch.engine.periods import OperatingMinutes, Periods, averages, has_valid_share, operating_spans
from ventwatch.engine.windows.method import ClockMethod, Method, share_needed
from ventwatch.rules.checks import PERIOD_MINUTES, VALID_SHARE, Window
from ventwatch.rules.requirements import BBB


@dataclass(frozen=True)
class Block(ClockMethod):
    """Clock blocks of `length` from midnight, if they have an operating minute."""

    zone: ZoneInfo
    length: int = PERIOD_MINUTES
    valid_share: Fraction = VALID_SHARE

    @classmethod
    def of(cls, window: Window, zone: ZoneInfo) -> Self:
        return cls(zone, window.minutes, window.valid_share)

    @staticmethod
    def description(window: Window) -> str:
        return (
            f"fixed {Method.period_name(window)} blocks in standard time, "
            f"judged if {share_needed(window.valid_share)} of their operating minutes are valid"
        )

    @staticmethod
    def is_shaded_whole(window: Window, requirement: str) -> bool:
        return requirement != BBB or window.minutes == 1  # a lone block ends as it is detected, and would not show

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        spans = operating_spans(self.zone, self.length, minutes, until)
        start, end, first, stop = (column[spans[1] > after] for column in spans)
        valid, average = averages(minutes.value, minutes.valid, first, stop)
        enough = has_valid_share(valid, stop - first, self.valid_share)
        return Periods(start, end, first, stop, valid, average, enough)

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        return int(minutes.minute.searchsorted(self.last_end(until)))

    @property
    def is_mean(self) -> bool:
        return True

    def forecast_horizon(self, now: int) -> int:
        return 2 * self.length  # long enough for a period made only of minutes still to come

    def warning_horizon(self, now: int, forecast_minutes: int) -> int:
        return max(forecast_minutes, self.length)  # a block can be lost long before it ends
