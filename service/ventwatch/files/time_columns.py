"""Finds the columns that hold a row's time, and joins them into one."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import polars as pl

from ventwatch.files.cells import Cells
from ventwatch.files.grids import Body, cell_at
from ventwatch.files.headers import plain

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]{0,6}"
_WRITTEN_DATE = (
    rf"^(?:[A-Za-z]{{3,9}},? )?(?:[0-9]{{1,4}}[-/.][0-9]{{1,2}}[-/.][0-9]{{1,4}}"
    rf"|[0-9]{{1,4}}[-/. ] ?{_MONTH}[-/., ]+[0-9]"
    rf"|{_MONTH}[-/. ]+[0-9]{{1,2}}[-/., ]+[0-9]|[12][0-9]{{3}}[01][0-9][0-3][0-9](?:$|[T _]))"
)
_NUMERIC_DATE = r"^(?:[2-7][0-9]{4}|[1-4][0-9]{9}(?:[0-9]{3}){0,3})(?:[.,][0-9]*)?$"
IS_DATE = f"{_WRITTEN_DATE}|{_NUMERIC_DATE}"

SERIAL_OF_1970 = 25569
"""A spreadsheet writes a date as a serial number of days. This one is 1970-01-01."""

_SPREADSHEET_DAY_ZERO = r"^(?:1899-12-3[01]|1900-01-0[01]|12/3[01]/1899) "
_CLOCK = (
    r"^[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?:\s*[AaPp]\.? ?[Mm]\.?)?\s*(?:Z|[A-Z]{3,4}|[-+][0-9:]{4,5})?$"
)
_FRACTION_OF_DAY = r"^0(?:[.,][0-9]+)?$"
_MIDNIGHT = r"[T ]+(?:0?0:00(?::00(?:[.,]0+)?)?|12:00(?::00(?:[.,]0+)?)? ?[Aa][Mm])$"
_NUMBER_WITH_TIME_OF_DAY = r"^[0-9]{6}|^[0-9]{5}[.,]0*[1-9]"  # longer than a serial day, or one with a fraction
_TIME_HEADER = re.compile(
    r"(?<![a-z])(?:time|date|zeit|datum|uhrzeit|fecha|hora|heure|utc|epoch|ts?$)|stamp|(?:local|event|sample)time"
)


@dataclass(frozen=True)
class TimeColumns:
    """The columns of a date, and of its time of day and its AM or PM where those stand apart."""

    date: int
    clock: int | None = None
    half_day: int | None = None

    @property
    def indexes(self) -> list[int]:
        return [index for index in (self.date, self.clock, self.half_day) if index is not None]

    def joined(self, body: Body, zone_note: str = "") -> Cells:
        """One cell for each row, with its whole time. `zone_note` is added to the date's header."""
        dates = body.cells(self.date)
        header = dates.column + zone_note
        text = dates.text
        if self.clock is not None:
            clocks = body.cells(self.clock)
            header = f"{header} and {clocks.column}"
            text = _with_clock(text, clocks.text.str.replace(_SPREADSHEET_DAY_ZERO, ""))
        if self.half_day is not None:
            text = text + " " + body.cells(self.half_day).text.fill_null("?")
        return replace(dates, column=header, text=text)


def has_date(row: list[str]) -> bool:
    return any(re.search(IS_DATE, cell) for cell in row)


def fixed_times(rows: Sequence[list[str]]) -> set[int]:
    """Columns whose time never changes although another's does, such as the time of the export."""
    rows = [row for row in rows if has_date(row)]
    timed = set()
    for index, cell in enumerate(rows[0]):
        is_date_with_time = re.match(_WRITTEN_DATE, cell) and _has_time_of_day(cell)
        if is_date_with_time or re.match(_CLOCK, cell):
            timed.add(index)
    fixed = {index for index in timed if len({cell_at(row, index) for row in rows}) == 1}
    return set() if fixed == timed else fixed


def time_groups(headers: list[str], row: list[str], taken: Collection[int]) -> list[list[int]]:
    """Runs of neighbouring columns that give a date and a time of day."""
    groups: list[list[int]] = []
    for index, (header, cell) in enumerate(zip(headers, row, strict=False)):
        if index in taken or not _is_part_of_time(header, cell):
            continue
        if groups and groups[-1][-1] == index - 1:
            groups[-1].append(index)
        else:
            groups.append([index])
    return [group for group in groups if _is_whole_time([row[index] for index in group])]


def find_time_columns(headers: list[str], row: list[str], taken: Collection[int]) -> TimeColumns | None:
    """From the first row of readings. `taken` are the columns that are known to be something else."""
    free = [index for index in range(min(len(row), len(headers))) if index not in taken]
    named = {index for index in free if _TIME_HEADER.search(plain(headers[index]))}
    clocks = [index for index in free if _is_clock(row[index], is_named=index in named)]
    written = [index for index in free if re.match(_WRITTEN_DATE, row[index]) and index not in clocks]
    # A bare number is a time only if nothing better is, since a counter or an hour meter looks the same.
    numeric = [index for index in free if re.match(_NUMERIC_DATE, row[index]) and (index in named or index == free[0])]
    dates = written or numeric
    if not dates:
        return None
    date = next((index for index in dates if index in named), dates[0])
    half_day = next((index for index in free if re.fullmatch("(?i)[ap]m", row[index])), None)
    clocks.sort(key=lambda index: abs(index - date))

    if _has_time_of_day(row[date]) or re.search(_NUMBER_WITH_TIME_OF_DAY, row[date]):
        is_compact_date = len(row[date]) == 8  # such as 20260302, which only looks like a time since 1970
        clock = clocks[0] if clocks and is_compact_date else None
        return TimeColumns(date, clock, half_day)
    if clocks:
        clock = next((index for index in clocks if index in named), clocks[0])
        return TimeColumns(date, clock, half_day)
    # With no clock to go with the date, another column that has both is better.
    date = next((index for index in written if _has_time_of_day(row[index])), date)
    return TimeColumns(date, None, half_day)


def _has_time_of_day(cell: str) -> bool:
    """Midnight does not count, because spreadsheets add it to a bare date."""
    return ":" in re.sub(_MIDNIGHT, "", cell)


def _is_clock(cell: str, is_named: bool) -> bool:
    """A fraction of a day looks like any small number, so it counts only under a header that names a time."""
    if re.match(_CLOCK, re.sub(_SPREADSHEET_DAY_ZERO, "", cell)):
        return True
    return is_named and bool(re.match(_FRACTION_OF_DAY, cell))


def _is_part_of_time(header: str, cell: str) -> bool:
    if re.match(_WRITTEN_DATE, cell) or re.match(_CLOCK, cell):
        return True
    header_allows_time = not header or _TIME_HEADER.search(plain(header))
    return bool(header_allows_time and re.match(_NUMERIC_DATE, cell))


def _is_whole_time(cells: list[str]) -> bool:
    return has_date(cells) and any(":" in cell or re.match(_NUMERIC_DATE, cell) for cell in cells)


def _with_clock(dates: pl.Series, clocks: pl.Series) -> pl.Series:
    days = dates.str.replace(_MIDNIGHT, "")
    with_own_time = days.str.contains(r"^[0-9]{5}[.,]0*[1-9]|^[0-9].*:").sum()
    if 2 * with_own_time > days.count():
        return dates  # most have a time of day: the first looked like a bare date only because it was at midnight
    if clocks.str.contains(_FRACTION_OF_DAY).sum() > clocks.str.contains(":").sum():
        clocks = _fractions_as_clocks(clocks)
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
