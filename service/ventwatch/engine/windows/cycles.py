"""Cycles, such as a carbon bed's regenerations. A state channel says when one is under way."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.cycle_gaps import CycleGap
from ventwatch.engine.exact import Flags, Ints, running_total
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.periods import OperatingMinutes, Periods, has_valid_share
from ventwatch.engine.windows.method import Method, share_needed, start_of_last
from ventwatch.plant.wording import channel_name, counted
from ventwatch.rules.checks import Window
from ventwatch.rules.cycles import Cycle
from ventwatch.times import MINUTES_PER_DAY

_LARGEST_TOTAL = 2**61
"""A total must fit 64 bits. No limit is anywhere near this."""


class CycleMinutes(OperatingMinutes):
    """The minutes that are not off, with what a cycle must know of each besides its value."""

    on: Flags
    """The others are those in which the state was lost."""
    at_edge: Flags
    """The record does not say what came before it, or after it."""

    @classmethod
    def marked(cls, minutes: OperatingMinutes, on: Flags, at_edge: Flags) -> Self:
        marked = cls(*minutes)
        marked.on = on
        marked.at_edge = at_edge
        return marked

    def followed_by(self, later: OperatingMinutes) -> "CycleMinutes":
        assert isinstance(later, CycleMinutes)
        on = np.concatenate((self.on, later.on))
        return self.marked(super().followed_by(later), on, np.concatenate((self.at_edge, later.at_edge)))

    def after(self, count: int) -> "CycleMinutes":
        return self.marked(super().after(count), self.on[count:].copy(), self.at_edge[count:].copy())


@dataclass(frozen=True)
class Cycles(Method):
    """Each run of minutes that are not off is a period, if one of them is on."""

    cycle: Cycle
    valid_share: Fraction

    @classmethod
    def of(cls, window: Window, zone: ZoneInfo) -> Self:
        assert window.cycle
        return cls(window.cycle, window.valid_share)

    @staticmethod
    def period_name(window: Window) -> str:
        return "cycle"

    @classmethod
    def value_name(cls, window: Window) -> str:
        assert window.cycle
        return f"cycle's {window.cycle.value_name}"

    @staticmethod
    def description(window: Window) -> str:
        cycle = window.cycle
        assert cycle
        each = f"{cycle_name(cycle)}, which lasts while" if cycle.step else "cycle in which"
        rate = f", from a rate per {cycle.per}" if cycle.per else ""
        pauses = f", across pauses of up to {counted(cycle.join_minutes, 'minute')}" if cycle.join_minutes else ""
        return (
            f"the {cycle.value_name} of each {each} {channel_name(cycle.during)} is on{pauses}{rate}, "
            f"judged if {share_needed(window.valid_share)} of its minutes are valid"
        )

    @staticmethod
    def is_shaded_whole(window: Window, requirement: str) -> bool:
        return True

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        assert isinstance(minutes, CycleMinutes)
        first, stop = self._runs(minutes.minute)
        on_so_far = running_total(minutes.on)
        judged_at = minutes.minute[stop - 1] + 1 + self.cycle.wait
        is_due = (on_so_far[stop] > on_so_far[first]) & (judged_at > after) & (judged_at <= until)
        first = first[is_due]
        stop = stop[is_due]

        valid_so_far = running_total(minutes.valid)
        edges_so_far = running_total(minutes.at_edge)
        valid = valid_so_far[stop] - valid_so_far[first]
        enough = has_valid_share(valid, stop - first, self.valid_share) & (edges_so_far[stop] == edges_so_far[first])
        if self.cycle.take == "last":
            enough &= minutes.valid[stop - 1]
        readings = minutes.value[minutes.valid].tolist()
        on_minutes = on_so_far[stop] - on_so_far[first]
        runs = zip(valid_so_far[first].tolist(), valid_so_far[stop].tolist(), on_minutes.tolist(), strict=True)
        values = [self.value_of(readings[at:to], count) if at < to else 0 for at, to, count in runs]
        end = minutes.minute[stop - 1] + 1
        return Periods(minutes.minute[first], end, first, stop, valid, np.array(values, np.int64), enough)

    def value_of(self, values: list[int], on_minutes: int) -> int:
        """Of a cycle with these valid minutes."""
        match self.cycle.take:
            case "total":
                total = round(Fraction(sum(values) * on_minutes, len(values)) * self.cycle.rate_factor)
                return max(-_LARGEST_TOTAL, min(total, _LARGEST_TOTAL))
            case "mean":
                return round(Fraction(sum(values), len(values)))
            case "lowest":
                return min(values)
            case "highest":
                return max(values)
            case "last":
                return values[-1]

    def _runs(self, minute: Ints) -> tuple[Ints, Ints]:
        """The first index and the stop index of each run, whether or not it is over."""
        if not len(minute):
            return minute, minute
        breaks = np.flatnonzero(np.diff(minute) > self.cycle.wait) + 1
        return np.append(0, breaks), np.append(breaks, len(minute))

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        first, _ = self._runs(minutes.minute)
        if len(first) and int(minutes.minute[-1]) + 1 + self.cycle.wait > until:
            return int(first[-1])
        return len(minutes.minute)

    def next_end(self, minute: int) -> int:
        return minute

    @property
    def reach(self) -> int:
        return MINUTES_PER_DAY

    def lead_in_start(self, past: DeviceMinutes) -> int | None:
        """From before the latest cycle. If the next one is overdue, no earlier than it takes to show that."""
        is_counted, is_on = past.cycle_minutes(self.cycle.during)
        minute = np.flatnonzero(is_counted) + past.start
        first, stop = self._runs(minute)
        starts = minute[first]
        judged_at = minute[stop - 1] + 1 + self.cycle.wait
        gap, _ = CycleGap().after(is_counted, is_on, past.operating())
        if gap.operating_minutes >= self.cycle.longest_gap_minutes:
            needed = start_of_last(past, self.cycle.longest_gap_minutes)
        else:
            on_so_far = running_total(is_on[is_counted])
            judged = starts[(on_so_far[stop] > on_so_far[first]) & (judged_at <= past.end)]
            needed = int(judged[-1]) if len(judged) else None
        if needed is None:
            return None
        # A run is taken whole, with the off minutes that show where it began.
        start = int(starts[judged_at > needed].min(initial=needed)) - self.cycle.wait
        return start if start >= past.start else None

    @property
    def is_mean(self) -> bool:
        return False

    def provisional(self, gathered: OperatingMinutes, now: int) -> int | None:
        assert isinstance(gathered, CycleMinutes)
        readings = gathered.value[gathered.valid].tolist()
        return self.value_of(readings, int(gathered.on.sum())) if readings else None

    def forecast_horizon(self, now: int) -> int:
        return 0  # nothing says when a cycle will end; `alarms.cycle_forecast` says what it still needs

    def warning_horizon(self, now: int, forecast_minutes: int) -> int:
        return 0


def cycle_name(cycle: Cycle) -> str:
    """As in "regeneration of Bed A"."""
    return f"{cycle.step} of {cycle.bed}" if cycle.step else f"cycle of {channel_name(cycle.during)}"


def overdue_clause(cycle: Cycle) -> str:
    """To follow "the line has"."""
    hours = f"{cycle.longest_gap_minutes / 60:g} {'hour' if cycle.longest_gap_minutes == 60 else 'hours'}"
    return f"operated for {hours} with no finished {cycle_name(cycle)}"
