"""A recorder's wall-clock times to UTC."""

from dataclasses import dataclass, field
from datetime import timedelta, timezone
from functools import lru_cache

import numpy as np

from ventwatch.engine.exact import Flags, Ints
from ventwatch.files.times.clocks import Clock
from ventwatch.files.values.cells import Cells
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_micros

_QUARTER = 15 * MICROS_PER_MINUTE
_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE
_MICROSECOND = timedelta(microseconds=1)


@dataclass
class _RepeatedHour:
    """The rows that a file has in the hour which happens twice."""

    first_cell: Cells
    rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    wall: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    taken_as_second: Flags = field(default_factory=lambda: np.empty(0, np.bool_))


class WallClock:
    """Converts one series of local times to UTC, chunk by chunk.

    When daylight time ends, one hour occurs twice. The order of the rows shows which of the two a row is in.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._hours: dict[int, _RepeatedHour] = {}
        self._earliest = np.iinfo(np.int64).max
        self._latest = np.iinfo(np.int64).min
        self._previous = np.empty(0, np.int64)
        self._direction = 0
        self._is_settled = False

    def in_utc(self, cells: Cells, wall: Ints) -> Ints:
        """The times in UTC. They are provisional until `settle` returns False."""
        if isinstance(self._clock.zone, timezone):
            return wall - self._clock.zone.utcoffset(None) // _MICROSECOND
        if not len(wall):
            return wall
        offset, offset_after_change = _offsets(wall, self._clock)
        fix = "if the recorder does not follow daylight time, give --clock standard or --clock utc"
        is_skipped = offset < offset_after_change
        cells.refuse(is_skipped, f"never happened in {self._clock.zone.key}, because the clocks went forward; {fix}")
        if not self._is_settled:
            self._note_order(wall)

        repeated = np.flatnonzero(offset > offset_after_change)
        for day in set((wall[repeated] // _DAY).tolist()):
            places = repeated[wall[repeated] // _DAY == day]
            second = places[self._are_second(day, cells.taken(places), wall[places])]
            offset[second] = offset_after_change[second]
        return wall - offset

    def settle(self) -> bool:
        """Call this after the last chunk. Returns whether the file must be read again."""
        self._is_settled = True
        was_misread = False
        for hour in self._hours.values():
            is_second = self._second_pass(hour)
            was_misread |= not np.array_equal(is_second, hour.taken_as_second)
            hour.taken_as_second = is_second
        return was_misread

    def doubts(self) -> list[str]:
        doubt = "is in an hour that happened twice, but the file has it once; it was taken as the first"
        fix = "If the recorder stays on standard time, give --clock standard"
        return [
            f"{hour.first_cell.error(0, doubt)}. {fix}"
            for hour in self._hours.values()
            if not hour.taken_as_second.any() and self._has_earlier(hour) == self._has_later(hour)
        ]

    def _note_order(self, wall: Ints) -> None:
        self._earliest = min(self._earliest, int(wall.min()))
        self._latest = max(self._latest, int(wall.max()))
        self._direction += int(np.sign(np.diff(wall, prepend=self._previous)).sum())
        self._previous = wall[-1:].copy()

    def _are_second(self, day: int, cells: Cells, wall: Ints) -> Flags:
        hour = self._hours.setdefault(day, _RepeatedHour(cells))
        if not self._is_settled:
            hour.rows = np.append(hour.rows, cells.rows)
            hour.wall = np.append(hour.wall, wall)
            hour.taken_as_second = np.append(hour.taken_as_second, self._second_pass(hour)[-len(wall) :])
        return hour.taken_as_second[hour.rows.searchsorted(cells.rows)]

    def _second_pass(self, hour: _RepeatedHour) -> Flags:
        """Which of its rows were written after the clocks went back."""
        order = -1 if self._direction < 0 else 1
        is_second = _after_step_back(hour.wall[::order])[::order]
        if is_second.any():
            return is_second
        # The file has the hour only once. If it starts in that hour it is the second, and otherwise the first.
        return np.full(len(hour.wall), self._has_later(hour) and not self._has_earlier(hour))

    def _has_earlier(self, hour: _RepeatedHour) -> bool:
        return bool(self._earliest < hour.wall.min())

    def _has_later(self, hour: _RepeatedHour) -> bool:
        return bool(self._latest > hour.wall.max())


def _after_step_back(wall: Ints) -> Flags:
    steps = np.diff(wall, prepend=wall[0] - 1)
    if steps.min() < -MICROS_PER_MINUTE:  # a smaller step back is only rows out of order
        return np.arange(len(wall)) >= steps.argmin()
    # A file that was sorted by its times has each of them twice in a row.
    doubled: Flags = steps == 0
    return doubled if 2 * doubled.sum() == len(wall) else np.zeros(len(wall), np.bool_)


def _offsets(wall: Ints, clock: Clock) -> tuple[Ints, Ints]:
    """Each time's UTC offset before and after a change of the clocks; they differ only during one."""
    first_day = int(wall.min()) // _DAY
    quarters = (wall - first_day * _DAY) // _QUARTER
    has_rows = np.bincount(quarters // (_DAY // _QUARTER))
    table = np.empty((2, len(has_rows), _DAY // _QUARTER), np.int64)
    for day in np.flatnonzero(has_rows).tolist():
        table[:, day] = _offsets_of_day(clock, first_day + day)
    return table[0].ravel()[quarters], table[1].ravel()[quarters]


@lru_cache(maxsize=1024)
def _offsets_of_day(clock: Clock, day: int) -> Ints:
    """A day's UTC offsets. Looking up each row is slow, so look up each day, or each quarter-hour if clocks change."""

    def offset(micros: int, fold: int) -> int:
        return clock.offset(time_of_micros(micros).replace(fold=fold)) // _MICROSECOND

    midnight = day * _DAY
    if offset(midnight, 0) == offset(midnight + _DAY, 1):
        return np.array([[offset(midnight, 0)]])
    return np.array([[offset(start, fold) for start in range(midnight, midnight + _DAY, _QUARTER)] for fold in (0, 1)])
