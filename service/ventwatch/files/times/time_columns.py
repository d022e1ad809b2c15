"""Finds the columns that hold a row's time, and joins them into one."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import polars as pl

from ventwatch.files.formats.grids import Body, cell_at
from ventwatch.files.headings.column_names import plain, words_of
from ventwatch.files.times.hour_numbers import as_clocks, is_hour_number, smaller_parts
from ventwatch.files.times.zone_letters import ZONE_HOURS, ZONE_LETTERS
from ventwatch.files.values.cells import Cells

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]{0,6}"
_CLOCK_BEFORE_DATE = r"[0-9]{1,2}:[0-9]{2}[0-9:.,]*(?: ?[AaPp][Mm])?,? +"
COMPACT_TIME = r"^(?:19[89]|20[0-9])[0-9][01][0-9][0-3][0-9][0-2][0-9](?:[0-5][0-9]){1,2}$"
_WRITTEN_DATE = (
    rf"^(?:{_CLOCK_BEFORE_DATE})?(?:[A-Za-z]{{3,9}},? )?(?:[0-9]{{1,4}}[-/.] ?[0-9]{{1,2}}[-/.] ?[0-9]{{1,4}}"
    rf"|[0-9]{{1,4}}[-/. ] ?{_MONTH}[-/., ]+[0-9]"
    rf"|{_MONTH}[-/. ]+[0-9]{{1,2}}[-/., ]+[0-9]|(?:19|20)[0-9]{{2}}[01][0-9][0-3][0-9](?:$|[T _]))|{COMPACT_TIME}"
)
_NUMERIC_DATE = r"^(?:[2-7][0-9]{4}|[1-4][0-9]{9}(?:[0-9]{3}){0,3})(?:[.,][0-9]*)?$"
_WRITTEN = re.compile(_WRITTEN_DATE)
IS_DATE = f"{_WRITTEN_DATE}|{_NUMERIC_DATE}"

SERIAL_OF_1970 = 25569
"""A spreadsheet writes a date as a serial number of days. This one is 1970-01-01."""

_SPREADSHEET_DAY_ZERO = r"^(?:1899-12-3[01]|1900-01-0[01]|12/3[01]/1899) "
_CLOCK = (
    r"^[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,:][0-9]+)?)?(?:\s*[AaPp]\.? ?[Mm]\.?)?\s*(?:Z|[A-Z]{3,5}|[-+][0-9:]{2,5})?$"
)
_FRACTION_OF_DAY = r"^0(?:[.,][0-9]+)?$"
_MIDNIGHT = r"[T ]+(?:0?0:00(?::00(?:[.,]0+)?)?|12:00(?::00(?:[.,]0+)?)? ?[Aa][Mm])$"
_NUMBER_WITH_TIME_OF_DAY = r"^[0-9]{6}|^[0-9]{5}[.,]0*[1-9]"  # longer than a serial day, or one with a fraction
_TIME_HEADER = re.compile(
    r"(?<![a-z])(?:time|date|zeit|datum|uhrzeit|fecha|hora|heure|utc|epoch|unix|ts?$)|stamp|(?:local|event|sample)time"
    r"|日付|日時|時[間刻]|日期|时间|날짜|시간"
)
# A header with one of these words gives the time of something else, not of the reading.
_OTHER_EVENT = re.compile(
    r"(?<![a-z])(?:tmx|tmn|(?:max|min)(?:imum)?\b|calib|alarm|export|print|receiv|upload|elapsed|duration|run ?time)"
)
_MILLISECONDS = ("millitm", "ms", "msec", "millis", "millisecond", "milliseconds")
_ZONE_CELL = re.compile(rf"{'|'.join(ZONE_HOURS)}|(?:UTC|GMT)?[-+][01][0-9]:[0-9]{{2}}")


@dataclass(frozen=True)
class TimeColumns:
    """The column of a row's date, and any separate columns for the other parts of its time."""

    date: int
    clock: int | None = None
    half_day: int | None = None
    zone: int | None = None
    milliseconds: int | None = None
    serial: int | None = None
    """WinCC's Time_ms."""
    numbered: tuple[int, ...] = ()
    """In place of `clock`, the number of the hour, and then any of the minute and the second."""

    @property
    def indexes(self) -> list[int]:
        parts = (self.date, self.clock, *self.numbered, self.half_day, self.zone, self.milliseconds, self.serial)
        return [index for index in parts if index is not None]

    def joined(self, body: Body, zone_note: str = "") -> Cells:
        """One cell for each row, with its whole time. `zone_note` is added to the date's header."""
        dates = body.cells(self.date)
        if not zone_note and not self.numbered and (self.clock, self.half_day, self.zone) == (None, None, None):
            return dates
        header = dates.column + zone_note
        text = dates.text
        if self.clock is not None:
            clocks = body.cells(self.clock)
            header = f"{header} and {clocks.column}"
            text = _with_clock(text, clocks.text.str.replace(_SPREADSHEET_DAY_ZERO, ""))
        if self.numbered:
            hours, *smaller = map(body.cells, self.numbered)
            header = f"{header} and {hours.column}"
            text = _with_clock(text, as_clocks(hours, smaller))
        for part in (self.half_day, self.zone):
            if part is not None:
                text = text + " " + body.cells(part).text.fill_null("?")
        return replace(dates, column=header, text=text)


def is_written_date(cell: str) -> bool:
    return bool(_WRITTEN.match(cell)) and not re.match(_SPREADSHEET_DAY_ZERO, cell)


def is_time(cell: str) -> bool:
    """A written date, or a time of day."""
    return bool(_WRITTEN.match(cell) or re.match(_CLOCK, cell))


def names_a_time(header: str) -> bool:
    return bool(_TIME_HEADER.search(plain(header)))


def typical_row(rows: Sequence[list[str]]) -> list[str]:
    """The row that shows the time columns best. A row at midnight is avoided, since it looks like a bare date."""

    def times_of_day(row: list[str]) -> int:
        return sum(_has_time_of_day(cell) or bool(re.match(r"[0-9]{5}[.,]0*[1-9]", cell)) for cell in row)

    return max(rows[:20], key=times_of_day)


def has_date(row: list[str]) -> bool:
    return any(map(_is_date, row))


@lru_cache(maxsize=4096)  # the same first rows are looked at many times
def _is_date(cell: str) -> bool:
    return bool(_WRITTEN.match(cell) or re.match(_NUMERIC_DATE, cell))


def fixed_times(rows: Sequence[list[str]]) -> set[int]:
    """Columns whose time never changes although another's does, such as the time of the export."""
    rows = [row for row in rows if has_date(row)]
    timed = set()
    for index, cell in enumerate(rows[0]):
        is_date_with_time = _WRITTEN.match(cell) and _has_time_of_day(cell)
        if is_date_with_time or re.match(_CLOCK, cell):
            timed.add(index)
    fixed = {index for index in timed if len({cell_at(row, index) for row in rows}) == 1}
    return set() if fixed == timed else fixed


def time_groups(headers: list[str], row: list[str], taken: Collection[int]) -> list[list[int]]:
    """Runs of neighbouring columns that give a date and a time of day."""
    groups: list[list[int]] = []
    has_written_date = any(map(is_written_date, row))
    for index, (header, cell) in enumerate(zip(headers, row, strict=False)):
        if index in taken or not _is_part_of_time(header, cell) or _OTHER_EVENT.search(words_of(header)):
            continue
        if has_written_date and not is_time(cell) and not _is_times_header(header):
            continue  # a reading or an hour meter can look like a serial day
        if groups and groups[-1][-1] == index - 1:
            groups[-1].append(index)
        else:
            groups.append([index])
    return [group for group in groups if _is_whole_time([row[index] for index in group])]


def find_time_columns(headers: list[str], row: list[str], taken: Collection[int]) -> TimeColumns | None:
    """Find the time columns from one row of readings. `taken` are the columns known to hold something else."""
    free = [index for index in range(min(len(row), len(headers))) if index not in taken]
    of_readings = [index for index in free if not _OTHER_EVENT.search(words_of(headers[index]))]
    columns = _date_and_clock(headers, row, of_readings) or _date_and_clock(headers, row, free)
    if columns is None:
        return None
    after = [index for index in free if 0 < index - max(columns.indexes) <= 2]
    zone = next((index for index in after if _is_zone(headers[index], row[index])), None)
    milliseconds = next((index for index in after if words_of(headers[index]) in _MILLISECONDS), None)
    return replace(columns, zone=zone, milliseconds=milliseconds)


def _date_and_clock(headers: list[str], row: list[str], free: list[int]) -> TimeColumns | None:
    named = {index for index in free if names_a_time(headers[index])}
    clocks = [index for index in free if _is_clock(row[index], is_named=index in named)]
    written = [index for index in free if _WRITTEN.match(row[index]) and index not in clocks]
    # A bare number is a time only if nothing better is, since a counter or an hour meter looks the same.
    numeric = [index for index in free if re.match(_NUMERIC_DATE, row[index]) and (index in named or index == free[0])]
    dates = written or numeric
    if not dates:
        return None
    date = next((index for index in dates if index in named), dates[0])
    half_day = next((index for index in free if re.fullmatch("(?i)[ap]m", row[index])), None)
    clocks.sort(key=lambda index: abs(index - date))

    is_compact_date = len(row[date]) == 8 and row[date].isdigit()  # 20260302 only looks like a time since 1970
    is_whole_time = _has_time_of_day(row[date]) or bool(re.search(_NUMBER_WITH_TIME_OF_DAY, row[date]))
    hour = next((index for index in free if is_hour_number(headers[index], row[index])), None)
    has_other_time = any(index != hour for index in clocks) or any(_has_time_of_day(row[index]) for index in written)
    if hour is not None and not has_other_time and (is_compact_date or not is_whole_time):
        return TimeColumns(date, half_day=half_day, numbered=(hour, *smaller_parts(headers, row, hour)))
    if is_whole_time:
        clock = clocks[0] if clocks and is_compact_date else None
        return TimeColumns(date, clock, half_day)
    if clocks:
        clock = next((index for index in clocks if index in named), clocks[0])
        return TimeColumns(date, clock, half_day)
    # With no clock to go with the date, another column that has both is better.
    date = next((index for index in written if _has_time_of_day(row[index])), date)
    return TimeColumns(date, None, half_day)


def _is_zone(header: str, cell: str) -> bool:
    is_offset = bool(re.search("utc ?offset|gmt ?offset|^tz|zone$", words_of(header)))
    if cell in ZONE_LETTERS and re.search(r"time ?zone|^tz", words_of(header)):
        return True  # under another header, WEST may be a place
    return bool(_ZONE_CELL.fullmatch(cell) or (is_offset and re.fullmatch("[-+](?:0?[0-9]|1[0-4])", cell)))


def _has_time_of_day(cell: str) -> bool:
    """Midnight does not count, because spreadsheets add it to a bare date."""
    return ":" in re.sub(_MIDNIGHT, "", cell)


def _is_clock(cell: str, is_named: bool) -> bool:
    """A fraction of a day looks like any small number, so it counts only under a header that names a time."""
    if re.match(_CLOCK, re.sub(_SPREADSHEET_DAY_ZERO, "", cell)):
        return True
    return is_named and bool(re.match(_FRACTION_OF_DAY, cell))


def _is_part_of_time(header: str, cell: str) -> bool:
    header_allows_time = not header or names_a_time(header)
    return is_time(cell) or bool(header_allows_time and re.match(_NUMERIC_DATE, cell))


def _is_times_header(header: str) -> bool:
    return bool(re.fullmatch(r"(?:date ?)?(?:time ?(?:stamp)?)?[ 0-9]*", words_of(header))) and bool(header)


def _is_whole_time(cells: list[str]) -> bool:
    return has_date(cells) and any(":" in cell or re.match(_NUMERIC_DATE, cell) for cell in cells)


def _with_clock(dates: pl.Series, clocks: pl.Series) -> pl.Series:
    days = dates.str.replace(_MIDNIGHT, "")
    is_fraction = clocks.str.contains(_FRACTION_OF_DAY).fill_null(False)
    if is_fraction.any():
        clocks = _fractions_as_clocks(clocks).zip_with(is_fraction, clocks)
    joined = _serials_as_dates(days) + " " + clocks.fill_null("?")
    # A clock time with no date is kept, so that its row is refused and not passed over as a footer.
    return joined.fill_null(clocks.str.extract("^([0-9]{1,2}:.*)"))


def _fractions_as_clocks(fractions: pl.Series) -> pl.Series:
    of_day = fractions.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    seconds = (of_day * 86400).round().clip(0, 86399).cast(pl.Int64, strict=False)
    return (seconds * 10**9).cast(pl.Time).dt.to_string("%H:%M:%S")


def _serials_as_dates(days: pl.Series) -> pl.Series:
    """Other cells are left as they are."""
    serial = days.str.extract(r"^([0-9]{5})(?:[.,]0*)?$").cast(pl.Int32)
    return (serial - SERIAL_OF_1970).cast(pl.Date).dt.to_string("%Y-%m-%d").fill_null(days)
