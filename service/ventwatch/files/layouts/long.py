"""Long tables: a row for each sample, with its tag's name. WinCC, FactoryTalk, Ignition and the like."""

import re
from collections.abc import Callable, Collection

import numpy as np
import polars as pl

from ventwatch.engine.exact import Ints
from ventwatch.errors import InputError
from ventwatch.files.cells import Cells
from ventwatch.files.companions import unit_in_rows, zone_in_rows
from ventwatch.files.grids import Body, Grid
from ventwatch.files.headers import UNIT_HEADERS, HeaderIndex, plain, split_unit
from ventwatch.files.tags import NoReadingError, NoTagError, Tag, TagTable, flagged_by, only_unit, units_in
from ventwatch.files.time_columns import find_time_columns, fixed_times, has_date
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
ReadTimes = Callable[[Cells], Times]
InUtc = Callable[[Times], Ints]


def long_header(grid: Grid) -> tuple[int, dict[str, int]] | None:
    """Its row, and the column of each part that it has."""
    for number, row in enumerate(grid.head):
        keys = [re.sub(r"[\W_]+", "", plain(split_unit(header)[0])) for header in row]
        parts = {
            part: keys.index(known)
            for part, names in _PARTS.items()
            if (known := next((n for n in names if n in keys), None))
        }
        if "name" in parts and "value" in parts and sum(map(bool, row)) >= 3:
            return number, parts
    return None


def read_long(
    grid: Grid, header: tuple[int, dict[str, int]], wanted: Collection[str], read_times: ReadTimes, in_utc: InUtc
) -> TagTable:
    (header_row, parts), headers = header, grid.head[header[0]]
    first = next((n for n in range(header_row + 1, len(grid.head)) if has_date(grid.head[n])), None)
    not_times = {*parts.values(), *(fixed_times(grid.head[first:]) if first else ())}
    if first is None or (columns := find_time_columns(headers, grid.head[first], not_times)) is None:
        raise NoReadingError(
            f"{grid.name}: there is no reading with a date and time under the header in row {header_row + 1}"
        )
    body = Body(grid, headers, [*parts.values(), *columns.indexes], header_row + 1)
    cells = {part: body.cells(index) for part, index in parts.items()}
    if "integer" in cells:
        cells["value"] = cells["value"].rewritten(cells["value"].text.fill_null(cells["integer"].text))

    present = sorted(cells["name"].text.drop_nulls().unique())
    found = {name: tags for name in wanted if (tags := _tags_called(grid.name, name, present))}
    if not found:
        raise NoTagError(grid.name, wanted, f"the column '{cells['name'].column}'", present)
    taken = {tag for tags in found.values() for tag in tags}
    keep = cells["name"].text.is_in(taken).fill_null(False).to_numpy()
    body.refuse_surplus(keep)
    cells, under_header = {part: column.where(keep) for part, column in cells.items()}, range(header_row + 1, first)
    written = columns.joined(body, zone_in_rows(grid, under_header, columns.date)).where(keep)
    times = _wincc_times(written, cells.get("serial")) or read_times(written)

    flagged = np.zeros(len(written), np.bool_)
    if quality := cells.get("quality"):
        flagged = ~quality.matching(r"^1(?:[.,]0*)?$") if plain(quality.column) == "validity" else flagged_by(quality)
    layout = "WinCC" if "serial" in parts else "FactoryTalk" if "milliseconds" in parts else "long"
    table = TagTable(
        layout, len(written), {}, [tag for tag in present if tag not in taken and not tag.startswith("$RT_")]
    )
    if layout == "long":
        table.ignored += [
            text for at, text in enumerate(headers) if text and at not in {*parts.values(), *columns.indexes}
        ]
    for name, tags in found.items():
        own = cells["name"].text.is_in(tags).to_numpy() & (cells["value"].filled() | flagged)
        micros, values = in_utc(times.where(own)), cells["value"].where(own)
        if fraction := cells.get("milliseconds"):
            micros = (
                micros
                + fraction.where(own).text.cast(pl.Int64, strict=False).fill_null(0).clip(0, 999).to_numpy() * 1000
            )
        stated = units_in(cells["unit"].where(own)) if "unit" in cells else set()
        units = (
            stated
            | {HeaderIndex([tag]).unit(0, name) for tag in tags}
            | {split_unit(values.column)[1], unit_in_rows(grid, under_header, parts["value"])}
        )
        table.tags[name] = Tag(
            Cells(values.file, f"{values.column} of {tags[0]}", values.text, values.rows),
            micros,
            only_unit(grid.name, name, units),
            flagged[own],
        )
    return table


def _tags_called(file: str, name: str, present: list[str]) -> list[str]:
    """By the whole name, or else by the last part of a path."""
    if whole := HeaderIndex(present).find(name):
        return [present[index] for index in whole]
    tags = [present[index] for index in HeaderIndex([re.split(r"[/\\\]]", tag)[-1] for tag in present]).find(name)]
    if len(set(map(plain, tags))) > 1:
        raise InputError(
            f"{file}: '{name}' could be '{tags[0]}' or '{tags[1]}'; give the whole path as the channel's column"
        )
    return tags


def _wincc_times(written: Cells, serial: Cells | None) -> Times | None:
    """Time_ms is a spreadsheet day × 10⁶, so it does not depend on the panel's language as TimeString does."""
    if serial is None or not serial.matching(r"^[3-6][0-9]{10}(?:[.,][0-9]*)?$").all():
        return None
    days = serial.text.str.replace(",", ".", literal=True).cast(pl.Float64).to_numpy() / 1e6
    seconds = np.floor((days - 25569) * 86400 + 0.09).astype(np.int64)  # a millionth of a day is 0.0864 s
    return Times(written, seconds * MICROS_PER_SECOND, np.zeros(len(seconds), np.bool_))
