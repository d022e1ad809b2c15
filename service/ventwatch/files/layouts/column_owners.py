"""Which tag a column of times, qualities or units belongs to."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ventwatch.files.formats.grids import Grid, cell_at
from ventwatch.files.headings.column_names import UNIT_HEADERS, key_of, unit_named, without_unit, words_of
from ventwatch.files.layouts.tags import NoReadingError
from ventwatch.files.times.time_columns import TimeColumns, find_time_columns, has_date, time_groups, typical_row
from ventwatch.files.values.numbers import is_number
from ventwatch.files.values.qualities import are_opc_codes, are_opc_words, has_quality_word, is_endress_hauser
from ventwatch.plant.unit_spellings import is_near_miss

# Header words that mark a quality column, best first. A _QUALITY word is enough alone. With the other words, the cells
# must look like qualities too.
_QUALITY = (
    "validity",
    "opcquality",
    "quality",
    "qualitycode",
    "dataquality",
    "dataintegrity",
    "iquality",
    "qual",
    "qualität",
    "reliability",
)
_YES_OR_NO = ("good", "isgood", "valid", "questionable")
_STATUS = ("statuscode", "qstatus", "status", "sts", "state", "flag", "flags", "qc", "q", "confidence")
_QUALITY_WORDS = (*_QUALITY, *_YES_OR_NO, *_STATUS)
_UNIT_WORDS = (*UNIT_HEADERS, "unitsabbreviation")
_FILLERS = ("value", "val", "pv", "reading", "data", "tag", "ip", "trend", "code", "eng", "opc")
_COUNTER = re.compile(r"(?:|no|nr|n|num|number|index|id|row|record|scan|sample|reading|line|seq|message|marker)")


def time_columns_of(grid: Grid, headers: list[str], first_row: int, place: int, taken: set[int]) -> TimeColumns:
    """The times of the tag in column `place`. Where a table has several, they are the nearest on the tag's left."""
    row = typical_row([row for row in grid.head[first_row : first_row + 20] if has_date(row)])
    groups = time_groups(headers, row, taken)
    on_the_left = [group for group in groups if group[0] < place]
    on_the_right = [group for group in groups if group[0] >= place]
    not_its_times = set(taken)
    if on_the_right and _times_follow_values(headers, row, groups):
        not_its_times = set(range(len(headers))) - set(on_the_right[0])
    elif on_the_left:
        own = on_the_left[-1]
        not_its_times.update(index for group in groups if group is not own for index in group)
        if len(on_the_left) > 1:
            not_its_times.update(range(own[0]))  # these columns belong to earlier tags
    columns = find_time_columns(headers, row, not_its_times)
    if columns is None:
        fix = "export the readings with the date and time of each"
        raise NoReadingError(f"{grid.name}, row {first_row + 1}: no column has a date and time; {fix}")
    return columns


def _times_follow_values(headers: list[str], row: list[str], groups: list[list[int]]) -> bool:
    """Whether each time column follows its values, as in: value, time, value, time."""
    if len(groups) < 2 or groups[0][0] == 0:
        return False
    before_first = groups[0][0] - 1
    has_value_first = is_number(row[before_first]) and not _COUNTER.fullmatch(key_of(headers[before_first]))
    after_last = range(groups[-1][-1] + 1, min(len(headers), len(row)))
    return has_value_first and all(_Header.of(headers[at], _QUALITY_WORDS).word or not row[at] for at in after_last)


def is_counter(header: str, cells: Sequence[str]) -> bool:
    """Whether a column only numbers the rows."""
    if not all(cell.isdecimal() for cell in cells):
        return False
    counts_up = [int(cell) for cell in cells] == list(range(int(cells[0]), int(cells[0]) + len(cells)))
    return bool(_COUNTER.fullmatch(key_of(header))) and counts_up and bool(header or int(cells[0]) <= 1)


class _Header(NamedTuple):
    """ "TE-101 Quality" has the stem "te101" and the word "quality"; "TE-101.Value" has the same stem and no word."""

    stem: str
    word: str

    @classmethod
    def of(cls, header: str, known_words: Sequence[str] = ()) -> "_Header":
        name = without_unit(header)
        whole = words_of(name).replace(" ", "")
        if whole.rstrip("0123456789") in known_words:
            word = whole.rstrip("0123456789")
            return cls(whole.removeprefix(word), word)
        words = words_of(re.sub(r"(?<=[a-z0-9])(?=[A-Z][a-z])", " ", name)).split()
        found = []
        while words and words[-1] in (*known_words, *_FILLERS):
            found.append(words.pop())
        while words and words[0] in known_words and len(words[0]) > 2:
            found.append(words.pop(0))
        return cls("".join(words), next((word for word in known_words if word in found), ""))


class Companions:
    """Finds a table's quality and unit columns, and the column of values that each belongs to."""

    def __init__(
        self,
        headers: list[str],
        rows: Sequence[list[str]],
        columns: Sequence[int],
        tags: Collection[int] = (),
        only_values: int | None = None,
    ) -> None:
        """`columns` are those that hold neither times nor keys. `tags` are those that are known to hold values.

        For a historian's export, `only_values` is its one column of values. Its other numeric columns are not tags.
        """
        self._headers = headers
        self._cells = {index: [cell_at(row, index) for row in rows] for index in columns}
        self._is_historians = only_values is not None
        free = [index for index in columns if index not in (*tags, only_values)]
        self._as_quality = {index: _Header.of(headers[index], _QUALITY_WORDS) for index in free}
        as_unit = {index: _Header.of(headers[index], _UNIT_WORDS) for index in free}

        units = [index for index in free if self._holds_units(index, as_unit[index])]
        qualities = sorted((index for index in free if self._may_hold_qualities(index)), key=self._rank)
        self._between = {*units, *qualities}
        others = [index for index in columns if index not in self._between]
        self._values = [index for index in others if index in tags or self._may_hold_values(index)]
        if only_values is not None:
            self._values = [only_values]

        self.units = self._assign_by_name(others, {index: as_unit[index] for index in units})
        self.qualities = self._assign_by_name(others, {index: self._as_quality[index] for index in qualities})
        units = [index for index in units if index not in self.columns]
        qualities = [index for index in qualities if index not in self.columns and self._counts_by_place(index)]
        self.units = self._assign_by_place(units) | self.units
        self.qualities = self._assign_by_place(qualities) | self._assign_to_value(qualities) | self.qualities

    @property
    def columns(self) -> set[int]:
        return {*self.qualities.values(), *self.units.values()}

    def possible_quality(self, column: int) -> int | None:
        """A column that is headed like this one's quality, although its cells do not show that it is."""
        if column in self.qualities:
            return None
        headed = {index: header for index, header in self._as_quality.items() if header.word}
        headed = {index: header for index, header in headed.items() if index not in (column, *self.columns)}
        if (named := self._assign_by_name([column], headed).get(column)) is not None:
            return named
        unnamed = sorted((index for index, header in headed.items() if not header.stem), key=self._rank)
        if column + 1 in unnamed:
            return column + 1
        is_only_tag = all(index == column or index in headed for index in self._values)
        is_main = is_only_tag or key_of(self._headers[column]) == "value"
        return next(iter(unnamed), None) if is_main else None

    def _assign_by_name(self, columns: Sequence[int], companions: dict[int, _Header]) -> dict[int, int]:
        """Match columns by name, as "TE-101 Quality" matches "TE-101"."""
        by_stem: dict[str, int] = {}
        for index, header in companions.items():
            if header.stem and header.word:
                by_stem.setdefault(header.stem, index)
        stems = {column: _Header.of(self._headers[column]).stem for column in columns}
        return {column: by_stem[stem] for column, stem in stems.items() if stem in by_stem}

    def _assign_to_value(self, qualities: Sequence[int]) -> dict[int, int]:
        """Niagara's status, such as {ok}, is that of the column called Value, whatever lies between them."""
        in_braces = [index for index in qualities if self._cells[index][0].startswith("{")]
        values = [index for index in self._cells if key_of(self._headers[index]) == "value"]
        return {values[0]: in_braces[0]} if in_braces and len(values) == 1 else {}

    def _assign_by_place(self, companions: Sequence[int]) -> dict[int, int]:
        """Match each quality or unit column to the values on its left.

        If the first such column comes before all the values, each is matched to the values on its right instead.
        `companions` must be in order of preference.
        """
        if not companions:
            return {}
        is_before_all = min(companions) < min(self._values, default=0)
        if len(self._values) == 1 or (is_before_all and len(companions) == 1):
            return dict.fromkeys(self._values, companions[0])
        step = 1 if is_before_all else -1
        assigned: dict[int, int] = {}
        for companion in companions:
            neighbour = companion + step
            while 0 <= neighbour < len(self._headers) and (neighbour in self._between or neighbour not in self._cells):
                neighbour += step
            assigned.setdefault(neighbour, companion)
        return {column: companion for column, companion in assigned.items() if column in self._cells}

    def _rank(self, index: int) -> tuple[int, bool]:
        """Of two columns with the same word, the one that spells its codes out is surer."""
        return (*_QUALITY_WORDS, "").index(self._as_quality[index].word), not has_quality_word(self._cells[index])

    def _may_hold_values(self, index: int) -> bool:
        cells = self._cells[index]
        return any(re.match(r"[-+. ]*[0-9]", cell) for cell in cells) and not is_counter(self._headers[index], cells)

    def _holds_units(self, index: int, header: _Header) -> bool:
        """Whether a column holds units of measure. One headed "Unit" may instead name a machine or a shift."""
        cells = set(self._cells[index]) - {""}
        if header.word in ("unit", "units", "eu"):
            return any(unit_named(cell) or is_near_miss(cell) for cell in cells)
        are_units = bool(cells) and all(unit_named(cell) and (len(cell) > 1 or not header.stem) for cell in cells)
        return are_units or bool(header.word)

    def _may_hold_qualities(self, index: int) -> bool:
        """Whether a column may hold qualities. A "status" is often the machine's, so its cells are checked too."""
        stem, word = self._as_quality[index]
        cells = set(self._cells[index]) - {""}
        if word in _QUALITY or are_opc_words(self._cells[index]) or (word and has_quality_word(cells)):
            return True
        if word in _YES_OR_NO:
            return {cell.lower() for cell in cells} <= {"true", "false", "yes", "no", "0", "1"}
        if word == "confidence":
            return self._is_historians
        are_codes = all(len(cell) == 1 or re.fullmatch(r"-?[0-9]+|0x[0-9A-Fa-f]+", cell) for cell in cells)
        if word in ("status", "statuscode", "sts") and are_codes:
            is_mostly_blank = 2 * self._cells[index].count("") >= len(self._cells[index])
            is_of_known_table = self._is_historians or is_endress_hauser(self._headers) or word != "status"
            return is_of_known_table or bool(stem) or is_mostly_blank or "192" in cells
        return False

    def _counts_by_place(self, index: int) -> bool:
        """Whether a quality column can be matched by its position. One like "Burner Status" belongs to no tag."""
        stem, word = self._as_quality[index]
        if word and stem and not stem.isdecimal():
            return False
        if len(self._values) == 1 or word not in _QUALITY:
            return True
        is_one_of_several = sum(header.word == word for header in self._as_quality.values()) > 1
        return is_one_of_several or has_quality_word(self._cells[index]) or are_opc_codes(self._cells[index])
