"""The first release read a column of times whole. These do the same with today's readers, which take it in chunks."""

from collections.abc import Callable
from datetime import timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from ventwatch.engine.exact import Ints
from ventwatch.files.options import DateOrder, FileOptions, RecorderClock
from ventwatch.files.times.clocks import Clock, choose_clock, clock_of_flag
from ventwatch.files.times.dates import DateReader
from ventwatch.files.times.numeric_times import SerialDays
from ventwatch.files.times.stated_zones import zone_of_file
from ventwatch.files.times.timestamps import TimeReader, Times
from ventwatch.files.times.zones import WallClock
from ventwatch.files.values.cells import Cells


def read_times(cells: Cells, options: FileOptions) -> Times:
    """Raises InputError at the first cell that is not a time."""
    reader = TimeReader(options)
    while True:
        times = reader.read(cells)
        if not reader.settle():
            return times


def day_numbers(cells: Cells, dates: pl.Series, micros_of_day: Ints, stated: DateOrder | None) -> Ints:
    reader = DateReader(stated)
    days = reader.days(cells, dates, micros_of_day)
    return reader.days(cells, dates, micros_of_day) if reader.settle() else days


def serial_micros(days: np.ndarray) -> Ints:
    """A spreadsheet's serial days as microseconds since 1970."""
    return SerialDays().micros(days)


def in_utc(self: Times, zone: ZoneInfo, options: FileOptions, warn: Callable[[str], None]) -> Ints:
    """`zone` is the site's."""
    clock = choose_clock(self.cells.file, zone_of_file(self.cells.column, ()), zone, options.clock, warn)
    if options.clock is None and self.header_offset is not None:
        clock = Clock(timezone(timedelta(minutes=self.header_offset)))
    wall_clock = WallClock(clock)
    micros = self.on_clock(wall_clock)
    for doubt in wall_clock.doubts():
        warn(doubt)
    return micros


def to_utc(cells: Cells, wall: Ints, zone: ZoneInfo, clock: RecorderClock, warn: Callable[[str], None]) -> Ints:
    wall_clock = WallClock(clock_of_flag(zone, clock))
    micros = wall_clock.in_utc(cells, wall)
    for doubt in wall_clock.doubts():
        warn(doubt)
    return micros
