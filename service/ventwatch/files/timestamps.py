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
from ventwatch.files.zones import to_utc
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, MINUTES_PER_DAY

_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE
_HOUR = 60 * MICROS_PER_MINUTE
_EARLIEST, _LATEST = 3652 * _DAY, 47482 * _DAY  # 1980 and 2100
_SERIAL_OF_1970 = 25569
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
        micros, wall = self.micros.copy(), ~self.zoned
        if not wall.any():
            return micros
        if options.clock is None and self.header_offset is not None:
            micros[wall] -= self.header_offset * MICROS_PER_MINUTE
        else:
            if options.clock is None and (named := re.search(r"\b[ECMP]ST\b", self.cells.column)):
                doubt = f"the times are headed {named[0]}, but are taken to follow daylight time"
                warn(f"{self.cells.file}: {doubt}; give --clock standard if they do not, or --clock local")
            micros[wall] = to_utc(self.cells.where(wall), micros[wall], zone, options.clock or "local", warn)
        return micros


def read_times(cells: Cells, options: FileOptions) -> Times:
    """Raises InputError at the first cell that is not a time."""
    if not (filled := cells.filled()).all():
        raise cells.error(int(filled.argmin()), "should hold the time of this row's readings")
    times = _uniform_iso(cells) or _numeric(cells) or _written(cells, options)
    if (absurd := (times.micros < _EARLIEST) | (times.micros >= _LATEST)).any():
        raise cells.error(int(absurd.argmax()), "is not between 1980 and 2100; was the recorder's clock set?")
    if len(cells) > 2 and not (times.micros % _DAY).any() and not np.diff(times.micros).all():
        raise cells.error(0, "has no time of day, and no column beside it gives one")
    _refuse_twelve_hour_clock(times)
    if stated := _HEADER_ZONE.search(cells.column):
        offset = (int(stated[2] or 0) * 60 + int(stated[3] or 0)) * (-1 if stated[1] in ("-", "\u2212") else 1)
        return replace(times, header_offset=offset)
    return times


def _refuse_twelve_hour_clock(times: Times) -> None:
    """With no AM or PM, one o'clock follows twelve on the same date."""
    if times.zoned.all() or (hours := times.micros % _DAY // _HOUR).min() < 1 or hours.max() > 12:
        return
    steps, same_day = np.diff(times.micros), np.diff(times.micros // _DAY) == 0
    if (back := same_day & (steps * np.sign(np.sign(steps).sum()) <= -11 * _HOUR)).any():
        raise times.cells.error(int(back.argmax()) + 1, "is on a 12-hour clock with no AM or PM; export it with them")


def _uniform_iso(cells: Cells) -> Times | None:
    """The usual case, several times faster than the general one."""
    if not (match := _ISO.fullmatch(cells.text[0])):
        return None
    gap, seconds, zone = match.groups()
    clock = "%H:%M" + ("" if not seconds else ":%S%.f" if "." in seconds else ":%S")
    form = f"%Y-%m-%d{gap}{clock}" + ("" if not zone else "Z" if zone == "Z" else "%#z")
    parsed = cells.text.str.to_datetime(form, time_unit="us", strict=False, cache=False)
    if parsed.has_nulls():
        return None
    return Times(cells, parsed.dt.epoch("us").to_numpy(), np.full(len(cells), zone is not None))


def _numeric(cells: Cells) -> Times | None:
    """Spreadsheet serial days, or seconds, milliseconds, microseconds or nanoseconds since 1970."""
    if not re.match(_NUMBER, cells.text[0]):
        return None
    if not (numeric := cells.matching(_NUMBER)).all():
        raise cells.error(int(numeric.argmin()), "is not a number, as the times above it are")
    numbers = cells.text.str.replace(",", ".", literal=True).cast(pl.Float64).to_numpy()
    if numbers[0] < 1e5:
        return Times(cells, serial_micros(np.minimum(numbers, 1e6)), np.zeros(len(cells), np.bool_))
    for per_unit in (1e6, 1e3, 1, 1e-3):
        if 1e15 <= numbers[0] * per_unit < _LATEST:
            micros = np.rint(np.minimum(numbers, _LATEST / per_unit) * per_unit).astype(np.int64)
            return Times(cells, micros, np.ones(len(cells), np.bool_))
    raise cells.error(0, "is neither a spreadsheet date nor a Unix time")


def serial_micros(days: np.ndarray) -> Ints:
    # A serial day is printed with few digits, so 06:01:00 can come out just before the minute. Snap to the
    # coarsest step that explains every cell to the digits that it has.
    seconds = (days - _SERIAL_OF_1970) * 86400
    digits = next((count for count in range(5, 11) if np.abs(np.round(days, count) - days).max() < 2e-11), 11)
    slack = 86400 * 10.0**-digits + 1e-5
    step = next((step for step in (60, 1) if np.abs(seconds - np.rint(seconds / step) * step).max() <= slack), 0.001)
    micros: Ints = np.rint(seconds / step).astype(np.int64) * round(step * MICROS_PER_SECOND)
    return micros


def _written(cells: Cells, options: FileOptions) -> Times:
    text = cells.text.str.to_uppercase()
    if re.match(_JAVA_DATE, text[0]):
        text = text.str.replace(_JAVA_DATE, "$1 $3 $2")
    parts = text.str.extract_groups(_DATE_AND_CLOCK).struct.unnest()
    hour, minute, second, zone_hour, zone_minute = (
        parts[name].cast(pl.Int64).fill_null(0).to_numpy() for name in ("h", "m", "s", "zh", "zm")
    )
    twelve_hour = parts["half"].is_not_null().to_numpy()
    wrong = parts["date"].is_null().to_numpy() | (minute > 59) | (second > 59) | (zone_hour > 14) | (zone_minute > 59)
    wrong |= np.where(twelve_hour, (hour < 1) | (hour > 12), hour * 3600 + minute * 60 + second > 86400)
    if wrong.any():
        raise cells.error(int(wrong.argmax()), "is not a date and time, such as 2026-03-02 06:00:00")
    # Some programs leave out the time at midnight; anywhere else, it is missing.
    timeless = parts["h"].is_null().to_numpy()
    same_day = (parts["date"] == parts["date"].shift(1)) & (parts["date"] == parts["date"].shift(-1))
    if (lacking := timeless & (same_day.fill_null(False).to_numpy() | timeless.all())).any():
        raise cells.error(int(lacking.argmax()), "has no time of day")

    hour = np.where(twelve_hour, hour % 12 + 12 * parts["half"].eq_missing("P").to_numpy(), hour)
    fraction = parts["f"].str.pad_end(6, "0").str.slice(0, 6).cast(pl.Int64).fill_null(0).to_numpy()
    named_hours = parts["zone"].replace_strict(_ZONE_HOURS, default=0, return_dtype=pl.Int64).to_numpy()
    sign = np.where(parts["sign"].eq_missing("-").to_numpy(), -1, 1)
    offset = named_hours * 60 + sign * (zone_hour * 60 + zone_minute)
    of_day = ((hour * 60 + minute - offset) * 60 + second) * MICROS_PER_SECOND + fraction
    days = day_numbers(cells, parts["date"], of_day, options.date_order)
    return Times(cells, days * _DAY + of_day, (parts["zone"].is_not_null() | parts["sign"].is_not_null()).to_numpy())
