"""Wide tables: a time, and then a column for each tag. Spreadsheets, Yokogawa, Campbell TOA5 and PI DataLink."""

import re
from collections.abc import Callable, Collection

import numpy as np

from ventwatch.engine.exact import Flags, Ints
from ventwatch.errors import InputError
from ventwatch.files.cells import Cells
from ventwatch.files.companions import quality_column, time_columns_of, unit_column, unit_in_rows, zone_in_rows
from ventwatch.files.grids import Body, Grid, cell_at
from ventwatch.files.headers import HeaderIndex
from ventwatch.files.tags import NoReadingError, NoTagError, Tag, TagTable, flagged_by, only_unit, units_in
from ventwatch.files.time_columns import IS_DATE, fixed_times, has_date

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
        name: at + (headers[at + 1 : at + 2] == [""] and _has_date_and_clock(row, at)) for name, at in named.items()
    }
    rows, under_header = [row for row in grid.head[first_row:] if has_date(row)], range(header_row + 1, first_row)
    qualities = {
        name: found
        for name, at in places.items()
        if (found := quality_column(headers, rows, name, at)) is not None and found not in places.values()
    }
    units = {name: found for name, at in places.items() if (found := unit_column(headers, rows, at))}
    taken = {*places.values(), *qualities.values(), *units.values()}
    not_times = taken | fixed_times(rows)
    times = {name: time_columns_of(grid, headers, first_row, at, not_times) for name, at in places.items()}
    used = taken | {index for columns in times.values() for index in columns.indexes}
    body, index = Body(grid, headers, used, first_row), HeaderIndex(headers)

    def unit_of(name: str, keep: Flags) -> str | None:
        if name in units:
            stated = units_in(body.cells(units[name]).where(keep))
            return only_unit(grid.name, name, stated | {index.unit(named[name], name)})
        around = [*under_header, *([header_row - 1] if header_row and places[name] else [])]
        return index.unit(named[name], name) or unit_in_rows(grid, around, places[name], [2] * (layout == "TOA5"))

    ignored = [header for at, header in enumerate(headers) if header and at not in {*used, *named.values()}]
    table = TagTable(layout, 0, {}, ignored)
    for columns in dict.fromkeys(times.values()):
        when = columns.joined(body, zone_in_rows(grid, under_header, columns.date))
        values = {name: body.cells(places[name]) for name in times if times[name] == columns}
        keep, passed_over = _rows_of_readings(when, list(values.values()), layout)
        _refuse_other_header(body.cells(columns.date), list(values.values()), passed_over)
        body.refuse_surplus(keep)
        micros, table.rows = to_utc(when.where(keep)), max(table.rows, int(keep.sum()))
        table.passed_over += body.rows[passed_over].tolist()
        for name, cells in values.items():
            cells, unit = cells.where(keep), unit_of(name, keep)
            flagged = flagged_by(body.cells(qualities[name]).where(keep)) if name in qualities else None
            if layout == "Yokogawa":  # a blank is its mark for an error
                table.tags[name] = Tag(cells, micros, unit, ~cells.filled(), _YOKOGAWA_MARKS)
            else:
                has = cells.filled() if flagged is None else cells.filled() | flagged
                table.tags[name] = Tag(cells.where(has), micros[has], unit, None if flagged is None else flagged[has])
    return table


def _has_date_and_clock(row: list[str], index: int) -> bool:
    return ":" in cell_at(row, index) and has_date(row[index : index + 1])


def _has_number(row: list[str], indexes: Collection[int]) -> bool:
    return any(re.fullmatch(r"[-+.]?[0-9][0-9.,eE+ -]*", cell_at(row, index)) for index in indexes)


def _may_lack_headers(grid: Grid, header_row: int, row: list[str]) -> bool:
    """Otherwise a longer row has slipped, as when a decimal comma is not quoted."""
    return _has_date_and_clock(row, len(grid.head[header_row]) - 1)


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
    raise NoReadingError(
        f"{grid.name}: there is no reading with a date and time under the header in row {header_row + 1}"
    )


def _rows_of_readings(times: Cells, columns: list[Cells], layout: str) -> tuple[Flags, Flags]:
    """The rows to read, and those that are passed over although they are not empty."""
    timed = times.matching(IS_DATE)
    if timed.all():
        return timed, ~timed
    no_reading = ~np.logical_or.reduce([cells.filled() for cells in columns])
    empty, position = no_reading & ~times.filled(), np.arange(len(times))
    if layout == "Yokogawa" and (other := ~timed & ~empty & ~times.matching("^[0-9]")).any():
        return (position < other.argmax()) & ~empty, (position >= other.argmax()) & ~empty  # its messages
    # A last row that starts like a time is a damaged reading, not a footer.
    footer = (position > np.flatnonzero(timed).max(initial=0)) & ~times.matching("^[0-9]")
    passed_over = ~timed & (_repeats_header(columns) | no_reading | footer)
    return ~passed_over, passed_over & ~empty


def _repeats_header(columns: list[Cells]) -> Flags:
    repeats: Flags = np.logical_and.reduce([cells.text.eq_missing(cells.column).to_numpy() for cells in columns])
    return repeats


def _refuse_other_header(dates: Cells, columns: list[Cells], passed_over: Flags) -> None:
    if not passed_over.any():
        return
    if (other := passed_over & dates.text.eq_missing(dates.column).to_numpy() & ~_repeats_header(columns)).any():
        raise dates.error(int(other.argmax()), "begins a header with other columns; save each part as its own file")
