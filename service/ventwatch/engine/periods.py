"""Operating minutes, the periods that `engine.windows` makes of them, and the sums that every window needs."""

from dataclasses import dataclass, fields
from fractions import Fraction
from functools import lru_cache
from math import ceil
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.clock import clock_bounds
from ventwatch.engine.exact import Flags, Ints, mean, running_total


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

    def __getitem__(self, which: slice) -> "Periods":
        return Periods(*(getattr(self, column.name)[which] for column in fields(self)))

    def covered(self, which: Flags) -> list[tuple[int, int]]:
        """The spans of these periods. Those that touch are given as one, since a year has half a million of them."""
        starts = self.start[which]
        ends = self.end[which]
        if not len(starts):
            return []
        detached = starts[1:] > ends[:-1]
        run_starts = starts[np.append(True, detached)].tolist()
        run_ends = ends[np.append(detached, True)].tolist()
        return list(zip(run_starts, run_ends, strict=True))


@lru_cache(maxsize=4096)
def valid_needed(share: Fraction, count: int) -> int:
    """How many of `count` must be valid. It is never none."""
    return max(1, ceil(share * count))


def has_valid_share(valid: Ints, counts: Ints, share: Fraction) -> Flags:
    # Not by cross-multiplying, since a share with many digits would overflow.
    distinct = sorted(set(counts.tolist()))
    needed = np.array([valid_needed(share, count) for count in distinct], np.int64)
    enough: Flags = valid >= needed[np.searchsorted(distinct, counts)]
    return enough


def averages(values: Ints, valid: Flags, first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """The number and mean of the valid values in each run."""
    totals = running_total(values)
    counts = running_total(valid)
    count = counts.take(stop) - counts.take(first)
    return count, mean(totals.take(stop) - totals.take(first), count)


def operating_spans(
    zone: ZoneInfo, every: int, minutes: OperatingMinutes, until: int, shift: int = 0
) -> tuple[Ints, Ints, Ints, Ints]:
    """Start, end, first index and stop index of each finished hour, block or day that has an operating minute."""
    earliest = int(minutes.minute[0]) if len(minutes.minute) else until
    bounds = clock_bounds(zone, every, earliest - 2 * every, until, shift)
    index = minutes.minute.searchsorted(bounds)
    used = np.flatnonzero(np.diff(index))
    return bounds[used], bounds[used + 1], index[used], index[used + 1]
