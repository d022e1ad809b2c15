"""Minutes to periods, by each of the four averaging methods."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import ceil
from typing import NamedTuple, Protocol
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.clock import bound_at_or_before, clock_bounds
from ventwatch.engine.exact import Flags, Ints, mean, running_total
from ventwatch.rules.checks import PERIOD_MINUTES, VALID_SHARE, Window
from ventwatch.times import MINUTES_PER_DAY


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
    """The last `length` operating minutes, at the end of each operating minute."""

    restart_after_idle: int | None
    length: int = PERIOD_MINUTES
    valid_share: Fraction = VALID_SHARE

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        earliest = max(self.length, int(minutes.minute.searchsorted(after)) + 1)
        stop = np.arange(earliest, len(minutes.minute) + 1)
        if self.restart_after_idle is not None:
            restarts = running_total(np.diff(minutes.minute) > self.restart_after_idle)
            stop = stop[restarts[stop - 1] == restarts[stop - self.length]]
        first = stop - self.length
        valid, average = _average(minutes.value, minutes.valid, first, stop)
        start = minutes.minute[first]
        end = minutes.minute[stop - 1] + 1
        return Periods(start, end, first, stop, valid, average, valid >= _needed(self.valid_share, self.length))

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        count = max(0, len(minutes.minute) - (self.length - 1))
        if self.restart_after_idle is not None:
            restarts = np.flatnonzero(np.diff(minutes.minute[count:], append=until) > self.restart_after_idle)
            count += int(restarts[-1]) + 1 if len(restarts) else 0
        return count


@dataclass(frozen=True)
class Hourly:
    """The last `length` / 60 clock hours with an operating minute, at the end of each such hour."""

    zone: ZoneInfo
    length: int = PERIOD_MINUTES
    valid_share: Fraction = VALID_SHARE

    def hours(self, minutes: OperatingMinutes, until: int) -> Periods:
        """Each finished hour by itself. It has enough if each quarter with an operating minute has a valid one."""
        start, end, first, stop = _operating_spans(self.zone, 60, minutes, until)
        valid_minutes, average = _average(minutes.value, minutes.valid, first, stop)
        gaps = running_total(_in_quarter_without_valid_minute(minutes))
        return Periods(start, end, first, stop, valid_minutes, average, gaps[stop] == gaps[first])

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        hours = self.hours(minutes, until)
        count = self.length // 60
        last = np.flatnonzero(hours.end[count - 1 :] > after) + count - 1
        first = last - (count - 1)
        valid_hours, average = _average(hours.average * hours.enough, hours.enough, first, last + 1)
        minutes_used = running_total(hours.valid_minutes * hours.enough)
        return Periods(
            start=hours.start[first],
            end=hours.end[last],
            first=hours.first[first],
            stop=hours.stop[last],
            valid_minutes=minutes_used[last + 1] - minutes_used[first],
            average=average,
            enough=valid_hours >= _needed(self.valid_share, count),
        )

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        _, _, first, stop = _operating_spans(self.zone, 60, minutes, until)
        unneeded_hours = len(first) - (self.length // 60 - 1)
        return int(stop[unneeded_hours - 1]) if unneeded_hours > 0 else 0


@dataclass(frozen=True)
class Block:
    """Clock blocks of `length` from midnight, if they have an operating minute."""

    zone: ZoneInfo
    length: int = PERIOD_MINUTES
    valid_share: Fraction = VALID_SHARE

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        spans = _operating_spans(self.zone, self.length, minutes, until)
        start, end, first, stop = (column[spans[1] > after] for column in spans)
        valid, average = _average(minutes.value, minutes.valid, first, stop)
        enough = _has_share(valid, stop - first, self.valid_share)
        return Periods(start, end, first, stop, valid, average, enough)

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        return int(minutes.minute.searchsorted(bound_at_or_before(self.zone, self.length, until)))


@dataclass(frozen=True)
class Daily:
    """Days that begin `shift` minutes after midnight, if they have an operating minute. Their hours weigh equally."""

    zone: ZoneInfo
    shift: int
    valid_share: Fraction

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        spans = _operating_spans(self.zone, MINUTES_PER_DAY, minutes, until, self.shift)
        start, end, first, stop = (column[spans[1] > after] for column in spans)
        hours = Hourly(self.zone).hours(minutes, until)
        first_hour = hours.first.searchsorted(first)
        stop_hour = hours.first.searchsorted(stop)
        valid_hours, average = _average(hours.average * hours.enough, hours.enough, first_hour, stop_hour)
        minutes_used = running_total(hours.valid_minutes * hours.enough)
        enough = _has_share(valid_hours, stop_hour - first_hour, self.valid_share)
        return Periods(start, end, first, stop, minutes_used[stop_hour] - minutes_used[first_hour], average, enough)

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        return int(minutes.minute.searchsorted(bound_at_or_before(self.zone, MINUTES_PER_DAY, until, self.shift)))

    def so_far(self, minutes: OperatingMinutes, until: int) -> int | None:
        """The average that the day in progress would have if the line stopped now."""
        hours = Hourly(self.zone).hours(minutes, until + 59)
        values = hours.average[hours.enough]
        return int(mean(values.sum(), np.array(len(values)))) if len(values) else None


def method_of(window: Window, zone: ZoneInfo) -> Method:
    if window.averaging == "daily":
        return Daily(zone, window.clock_shift, window.valid_share)
    if window.averaging == "rolling":
        return Rolling(window.restart_after_idle, window.minutes, window.valid_share)
    if window.averaging == "hourly":
        return Hourly(zone, window.minutes, window.valid_share)
    return Block(zone, window.minutes, window.valid_share)


@lru_cache(maxsize=4096)
def _needed(share: Fraction, count: int) -> int:
    """How many of `count` must be valid. It is never none."""
    return max(1, ceil(share * count))


def _has_share(valid: Ints, counts: Ints, share: Fraction) -> Flags:
    # Not by cross-multiplying, since a share with many digits would overflow.
    distinct = sorted(set(counts.tolist()))
    needed = np.array([_needed(share, count) for count in distinct], np.int64)
    enough: Flags = valid >= needed[np.searchsorted(distinct, counts)]
    return enough


def _average(values: Ints, valid: Flags, first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """The number and mean of the valid values in each run."""
    totals = running_total(values)
    counts = running_total(valid)
    count = counts.take(stop) - counts.take(first)
    return count, mean(totals.take(stop) - totals.take(first), count)


def _operating_spans(
    zone: ZoneInfo, every: int, minutes: OperatingMinutes, until: int, shift: int = 0
) -> tuple[Ints, Ints, Ints, Ints]:
    """Start, end, first index and stop index of each finished hour, block or day that has an operating minute."""
    earliest = int(minutes.minute[0]) if len(minutes.minute) else until
    bounds = clock_bounds(zone, every, earliest - 2 * every, until, shift)
    index = minutes.minute.searchsorted(bounds)
    used = np.flatnonzero(np.diff(index))
    return bounds[used], bounds[used + 1], index[used], index[used + 1]


def _in_quarter_without_valid_minute(minutes: OperatingMinutes) -> Flags:
    # Standard times differ from UTC by whole quarter-hours, so UTC's quarters are the site's.
    quarter = np.cumsum(np.diff(minutes.minute // 15, prepend=-1) != 0)
    lacking: Flags = np.bincount(quarter, weights=minutes.valid)[quarter] == 0
    return lacking
