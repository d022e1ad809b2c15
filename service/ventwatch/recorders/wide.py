"""Wide tables: a time, and then a column for each tag. Spreadsheets, Yokogawa, Campbell TOA5 and PI DataLink."""

import re
from collections.abc import Callable, Collection

import numpy as np

from ventwatch.engine.exact import Flags, Ints
from ventwatch.errors import InputError
from ventwatch.recorders.cells import Cells
from ventwatch.recorders.grids import Body, Grid
from ventwatch.recorders.headers import HeaderIndex, plain, unit_named
from ventwatch.recorders.tags import NoTagError, Tag, TagTable, flagged_by
from ventwatch.recorders.time_columns import IS_DATE, TimeColumns, find_time_columns, has_date

_YOKOGAWA_MARKS = (99999.0, -99999.0)  # over-range and burnout
ToUtc = Callable[[Cells], Ints]


def read_wide(grid: Grid, wanted: Collection[str], to_utc: ToUtc) -> TagTable:
    opening = grid.head[0][0] if grid.head[0] else ""
    layout = {"YREC": "Yokogawa", "TOA5": "TOA5"}.get(opening, "wide")
    header_row, named = _find_header(grid, wanted, layout)
    first_row = _find_first_reading(grid, header_row, named.values(), layout)
    row = grid.head[first_row]
    headers = grid.head[header_row] + [""] * (len(row) - len(grid.head[header_row])) * _may_lack_headers(
        grid, header_row, row
    )
    # DataLink can put a tag's name over its times, with its values in the next column.
    places = {
        name: at + (headers[at + 1 : at + 2] == [""] and ":" in _cell(row, at) and has_date(row[at : at + 1]))
        for name, at in named.items()
    }
    qualities = {name: found for name in places if (found := _quality_column(headers, name)) is not None}
    times = {
        name: _time_columns(grid, headers, first_row, at, {*places.values(), *qualities.values()})
        for name, at in places.items()
    }
    used = {*places.values(), *qualities.values(), *(index for columns in times.values() for index in columns.indexes)}
    body, index = Body(grid, headers, used, first_row), HeaderIndex(headers)

    table = TagTable(
        layout, 0, {}, [header for at, header in enumerate(headers) if header and at not in {*used, *named.values()}]
    )
    for columns in dict.fromkeys(times.values()):
        when, values = (
            columns.joined(body),
            {name: body.cells(places[name]) for name in times if times[name] == columns},
        )
        keep, passed_over = _rows_of_readings(when, list(values.values()), layout)
        body.refuse_surplus(keep)
        micros, table.rows = to_utc(when.where(keep)), max(table.rows, int(keep.sum()))
        table.passed_over += body.rows[passed_over].tolist()
        for name, cells in values.items():
            cells, unit = (
                cells.where(keep),
                index.unit(named[name], name) or _unit_below(grid, header_row, first_row, places[name], layout),
            )
            flagged = flagged_by(body.cells(qualities[name]).where(keep)) if name in qualities else None
            if layout == "Yokogawa":  # a blank is its mark for an error
                table.tags[name] = Tag(cells, micros, unit, ~cells.filled(), _YOKOGAWA_MARKS)
            else:
                has = cells.filled() if flagged is None else cells.filled() | flagged
                table.tags[name] = Tag(cells.where(has), micros[has], unit, None if flagged is None else flagged[has])
    return table


def _cell(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def _has_number(row: list[str], indexes: Collection[int]) -> bool:
    return any(re.fullmatch(r"[-+.]?[0-9][0-9.,eE+ -]*", _cell(row, index)) for index in indexes)


def _may_lack_headers(grid: Grid, header_row: int, row: list[str]) -> bool:
    """Otherwise a longer row has slipped, as when a decimal comma is not quoted."""
    last = len(grid.head[header_row]) - 1
    return ":" in _cell(row, last) and has_date(row[last : last + 1])


def _find_header(grid: Grid, wanted: Collection[str], layout: str) -> tuple[int, dict[str, int]]:
    """The row that names the most of the plant's columns. Of equals it is the last, since a title may name one too."""
    best: tuple[int, dict[str, list[int]]] = (0, {})
    by_channel: dict[str, list[int]] = {}
    for number, row in enumerate(grid.head):
        index = HeaderIndex(row)
        places = {name: at for name in wanted if (at := index.find(name))}
        if best[1] and has_date(row) and _has_number(row, [at[0] for at in best[1].values()]):
            break
        if layout == "Yokogawa" and row[:1] in (["Ch"], ["Tag"]):
            places = by_channel = by_channel | places
        if len(places) >= max(len(best[1]), 1) and (len(row) > 1 or not best[1]):
            best = (number, places)
    if not best[1]:
        first = next(
            (number for number, row in enumerate(grid.head) if has_date(row) and len(row) > 2 - (number < 3)), 1
        )
        above = max(range(max(first - 4, 0), max(first, 1)), key=lambda number: sum(map(bool, grid.head[number])))
        raise NoTagError(grid.name, wanted, f"row {above + 1}", grid.head[above])
    for name, at in best[1].items():
        if len(at) > 1:
            raise InputError(f"{grid.name}, row {best[0] + 1}: {len(at)} columns are called '{name}'; keep one")
    return best[0], {name: at[0] for name, at in best[1].items()}


def _find_first_reading(grid: Grid, header_row: int, tags: Collection[int], layout: str) -> int:
    starts = [number for number, row in enumerate(grid.head) if layout == "Yokogawa" and row[:1] == ["Sampling Data"]]
    for number in range(max([header_row, *starts]) + 1, len(grid.head)):
        row = grid.head[number]
        if has_date([cell for at, cell in enumerate(row) if at not in tags or ":" in cell]):
            return number
        if _has_number(row, tags) and not re.match(r"[^\W\d]", row[0]):
            raise InputError(f"{grid.name}, row {number + 1}: the row has readings but no date and time")
    raise InputError(f"{grid.name}: there is no reading with a date and time under the header in row {header_row + 1}")


def _time_columns(grid: Grid, headers: list[str], first_row: int, place: int, taken: set[int]) -> TimeColumns:
    row = grid.head[first_row]
    # In an export of compressed data, each tag has its own times just before it.
    own = [at for at in range(len(headers)) if at not in taken and ":" in _cell(row, at) and has_date(row[at : at + 1])]
    if place - 1 in own[1:] and place - 2 not in own and place - 3 in own:
        return TimeColumns(place - 1)
    if (columns := find_time_columns(headers, row, taken)) is None:
        raise InputError(f"{grid.name}, row {first_row + 1}: no column has a date and time; head it 'time'")
    return columns


def _quality_column(headers: list[str], name: str) -> int | None:
    keys = [re.sub(r"[\W_]+", " ", plain(header)).strip() for header in headers]
    own = re.sub(r"[\W_]+", " ", plain(name)).strip()
    return next((keys.index(key) for key in (f"{own} quality", f"{own} status", "quality") if key in keys), None)


def _unit_below(grid: Grid, header_row: int, first_row: int, place: int, layout: str) -> str | None:
    """A row that is known to hold units is believed, even where the unit is not known."""
    for number in range(header_row + 1, first_row):
        row = grid.head[number]
        is_units = plain(_cell(row, 0)) in ("unit", "units") or (layout == "TOA5" and number == 2)
        if unit := unit_named(_cell(row, place)) or (_cell(row, place) if is_units else None):
            return unit
    return None


def _rows_of_readings(times: Cells, columns: list[Cells], layout: str) -> tuple[Flags, Flags]:
    """The rows to read, and those that are passed over although they are not empty."""
    timed = times.matching(IS_DATE)
    if timed.all():
        return timed, ~timed
    no_reading = ~np.logical_or.reduce([cells.filled() for cells in columns])
    empty, position = no_reading & ~times.filled(), np.arange(len(times))
    if layout == "Yokogawa" and (other := ~timed & ~empty & ~times.matching("^[0-9]")).any():
        return (position < other.argmax()) & ~empty, (position >= other.argmax()) & ~empty  # its messages
    repeated_header = np.logical_and.reduce([cells.text.eq_missing(cells.column).to_numpy() for cells in columns])
    # A last row that starts like a time is a damaged reading, not a footer.
    footer = (position > np.flatnonzero(timed).max(initial=0)) & ~times.matching("^[0-9]")
    passed_over = ~timed & (repeated_header | no_reading | footer)
    return ~passed_over, passed_over & ~empty
