"""A recorder's wall-clock times to UTC."""

from collections.abc import Callable
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.exact import Flags, Ints
from ventwatch.files.cells import Cells
from ventwatch.files.options import RecorderClock
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_micros

_QUARTER = 15 * MICROS_PER_MINUTE
_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE


def to_utc(cells: Cells, wall: Ints, zone: ZoneInfo, clock: RecorderClock, warn: Callable[[str], None]) -> Ints:
    """The hour that repeats at the end of daylight time is told apart by the order of the rows."""
    if clock == "utc" or not len(wall):
        return wall
    first, second = _offsets(wall, zone, clock)
    if (skipped := first < second).any():
        fix = "if the recorder does not follow daylight time, give --clock standard or --clock utc"
        raise cells.error(
            int(skipped.argmax()), f"never happened in {zone.key}, because the clocks went forward; {fix}"
        )
    repeated = np.flatnonzero(first > second)
    for day in np.unique(wall[repeated] // _DAY):
        rows = repeated[wall[repeated] // _DAY == day]
        rows = rows[::-1] if np.sign(np.diff(wall)).sum() < 0 else rows
        later = _second_pass(wall[rows])
        if not later.any():
            before, after = wall.min() < wall[rows].min(), wall.max() > wall[rows].max()
            later[:] = after and not before
            if before == after:
                doubt = "is in an hour that happened twice, but the file has it once; it was taken as the first"
                warn(f"{cells.error(rows[0], doubt)}. If the recorder stays on standard time, give --clock standard")
        first[rows[later]] = second[rows[later]]
    return wall - first


def _second_pass(wall: Ints) -> Flags:
    steps = np.diff(wall, prepend=wall[0] - 1)
    if steps.min() < -MICROS_PER_MINUTE:  # a smaller step back is only rows out of order
        return np.arange(len(wall)) >= steps.argmin()
    # A file that was sorted by its times has each of them twice in a row.
    doubled: Flags = steps == 0
    return doubled if 2 * doubled.sum() == len(wall) else np.zeros(len(wall), np.bool_)


def _offsets(wall: Ints, zone: ZoneInfo, clock: RecorderClock) -> tuple[Ints, Ints]:
    """Each time's UTC offset before and after a change of the clocks; they differ only during one."""

    def offset(micros: int, fold: int = 0) -> int:
        local = time_of_micros(int(micros)).replace(tzinfo=zone, fold=fold)
        daylight = local.dst() if clock == "standard" else None
        return ((local.utcoffset() or timedelta()) - (daylight or timedelta())) // timedelta(microseconds=1)

    start = wall.min() // _DAY
    table = np.empty((2, wall.max() // _DAY - start + 1, _DAY // _QUARTER), np.int64)
    for day in np.flatnonzero(np.bincount(wall // _DAY - start)):
        midnight = (start + day) * _DAY
        table[:, day] = offset(midnight)
        if offset(midnight) != offset(midnight + _DAY, fold=1):
            table[:, day] = [[offset(at, fold) for at in range(midnight, midnight + _DAY, _QUARTER)] for fold in (0, 1)]
    quarter = (wall - start * _DAY) // _QUARTER
    return table[0].ravel()[quarter], table[1].ravel()[quarter]
