"""A table whose rows give only the time since the start, shown as one whose rows have a date and time."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import polars as pl

from ventwatch.engine.exact import Floats
from ventwatch.errors import InputError
from ventwatch.files.formats.delimited import Chunk
from ventwatch.files.formats.grids import Grid, bodies, cell_at
from ventwatch.files.headings.column_names import words_of
from ventwatch.files.headings.table_start import Heading
from ventwatch.files.layouts.tags import NoReadingError
from ventwatch.files.options import FileOptions
from ventwatch.files.times.start_times import Start, start_in_titles, starts_stated
from ventwatch.files.times.time_columns import has_date, is_time, is_written_date, names_a_time
from ventwatch.files.times.timestamps import TimeReader
from ventwatch.files.values.cells import Cells
from ventwatch.files.values.numbers import NumberReader, is_number
from ventwatch.times import MICROS_PER_SECOND

_SAYS_ELAPSED = re.compile(r"elapsed|\brel(?:ative)? time|time (?:since|from|offset)|^x value$")
_UNITS = {
    "ms|msecs?|milliseconds?": 0.001,
    "s|secs?|seconds?|x value": 1,
    "mins?|minutes?": 60,
    "h|hrs?|hours?": 3600,
    "d|days?": 86400,
}
_MAY_BE_ELAPSED = re.compile(
    r"(?:(?:test|run|log|scan) ?)?(?:time|t|zeit|duration|secs?|seconds|minutes|hours)"
    rf"(?: in)?(?: (?:{'|'.join(_UNITS)}))?"
)
_IN_CLOCK_FORM = re.compile(r"\b(?:h+ mm(?: ss)?|mm ss)\b")
# A spreadsheet shows 25 hours as an hour past midnight on 1900-01-01.
_DURATION = (
    r"^(?:1899-12-31 |1900-01-(?<sheet_days>[0-9]{2}) |(?<days>[0-9]+)(?: ?d(?:ays?)?,? ?|[ .:]))??"
    r"(?<h>[0-9]+):(?<m>[0-9]+):(?<s>[0-5][0-9](?:[.,][0-9]+)?)$"
)
_LIKE_A_DURATION = re.compile(r"(?:1899-12-31 |1900-01-.. |[0-9]+ ?[a-z]*,? ?)?[0-9.]+:[0-9:.,]+")
_LONGEST_SECONDS = 1e9
_MOST_ROWS_UNDER_HEADER = 3
_ONE_RECORDING = "export each recording as a file of its own, with its start"


class ElapsedTable:
    """A grid in which each elapsed time is replaced by the start plus that time.

    The sums are all on the clock as it stood at the start, since elapsed time runs on when the clocks change.
    """

    def __init__(self, heading: Heading, start: Start, options: FileOptions) -> None:
        """`heading` is that of the grid as it is written."""
        self._grid = heading.grid
        self._column = heading.date_column
        self._first_row = heading.first_row
        self._header = heading.grid.head[heading.header_row][self._column]
        self._label = _label(heading.grid.head, heading.header_row, heading.first_row, self._column)
        self._numbers = NumberReader(options.decimal, self._grid)
        self.name = self._grid.name
        self.delimiter = self._grid.delimiter
        reader = TimeReader(options)
        self.stated_start = start
        self.start = reader.read(start.cells)
        while reader.settle():
            self.start = reader.read(start.cells)
        self.zones_of_start = reader.zones
        self._check(heading)

        # LabVIEW can repeat the column for each channel.
        headers = self._grid.head[heading.header_row]
        self._columns = [index for index, header in enumerate(headers) if header == self._header]
        self.head = [list(row) for row in self._grid.head]
        rows = self.head[self._first_row :]
        for index in self._columns:
            written = pl.Series([cell_at(row, index) or None for row in rows], dtype=pl.String)
            for row, time in zip(rows, self._times(written, self._first_row), strict=True):
                if time:
                    row[index] = time

    def columns(self, indexes: Iterable[int], first_row: int, width: int) -> pl.DataFrame:
        return self._with_times(Chunk(first_row, partial(self._grid.columns, indexes, first_row, width)))

    def chunks(self, indexes: Iterable[int], first_row: int, width: int) -> Iterator[Chunk]:
        for chunk in self._grid.chunks(indexes, first_row, width):
            yield Chunk(chunk.first_row, partial(self._with_times, chunk))

    def _with_times(self, chunk: Chunk) -> pl.DataFrame:
        frame = chunk.load()
        names = [str(index) for index in self._columns if str(index) in frame.columns]
        return frame.with_columns(self._times(frame[name], chunk.first_row).alias(name) for name in names)

    def _times(self, text: pl.Series, first_row: int) -> pl.Series:
        """Cells that hold no elapsed time are left as they are."""
        rows = np.arange(first_row + 1, first_row + 1 + len(text))
        seconds = pl.Series(self._seconds(Cells(self.name, self._header, text, rows)), nan_to_null=True)
        micros = (seconds * MICROS_PER_SECOND).round().cast(pl.Int64) + int(self.start.micros[0])
        return micros.cast(pl.Datetime("us")).dt.to_string("%Y-%m-%d %H:%M:%S%.6f").fill_null(text)

    def _seconds(self, cells: Cells) -> Floats:
        """NaN for other text."""
        form = _IN_CLOCK_FORM.search(self._label)
        text = cells.text
        if form and form[0] == "mm ss":
            text = text.str.replace(r"^([0-9]+:[^:]+)$", "0:$1")
        elif form:
            text = text.str.replace(r"^([0-9]+:[0-9]{2})$", "$1:00")
        parts = text.str.extract_groups(_DURATION).struct.unnest()
        parts = parts.select(pl.all().str.replace(",", ".").cast(pl.Float64))
        days = parts["days"].fill_null(parts["sheet_days"]).fill_null(0)
        durations: Floats = (((days * 24 + parts["h"]) * 60 + parts["m"]) * 60 + parts["s"]).to_numpy()

        numbers = self._numbers.numbers(self._column, cells)
        unit = _seconds_per_unit(self._label)
        if unit is None:
            cells.refuse(~np.isnan(numbers), "is an elapsed time with no unit; add one to the header, such as (s)")
        seconds = np.where(np.isnan(numbers), durations, numbers * (unit or 1))
        is_unclear = np.isnan(seconds) & cells.matching(f"^{_LIKE_A_DURATION.pattern}$")
        cells.refuse(is_unclear, "is an elapsed time with no unit; add its form to the header, as (hh:mm) or (mm:ss)")
        cells.refuse(np.abs(seconds) > _LONGEST_SECONDS, "is too long for a time since the start")
        return seconds

    def _check(self, heading: Heading) -> None:
        """Settle the decimal mark, and refuse a second recording, since the first one's start does not place it."""
        headers = heading.grid.head[heading.header_row]
        columns = partial(bodies, self._grid, headers, [self._column], self._first_row)
        while True:
            for body in columns():
                self._numbers.numbers(self._column, body.cells(self._column))
            if not self._numbers.settle():
                break
        latest = -np.inf
        readings = 0
        last_row = self._first_row
        for body in columns():
            cells = body.cells(self._column)
            seconds = self._seconds(cells)
            so_far = np.fmax.accumulate(np.append(latest, seconds))
            cells.refuse(seconds < so_far[:-1], f"is less than an elapsed time above it; {_ONE_RECORDING}")
            latest = so_far[-1]
            rows = cells.rows[~np.isnan(seconds)]
            readings += len(rows)
            last_row = int(rows.max(initial=last_row))
        has_other_rows = readings < last_row - self._first_row
        if has_other_rows:
            self._refuse_other_start(heading, last_row)

    def _refuse_other_start(self, heading: Heading, last_row: int) -> None:
        """Look among the readings, which end at `last_row`. A page's title may repeat the same start."""
        titles = self._grid.head[: heading.header_row]
        known = starts_stated(titles, titles)
        width = max(map(len, heading.rows_above_readings))
        for chunk in self._grid.chunks(range(width), self._first_row, width):
            frame = chunk.load()
            rows = np.arange(frame.height) + chunk.first_row + 1
            seconds = self._seconds(Cells(self.name, self._header, frame[str(self._column)], rows))
            is_other = np.isnan(seconds) & (rows < last_row)
            for number, row in zip(rows[is_other], frame.filter(is_other).iter_rows(), strict=True):
                if starts_stated([[cell or "" for cell in row]], titles) - known:
                    raise InputError(f"{self.name}, row {number}: the row gives a second start; {_ONE_RECORDING}")


def elapsed_heading(grid: Grid, options: FileOptions) -> Heading | None:
    """The heading of an `ElapsedTable`. None unless the rows have an elapsed time, and no date."""
    written = next(_headings(grid), None)
    if written is None:
        return None
    start = start_in_titles(grid.name, grid.head[: written.header_row])
    header = grid.head[written.header_row][written.date_column]
    if start is None:
        problem = f"'{header}' has no date, and no title gives the date and time of the start"
        raise NoReadingError(f"{grid.name}: {problem}; add a first line such as 'Start time: 2026-03-02 06:00:00'")
    table = ElapsedTable(written, start, options)
    return Heading(table, None, written.header_row, written.first_row, written.date_column)


def _headings(grid: Grid) -> Iterator[Heading]:
    head = grid.head
    for header_row, headers in enumerate(head):
        if sum(map(bool, headers)) < 2 or any(map(_is_amount, headers[:1])) or any(map(is_time, headers)):
            continue
        for column, header in enumerate(headers):
            if not _SAYS_ELAPSED.search(words_of(header)) and not _may_be_elapsed(header):
                continue
            below = range(header_row + 1, min(header_row + 2 + _MOST_ROWS_UNDER_HEADER, len(head)))
            first_row = next((number for number in below if _is_amount(cell_at(head[number], column))), None)
            if first_row is not None and _is_elapsed(head, header_row, first_row, column):
                yield Heading(grid, None, header_row, first_row, column)


def _is_elapsed(head: list[list[str]], header_row: int, first_row: int, column: int) -> bool:
    rows = [row for row in head[first_row:] if any(row)]
    if 2 * sum(any(map(_is_real_date, row)) for row in rows) >= len(rows):
        return False
    if 2 * sum(_is_amount(cell_at(row, column)) for row in rows) < len(rows):
        return False
    says_elapsed = bool(_SAYS_ELAPSED.search(words_of(head[header_row][column])))
    for index, (header, cell) in enumerate(zip(head[header_row], rows[0], strict=False)):
        may_hold_dates = (names_a_time(header) or not header) and not (says_elapsed and index == column)
        if may_hold_dates and is_number(cell) and has_date([cell]):
            return False  # a serial day, or Unix time
    first = rows[0][column]
    if says_elapsed:
        return True
    if is_number(first):
        return _seconds_per_unit(_label(head, header_row, first_row, column)) is not None
    # Under a bare "Time", 06:00:00 is a time of day, and only a count from zero is an elapsed time.
    return not re.search("[1-9]", first.removeprefix("1899-12-31"))


def _may_be_elapsed(header: str) -> bool:
    words = words_of(re.split(r"[(\[]", header)[0])
    return bool(_MAY_BE_ELAPSED.fullmatch(words))


def _label(head: list[list[str]], header_row: int, first_row: int, column: int) -> str:
    """The words of the header, and of any unit under it."""
    text = " ".join(cell_at(row, column) for row in head[header_row:first_row])
    return words_of(re.sub("(?<=[a-z]{4})(?=[A-Z])", " ", text))


def _seconds_per_unit(label: str) -> float | None:
    if _IN_CLOCK_FORM.search(label):
        return None
    return next((seconds for names, seconds in _UNITS.items() if re.search(rf"\b(?:{names})\b", label)), None)


def _is_amount(cell: str) -> bool:
    return is_number(cell) or bool(_LIKE_A_DURATION.fullmatch(cell))


def _is_real_date(cell: str) -> bool:
    return is_written_date(cell) and not cell.startswith("1900-01-")
