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
    """The times of the tag in column `place`. Where a table has several, they are the nearest on the tag's left."""
    row = grid.head[first_row]
    groups = time_groups(headers, row, taken)
    on_the_left = [group for group in groups if group[0] < place]
    not_its_times = set(taken)
    if on_the_left:
        own = on_the_left[-1]
        not_its_times.update(index for group in groups if group is not own for index in group)
        if len(on_the_left) > 1:
            not_its_times.update(range(own[0]))  # these columns belong to earlier tags
    columns = find_time_columns(headers, row, not_its_times)
    if columns is None:
        fix = "give the column of times the header 'time'"
        raise InputError(f"{grid.name}, row {first_row + 1}: no column has a date and time; {fix}")
    return columns


def quality_column(headers: list[str], rows: Sequence[list[str]], name: str, place: int) -> int | None:
    """The one that is named after the tag, or else the one just after it, or else the table's only one."""
    keys = list(map(_words, headers))
    for key in (f"{_words(name)} quality", f"{_words(name)} status"):
        if key in keys:
            return keys.index(key)
    beside = place + 1
    if cell_at(keys, beside) == "quality":
        return beside
    # A bare "status" is as often the machine's as the reading's, so its cells must look like qualities.
    if cell_at(keys, beside) == "status" and all(_QUALITY_WORD.fullmatch(cell_at(row, beside)) for row in rows):
        return beside
    return keys.index("quality") if keys.count("quality") == 1 else None


def unit_column(headers: list[str], rows: Sequence[list[str]], place: int) -> int | None:
    """Just after the tag, and only if it holds a unit of measure and not, say, the name of a machine."""
    beside = place + 1
    is_headed_unit = _words(cell_at(headers, beside)).replace(" ", "") in UNIT_HEADERS
    if is_headed_unit and any(unit_named(cell_at(row, beside)) for row in rows):
        return beside
    return None


def unit_in_rows(grid: Grid, numbers: Iterable[int], place: int, believed: Collection[int] = ()) -> str | None:
    """The first unit in column `place` of these rows.

    In a row that is labelled "unit" or is among `believed`, any text is a unit. Elsewhere only a known one is.
    """
    for number in numbers:
        row = grid.head[number]
        cell = cell_at(row, place)
        if unit := known_unit(cell):
            return unit
        is_row_of_units = plain(cell_at(row, 0)) in ("unit", "units") or number in believed
        if cell and is_row_of_units:
            return cell
    return None


def zone_in_rows(grid: Grid, numbers: Iterable[int], place: int) -> str:
    """A time zone in column `place` of these rows, written as " (UTC)" to go after the header of the times."""
    for number in numbers:
        cell = cell_at(grid.head[number], place)
        if re.search(r"\b(?:UTC|GMT|[ECMP][SD]T)\b", cell):
            return f" ({cell})"
    return ""
