"""Wide tables: a time, and then a column for each tag. Spreadsheets, Yokogawa, Campbell TOA5 and PI DataLink."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ventwatch.engine.exact import Flags, Ints
from ventwatch.errors import InputError
from ventwatch.files.cells import Cells
from ventwatch.files.companions import quality_column, time_columns_of, unit_column, unit_in_rows, zone_in_rows
from ventwatch.files.grids import Body, Grid, cell_at
from ventwatch.files.headers import HeaderIndex
from ventwatch.files.tags import NoReadingError, NoTagError, Tag, TagTable, flagged_by, only_unit, units_in
from ventwatch.files.time_columns import IS_DATE, TimeColumns, fixed_times, has_date

_LAYOUT_BY_FIRST_CELL = {"YREC": "Yokogawa", "TOA5": "TOA5"}
_YOKOGAWA_MARKS = (99999.0, -99999.0)  # over-range and burnout
_TOA5_UNITS_ROW = 2
_STARTS_WITH_DIGIT = "^[0-9]"
_STARTS_WITH_LETTER = r"^[^\W\d]"
ToUtc = Callable[[Cells], Ints]


@dataclass(frozen=True)
class _Heading:
    """The top of a table, down to its first reading. Rows and columns are counted from 0."""

    grid: Grid
    layout: str
    header_row: int
    first_row: int
    """The row of the first reading."""
    headers: list[str]
    named: dict[str, int]
    """For each wanted tag that the table has, the column that is headed with its name."""

    @property
    def rows_under_header(self) -> range:
        """Those before the first reading, which may give units or a time zone."""
        return range(self.header_row + 1, self.first_row)


@dataclass(frozen=True)
class _TagColumns:
    """Where the parts of one tag's samples are."""

    name: str
    values: int
    times: TimeColumns
    quality: int | None
    unit: int | None

    @property
    def indexes(self) -> list[int]:
        return [index for index in (self.values, *self.times.indexes, self.quality, self.unit) if index is not None]


class _Rows(NamedTuple):
    """Which rows of the body are which. An empty row is neither."""

    readings: Flags
    passed_over: Flags


def read_wide(grid: Grid, wanted: Collection[str], to_utc: ToUtc) -> TagTable:
    """The `wanted` tags that have a column. Raises NoReadingError if none has."""
    heading = _read_heading(grid, wanted)
    tags = _find_columns(heading)
    used = {index for tag in tags for index in tag.indexes}
    body = Body(grid, heading.headers, used, heading.first_row)

    known = used | set(heading.named.values())
    ignored = [header for index, header in enumerate(heading.headers) if header and index not in known]
    table = TagTable(heading.layout, rows=0, tags={}, ignored=ignored)

    # Most tables have one time for all tags. An export of compressed data has one for each.
    for time_columns in dict.fromkeys(tag.times for tag in tags):
        sharing = [tag for tag in tags if tag.times == time_columns]
        times = time_columns.joined(body, zone_in_rows(grid, heading.rows_under_header, time_columns.date))
        values = [body.cells(tag.values) for tag in sharing]
        rows = _classify_rows(times, values, heading.layout)
        _refuse_other_header(body.cells(time_columns.date), values, rows.passed_over)
        body.refuse_surplus(rows.readings)

        micros = to_utc(times.where(rows.readings))
        table.rows = max(table.rows, int(rows.readings.sum()))
        table.passed_over += body.rows[rows.passed_over].tolist()
        for tag in sharing:
            table.tags[tag.name] = _read_tag(heading, body, tag, rows.readings, micros)
    return table


def _read_heading(grid: Grid, wanted: Collection[str]) -> _Heading:
    layout = _LAYOUT_BY_FIRST_CELL.get(cell_at(grid.head[0], 0), "wide")
    header_row, named = _find_header(grid, wanted, layout)
    first_row = _find_first_reading(grid, header_row, named.values(), layout)
    headers = _padded_headers(grid.head[header_row], grid.head[first_row])
    return _Heading(grid, layout, header_row, first_row, headers, named)


def _find_header(grid: Grid, wanted: Collection[str], layout: str) -> tuple[int, dict[str, int]]:
    """The row that names the most wanted tags, and the column of each.

    Where rows name equally many, the last is taken, because a title above the header may name a tag too.
    """
    best_row = 0
    best: dict[str, list[int]] = {}
    yokogawa_names: dict[str, list[int]] = {}
    for number, row in enumerate(grid.head):
        if best and has_date(row) and _has_number(row, [columns[0] for columns in best.values()]):
            break  # the readings have begun
        found = _columns_named(row, wanted)
        if layout == "Yokogawa" and cell_at(row, 0) in ("Ch", "Tag"):
            # Channel numbers and tag names are in two rows, and the plant file may use either.
            yokogawa_names = yokogawa_names | found
            found = yokogawa_names
        is_note_under_header = bool(best) and len(row) <= 1
        if found and len(found) >= len(best) and not is_note_under_header:
            best_row = number
            best = found

    if not best:
        likeliest = _likeliest_header_row(grid)
        raise NoTagError(grid.name, wanted, f"row {likeliest + 1}", grid.head[likeliest])
    for name, columns in best.items():
        if len(columns) > 1:
            raise InputError(f"{grid.name}, row {best_row + 1}: {len(columns)} columns are called '{name}'; keep one")
    return best_row, {name: columns[0] for name, columns in best.items()}


def _columns_named(row: list[str], wanted: Collection[str]) -> dict[str, list[int]]:
    index = HeaderIndex(row)
    found = {name: index.find(name) for name in wanted}
    return {name: columns for name, columns in found.items() if columns}


def _likeliest_header_row(grid: Grid) -> int:
    """The row to quote when no row names a wanted tag: the fullest of the four above the first reading."""
    first_reading = 1
    for number, row in enumerate(grid.head):
        # Under a long preamble, two cells are more likely a label and its date than a reading.
        fewest_cells = 2 if number < 3 else 3
        if has_date(row) and len(row) >= fewest_cells:
            first_reading = number
            break
    above = range(max(first_reading - 4, 0), max(first_reading, 1))
    return max(above, key=lambda number: sum(1 for cell in grid.head[number] if cell))


def _find_first_reading(grid: Grid, header_row: int, tag_columns: Collection[int], layout: str) -> int:
    last_of_heading = header_row
    if layout == "Yokogawa":
        markers = [number for number, row in enumerate(grid.head) if cell_at(row, 0) == "Sampling Data"]
        last_of_heading = max([header_row, *markers])

    for number in range(last_of_heading + 1, len(grid.head)):
        row = grid.head[number]
        # A tag's value can look like a spreadsheet's day number, so in its column only a clock time counts.
        possible_times = [cell for index, cell in enumerate(row) if index not in tag_columns or ":" in cell]
        if has_date(possible_times):
            return number
        # A row that starts with a label may have numbers, such as each channel's range.
        if _has_number(row, tag_columns) and not re.match(_STARTS_WITH_LETTER, row[0]):
            raise InputError(f"{grid.name}, row {number + 1}: the row has readings but no date and time")
    raise NoReadingError(
        f"{grid.name}: there is no reading with a date and time under the header in row {header_row + 1}"
    )


def _padded_headers(headers: list[str], first_reading: list[str]) -> list[str]:
    """Adds empty headers for the values that follow a last header which stands over times, as DataLink's does.

    Any other row that is longer than its header is refused later, because it may hold an unquoted decimal comma.
    """
    if not _has_date_and_clock(first_reading, len(headers) - 1):
        return headers
    lacking = len(first_reading) - len(headers)
    return headers + [""] * lacking


def _find_columns(heading: _Heading) -> list[_TagColumns]:
    """The values, quality and unit of every tag are found first, so that none of them is taken for a time."""
    headers = heading.headers
    readings = [row for row in heading.grid.head[heading.first_row :] if has_date(row)]
    values = {name: _values_column(heading, index) for name, index in heading.named.items()}

    qualities: dict[str, int] = {}
    units: dict[str, int] = {}
    for name, index in values.items():
        quality = quality_column(headers, readings, name, index)
        if quality is not None and quality not in values.values():
            qualities[name] = quality
        unit = unit_column(headers, readings, index)
        if unit is not None:
            units[name] = unit

    not_times = {*values.values(), *qualities.values(), *units.values(), *fixed_times(readings)}
    tags = []
    for name, index in values.items():
        times = time_columns_of(heading.grid, headers, heading.first_row, index, not_times)
        tags.append(_TagColumns(name, index, times, qualities.get(name), units.get(name)))
    return tags


def _values_column(heading: _Heading, named: int) -> int:
    """The column with the tag's name, unless that holds its times and the next has no header, as in DataLink."""
    following = named + 1
    is_unheaded = following < len(heading.headers) and not heading.headers[following]
    if is_unheaded and _has_date_and_clock(heading.grid.head[heading.first_row], named):
        return following
    return named


def _classify_rows(times: Cells, columns: list[Cells], layout: str) -> _Rows:
    """A row with values and a damaged time counts as a reading, so that it is refused and not silently lost."""
    has_time = times.matching(IS_DATE)
    if has_time.all():
        return _Rows(readings=has_time, passed_over=~has_time)
    has_value = np.logical_or.reduce([cells.filled() for cells in columns])
    is_empty = ~has_value & ~times.filled()
    starts_like_time = times.matching(_STARTS_WITH_DIGIT)
    position = np.arange(len(times))

    if layout == "Yokogawa":
        # The recorder's messages follow its readings, and have times of their own.
        is_label = ~has_time & ~is_empty & ~starts_like_time
        if is_label.any():
            is_message = position >= is_label.argmax()
            return _Rows(readings=~is_message & ~is_empty, passed_over=is_message & ~is_empty)

    last_with_time = np.flatnonzero(has_time).max(initial=0)
    is_footer = (position > last_with_time) & ~starts_like_time
    is_no_reading = ~has_time & (_repeats_header(columns) | ~has_value | is_footer)
    return _Rows(readings=~is_no_reading, passed_over=is_no_reading & ~is_empty)


def _refuse_other_header(dates: Cells, columns: list[Cells], passed_over: Flags) -> None:
    """Files that were joined end to end may repeat their header, but must not change it."""
    if not passed_over.any():
        return
    is_other_header = passed_over & _repeats_header([dates]) & ~_repeats_header(columns)
    dates.refuse(is_other_header, "begins a header with other columns; save each part as its own file")


def _read_tag(heading: _Heading, body: Body, tag: _TagColumns, readings: Flags, micros: Ints) -> Tag:
    values = body.cells(tag.values).where(readings)
    unit = _unit_of(heading, body, tag, readings)
    if heading.layout == "Yokogawa":
        # Here an empty cell is the recorder's mark for an error, so it is a bad sample.
        return Tag(values, micros, unit, flagged=~values.filled(), sentinels=_YOKOGAWA_MARKS)

    if tag.quality is None:
        is_sample = values.filled()
        return Tag(values.where(is_sample), micros[is_sample], unit)

    flagged = flagged_by(body.cells(tag.quality).where(readings))
    is_sample = values.filled() | flagged
    return Tag(values.where(is_sample), micros[is_sample], unit, flagged[is_sample])


def _unit_of(heading: _Heading, body: Body, tag: _TagColumns, readings: Flags) -> str | None:
    """From the tag's unit column and its header, which must agree; or else from the rows around the header."""
    in_header = HeaderIndex(heading.headers).unit(heading.named[tag.name], tag.name)
    if tag.unit is not None:
        in_column = units_in(body.cells(tag.unit).where(readings))
        return only_unit(heading.grid.name, tag.name, in_column | {in_header})
    if in_header:
        return in_header

    nearby_rows = list(heading.rows_under_header)
    if heading.header_row > 0 and tag.values > 0:  # above the first column is a title, not a unit
        nearby_rows.append(heading.header_row - 1)
    rows_of_units = [_TOA5_UNITS_ROW] if heading.layout == "TOA5" else []
    return unit_in_rows(heading.grid, nearby_rows, tag.values, rows_of_units)


def _has_date_and_clock(row: list[str], index: int) -> bool:
    cell = cell_at(row, index)
    return ":" in cell and has_date([cell])


def _has_number(row: list[str], indexes: Collection[int]) -> bool:
    return any(re.fullmatch(r"[-+.]?[0-9][0-9.,eE+ -]*", cell_at(row, index)) for index in indexes)


def _repeats_header(columns: list[Cells]) -> Flags:
    """The rows in which each of these columns holds its own header."""
    repeats: Flags = np.logical_and.reduce([cells.text.eq_missing(cells.column).to_numpy() for cells in columns])
    return repeats
