"""What a table says about a tag outside the tag's own column: its times, quality and unit."""

import re
from collections.abc import Collection, Iterable, Sequence

from ventwatch.errors import InputError
from ventwatch.files.grids import Grid, cell_at
from ventwatch.files.headers import UNIT_HEADERS, known_unit, plain, unit_named
from ventwatch.files.time_columns import TimeColumns, find_time_columns, time_groups

_QUALITY_WORD = re.compile(r"(?i)(?:good|bad|uncertain|ok)(?![a-z]{2}).*|")


def _words(header: str) -> str:
    return re.sub(r"[\W_]+", " ", plain(header)).strip()


def time_columns_of(grid: Grid, headers: list[str], first_row: int, place: int, taken: set[int]) -> TimeColumns:
    """Where tags have times of their own, as in an export of compressed data, the nearest on the tag's left."""
    row = grid.head[first_row]
    groups = time_groups(headers, row, taken)
    if own := next((group for group in reversed(groups) if group[0] < place), None):
        taken = taken | {index for group in groups if group is not own for index in group}
        taken = taken | (set(range(own[0])) if own is not groups[0] else set())
    if (columns := find_time_columns(headers, row, taken)) is None:
        raise InputError(f"{grid.name}, row {first_row + 1}: no column has a date and time; head it 'time'")
    return columns


def quality_column(headers: list[str], rows: Sequence[list[str]], name: str, place: int) -> int | None:
    keys = list(map(_words, headers))
    if named := [key for key in (f"{_words(name)} quality", f"{_words(name)} status") if key in keys]:
        return keys.index(named[0])
    # A bare "status" is as often the machine's as the reading's.
    beside = cell_at(keys, place + 1)
    if beside == "quality" or (
        beside == "status" and all(_QUALITY_WORD.fullmatch(cell_at(row, place + 1)) for row in rows)
    ):
        return place + 1
    return keys.index("quality") if keys.count("quality") == 1 else None


def unit_column(headers: list[str], rows: Sequence[list[str]], place: int) -> int | None:
    """Just after the tag, and only if it holds a unit of measure and not, say, the name of a machine."""
    is_unit = _words(cell_at(headers, place + 1)).replace(" ", "") in UNIT_HEADERS
    return place + 1 if is_unit and any(unit_named(cell_at(row, place + 1)) for row in rows) else None


def unit_in_rows(grid: Grid, numbers: Iterable[int], place: int, believed: Collection[int] = ()) -> str | None:
    """From the rows around the header. One that is known to hold units is believed, even if the unit is not known."""
    for number in numbers:
        row, cell = grid.head[number], cell_at(grid.head[number], place)
        is_units = plain(cell_at(row, 0)) in ("unit", "units") or number in believed
        if unit := known_unit(cell) or (cell if is_units else None):
            return unit
    return None


def zone_in_rows(grid: Grid, numbers: Iterable[int], place: int) -> str:
    """As " (UTC)", to go after the header of the times."""
    cells = (cell_at(grid.head[number], place) for number in numbers)
    return next((f" ({cell})" for cell in cells if re.search(r"\b(?:UTC|GMT|[ECMP][SD]T)\b", cell)), "")
