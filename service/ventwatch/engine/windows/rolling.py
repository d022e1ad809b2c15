"""Rolling averages."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.exact import running_total
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.periods import OperatingMinutes, Periods, averages, valid_needed
from ventwatch.engine.windows.method import Method, count_needed, start_of_last
from ventwatch.rules.checks import PERIOD_MINUTES, VALID_SHARE, Window


@dataclass(frozen=True)
class Rolling(Method):
    """The last `length` operating minutes, at the end of each operating minute."""

    restart_after_idle: int | None
    length: int = PERIOD_MINUTES
    valid_share: Fraction = VALID_SHARE

    @classmethod
    def of(cls, window: Window, zone: ZoneInfo) -> Self:
        return cls(window.restart_after_idle, window.minutes, window.valid_share)

    @staticmethod
    def description(window: Window) -> str:
        if window.minutes == 1:
            return "each operating minute by itself"
        needed = count_needed(window.valid_share, window.minutes)
        idle = window.restart_after_idle
        restart = f", and begun again after {idle:,} idle minutes" if idle else ""
        return f"the last {window.minutes:,} operating minutes, judged each minute if {needed} valid{restart}"

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        earliest = max(self.length, int(minutes.minute.searchsorted(after)) + 1)
        stop = np.arange(earliest, len(minutes.minute) + 1)
        if self.restart_after_idle is not None:
            restarts = running_total(np.diff(minutes.minute) > self.restart_after_idle)
            stop = stop[restarts[stop - 1] == restarts[stop - self.length]]
        first = stop - self.length
        valid, average = averages(minutes.value, minutes.valid, first, stop)
        start = minutes.minute[first]
        end = minutes.minute[stop - 1] + 1
        return Periods(start, end, first, stop, valid, average, valid >= valid_needed(self.valid_share, self.length))

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        count = max(0, len(minutes.minute) - (self.length - 1))
        if self.restart_after_idle is not None:
            restarts = np.flatnonzero(np.diff(minutes.minute[count:], append=until) > self.restart_after_idle)
            count += int(restarts[-1]) + 1 if len(restarts) else 0
        return count

    def next_end(self, minute: int) -> int:
        return minute

    @property
    def reach(self) -> int:
        return self.length

    def lead_in_start(self, past: DeviceMinutes) -> int | None:
        return start_of_last(past, self.length)

    @property
    def is_mean(self) -> bool:
        return True

    def has_started_afresh(self, gathered: OperatingMinutes, latest_end: int) -> bool:
        if self.length == 1:
            return False
        return len(gathered.minute) < self.length - 1 or int(gathered.minute[-1]) + 1 != latest_end

    def forecast_horizon(self, now: int) -> int:
        return 2 * self.length  # long enough for a period made only of minutes still to come

    def warning_horizon(self, now: int, forecast_minutes: int) -> int:
        return forecast_minutes
