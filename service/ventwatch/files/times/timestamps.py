"""Cells to times, in whichever form a column has them."""

from dataclasses import dataclass

import numpy as np

from ventwatch.engine.exact import Flags, Ints
from ventwatch.errors import InputError
from ventwatch.files.options import FileOptions
from ventwatch.files.times.dates import DateReader
from ventwatch.files.times.numeric_times import LATEST, NumericTimes, is_numeric_time
from ventwatch.files.times.written_times import WrittenTimes
from ventwatch.files.times.zones import WallClock
from ventwatch.files.values.cells import Cells
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

NO_TIME = "should hold the time of this row's readings"
_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE
_HOUR = 60 * MICROS_PER_MINUTE
_EARLIEST = 3652 * _DAY  # 1980


@dataclass(frozen=True)
class Times:
    """Times as they are written: some in UTC already, the others on the recorder's wall clock."""

    cells: Cells
    micros: Ints
    zoned: Flags
    header_offset: int | None = None
    """Minutes east of UTC, in place of what the header says. Only the first release's `in_utc` reads it."""

    def where(self, keep: Flags) -> "Times":
        if keep.all():
            return self
        return Times(self.cells.where(keep), self.micros[keep], self.zoned[keep], self.header_offset)

    def taken(self, places: Ints) -> "Times":
        return Times(self.cells.taken(places), self.micros[places], self.zoned[places], self.header_offset)

    def on_clock(self, clock: WallClock) -> Ints:
        """The times in UTC. A cell that names its own zone ignores `clock`."""
        if not self.zoned.any():
            return clock.in_utc(self.cells, self.micros)
        micros = self.micros.copy()
        wall = self.where(~self.zoned)
        micros[~self.zoned] = clock.in_utc(wall.cells, wall.micros)
        return micros


class TimeReader:
    """Reads one column of times, chunk by chunk. The times are provisional until `settle` returns False."""

    def __init__(self, options: FileOptions) -> None:
        self._options = options
        self._dates = DateReader(options.date_order)
        self._numeric: NumericTimes | None = None
        self._written: WrittenTimes | None = None
        self._lost_hours = _LostHours()
        self.zones: set[str] = set()
        """The zones that the cells themselves gave in the last whole pass, in words."""

    @property
    def is_in_doubt(self) -> bool:
        """Whether the order of day and month is still unknown."""
        return self._dates.is_in_doubt

    def read(self, cells: Cells) -> Times:
        """Raises InputError at the first cell that is not a time."""
        cells.refuse(~cells.filled(), NO_TIME)
        micros, zoned = self._reader(cells.text[0]).read(cells)
        times = Times(cells, micros, zoned)
        if self._numeric and zoned.any():
            self.zones = {"UTC"}
        if not self.is_in_doubt:
            is_absurd = (micros < _EARLIEST) | (micros >= LATEST)
            cells.refuse(is_absurd, "is not between 1980 and 2100; was the recorder's clock set?")
            self._lost_hours.add(times)
        return times

    def settle(self) -> bool:
        """Call this after the last chunk. Returns whether the column must be read again."""
        if self._written:
            self._written.finish()
            self.zones = self._written.zones
        must_read_again = self._dates.settle() or bool(self._numeric and self._numeric.settle())
        if not must_read_again:
            self._lost_hours.refuse()
        self._written = None
        self._lost_hours = _LostHours()
        return must_read_again

    def _reader(self, first_cell: str) -> NumericTimes | WrittenTimes:
        if self._numeric or (not self._written and is_numeric_time(first_cell)):
            self._numeric = self._numeric or NumericTimes()
            return self._numeric
        self._written = self._written or WrittenTimes(self._dates, first_cell, self._options)
        return self._written


class _LostHours:
    """Watches for times that have lost their time of day, or their AM and PM."""

    def __init__(self) -> None:
        self._previous = np.empty(0, np.int64)
        self._count = 0
        self._is_all_midnight = True
        self._is_all_on_dial = True
        self._direction = 0
        self._repeat: InputError | None = None
        self._turns: dict[int, InputError] = {}
        """The first step from 12:59 to 01:00 within one date, for a file that runs forward (1) or backward (-1)."""

    def add(self, times: Times) -> None:
        if not self._is_all_midnight and not self._is_all_on_dial:
            return
        micros = times.micros
        of_day = micros % _DAY
        self._count += len(micros)
        self._is_all_midnight &= not of_day.any()
        self._is_all_on_dial &= bool(of_day.min() >= _HOUR and of_day.max() < 13 * _HOUR and not times.zoned.all())

        before = np.append(self._previous if len(self._previous) else micros[0] - 1, micros[:-1])
        steps = micros - before
        self._previous = micros[-1:].copy()
        self._direction += int(np.sign(steps).sum())
        if self._repeat is None and (steps == 0).any():
            self._repeat = times.cells.error(0, "has no time of day, and no column beside it gives one")
        for direction in {1, -1} - self._turns.keys():
            turns = (micros // _DAY == before // _DAY) & (steps * direction <= -11 * _HOUR)
            if turns.any():
                problem = "is on a 12-hour clock with no AM or PM; export it with them"
                self._turns[direction] = times.cells.error(int(turns.argmax()), problem)

    def refuse(self) -> None:
        if self._is_all_midnight and self._count > 2 and self._repeat:
            raise self._repeat
        direction = int(np.sign(self._direction))
        if self._is_all_on_dial and direction in self._turns:
            raise self._turns[direction]
