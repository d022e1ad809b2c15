"""Cells to times."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags, Ints
from ventwatch.files.cells import Cells
from ventwatch.files.dates import day_numbers
from ventwatch.files.options import FileOptions
from ventwatch.files.time_columns import SERIAL_OF_1970
from ventwatch.files.zones import to_utc
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, MINUTES_PER_DAY

_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE
_HOUR = 60 * MICROS_PER_MINUTE
_EARLIEST = 3652 * _DAY  # 1980
_LATEST = 47482 * _DAY  # 2100
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6}
_ZONE_HOURS |= {"MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "CET": 1, "CEST": 2}

_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ])\d\d:\d\d(:\d\d(?:\.\d+)?)?(Z|[-+]\d\d:?\d\d)?")
_WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]{0,6},? )?"
_DATE = _WEEKDAY + r"(?<date>[0-9A-Z]{1,9}[-/. ] ?[0-9A-Z]{1,9}[-/.,]? ?[0-9]{1,4}|[0-9]{8})"
_CLOCK = r"(?<h>[0-9]{1,2})[:.](?<m>[0-9]{2})(?:[:.](?<s>[0-9]{2})(?:[.,](?<f>[0-9]+))?)?(?:\s*(?<half>[AP])\.? ?M\.?)?"
_ZONE = rf"(?<zone>{'|'.join(_ZONE_HOURS)})?(?:(?<sign>[-+])(?<zh>[0-9]{{1,2}}):?(?<zm>[0-9]{{2}})?)?"
_DATE_AND_CLOCK = rf"^{_DATE}(?:(?:T|[\s,_]+){_CLOCK}\s*{_ZONE})?$"
_JAVA_DATE = r"^[A-Z]{3} ([A-Z]{3} [0-9]{1,2}) ([0-9:.]+ [A-Z]{3,4}) ([0-9]{4})$"
_HEADER_ZONE = re.compile(r"(?:utc|gmt)(?![a-z])\s*(?:([-+\u2212])\s*([0-9]{1,2}):?([0-9]{2})?)?", re.IGNORECASE)
_NUMBER = r"^[0-9]{5,}(?:[.,][0-9]*)?$"
_FIRST_NUMBER_THAT_IS_NO_DAY = 1e5  # as a serial day it would be in 2173
_DAY_BEYOND_ANY_DATE = 1e6  # larger ones are cut to it, so that they are refused and do not overflow
_EARLIEST_UNIX_MICROS = 1e15  # in 2001; only one unit puts a number between then and _LATEST
_MICROS_PER_UNIX_UNIT = {"seconds": 1e6, "milliseconds": 1e3, "microseconds": 1, "nanoseconds": 1e-3}


@dataclass(frozen=True)
class Times:
    """Times as they are written: some in UTC already, the others on the recorder's wall clock."""

    cells: Cells
    micros: Ints
    zoned: Flags
    header_offset: int | None = None
    """Minutes east of UTC, if the column's header says."""

    def where(self, keep: Flags) -> "Times":
        return Times(self.cells.where(keep), self.micros[keep], self.zoned[keep], self.header_offset)

    def in_utc(self, zone: ZoneInfo, options: FileOptions, warn: Callable[[str], None]) -> Ints:
        """`zone` is the site's. A stated `--clock` overrides the header, but never a cell's own zone."""
        micros = self.micros.copy()
        wall = ~self.zoned
        if not wall.any():
            return micros
        if options.clock is None and self.header_offset is not None:
            micros[wall] -= self.header_offset * MICROS_PER_MINUTE
            return micros
        standard_zone = re.search(r"\b[ECMP]ST\b", self.cells.column)
        if options.clock is None and standard_zone:
            doubt = f"the times are headed {standard_zone[0]}, but are taken to follow daylight time"
            warn(f"{self.cells.file}: {doubt}; give --clock standard if they do not, or --clock local")
        micros[wall] = to_utc(self.cells.where(wall), micros[wall], zone, options.clock or "local", warn)
        return micros


def read_times(cells: Cells, options: FileOptions) -> Times:
    """Raises InputError at the first cell that is not a time."""
    cells.refuse(~cells.filled(), "should hold the time of this row's readings")
    times = _uniform_iso(cells) or _numeric(cells) or _written(cells, options)
    is_absurd = (times.micros < _EARLIEST) | (times.micros >= _LATEST)
    cells.refuse(is_absurd, "is not between 1980 and 2100; was the recorder's clock set?")
    _refuse_bare_dates(times)
    _refuse_twelve_hour_clock(times)
    return replace(times, header_offset=_offset_in_header(cells.column))


def _offset_in_header(header: str) -> int | None:
    """Minutes east of UTC, from a header such as "Time (UTC-06:00)"."""
    stated = _HEADER_ZONE.search(header)
    if not stated:
        return None
    sign, hours, minutes = stated.groups()
    offset = int(hours or 0) * 60 + int(minutes or 0)
    return -offset if sign in ("-", "\u2212") else offset


def _refuse_bare_dates(times: Times) -> None:
    """Times that are all at midnight, and repeat, are dates whose time of day has been lost."""
    if len(times.micros) <= 2 or (times.micros % _DAY).any():
        return
    if (np.diff(times.micros) == 0).any():
        raise times.cells.error(0, "has no time of day, and no column beside it gives one")


def _refuse_twelve_hour_clock(times: Times) -> None:
    """A 12-hour clock with no AM or PM shows itself by going back from 12:59 to 01:00 on the same date."""
    if times.zoned.all():
        return
    hours = times.micros % _DAY // _HOUR
    if hours.min() < 1 or hours.max() > 12:
        return
    steps = np.diff(times.micros)
    direction = np.sign(np.sign(steps).sum())  # -1 in a file that has its newest row first
    same_day = np.diff(times.micros // _DAY) == 0
    goes_back = same_day & (steps * direction <= -11 * _HOUR)
    times.cells.refuse(np.append(False, goes_back), "is on a 12-hour clock with no AM or PM; export it with them")


def _uniform_iso(cells: Cells) -> Times | None:
    """ISO 8601 in one form throughout: the usual case, and several times faster than `_written`."""
    match = _ISO.fullmatch(cells.text[0])
    if not match:
        return None
    separator, seconds, zone = match.groups()
    form = f"%Y-%m-%d{separator}%H:%M"
    if seconds:
        form += ":%S%.f" if "." in seconds else ":%S"
    if zone:
        form += "Z" if zone == "Z" else "%#z"
    parsed = cells.text.str.to_datetime(form, time_unit="us", strict=False, cache=False)
    if parsed.has_nulls():
        return None
    return Times(cells, parsed.dt.epoch("us").to_numpy(), np.full(len(cells), zone is not None))


def _numeric(cells: Cells) -> Times | None:
    """Spreadsheet serial days, or seconds, milliseconds, microseconds or nanoseconds since 1970."""
    if not re.match(_NUMBER, cells.text[0]):
        return None
    cells.refuse(~cells.matching(_NUMBER), "is not a number, as the times above it are")
    numbers = cells.text.str.replace(",", ".", literal=True).cast(pl.Float64).to_numpy()
    if numbers[0] < _FIRST_NUMBER_THAT_IS_NO_DAY:
        return Times(cells, serial_micros(np.minimum(numbers, _DAY_BEYOND_ANY_DATE)), np.zeros(len(cells), np.bool_))
    for per_unit in _MICROS_PER_UNIX_UNIT.values():
        if _EARLIEST_UNIX_MICROS <= numbers[0] * per_unit < _LATEST:
            micros = np.rint(np.minimum(numbers, _LATEST / per_unit) * per_unit).astype(np.int64)
            return Times(cells, micros, np.ones(len(cells), np.bool_))
    raise cells.error(0, "is neither a spreadsheet date nor a Unix time")


def serial_micros(days: np.ndarray) -> Ints:
    """A spreadsheet's serial days as microseconds since 1970.

    A serial day is printed with few decimals, so 06:01:00 can come out just before the minute. The times are rounded
    to whole minutes or seconds if that moves none of them by more than its last decimal.
    """
    seconds = (days - SERIAL_OF_1970) * 86400
    slack = 86400 * 10.0 ** -_decimals_printed(days) + 1e-5
    step = _coarsest_step(seconds, slack)
    micros: Ints = np.rint(seconds / step).astype(np.int64) * round(step * MICROS_PER_SECOND)
    return micros


def _decimals_printed(days: np.ndarray) -> int:
    """From 5 to 11, which is all that a float holds of a serial day."""
    for decimals in range(5, 11):
        if np.abs(np.round(days, decimals) - days).max() < 2e-11:
            return decimals
    return 11


def _coarsest_step(seconds: np.ndarray, slack: float) -> float:
    for step in (60, 1):
        rounded = np.rint(seconds / step) * step
        if np.abs(seconds - rounded).max() <= slack:
            return step
    return 0.001


def _written(cells: Cells, options: FileOptions) -> Times:
    """Dates and times in any of the forms that people and programs write."""
    text = cells.text.str.to_uppercase()
    if re.match(_JAVA_DATE, text[0]):
        text = text.str.replace(_JAVA_DATE, "$1 $3 $2")  # moves the year from the end to its date
    parts = text.str.extract_groups(_DATE_AND_CLOCK).struct.unnest()
    clock = _Clock(parts)
    cells.refuse(
        parts["date"].is_null().to_numpy() | clock.impossible(), "is not a date and time, such as 2026-03-02 06:00:00"
    )
    cells.refuse(_lacks_time_of_day(parts), "has no time of day")

    micros_of_day = clock.micros_of_day()
    days = day_numbers(cells, parts["date"], micros_of_day, options.date_order)
    zoned = parts["zone"].is_not_null() | parts["sign"].is_not_null()
    return Times(cells, days * _DAY + micros_of_day, zoned.to_numpy())


def _lacks_time_of_day(parts: pl.DataFrame) -> Flags:
    """Some programs leave out the time at midnight, so a bare date is allowed where the date changes."""
    is_bare_date = parts["h"].is_null().to_numpy()
    if is_bare_date.all():
        return is_bare_date
    dates = parts["date"]
    is_inside_day = (dates == dates.shift(1)) & (dates == dates.shift(-1))
    lacking: Flags = is_bare_date & is_inside_day.fill_null(False).to_numpy()
    return lacking


class _Clock:
    """Each row's time of day and zone, from the groups of `_DATE_AND_CLOCK`. A number that is left out is 0."""

    def __init__(self, parts: pl.DataFrame) -> None:
        self._parts = parts
        self._hour = _whole_numbers(parts["h"])
        self._minute = _whole_numbers(parts["m"])
        self._second = _whole_numbers(parts["s"])
        self._zone_hour = _whole_numbers(parts["zh"])
        self._zone_minute = _whole_numbers(parts["zm"])
        self._has_am_or_pm = parts["half"].is_not_null().to_numpy()

    def impossible(self) -> Flags:
        not_on_dial = (self._hour < 1) | (self._hour > 12)
        past_midnight = self._hour * 3600 + self._minute * 60 + self._second > 86400  # 24:00:00 is allowed
        wrong: Flags = np.where(self._has_am_or_pm, not_on_dial, past_midnight)
        wrong |= (self._minute > 59) | (self._second > 59)
        wrong |= (self._zone_hour > 14) | (self._zone_minute > 59)
        return wrong

    def micros_of_day(self) -> Ints:
        """Less the zone's offset, where a cell has one."""
        is_pm = self._parts["half"].eq_missing("P").to_numpy()
        hour = np.where(self._has_am_or_pm, self._hour % 12, self._hour) + np.where(is_pm, 12, 0)
        minutes = hour * 60 + self._minute - self._offset_minutes()
        fraction = _whole_numbers(self._parts["f"].str.pad_end(6, "0").str.slice(0, 6))
        micros: Ints = (minutes * 60 + self._second) * MICROS_PER_SECOND + fraction
        return micros

    def _offset_minutes(self) -> Ints:
        named_hours = self._parts["zone"].replace_strict(_ZONE_HOURS, default=0, return_dtype=pl.Int64).to_numpy()
        sign = np.where(self._parts["sign"].eq_missing("-").to_numpy(), -1, 1)
        offset: Ints = named_hours * 60 + sign * (self._zone_hour * 60 + self._zone_minute)
        return offset


def _whole_numbers(digits: pl.Series) -> Ints:
    return digits.cast(pl.Int64).fill_null(0).to_numpy()
