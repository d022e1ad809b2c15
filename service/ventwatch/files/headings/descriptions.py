"""What the rows around a header say about each column: its other names, and its unit."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from ventwatch.files.formats.grids import cell_at
from ventwatch.files.headings.column_names import UNIT_HEADERS, key_of, plain, split_unit, unit_named
from ventwatch.files.headings.stated_units import (
    StatedUnit,
    Sureness,
    lookalike,
    temperature_unit_in_title,
    unit_in_cell,
    unit_in_header,
    unit_of_amounts,
)
from ventwatch.files.headings.table_start import Heading
from ventwatch.files.headings.unit_lookalikes import is_like_unit, lookalike_in_title
from ventwatch.files.times.stated_zones import zone_named
from ventwatch.files.times.time_columns import is_time, names_a_time
from ventwatch.files.values.numbers import is_number
from ventwatch.plant.unit_spellings import is_near_miss

_TOA5_UNITS_ROW = 2
_UNIT_SETTING = re.compile(
    r"(?i)^\W*(?:(?:temp\w*|eng\w*|measur\w*|display|data|value)[ .]*)?(?:units?|uom|einheit|unité)\W*[:=\t]\s*(.+)"
    r"|^\W*temp\w*(?: scale)?\s*[:=]\s*(.+)"
)
_KIND_OF_SENSOR = re.compile(r"type|sensor|thermocouple|input|probe|^tc$")


class Descriptions:
    def __init__(self, heading: Heading, value_columns: Sequence[int]) -> None:
        """`value_columns` are those that hold a tag's numbers."""
        self._heading = heading
        self._value_columns = value_columns
        head = heading.grid.head
        self._by_name = {plain(split_unit(heading.headers[column])[0]): column for column in value_columns}
        self._by_name.pop("", None)
        above = range(heading.header_row - 1, -1, -1)
        self._listed = {number: column for number in above if (column := self._column_listed_in(number)) is not None}
        self._aligned = list(heading.rows_under_header) if heading.header_row >= 0 else []
        self._aligned += [number for number in above if number not in self._listed and self._is_aligned(head[number])]
        self._rows_of_units = {number for number in self._aligned if self._is_row_of_units(number)}
        self._titles = [head[number] for number in above if number not in self._rows_of_units]

    def other_names(self, column: int) -> list[str]:
        """The column's names in the rows around the header, nearest row first."""
        head = self._heading.grid.head
        names = []
        for number in self._aligned:
            cell = cell_at(head[number], column)
            may_be_number = key_of(cell_at(head[number], 0)) in ("ch", "channel", "chid")
            if number not in self._rows_of_units and (may_be_number or not is_number(cell)):
                names.append(cell)
        in_list = [head[number] for number, listed in self._listed.items() if listed == column]
        names += [cell_at(row, 1) for row in in_list if plain(row[0]) in self._by_name]
        return [name for name in names if name and not unit_named(name) and not is_time(name)]

    def name_above(self, column: int, first_of_group: int) -> str:
        """A name that stands over a group of columns, such as a tag's over its time and its value."""
        if self._heading.header_row < 1:
            return ""
        row = self._heading.grid.head[self._heading.header_row - 1]
        cells = (cell_at(row, index) for index in range(column, first_of_group - 1, -1))
        name = next(filter(None, cells), "")
        return "" if is_number(name) or is_time(name) or unit_named(name) else name

    def units(self, column: int) -> list[StatedUnit]:
        head = self._heading.grid.head
        stated = [self._unit_in_row(number, column) for number in self._aligned]
        for number, listed in self._listed.items():
            if listed == column:
                # A lone letter in a channel list may be the type of a thermocouple.
                stated += [unit_in_cell(cell, False) for cell in head[number][1:] if cell not in ("K", "C")]
        stated = [one for one in stated if one and not is_number(one.text)]
        unclear = lookalike(self._lookalike_under_header(column) or self._lookalike_in_titles)
        units = list(filter(None, [*stated, *self._units_in_titles(column), unclear]))
        if units or unit_in_header(self._heading.headers[column]):
            return units
        return list(filter(None, [self._unit_of_amounts(column)]))

    def _unit_of_amounts(self, column: int) -> StatedUnit | None:
        heading = self._heading
        head = heading.grid.head
        above = [head[number] for number in range(heading.header_row) if self._listed.get(number, column) == column]
        under = [[cell_at(head[number], 0), cell_at(head[number], column)] for number in heading.rows_under_header]
        return unit_of_amounts(" ".join(filter(None, row)) for row in above + under)

    def _lookalike_under_header(self, column: int) -> str | None:
        heading = self._heading
        if heading.maker or heading.header_row < 0:
            return None
        rows = [heading.grid.head[number] for number in heading.rows_under_header]
        cells = [cell_at(row, column).strip("()[]") for row in rows if not _KIND_OF_SENSOR.search(self._label_of(row))]
        return next((cell for cell in cells if not is_number(cell) and is_like_unit(cell)), None)

    @cached_property
    def _lookalike_in_titles(self) -> str | None:
        """What a title seems to give as a unit. It counts only for a column that has no surer one."""
        if self._of_temperatures:
            return None
        for title in self._titles:
            setting = _unit_setting(title)
            if setting and (unit_named(setting) or is_like_unit(setting)):
                return setting
            if word := lookalike_in_title(" ".join(filter(None, title))):
                return word
        return None

    def _unit_in_row(self, number: int, column: int) -> StatedUnit | None:
        row = self._heading.grid.head[number]
        cell = cell_at(row, column)
        if number in self._rows_of_units:
            # A spreadsheet's merged cell has its text in the first of its columns.
            merged = next(filter(None, reversed(row[1:column])), "")
            return unit_in_cell(cell, is_meant_as_unit=True) if cell else temperature_unit_in_title(merged)
        stated = unit_in_cell(cell, is_meant_as_unit=False)
        label = self._label_of(row)
        if stated is None or not label:
            return stated
        # A title such as "Shift, C" may lie over this column by chance, and is not its unit.
        is_of_columns = number > self._heading.header_row or len(self._value_columns) > 1 or self._heading.maker
        return stated if is_of_columns and stated.sureness is Sureness.CLEAR and stated.unit else None

    def _label_of(self, row: list[str]) -> str:
        """The label at the start of a row, such as "unit". A word for time over the date column is not a label."""
        over_dates = cell_at(row, self._heading.date_column)
        if 0 in self._value_columns or names_a_time(over_dates) or zone_named(over_dates):
            return ""
        return key_of(cell_at(row, 0))

    def _is_aligned(self, row: list[str]) -> bool:
        """Whether a row above the header has a cell for each column, and is not a list that only lies over them."""
        over_dates = cell_at(row, self._heading.date_column)
        if is_number(over_dates) or any(row[len(self._heading.headers) :]):
            return False
        filled = [bool(cell_at(row, index)) for index in self._value_columns if index > 0]
        is_labelled = bool(cell_at(row, 0) or over_dates)
        if self._heading.maker or not is_labelled:
            return any(filled) and self._heading.maker != "TOA5" and len(row) > max(self._value_columns)
        has_every_cell = len(row) == len(self._heading.headers) and key_of(row[0]) in UNIT_HEADERS and sum(filled) > 1
        return has_every_cell or (bool(filled) and all(filled))

    def _is_row_of_units(self, number: int) -> bool:
        row = self._heading.grid.head[number]
        if key_of(cell_at(row, 0)) in UNIT_HEADERS or (self._heading.maker, number) == ("TOA5", _TOA5_UNITS_ROW):
            return True
        cells = [cell_at(row, index) for index in self._value_columns if cell_at(row, index)]
        if _KIND_OF_SENSOR.search(self._label_of(row)):
            return False
        return number > self._heading.header_row and 2 * sum(bool(unit_named(cell)) for cell in cells) > len(cells)

    def _column_listed_in(self, number: int) -> int | None:
        """The column that a row of a channel list describes."""
        row = self._heading.grid.head[number]
        named = {(at, self._by_name[plain(cell)]) for at, cell in enumerate(row[:3]) if plain(cell) in self._by_name}
        columns = {column for at, column in named}
        is_over_its_column = any(at == column for at, column in named) and not cell_at(row, 0)
        return columns.pop() if len(columns) == 1 and not is_over_its_column and self._heading.maker is None else None

    def _units_in_titles(self, column: int) -> Iterator[StatedUnit]:
        """Units from titles such as "Unit: °C". Such a title surely applies only if the table has one tag."""
        name = plain(self._heading.headers[column])
        for setting, title in pairwise(self._titles):
            # Some loggers give each channel's name on a line of its own, and its unit on the next.
            if name and [plain(cell) for cell in title if cell] == [name] and (text := _unit_setting(setting)):
                yield from filter(None, [unit_in_cell(text, is_meant_as_unit=True)])
        for title in self._titles:
            label, *value = re.split(r"\s*[:=]\s*", ": ".join(cell.rstrip(":") for cell in title if cell))
            if name and plain(label) == name and len(value) == 1 and len(value[0]) > 1 and unit_named(value[0]):
                yield StatedUnit(value[0], unit_named(value[0]), Sureness.LIKELY)
        if self._of_whole_file is not None and list(self._value_columns) == [column]:
            yield self._of_whole_file
        elif self._of_temperatures is not None:
            yield self._of_temperatures

    @cached_property
    def _of_whole_file(self) -> StatedUnit | None:
        texts = list(filter(None, map(_unit_setting, self._titles)))
        # Eurotherm describes the channel in a cell of the header beyond the table.
        beyond = self._heading.headers[max(map(len, self._heading.readings)) :]
        if beyond and not beyond[0] and (stated := unit_in_header(" ".join(beyond))):
            texts.append(stated.text)
        units = {
            unit_named(text): text
            for text in texts
            if unit_named(text) or (is_near_miss(text) and not re.search("[0-9]", text))
        }
        if len(units) != 1:
            return None
        [(unit, text)] = units.items()
        return StatedUnit(text, unit, Sureness.LIKELY if len(text) > 1 or not text.isascii() else Sureness.HINT)

    @cached_property
    def _of_temperatures(self) -> StatedUnit | None:
        head = self._heading.grid.head
        titles = [head[number] for number in range(self._heading.header_row) if number not in self._listed]
        titles = [row for row in titles if sum(map(bool, row)) <= 2]
        stated = [temperature_unit_in_title(" ".join(filter(None, row))) for row in titles]
        if self._of_whole_file and self._of_whole_file.unit in ("degC", "degF"):
            stated.append(self._of_whole_file._replace(sureness=Sureness.TITLE))
        units = {one.unit: one for one in stated if one}
        return units.popitem()[1] if len(units) == 1 else None


def _unit_setting(row: list[str]) -> str | None:
    setting = _UNIT_SETTING.match(": ".join(cell.rstrip(":") for cell in row if cell))
    return setting[1] or setting[2] if setting else None
