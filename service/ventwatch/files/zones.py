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
    offset, offset_after_change = _offsets(wall, zone, clock)
    fix = "if the recorder does not follow daylight time, give --clock standard or --clock utc"
    is_skipped = offset < offset_after_change
    cells.refuse(is_skipped, f"never happened in {zone.key}, because the clocks went forward; {fix}")

    repeated = np.flatnonzero(offset > offset_after_change)
    for day in np.unique(wall[repeated] // _DAY):
        rows = repeated[wall[repeated] // _DAY == day]
        rows_after_change = _rows_after_change(cells, wall, rows, warn)
        offset[rows_after_change] = offset_after_change[rows_after_change]
    return wall - offset


def _rows_after_change(cells: Cells, wall: Ints, rows: Ints, warn: Callable[[str], None]) -> Ints:
    """Of the `rows` in one repeated hour, those that were written after the clocks went back."""
    is_newest_first = np.sign(np.diff(wall)).sum() < 0
    if is_newest_first:
        rows = rows[::-1]
    is_second_pass = _second_pass(wall[rows])
    if is_second_pass.any():
        return rows[is_second_pass]

    # The file has the hour only once. If it starts in that hour it is the second, and if it ends in it the first.
    has_earlier = wall.min() < wall[rows].min()
    has_later = wall.max() > wall[rows].max()
    if has_later and not has_earlier:
        return rows
    if has_earlier == has_later:
        doubt = "is in an hour that happened twice, but the file has it once; it was taken as the first"
        warn(f"{cells.error(rows[0], doubt)}. If the recorder stays on standard time, give --clock standard")
    return np.empty(0, np.int64)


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
        east_of_utc = local.utcoffset() or timedelta()
        if clock == "standard":
            east_of_utc -= local.dst() or timedelta()
        return east_of_utc // timedelta(microseconds=1)

    # Asking the zone about every row is slow, so it is asked about each day, and about each quarter-hour of a change.
    first_day = wall.min() // _DAY
    day_count = wall.max() // _DAY - first_day + 1
    before = np.empty((day_count, _DAY // _QUARTER), np.int64)
    after = np.empty_like(before)
    days_with_rows = np.flatnonzero(np.bincount(wall // _DAY - first_day))
    for day in days_with_rows:
        midnight = (first_day + day) * _DAY
        if offset(midnight) == offset(midnight + _DAY, fold=1):
            before[day] = after[day] = offset(midnight)
        else:
            quarters = range(midnight, midnight + _DAY, _QUARTER)
            before[day] = [offset(start, fold=0) for start in quarters]
            after[day] = [offset(start, fold=1) for start in quarters]
    quarter = (wall - first_day * _DAY) // _QUARTER
    return before.ravel()[quarter], after.ravel()[quarter]
