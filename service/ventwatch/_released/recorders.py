"""The first release read a table whole, by a function for each layout. These do the same with today's readers."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ventwatch.engine.exact import Flags, Ints
from ventwatch.errors import InputError
from ventwatch.files.formats.grids import Body, Grid, cell_at
from ventwatch.files.headings.column_names import HeaderIndex, known_unit, plain, split_unit, unit_named
from ventwatch.files.headings.stated_units import Sureness, unit_in_header
from ventwatch.files.layouts import read_layout
from ventwatch.files.layouts.column_owners import Companions
from ventwatch.files.layouts.keys import keys_of_rows
from ventwatch.files.layouts.long import parts_named
from ventwatch.files.layouts.tables import TableOfTags
from ventwatch.files.layouts.tags import NoTagError, TagPlace
from ventwatch.files.merging import Conflicts
from ventwatch.files.options import FileOptions
from ventwatch.files.times.stated_zones import zone_named
from ventwatch.files.times.time_columns import is_time
from ventwatch.files.times.timed_rows import RowSorter, RowTimes, micros_of_milliseconds
from ventwatch.files.times.timestamps import Times
from ventwatch.files.values.cells import Cells
from ventwatch.files.values.marks import marks_of
from ventwatch.files.values.qualities import QualityColumn

ReadTimes = Callable[[Cells], Times]
InUtc = Callable[[Times], Ints]
ToUtc = Callable[[Cells], Ints]


@dataclass(frozen=True)
class Tag:
    values: Cells
    micros: Ints
    unit: str | None = None
    flagged: Flags | None = None
    sentinels: tuple[float, ...] = ()


@dataclass
class TagTable:
    layout: str
    rows: int
    tags: dict[str, Tag]
    ignored: list[str]
    passed_over: list[int] = field(default_factory=list)


def long_header(grid: Grid) -> tuple[int, dict[str, int]] | None:
    for number, row in enumerate(grid.head):
        parts = parts_named(row)
        if "name" in parts and "value" in parts and sum(map(bool, row)) >= 3:
            return number, parts
    return None


def read_long(
    grid: Grid, header: tuple[int, dict[str, int]], wanted: Collection[str], read_times: ReadTimes, in_utc: InUtc
) -> TagTable:
    return _read_whole(grid, wanted, lambda cells: in_utc(read_times(cells)), in_utc)


def read_wide(grid: Grid, wanted: Collection[str], to_utc: ToUtc) -> TagTable:
    return _read_whole(grid, wanted, to_utc, lambda times: to_utc(times.cells))


def _read_whole(grid: Grid, wanted: Collection[str], to_utc: ToUtc, in_utc: InUtc) -> TagTable:
    table = read_layout(grid, wanted, FileOptions())
    places = {name: place for name in wanted if (place := table.find(name))}
    if not places:
        raise NoTagError(grid.name, wanted, "it", table.names_with_numbers())
    used = {index for place in places.values() for index in place.column.indexes}
    body = Body(grid, table.heading.headers, {*used, *table.key_columns}, table.first_row)
    ignored = [place.name for place in table.tags if place.is_listed and place not in places.values()]
    whole = TagTable(table.layout, 0, {}, ignored)
    is_read = np.zeros(len(body.rows), np.bool_)
    is_passed_over = is_read.copy()
    for name, place in places.items():
        columns = place.column.times
        written = columns.joined(body)
        among = keys_of_rows(body, table.key_columns).eq_missing(place.key or "").to_numpy()
        is_reading = RowSorter(table.heading, columns.date, place.column.values).readings(body, written, among)
        body.refuse_surplus(is_reading)
        is_read |= is_reading
        is_passed_over |= among & ~is_reading & written.filled()
        if columns.serial is None:
            micros = to_utc(written.where(is_reading))
        else:
            micros = in_utc(RowTimes(columns, FileOptions()).read(body, written, is_reading))
        if columns.milliseconds is not None:
            micros = micros + micros_of_milliseconds(body.cells(columns.milliseconds).where(is_reading))
        whole.tags[name] = _tag(table, place, body, is_reading, micros)
    whole.rows = int(is_read.sum())
    whole.passed_over = body.rows[is_passed_over].tolist()
    return whole


def _tag(table: TableOfTags, place: TagPlace, body: Body, is_reading: Flags, micros: Ints) -> Tag:
    column = place.column
    marks = marks_of(table.heading)
    if len(column.values) > 1:
        raise InputError(f"{table.heading.grid.name}: 2 columns are called '{place.name}'; use read_file")
    values = body.cells(column.values[0]).where(is_reading)
    if column.whole_numbers is not None:
        values = values.rewritten(values.text.fill_null(body.cells(column.whole_numbers).where(is_reading).text))
    flagged = ~values.filled() & marks.blank_is_fault
    if column.quality:
        flagged |= column.quality.flagged(body.cells(column.quality.index_in_row).where(is_reading))
    stated = filter(None, [*column.units, unit_in_header(place.key or "")])
    units: set[str | None] = {one.unit or one.text for one in stated if one.sureness > Sureness.HINT}
    if column.unit_column is not None:
        units |= units_in(body.cells(column.unit_column).where(is_reading))
    is_sample = values.filled() | flagged
    unit = only_unit(values.file, place.name, units)
    return Tag(values.where(is_sample), micros[is_sample], unit, flagged[is_sample], marks.faults)


def flagged_by(quality: Cells) -> Flags:
    return QualityColumn(0).flagged(quality)


def header_unit(self: HeaderIndex, index: int, column: str) -> str | None:
    unit = split_unit(self._headers[index])[1]
    # Brackets that the plant file spells out are part of the name, unless they hold a unit.
    return None if plain(self._headers[index]) == plain(column) and not unit_named(unit or "") else unit


def units_in(column: Cells) -> set[str]:
    return {unit_named(text) or text for text in column.text.drop_nulls().unique()}


def only_unit(file: str, name: str, stated: set[str | None]) -> str | None:
    units = sorted(unit for unit in stated if unit)
    if len(units) > 1:
        raise InputError(f"{file}: '{name}' is in more than one unit: {', '.join(units)}")
    return next(iter(units), None)


def _companions(headers: list[str], rows: Sequence[list[str]], place: int) -> Companions:
    columns = [index for index in range(len(headers)) if not any(is_time(cell_at(row, index)) for row in rows[:1])]
    return Companions(headers, rows or [[]], columns, {place})


def quality_column(headers: list[str], rows: Sequence[list[str]], name: str, place: int) -> int | None:
    return _companions([*headers[:place], name, *headers[place + 1 :]], rows, place).qualities.get(place)


def unit_column(headers: list[str], rows: Sequence[list[str]], place: int) -> int | None:
    return _companions(headers, rows, place).units.get(place)


def unit_in_rows(grid: Grid, numbers: Iterable[int], place: int, believed: Collection[int] = ()) -> str | None:
    for number in numbers:
        cell = cell_at(grid.head[number], place)
        is_row_of_units = re.fullmatch("units?", plain(cell_at(grid.head[number], 0))) or number in believed
        if unit := known_unit(cell) or (cell if is_row_of_units else None):
            return unit
    return None


def zone_in_rows(grid: Grid, numbers: Iterable[int], place: int) -> str:
    cells = (cell_at(grid.head[number], place) for number in numbers)
    return next((f" ({cell})" for cell in cells if zone_named(cell)), "")


def warn_of_conflicts(device_id: str, role: str, times: Ints, warn: Callable[[str], None]) -> None:
    conflicts = Conflicts(device_id)
    conflicts.add(role, times)
    conflicts.tell(warn)
