"""Times that are numbers: a spreadsheet's serial days, Unix time, and WinCC's."""

import re
import time

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags, Floats, Ints
from ventwatch.files.times.time_columns import COMPACT_TIME, SERIAL_OF_1970
from ventwatch.files.values.cells import Cells
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, MINUTES_PER_DAY

LATEST = 47482 * MINUTES_PER_DAY * MICROS_PER_MINUTE  # 2100
_NUMBER = r"^[0-9]{5,}(?:[.,][0-9]*)?$"
_DATE_AND_HOUR = r"(?:199|20[0-9])[0-9](?:0[1-9]|1[0-2])[0-3][0-9][0-2][0-9]$"
_FIRST_NUMBER_THAT_IS_NO_DAY = 1e5  # as a serial day it would be in 2173
_DAY_BEYOND_ANY_DATE = 1e6  # larger ones are cut to it, so that they are refused and do not overflow
_EARLIEST_UNIX_MICROS = 1e15  # in 2001; only one unit puts a number between then and LATEST
_MICROS_PER_UNIX_UNIT = {"seconds": 1e6, "milliseconds": 1e3, "microseconds": 1, "nanoseconds": 1e-3}
_WINCC_SERIAL = r"^[2-7][0-9]{10}(?:[.,][0-9]*)?$"


def is_numeric_time(cell: str) -> bool:
    if re.match(_DATE_AND_HOUR, cell) and int(cell) > time.time():
        return False  # as Unix time it would be in the future
    return bool(re.match(_NUMBER, cell)) and not re.match(COMPACT_TIME, cell)


class NumericTimes:
    """Reads one column chunk by chunk. Its first cell tells which kind of number it holds."""

    def __init__(self) -> None:
        self._first: float | None = None
        self._serial_days = SerialDays()

    def read(self, cells: Cells) -> tuple[Ints, Flags]:
        """Microseconds since 1970, and whether each is in UTC."""
        cells.refuse(~cells.matching(_NUMBER), "is not a number, as the times above it are")
        numbers = _floats(cells)
        self._first = self._first or float(numbers[0])
        if self._first < _FIRST_NUMBER_THAT_IS_NO_DAY:
            return self._serial_days.micros(np.minimum(numbers, _DAY_BEYOND_ANY_DATE)), np.zeros(len(cells), np.bool_)
        for per_unit in _MICROS_PER_UNIX_UNIT.values():
            if _EARLIEST_UNIX_MICROS <= self._first * per_unit < LATEST:
                micros = np.rint(np.minimum(numbers, LATEST / per_unit) * per_unit).astype(np.int64)
                return micros, np.ones(len(cells), np.bool_)
        raise cells.error(0, "is neither a spreadsheet date nor a Unix time")

    def settle(self) -> bool:
        return self._serial_days.settle()


class SerialDays:
    """Converts a spreadsheet's serial days to times.

    A serial day is printed with few decimals, so 06:01:00 can come out as 06:00:59.6. The times are therefore rounded
    to whole minutes or seconds, if that moves none of them by more than one unit of its last decimal.
    """

    def __init__(self) -> None:
        self._decimals = 5
        self._furthest_from_step = {60: 0.0, 1: 0.0}
        self._steps_used: set[float] = set()

    def micros(self, days: Floats) -> Ints:
        seconds = (days - SERIAL_OF_1970) * 86400
        # Eleven decimals are all that a float holds of a serial day.
        while self._decimals < 11 and np.abs(np.round(days, self._decimals) - days).max() >= 2e-11:
            self._decimals += 1
        for whole, furthest in self._furthest_from_step.items():
            self._furthest_from_step[whole] = max(furthest, np.abs(seconds - np.rint(seconds / whole) * whole).max())
        step = self._coarsest_step()
        self._steps_used.add(step)
        micros: Ints = np.rint(seconds / step).astype(np.int64) * round(step * MICROS_PER_SECOND)
        return micros

    def settle(self) -> bool:
        """Call this after the last chunk. Returns whether chunks were rounded differently, and must be read again."""
        was_misread = len(self._steps_used) > 1
        self._steps_used.clear()
        return was_misread

    def _coarsest_step(self) -> float:
        slack = 86400 * 10.0**-self._decimals + 1e-5
        return next((step for step, furthest in self._furthest_from_step.items() if furthest <= slack), 0.001)


def is_wincc_serial(cell: str) -> bool:
    return bool(re.match(_WINCC_SERIAL, cell))


def wincc_micros(serial: Cells, written: Cells) -> Ints:
    """Read WinCC's times from Time_ms, a spreadsheet day × 10⁶. Unlike TimeString, it is the same in any language.

    Some panels round Time_ms to get the second that they show, and others truncate it. TimeString settles which.
    """
    serial.refuse(~serial.matching(_WINCC_SERIAL), "is not a time, as those above it are")
    exact = (_floats(serial) / 1e6 - SERIAL_OF_1970) * 86400
    nearest = np.rint(exact).astype(np.int64)
    shown = written.text.str.extract(r"[0-9]:[0-9]{2}:([0-9]{2})").cast(pl.Int64).fill_null(-1).to_numpy()
    is_cut = (nearest - 1) % 60 == shown
    micros: Ints = (nearest - is_cut) * MICROS_PER_SECOND
    return micros


def _floats(cells: Cells) -> Floats:
    return cells.text.str.replace(",", ".", literal=True).cast(pl.Float64).to_numpy()
