"""Finds the columns that hold a row's time, and joins them into one."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress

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

_SPREADSHEET_DAY_ZERO = r"^(?:1899-12-3[01]|1900-01-0[01]|12/3[01]/1899) "
_CLOCK = (
    r"^[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?:\s*[AaPp]\.? ?[Mm]\.?)?\s*(?:Z|[A-Z]{3,4}|[-+][0-9:]{4,5})?$"
)
_FRACTION_OF_DAY = r"^0(?:[.,][0-9]+)?$"
_MIDNIGHT = r"[T ]+(?:0?0:00(?::00(?:[.,]0+)?)?|12:00(?::00(?:[.,]0+)?)? ?[Aa][Mm])$"
_TIME_HEADER = re.compile(
    r"(?<![a-z])(?:time|date|zeit|datum|uhrzeit|fecha|hora|heure|utc|epoch|ts?$)|stamp|(?:local|event|sample)time"
)


@dataclass(frozen=True)
class TimeColumns:
    date: int
    clock: int | None = None
    half_day: int | None = None

    @property
    def indexes(self) -> list[int]:
        return [index for index in (self.date, self.clock, self.half_day) if index is not None]

    def joined(self, body: Body, zone_note: str = "") -> Cells:
        cells = body.cells(self.date)
        cells = replace(cells, column=cells.column + zone_note)
        text = cells.text
        if self.clock is not None:
            clock = body.cells(self.clock)
            cells = Cells(cells.file, f"{cells.column} and {clock.column}", text, cells.rows)
            text = _with_clock(text, clock.text.str.replace(_SPREADSHEET_DAY_ZERO, ""))
        return cells.rewritten(
            text if self.half_day is None else text + " " + body.cells(self.half_day).text.fill_null("?")
        )


def has_date(row: list[str]) -> bool:
    return any(re.search(IS_DATE, cell) for cell in row)


def fixed_times(rows: Sequence[list[str]]) -> set[int]:
    """Columns whose time never changes although another's does, such as the time of the export."""
    rows = [row for row in rows if has_date(row)]
    columns = {
        index: {cell_at(row, index) for row in rows}
        for index, cell in enumerate(rows[0])
        if (re.match(_WRITTEN_DATE, cell) and ":" in re.sub(_MIDNIGHT, "", cell)) or re.match(_CLOCK, cell)
    }
    fixed = {index for index, cells in columns.items() if len(cells) == 1}
    return fixed if len(fixed) < len(columns) else set()


def time_groups(headers: list[str], row: list[str], taken: Collection[int]) -> list[list[int]]:
    """Runs of neighbouring columns that give a date and a time of day."""
    groups: list[list[int]] = []
    for index, cell in enumerate(row[: len(headers)]):
        is_named = not headers[index] or _TIME_HEADER.search(plain(headers[index]))
        is_time = re.match(f"{_WRITTEN_DATE}|{_CLOCK}", cell) or (is_named and re.match(_NUMERIC_DATE, cell))
        if is_time and index not in taken:
            groups += [] if groups and groups[-1][-1] == index - 1 else [[]]
            groups[-1].append(index)
    cells = ([row[index] for index in group] for group in groups)
    whole = [has_date(own) and any(":" in cell or re.match(_NUMERIC_DATE, cell) for cell in own) for own in cells]
    return list(compress(groups, whole))


def find_time_columns(headers: list[str], row: list[str], taken: Collection[int]) -> TimeColumns | None:
    """From the first row of readings. `taken` are the columns that are known to be something else."""
    free = [index for index in range(min(len(row), len(headers))) if index not in taken]
    named = {index for index in free if _TIME_HEADER.search(plain(headers[index]))}
    clocks = [
        i
        for i in free
        if re.match(_CLOCK, re.sub(_SPREADSHEET_DAY_ZERO, "", row[i]))
        or (i in named and re.match(_FRACTION_OF_DAY, row[i]))
    ]
    written = [index for index in free if re.match(_WRITTEN_DATE, row[index]) and index not in clocks]
    # A bare number is a time only if nothing better is, since a counter or an hour meter looks the same.
    numeric = [index for index in free if re.match(_NUMERIC_DATE, row[index]) and (index in named or index == free[0])]
    if not written + numeric:
        return None
    date = min(written or numeric, key=lambda index: index not in named)
    if not re.sub(_MIDNIGHT, "", row[date]).count(":") and not re.search(r"^[0-9]{6}|^[0-9]{5}[.,]0*[1-9]", row[date]):
        whole = next((index for index in written if re.sub(_MIDNIGHT, "", row[index]).count(":")), None)
        clock = min(clocks, key=lambda index: (index not in named, abs(index - date)), default=None)
        date, clock = (whole, None) if clock is None and whole is not None else (date, clock)
    else:
        clock = min(clocks, key=lambda index: abs(index - date), default=None) if len(row[date]) == 8 else None
    return TimeColumns(date, clock, next((index for index in free if re.fullmatch("(?i)[ap]m", row[index])), None))


def _with_clock(dates: pl.Series, clocks: pl.Series) -> pl.Series:
    days = dates.str.replace(_MIDNIGHT, "")
    if 2 * days.str.contains(r"^[0-9]{5}[.,]0*[1-9]|^[0-9].*:").sum() > days.count():
        return dates  # it has times of its own after all, and only began at midnight
    serial = days.str.extract(r"^([0-9]{5})(?:[.,]0*)?$").cast(pl.Int32)
    if clocks.str.contains(_FRACTION_OF_DAY).sum() > clocks.str.contains(":").sum():
        seconds = (
            (clocks.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False) * 86400).round().clip(0, 86399)
        )
        clocks = (seconds.cast(pl.Int64, strict=False) * 10**9).cast(pl.Time).dt.to_string("%H:%M:%S")
    days = (serial - 25569).cast(pl.Date).dt.to_string("%Y-%m-%d").fill_null(days)
    # A clock time with no date is left as it is, to be refused: it is no footer.
    return (days + " " + clocks.fill_null("?")).fill_null(clocks.str.extract("^([0-9]{1,2}:.*)"))
