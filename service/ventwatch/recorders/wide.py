"""Wide tables: a time, or a date and a time, and then a column for each tag."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ventwatch.engine.exact import Flags
from ventwatch.errors import InputError
from ventwatch.inputs.tables import suggest
from ventwatch.recorders.cells import Cells
from ventwatch.recorders.delimited import DelimitedText
from ventwatch.recorders.headers import HeaderIndex, plain, split_unit, unit_named
from ventwatch.recorders.timestamps import LOOKS_LIKE_TIME

_TIME_HEADER = re.compile(r"time|date|stamp|zeit|datum|fecha|hora|heure|^t$|^ts$|utc|epoch")
_CLOCK_ALONE = re.compile(
    r"\d{1,2}[:.]\d\d([:.]\d\d([.,]\d+)?)?(\s*[AaPp]\.? ?[Mm]\.?)?\s*(Z|[A-Z]{3}|[-+]\d\d:?\d\d)?"
)


@dataclass(frozen=True)
class TagColumn:
    values: Cells
    unit: str | None


@dataclass(frozen=True)
class WideTable:
    times: Cells
    tags: dict[str, TagColumn]
    """By the name that the plant file uses."""
    ignored: list[str] = field(default_factory=list)
    skipped_rows: list[int] = field(default_factory=list)
    """Footers and repeated headers."""


def read_wide(grid: DelimitedText, wanted: Collection[str]) -> WideTable:
    header_row, found = _find_header(grid, wanted)
    headers = grid.head[header_row]
    first_row, time_columns = _find_first_reading(grid, header_row, found.values())
    frame = grid.columns([*time_columns, *found.values()], first_row, len(headers))
    rows = np.arange(frame.height) + first_row + 1

    text = frame[str(time_columns[0])]
    if len(time_columns) == 2:
        # A spreadsheet's date cell can carry a midnight of its own.
        text = text.str.replace(r"[T ]0?0:00(:00(\.0+)?)?$", "") + " " + frame[str(time_columns[1])].fill_null("?")
    times = Cells(grid.name, " and ".join(headers[index] or "time" for index in time_columns), text, rows)
    columns = {name: Cells(grid.name, headers[index], frame[str(index)], rows) for name, index in found.items()}
    keep, skipped = _rows_of_readings(times, list(columns.values()))

    index = HeaderIndex(headers)
    tags = {}
    for name, position in found.items():
        below = (row[position] for row in grid.head[header_row + 1 : first_row] if position < len(row))
        unit = index.unit(position, name) or next(filter(None, map(unit_named, below)), None)
        tags[name] = TagColumn(columns[name].where(keep), unit)
    used = {*time_columns, *found.values()}
    ignored = [header for position, header in enumerate(headers) if header and position not in used]
    return WideTable(times.where(keep), tags, ignored, rows[skipped].tolist())


def _find_header(grid: DelimitedText, wanted: Collection[str]) -> tuple[int, dict[str, int]]:
    """The row that names the most of the plant's columns. Of equals it is the last, since a title may name one too."""
    best: tuple[int, dict[str, list[int]]] = (0, {})
    for number, row in enumerate(grid.head):
        if _time_like(row):
            if best[1] and any(_has_digit(row, at[0]) for at in best[1].values()):
                break
            continue
        index = HeaderIndex(row)
        places = {name: at for name in wanted if (at := index.find(name))}
        if len(places) >= max(len(best[1]), 1) and len(row) > 1:
            best = (number, places)
    if not best[1]:
        raise _no_column_error(grid, wanted)
    for name, at in best[1].items():
        if len(at) > 1:
            raise InputError(f"{grid.name}, row {best[0] + 1}: {len(at)} columns are called '{name}'; keep one")
    return best[0], {name: at[0] for name, at in best[1].items()}


def _no_column_error(grid: DelimitedText, wanted: Collection[str]) -> InputError:
    first = next((number for number, row in enumerate(grid.head) if _time_like(row)), 1)
    headers = [header[:40] for header in grid.head[max(first - 1, 0)] if header][:20]
    names = ", ".join(f"'{name}'" for name in list(wanted)[:10])
    hints = (f"; for '{name}', {hint}" for name in wanted if (hint := suggest(name, headers)).endswith("?"))
    found = f"row {max(first, 1)} has {', '.join(map(repr, headers)) or 'nothing'}"
    return InputError(f"{grid.name}: none of the plant file's columns ({names}) is here; {found}{next(hints, '')}")


def _time_like(row: list[str]) -> list[int]:
    return [index for index, cell in enumerate(row) if re.match(LOOKS_LIKE_TIME, cell)]


def _has_digit(row: list[str], index: int) -> bool:
    return index < len(row) and bool(re.match(r"[-+.]?\d", row[index]))


def _find_first_reading(grid: DelimitedText, header_row: int, tags: Collection[int]) -> tuple[int, list[int]]:
    """Its row, and the columns of its time: one, or a date and a time of day."""
    headers = [plain(split_unit(header)[0]) for header in grid.head[header_row]]
    for number in range(header_row + 1, len(grid.head)):
        row = grid.head[number]
        candidates = [index for index in _time_like(row) if index not in tags and index < len(headers)]
        candidates = [index for index in candidates if _TIME_HEADER.search(headers[index])] or candidates
        dates = [index for index in candidates if not _CLOCK_ALONE.fullmatch(row[index]) or ":" not in row[index]]
        if dates:
            has_clock = re.search(r"\d:\d\d", row[dates[0]]) and not re.search(r"[T ]0?0:00(:00)?$", row[dates[0]])
            clocks = [i for i in candidates if i != dates[0] and ":" in row[i] and _CLOCK_ALONE.fullmatch(row[i])]
            return number, [dates[0]] if has_clock else [dates[0], *clocks[:1]]
        if any(_has_digit(row, index) for index in tags):
            raise InputError(f"{grid.name}, row {number + 1}: the row has readings but no date and time")
    raise InputError(f"{grid.name}: there is no reading under the header in row {header_row + 1}")


def _rows_of_readings(times: Cells, columns: list[Cells]) -> tuple[Flags, Flags]:
    """The rows to read, and those that are passed over although they are not empty."""
    empty = ~np.logical_or.reduce([cells.filled() for cells in (times, *columns)])
    timed = times.matching(LOOKS_LIKE_TIME)
    if timed.all():
        return timed, empty
    footer = np.arange(len(times)) > np.flatnonzero(timed)[-1]
    repeated_header = np.logical_and.reduce([cells.text.eq_missing(cells.column).to_numpy() for cells in columns])
    no_reading = ~np.logical_or.reduce([cells.text.is_not_null().to_numpy() for cells in columns])
    # A last row that starts like a time is a damaged reading, not a footer.
    passed_over = ~timed & (repeated_header | no_reading | (footer & ~times.matching("^[0-9]")))
    return ~passed_over, passed_over & ~empty
