"""Cells to numbers, with either decimal mark."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags, Floats
from ventwatch.files.formats.grids import Grid
from ventwatch.files.options import DecimalMark
from ventwatch.files.values.cells import Cells
from ventwatch.plant.unit_spellings import unit_named

SWITCH_WORDS = {"true": "1", "on": "1", "false": "0", "off": "0"}
_WITH_UNIT = r"^([-+]?[0-9][0-9.,]*)\s*([^\s0-9.,].+|[CF%℃℉])$"
_SPACERS = "[ '\u2019\xa0\u2009\u202f]"
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (r"\.", ","), "comma": (",", r"\.")}
_ASKS_FOR_MARK = "could have decimals or thousands; give --decimal point or comma"

_Fits = dict[DecimalMark, Flags]
"""For each decimal mark, the cells of a column that can be read as numbers with it."""


def _form(mark: DecimalMark) -> str:
    decimal, thousands = _MARKS[mark]
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{thousands}|{_SPACERS})[0-9]{{3}})+)"
    # Some recorders set the sign apart from the digits, to keep their columns straight.
    return f"^(?:[-+\u2212] *)?(?:{whole}(?:{decimal}[0-9]*)?|{decimal}[0-9]+)(?:[eE][-+]?[0-9]+)?$"


IS_NUMBER = f"{_form('point')}|{_form('comma')}"


def is_number_with_unit(cell: str) -> bool:
    parts = re.match(_WITH_UNIT, cell)
    return bool(parts and unit_named(parts[2]))


def without_units(cells: Cells) -> tuple[Cells, Cells]:
    """The cells without the units that follow their numbers, and those units."""
    numbers, units = cells.text.str.extract_groups(_WITH_UNIT).struct.unnest()
    has_unit = units.is_in([text for text in units.drop_nulls().unique() if unit_named(text)]).fill_null(False)
    no_units = units.clear(len(units))
    return cells.rewritten(numbers.zip_with(has_unit, cells.text)), cells.rewritten(units.zip_with(has_unit, no_units))


def is_number(cell: str) -> bool:
    return bool(re.match(IS_NUMBER, cell))


class NumberReader:
    """Reads one file's numbers chunk by chunk. One column may show the decimal mark that another leaves in doubt."""

    def __init__(self, stated: DecimalMark | None, grid: Grid) -> None:
        self._stated = stated
        self._is_text_file = bool(grid.delimiter)
        self._commas_likely = _looks_european(grid)
        self._may_be_plain = not self._commas_likely and (stated != "comma" or not self._is_text_file)
        self._has_read_plainly = False
        self._has_read_carefully = False
        self._shown: dict[Hashable, Counter[DecimalMark]] = defaultdict(Counter)
        """For each column, how many of its numbers can only be read with each mark."""
        self._taken: dict[Hashable, set[DecimalMark | None]] = defaultdict(set)
        """For each column, the decimal marks that its chunks were read with. None means a chunk with no evidence."""
        self._is_settled = False

    def numbers(self, column: Hashable, cells: Cells) -> Floats:
        """The cells as numbers, with NaN for other text. They are provisional until `settle` returns False."""
        if self._may_be_plain:
            plain = _plain_numbers(cells)
            if plain is not None:
                self._has_read_plainly = True
                return plain
        self._has_read_carefully = True
        fit = {mark: cells.matching(_form(mark)) for mark in _MARKS}
        if self._stated:
            return _parse(cells, fit, self._stated)
        if self._is_settled:
            return _parse(cells, fit, self._choose(column, cells, fit))

        shown = self._shown[column]
        shown += Counter({mark: int(np.count_nonzero(fit[mark] & ~(fit["point"] & fit["comma"]))) for mark in fit})
        mark = next(iter(shown)) if len(shown) == 1 else None
        if cells.matching("[.,]")[fit["point"] | fit["comma"]].any():
            self._taken[column].add(mark)
        return _converted(cells, fit, mark or "point")

    def settle(self) -> bool:
        """Call this after the last chunk. Returns whether the file must be read again."""
        if self._is_settled:
            return False
        has_commas = self._stated == "comma" or any("comma" in shown for shown in self._shown.values())
        is_in_doubt = any(taken != set(self._shown[column]) for column, taken in self._taken.items())
        if self._has_read_plainly and self._has_read_carefully and (has_commas or is_in_doubt):
            # The fast path gathered no evidence about the decimal mark, so read the whole file again without it.
            self._may_be_plain = self._has_read_plainly = False
            self._shown.clear()
            self._taken.clear()
            return True
        self._is_settled = True
        return is_in_doubt

    def _choose(self, column: Hashable, cells: Cells, fit: _Fits) -> DecimalMark:
        """Choose the column's decimal mark. Without clear evidence, refuse any number that could be read either way."""
        shown = self._shown[column]
        marks = set(shown) or {mark for other in self._shown.values() for mark in other}
        if len(marks) == 1:
            return next(iter(marks))
        # With no sign of decimal commas anywhere, a point is taken to be a decimal point.
        doubtful_marks = "[.,]" if self._commas_likely or marks else ","
        is_ambiguous = fit["point"] & fit["comma"] & cells.matching(doubtful_marks)
        cells.refuse(is_ambiguous, _ASKS_FOR_MARK)
        return "comma" if shown["comma"] > shown["point"] else "point"


class MarkOfTag:
    """Watches whether one tag's own numbers show their decimal mark. If not, it cannot be read without the others."""

    def __init__(self, stated: DecimalMark | None, grid: Grid) -> None:
        self._doubtful_marks = "[.,]" if _looks_european(grid) else ","
        self._is_shown = stated is not None
        self._first_in_doubt: str | None = None

    def add(self, cells: Cells) -> None:
        if self._is_shown or not cells.matching("[.,]").any():
            return
        fits_point = cells.matching(_form("point"))
        fits_comma = cells.matching(_form("comma"))
        self._is_shown = bool((fits_point != fits_comma).any())
        is_ambiguous = fits_point & fits_comma & cells.matching(self._doubtful_marks)
        if self._first_in_doubt is None and is_ambiguous.any():
            first = int(is_ambiguous.argmax())
            self._first_in_doubt = f"{cells.text[first]!r} in row {cells.rows[first]}"

    def doubts(self) -> list[str]:
        if self._is_shown or self._first_in_doubt is None:
            return []
        return [f"it was read with the decimal mark of other tags. On its own, {self._first_in_doubt} {_ASKS_FOR_MARK}"]


def read_numbers(columns: Sequence[Cells], stated: DecimalMark | None, grid: Grid) -> list[Floats]:
    """The numbers in each whole column of one file, with NaN for other text."""
    reader = NumberReader(stated, grid)
    while True:
        numbers = [reader.numbers(index, cells) for index, cells in enumerate(columns)]
        if not reader.settle():
            return numbers


def _plain_numbers(cells: Cells) -> Floats | None:
    """The fast path, for plain numbers like 1525.5. None if any number is in another form, such as 1,525.5."""
    numbers = cells.as_floats()
    if numbers.null_count() > cells.text.null_count():
        unread = cells.text.filter(numbers.is_null())
        if unread.str.contains(IS_NUMBER).any():
            return None
    return numbers.to_numpy()


def _looks_european(grid: Grid) -> bool:
    """Whether the file likely has decimal commas, so that 1.525 could mean 1525."""
    if grid.delimiter not in ("\t", "|"):
        return grid.delimiter == ";"
    return any(re.match(r"[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2}", cell) for row in grid.head for cell in row)


def with_switch_words(cells: Cells) -> Cells:
    """A run signal's true/false and on/off as 1 and 0."""
    return cells.rewritten(cells.text.str.to_lowercase().replace(SWITCH_WORDS))


def switch_numbers(cells: Cells, numbers: Floats) -> Floats:
    """`numbers`, with 1 or 0 filled in where a cell says true, false, on or off."""
    is_text = np.isnan(numbers)
    if not is_text.any():
        return numbers
    words = with_switch_words(cells).text.cast(pl.Float64, strict=False).to_numpy()
    return np.where(is_text, words, numbers)


def _parse(cells: Cells, fit: _Fits, mark: DecimalMark) -> Floats:
    is_number = fit["point"] | fit["comma"]
    cells.refuse(is_number & ~fit[mark], f"does not use the decimal {mark}, as the file is taken to")
    return _converted(cells, fit, mark)


def _converted(cells: Cells, fit: _Fits, mark: DecimalMark) -> Floats:
    _, thousands = _MARKS[mark]
    ungrouped = cells.text.str.replace_all(f"{thousands}|{_SPACERS}", "")
    text = ungrouped.str.replace_many({",": ".", "\u2212": "-"})
    return np.where(fit[mark], text.cast(pl.Float64, strict=False).to_numpy(), np.nan)
