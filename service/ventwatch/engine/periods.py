"""Minutes to 3-hour periods, by each of the three averaging methods."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.clock import bound_at_or_before, clock_bounds
from ventwatch.engine.exact import Flags, Ints, mean, running_total

PERIOD_MINUTES = 180
ROLLING_VALID_MINUTES = 120
HOURLY_VALID_HOURS = 2


class OperatingMinutes(NamedTuple):
    """One check's operating minutes, in order. Idle minutes are simply absent."""

    minute: Ints
    value: Ints
    """0 where the minute is not valid."""
    valid: Flags

    def followed_by(self, later: "OperatingMinutes") -> "OperatingMinutes":
        return OperatingMinutes(
            np.concatenate((self.minute, later.minute)),
            np.concatenate((self.value, later.value)),
            np.concatenate((self.valid, later.valid)),
        )

    def after(self, count: int) -> "OperatingMinutes":
        # Copies, so that a year-long block is not kept alive by its last minutes.
        return OperatingMinutes(self.minute[count:].copy(), self.value[count:].copy(), self.valid[count:].copy())


NO_MINUTES = OperatingMinutes(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.bool_))


@dataclass(frozen=True, slots=True)
class Periods:
    """Periods in order of their ends. Each is a run of the operating minutes that it was made from."""

    start: Ints
    end: Ints
    first: Ints
    """Index of its first operating minute."""
    stop: Ints
    """Index after its last one."""
    valid_minutes: Ints
    average: Ints
    enough: Flags
    """Whether enough of it is valid to judge it."""


class Method(Protocol):
    """A way to average. It keeps no state: the caller holds the minutes that later periods need."""

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        """The periods that end later than minute `after` and no later than `until`."""

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        """How many leading minutes no period that ends later than `until` will use."""


@dataclass(frozen=True)
class Rolling:
    """The last 180 operating minutes, at the end of each operating minute."""

    restart_after_idle: int | None

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        earliest = max(PERIOD_MINUTES, int(minutes.minute.searchsorted(after)) + 1)
        stop = np.arange(earliest, len(minutes.minute) + 1)
        if self.restart_after_idle is not None:
            restarts = running_total(np.diff(minutes.minute) > self.restart_after_idle)
            stop = stop[restarts[stop - 1] == restarts[stop - PERIOD_MINUTES]]
        first = stop - PERIOD_MINUTES
        valid, average = _average(minutes.value, minutes.valid, first, stop)
        start, end = minutes.minute[first], minutes.minute[stop - 1] + 1
        return Periods(start, end, first, stop, valid, average, valid >= ROLLING_VALID_MINUTES)

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        count = max(0, len(minutes.minute) - (PERIOD_MINUTES - 1))
        if self.restart_after_idle is not None:
            restarts = np.flatnonzero(np.diff(minutes.minute[count:], append=until) > self.restart_after_idle)
            count += int(restarts[-1]) + 1 if len(restarts) else 0
        return count


@dataclass(frozen=True)
class Hourly:
    """The last 3 clock hours with an operating minute, at the end of each such hour."""

    zone: ZoneInfo

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        start, end, first, stop = _operating_spans(self.zone, 60, minutes, until)
        valid_minutes, value = _average(minutes.value, minutes.valid, first, stop)
        gaps = running_total(_in_quarter_without_valid_minute(minutes))
        valid = gaps[stop] == gaps[first]

        last = np.flatnonzero(end[2:] > after) + 2
        valid_hours, average = _average(value * valid, valid, last - 2, last + 1)
        used = running_total(valid_minutes * valid)
        enough = valid_hours >= HOURLY_VALID_HOURS
        return Periods(
            start[last - 2], end[last], first[last - 2], stop[last], used[last + 1] - used[last - 2], average, enough
        )

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        first = _operating_spans(self.zone, 60, minutes, until)[2]
        return int(first[-2]) if len(first) >= 2 else 0


@dataclass(frozen=True)
class Block:
    """00–03, 03–06 and so on, if it has an operating minute."""

    zone: ZoneInfo

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        spans = _operating_spans(self.zone, PERIOD_MINUTES, minutes, until)
        start, end, first, stop = (column[spans[1] > after] for column in spans)
        valid, average = _average(minutes.value, minutes.valid, first, stop)
        return Periods(start, end, first, stop, valid, average, 3 * valid >= 2 * (stop - first))

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        return int(minutes.minute.searchsorted(bound_at_or_before(self.zone, PERIOD_MINUTES, until)))


def _average(values: Ints, valid: Flags, first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """The number and mean of the valid values in each run."""
    totals, counts = running_total(values), running_total(valid)
    count = counts.take(stop) - counts.take(first)
    return count, mean(totals.take(stop) - totals.take(first), count)


def _operating_spans(
    zone: ZoneInfo, every: int, minutes: OperatingMinutes, until: int
) -> tuple[Ints, Ints, Ints, Ints]:
    """Start, end, first index and stop index of each finished hour or block that has an operating minute."""
    earliest = int(minutes.minute[0]) if len(minutes.minute) else until
    bounds = clock_bounds(zone, every, earliest - 2 * every, until)
    index = minutes.minute.searchsorted(bounds)
    used = np.flatnonzero(np.diff(index))
    return bounds[used], bounds[used + 1], index[used], index[used + 1]


def _in_quarter_without_valid_minute(minutes: OperatingMinutes) -> Flags:
    # Standard times differ from UTC by whole quarter-hours, so UTC's quarters are the site's.
    quarter = np.cumsum(np.diff(minutes.minute // 15, prepend=-1) != 0)
    lacking: Flags = np.bincount(quarter, weights=minutes.valid)[quarter] == 0
    return lacking
