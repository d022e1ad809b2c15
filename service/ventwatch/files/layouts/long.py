"""Long tables: a row for each sample, with its tag's name. WinCC, FactoryTalk, Ignition and the like."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags, Ints
from ventwatch.errors import InputError
from ventwatch.files.cells import Cells
from ventwatch.files.companions import unit_in_rows, zone_in_rows
from ventwatch.files.grids import Body, Grid
from ventwatch.files.headers import UNIT_HEADERS, HeaderIndex, plain, split_unit
from ventwatch.files.tags import NoReadingError, NoTagError, Tag, TagTable, flagged_by, only_unit, units_in
from ventwatch.files.time_columns import SERIAL_OF_1970, TimeColumns, find_time_columns, fixed_times, has_date
from ventwatch.files.timestamps import Times
from ventwatch.times import MICROS_PER_SECOND

# Header names for each part of a sample, best first.
_PARTS = {
    "name": (
        "varname",
        "tagname",
        "tagpath",
        "path",
        "tag",
        "tagindex",
        "name",
        "channel",
        "variable",
        "point",
        "signal",
    ),
    "value": ("varvalue", "value", "floatvalue", "val", "reading"),
    "integer": ("intvalue",),
    "quality": ("validity", "quality", "qualitycode", "dataintegrity", "status"),
    "unit": UNIT_HEADERS,
    "milliseconds": ("millitm",),
    "serial": ("timems",),
}
_WINCC_OWN_TAGS = "$RT_"
_WINCC_VALID = r"^1(?:[.,]0*)?$"
_WINCC_SERIAL = r"^[3-6][0-9]{10}(?:[.,][0-9]*)?$"
ReadTimes = Callable[[Cells], Times]
InUtc = Callable[[Times], Ints]


@dataclass(frozen=True)
class _Heading:
    """The top of a table, down to its first reading. Rows and columns are counted from 0."""

    grid: Grid
    header_row: int
    first_row: int
    """The row of the first reading."""
    parts: dict[str, int]
    """The column of each of `_PARTS` that the table has."""
    times: TimeColumns

    @property
    def headers(self) -> list[str]:
        return self.grid.head[self.header_row]

    @property
    def rows_under_header(self) -> range:
        """Those before the first reading, which may give units or a time zone."""
        return range(self.header_row + 1, self.first_row)

    @property
    def used_columns(self) -> set[int]:
        return {*self.parts.values(), *self.times.indexes}

    @property
    def layout(self) -> str:
        if "serial" in self.parts:
            return "WinCC"
        if "milliseconds" in self.parts:
            return "FactoryTalk"
        return "long"


@dataclass(frozen=True)
class _Rows:
    """The rows of the wanted tags."""

    cells: dict[str, Cells]
    """By part."""
    times: Times
    flagged: Flags


def long_header(grid: Grid) -> tuple[int, dict[str, int]] | None:
    """The row of a long table's header and the column of each part that it has, or None if the table is not long."""
    for number, row in enumerate(grid.head):
        parts = _parts_named(row)
        has_room_for_time = sum(1 for header in row if header) >= 3
        if "name" in parts and "value" in parts and has_room_for_time:
            return number, parts
    return None


def read_long(
    grid: Grid, header: tuple[int, dict[str, int]], wanted: Collection[str], read_times: ReadTimes, in_utc: InUtc
) -> TagTable:
    """The `wanted` tags that have rows. Raises NoReadingError if none has. `header` is from `long_header`."""
    heading = _read_heading(grid, *header)
    body = Body(grid, heading.headers, heading.used_columns, heading.header_row + 1)
    names = body.cells(heading.parts["name"])
    present = sorted(names.text.drop_nulls().unique())

    spellings: dict[str, list[str]] = {}
    for name in wanted:
        if tags := _tags_called(grid.name, name, present):
            spellings[name] = tags
    if not spellings:
        raise NoTagError(grid.name, wanted, f"the column '{names.column}'", present)

    taken = {tag for tags in spellings.values() for tag in tags}
    is_wanted = names.text.is_in(taken).fill_null(False).to_numpy()
    body.refuse_surplus(is_wanted)
    rows = _read_rows(heading, body, is_wanted, read_times)

    return TagTable(
        heading.layout,
        rows=len(rows.flagged),
        tags={name: _read_tag(heading, rows, name, tags, in_utc) for name, tags in spellings.items()},
        ignored=_ignored(heading, present, taken),
    )


def _parts_named(row: list[str]) -> dict[str, int]:
    keys = [re.sub(r"[\W_]+", "", plain(split_unit(header)[0])) for header in row]
    parts = {}
    for part, names in _PARTS.items():
        columns = [keys.index(name) for name in names if name in keys]
        if columns:
            parts[part] = columns[0]
    return parts


def _read_heading(grid: Grid, header_row: int, parts: dict[str, int]) -> _Heading:
    dated_rows = (number for number in range(header_row + 1, len(grid.head)) if has_date(grid.head[number]))
    first_row = next(dated_rows, None)
    if first_row is not None:
        not_times = {*parts.values(), *fixed_times(grid.head[first_row:])}
        times = find_time_columns(grid.head[header_row], grid.head[first_row], not_times)
        if times is not None:
            return _Heading(grid, header_row, first_row, parts, times)
    raise NoReadingError(
        f"{grid.name}: there is no reading with a date and time under the header in row {header_row + 1}"
    )


def _tags_called(file: str, name: str, present: list[str]) -> list[str]:
    """The file's spellings of a wanted tag: those that match it whole, or else the paths that end in it."""
    if whole := HeaderIndex(present).find(name):
        return [present[index] for index in whole]
    last_parts = [re.split(r"[/\\\]]", tag)[-1] for tag in present]
    tags = [present[index] for index in HeaderIndex(last_parts).find(name)]
    if len(set(map(plain, tags))) > 1:
        raise InputError(
            f"{file}: '{name}' could be '{tags[0]}' or '{tags[1]}'; give the whole path as the channel's column"
        )
    return tags


def _read_rows(heading: _Heading, body: Body, is_wanted: Flags, read_times: ReadTimes) -> _Rows:
    cells = {part: body.cells(index).where(is_wanted) for part, index in heading.parts.items()}
    if "integer" in cells:
        # Ignition keeps whole numbers and fractions in two columns, and fills one of them.
        values = cells["value"]
        cells["value"] = values.rewritten(values.text.fill_null(cells["integer"].text))

    zone_note = zone_in_rows(heading.grid, heading.rows_under_header, heading.times.date)
    written = heading.times.joined(body, zone_note).where(is_wanted)
    times = _wincc_times(written, cells.get("serial")) or read_times(written)
    return _Rows(cells, times, _flagged(cells.get("quality"), len(written)))


def _wincc_times(written: Cells, serial: Cells | None) -> Times | None:
    """Time_ms is a spreadsheet day × 10⁶, so it does not depend on the panel's language as TimeString does."""
    if serial is None or not serial.matching(_WINCC_SERIAL).all():
        return None
    days = serial.text.str.replace(",", ".", literal=True).cast(pl.Float64).to_numpy() / 1e6
    # Time_ms can fall short of its second by a millionth of a day, which is 0.0864 s.
    seconds = np.floor((days - SERIAL_OF_1970) * 86400 + 0.09).astype(np.int64)
    return Times(written, seconds * MICROS_PER_SECOND, zoned=np.zeros(len(seconds), np.bool_))


def _flagged(quality: Cells | None, length: int) -> Flags:
    """The rows that the recorder itself marks as bad."""
    if quality is None:
        return np.zeros(length, np.bool_)
    if plain(quality.column) == "validity":
        return ~quality.matching(_WINCC_VALID)
    return flagged_by(quality)


def _read_tag(heading: _Heading, rows: _Rows, name: str, spellings: list[str], in_utc: InUtc) -> Tag:
    is_of_tag = rows.cells["name"].text.is_in(spellings).to_numpy()
    is_sample = is_of_tag & (rows.cells["value"].filled() | rows.flagged)

    micros = in_utc(rows.times.where(is_sample))
    if "milliseconds" in rows.cells:
        text = rows.cells["milliseconds"].where(is_sample).text
        milliseconds = text.cast(pl.Int64, strict=False).fill_null(0).clip(0, 999).to_numpy()
        micros = micros + milliseconds * 1000

    values = rows.cells["value"].where(is_sample)
    units = {HeaderIndex([tag]).unit(0, name) for tag in spellings}
    units.add(split_unit(values.column)[1])
    units.add(unit_in_rows(heading.grid, heading.rows_under_header, heading.parts["value"]))
    if "unit" in rows.cells:
        units |= units_in(rows.cells["unit"].where(is_sample))

    values = replace(values, column=f"{values.column} of {spellings[0]}")
    return Tag(values, micros, only_unit(heading.grid.name, name, units), rows.flagged[is_sample])


def _ignored(heading: _Heading, present: list[str], taken: set[str]) -> list[str]:
    """The tags that were not read, and the columns too unless they are a known maker's usual ones."""
    ignored = [tag for tag in present if tag not in taken and not tag.startswith(_WINCC_OWN_TAGS)]
    if heading.layout == "long":
        used = heading.used_columns
        ignored += [header for index, header in enumerate(heading.headers) if header and index not in used]
    return ignored
