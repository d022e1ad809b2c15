"""Finds a table's first row of readings by its dates and numbers, and then the header that fits those readings."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from ventwatch.errors import InputError
from ventwatch.files.formats.grids import Grid, cell_at
from ventwatch.files.headings.column_names import HeaderIndex, split_unit, unit_named, words_of
from ventwatch.files.layouts.tags import NoReadingError
from ventwatch.files.times.time_columns import has_date, is_time, is_written_date, names_a_time
from ventwatch.files.values.numbers import is_number, is_number_with_unit
from ventwatch.plant.wording import counted

_MAKER_BY_FIRST_CELL = {"yrec": "Yokogawa", "toa5": "TOA5"}
_MOST_HEADER_ROWS = 40
_MOST_DATED_TITLES = 3
_SETTING_OF_TIME = re.compile(r"zone|interval|format|step|base|start|stop|\bend\b")
_PART = re.compile(r"(?i)(?:min|max)(?:imum)?\.?|avg|ave|average|mean|value|pv|sp|quality|status|units?")
_LABEL = re.compile(r"[^\W\d]|#")


@dataclass(frozen=True)
class Heading:
    """The top of a table, down to its first reading. Rows and columns are counted from 0."""

    grid: Grid
    maker: str | None
    header_row: int
    """-1 if the table has no header."""
    first_row: int
    date_column: int

    @cached_property
    def readings(self) -> list[list[str]]:
        """The rows of readings among the grid's first rows."""
        return [row for row in self.grid.head[self.first_row :] if has_date([cell_at(row, self.date_column)])]

    @cached_property
    def headers(self) -> list[str]:
        """The column headers.

        PI DataLink puts its last header over a column of times, so empty headers are added for the values after it. Any
        other row that is longer than its header is refused later, because it may hold an unquoted decimal comma.
        """
        first_reading = self.grid.head[self.first_row]
        headers = self._with_parts_named() if self.header_row >= 0 else []
        has_header_for_times = len(headers) > self.date_column
        if has_header_for_times and not is_written_date(cell_at(first_reading, len(headers) - 1)):
            return headers
        return headers + [""] * (len(first_reading) - len(headers))

    def _with_parts_named(self) -> list[str]:
        """Join a two-row header, in which a tag's name stands over columns such as Min, Max and Quality."""
        head = self.grid.head
        for upper in (self.header_row, self.header_row - 1):
            if (
                self.maker is None
                and 0 <= upper < self.first_row - 1
                and (joined := _joined(head[upper], head[upper + 1]))
            ):
                return joined
        return head[self.header_row]

    @cached_property
    def numeric_columns(self) -> list[int]:
        columns = range(len(self.headers))
        return [at for at in columns if any(is_number(cell) or is_number_with_unit(cell) for cell in self.cells(at))]

    @property
    def rows_under_header(self) -> range:
        return range(self.header_row + 1, self.first_row)

    @property
    def rows_above_readings(self) -> list[list[str]]:
        return self.grid.head[: self.first_row]

    def cells(self, column: int) -> list[str]:
        """This column's cells in the first rows of readings."""
        return [cell_at(row, column) for row in self.readings]

    def refuse_readings_without_time(self, columns: Collection[int]) -> None:
        """Under the header, only a row that starts with a label may have numbers, such as each channel's range."""
        for number in self.rows_under_header:
            row = self.grid.head[number]
            if any(is_number(cell_at(row, index)) for index in columns) and not _LABEL.match(row[0]):
                raise InputError(_no_time(self.grid, number))


def _joined(names: list[str], parts: list[str]) -> list[str] | None:
    """Join two header rows into names like "TE-101 Min". None unless some name stands over two different parts."""
    headers = []
    name = ""
    parts_by_name: dict[str, set[str]] = {}
    for upper, lower in zip_longest(names, parts, fillvalue=""):
        is_part = bool(_PART.fullmatch(split_unit(lower)[0]))
        name = (upper or name) if is_part or not names_a_time(upper) else ""
        if not upper and not is_part and not names_a_time(lower):
            name = ""  # a title over the first column does not reach past other columns
        if is_part and name:
            parts_by_name.setdefault(name, set()).add(lower)
            headers.append(f"{name} {lower}")
        else:
            headers.append(lower if names_a_time(lower) else upper or lower)
    return headers if any(len(found) > 1 for found in parts_by_name.values()) else None


def label_of(row: list[str]) -> str:
    return cell_at(row, 0).lower()


def find_heading(grid: Grid, wanted: Collection[str] = ()) -> Heading:
    """Raises NoReadingError if no row is a reading."""
    maker = _MAKER_BY_FIRST_CELL.get(label_of(grid.head[0]))
    labels = [label_of(row) for row in grid.head]
    start = labels.index("sampling data") + 1 if maker == "Yokogawa" and "sampling data" in labels else 0
    found = _first_reading(grid.head, start)
    if found is None:
        raise _no_readings(grid, wanted)
    first_row, date_column = found
    header_row = _makers_header(maker, labels[:first_row]) or _likeliest_header(grid.head, first_row, date_column)

    heading = Heading(grid, maker, header_row, first_row, date_column)
    headers = grid.head[header_row] if header_row >= 0 else []
    is_sure = _heads_times(headers, date_column) or any(map(HeaderIndex(headers).find, wanted))
    return heading if is_sure else _heading_after_dated_title(heading) or heading


def _heading_after_dated_title(doubtful: Heading) -> Heading | None:
    """Look for the real header just below a title whose date and number made it look like a reading."""
    head = doubtful.grid.head
    for number in range(doubtful.first_row + 1, min(doubtful.first_row + _MOST_HEADER_ROWS, len(head))):
        row = head[number]
        if sum(map(has_date, head[doubtful.first_row : number])) > _MOST_DATED_TITLES:
            break
        is_words = sum(map(bool, row)) > 1 and not has_date(row) and not any(map(is_number, row))
        if is_words and row not in doubtful.rows_above_readings and (later := _first_reading(head, number + 1)):
            first_row, date_column = later
            if _heads_times(row, date_column):
                return Heading(doubtful.grid, doubtful.maker, number, first_row, date_column)
    return None


def _first_reading(head: list[list[str]], start: int) -> tuple[int, int] | None:
    """The row of the first reading, and the column in which most rows from `start` on have their date."""
    votes: Counter[tuple[int, bool]] = Counter()
    for row in reversed(head[start:]):  # so that a tie goes to the later rows
        if place := _date_in(row):
            votes[place] += 3 if _has_other_number(row, place[0]) else 1
    if not votes:
        return None
    [((column, is_written), _)] = votes.most_common(1)

    def is_dated(row: list[str]) -> bool:
        cell = cell_at(row, column)
        return is_written_date(cell) if is_written else has_date([cell])

    dated = [number for number in range(start, len(head)) if is_dated(head[number])]
    starts_with_label = bool(_LABEL.match(head[dated[len(dated) // 2]][0]))
    if not starts_with_label:
        dated = [number for number in dated if column == 0 or not _LABEL.match(head[number][0])]
    with_numbers = [number for number in dated if _has_other_number(head[number], column)]
    with_cells = [number for number in dated if sum(map(bool, head[number])) > 1]
    first = (with_numbers or with_cells or dated)[0]
    # Earlier dated rows are readings too, even if they hold fault text in place of numbers.
    for number in reversed(range(start, first)):
        if number in dated:
            first = number
        elif any(head[number]):
            break
    return first, column


def _date_in(row: list[str]) -> tuple[int, bool] | None:
    """The column of its first date, and whether that is written out. A number counts only if nothing else does."""
    written = next((index for index, cell in enumerate(row) if is_written_date(cell)), None)
    if written is not None:
        return written, True
    return next(((index, False) for index, cell in enumerate(row) if has_date([cell])), None)


def _has_other_number(row: list[str], date_column: int) -> bool:
    return any(is_number(cell) for index, cell in enumerate(row) if index != date_column)


def _makers_header(maker: str | None, labels: list[str]) -> int | None:
    if maker == "TOA5" and len(labels) > 1:
        return 1
    if maker == "Yokogawa":
        return next((labels.index(label) for label in ("tag", "ch") if label in labels), None)
    return 1 if labels[:1] == ["#names"] and len(labels) > 1 else None  # an Ignition dataset


def _likeliest_header(head: list[list[str]], first_row: int, date_column: int) -> int:
    """The row that names the most columns, by preference with a word for time over the dates. -1 if none does."""
    readings = head[first_row : first_row + 20]
    columns = {index for row in readings for index, cell in enumerate(row) if cell and not is_time(cell)}
    columns.discard(date_column)
    measured = {index for index in columns if any(re.search("[0-9][.,][0-9]", cell_at(row, index)) for row in readings)}

    def fitness(number: int) -> tuple[bool, bool, bool, float, int]:
        row = head[number]
        heads_times = _heads_times(row, date_column)
        names = {cell_at(row, index) for index in columns}
        is_units = 2 * sum(bool(unit_named(cell_at(row, index))) for index in measured) >= max(len(measured), 2)
        names = {name for name in names if name and not unit_named(name) and (heads_times or not is_number(name))}
        share = len(names) / max(len(columns), 1)
        return bool(names) and (heads_times or share >= 0.5), not is_units, heads_times, round(share, 1), number

    candidates: list[int] = []
    is_past_gap = False
    for number in reversed(range(max(first_row - _MOST_HEADER_ROWS, 0), first_row)):
        row = head[number]
        if not any(row) and any(fitness(candidate)[0] for candidate in candidates):
            break  # what lies above a gap is a title
        is_past_gap |= not any(row) and any(map(any, head[number:first_row]))
        is_title = sum(map(bool, row)) == 1 and bool(row[0]) and len(head[first_row]) > 2
        is_too_far = is_past_gap and not _heads_times(row, date_column)
        if any(row) and not is_title and not is_too_far and not any(map(is_written_date, row)):
            candidates.append(number)
    best = max(candidates, key=fitness, default=-1)
    is_header = best >= 0 and (
        fitness(best)[0] or (len(head[best]) >= len(head[first_row]) - 1 and best == first_row - 1)
    )
    return best if is_header else -1


def _heads_times(row: list[str], column: int) -> bool:
    cell = cell_at(row, column)
    return names_a_time(cell) and not _SETTING_OF_TIME.search(words_of(re.split(r"[(\[]", cell)[0]))


def _no_readings(grid: Grid, wanted: Collection[str]) -> InputError:
    """The error for a grid with no readings. Wanted values with no times are a fault, not just a sheet to skip."""
    for header_row, headers in enumerate(grid.head):
        index = HeaderIndex(headers)
        columns = [column for name in wanted for column in index.find(name)]
        if columns and not any(is_number(cell) for at, cell in enumerate(headers) if at not in columns):
            for number in range(header_row + 1, len(grid.head)):
                if any(is_number(cell_at(grid.head[number], column)) for column in columns):
                    return InputError(_no_time(grid, number))
            where = f"under the header in row {header_row + 1}"
            return NoReadingError(f"{grid.name}: there is no reading with a date and time {where}")
    where = f"in its first {counted(len(grid.head), 'row')}"
    return NoReadingError(f"{grid.name}: there is no reading with a date and time {where}; each row needs both")


def _no_time(grid: Grid, row: int) -> str:
    return f"{grid.name}, row {row + 1}: the row has readings but no date and time that can be read"
