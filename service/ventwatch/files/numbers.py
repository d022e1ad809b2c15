"""Cells to numbers, with either decimal mark."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags, Floats
from ventwatch.files.cells import Cells
from ventwatch.files.grids import Grid
from ventwatch.files.options import DecimalMark

_SWITCH_WORDS = {"true": "1", "on": "1", "false": "0", "off": "0"}
_SPACERS = "[ '\u2019\xa0\u2009\u202f]"
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (r"\.", ","), "comma": (",", r"\.")}

_Fits = dict[DecimalMark, Flags]
"""For each decimal mark, the cells of a column that can be read as numbers with it."""


def _form(mark: DecimalMark) -> str:
    decimal, thousands = _MARKS[mark]
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{thousands}|{_SPACERS})[0-9]{{3}})+)"
    return f"^[-+\u2212]?(?:{whole}(?:{decimal}[0-9]*)?|{decimal}[0-9]+)(?:[eE][-+]?[0-9]+)?$"


def read_numbers(columns: Sequence[Cells], stated: DecimalMark | None, grid: Grid) -> list[Floats]:
    """The numbers in each column of one file, with NaN for other text."""
    if not grid.delimiter and not any(cells.matching("[0-9],[0-9]").any() for cells in columns):
        stated = None  # a workbook's own numbers always come with a point
    commas_likely = _looks_european(grid)
    if stated != "comma" and not commas_likely:
        plain = _plain_numbers(columns)
        if plain is not None:
            return plain

    fits = [{mark: cells.matching(_form(mark)) for mark in _MARKS} for cells in columns]
    shown_in_file = {mark for fit in fits for mark in _marks_shown(fit)}
    numbers = []
    for cells, fit in zip(columns, fits, strict=True):
        marks = {stated} if stated else (_marks_shown(fit) or shown_in_file)
        mark = _choose(cells, fit, marks, commas_likely)
        numbers.append(_parse(cells, fit, mark))
    return numbers


def _plain_numbers(columns: Sequence[Cells]) -> list[Floats] | None:
    """The usual case, and the fast one. None if some cell has a digit but is not a plain number with a point."""
    casts = [cells.text.to_frame().lazy().cast(pl.Float64, strict=False) for cells in columns]
    parsed = [frame.to_series() for frame in pl.collect_all(casts)]  # in parallel
    for cells, numbers in zip(columns, parsed, strict=True):
        unread = cells.text.filter(numbers.is_null())
        if unread.str.contains("[0-9]").any():
            return None
    return [numbers.to_numpy() for numbers in parsed]


def _looks_european(grid: Grid) -> bool:
    """Whether the file likely has decimal commas, so that 1.525 could mean 1525."""
    dotted_dates = any(re.match(r"[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2}", cell) for row in grid.head for cell in row)
    return grid.delimiter == ";" or (grid.delimiter in ("\t", "|") and dotted_dates)


def with_switch_words(cells: Cells) -> Cells:
    """A run signal's true/false and on/off as 1 and 0."""
    if not cells.text.cast(pl.Int8, strict=False).has_nulls():
        return cells
    return cells.rewritten(cells.text.str.to_lowercase().replace(_SWITCH_WORDS))


def _marks_shown(fit: _Fits) -> set[DecimalMark]:
    """The marks that some number can only be read with."""
    fits_both = fit["point"] & fit["comma"]
    return {mark for mark in fit if (fit[mark] & ~fits_both).any()}


def _choose(cells: Cells, fit: _Fits, marks: set[DecimalMark], commas_likely: bool) -> DecimalMark:
    """`marks` are those that there is evidence for. Unless it is just one, a number that depends on it is refused."""
    if len(marks) == 1:
        return next(iter(marks))
    # With no sign of decimal commas anywhere, a point is taken to be a decimal point.
    doubtful_marks = "[.,]" if commas_likely or marks else ","
    is_ambiguous = fit["point"] & fit["comma"] & cells.matching(doubtful_marks)
    cells.refuse(is_ambiguous, "could have decimals or thousands; give --decimal point or comma")
    return "comma" if fit["comma"].sum() > fit["point"].sum() else "point"


def _parse(cells: Cells, fit: _Fits, mark: DecimalMark) -> Floats:
    is_number = fit["point"] | fit["comma"]
    cells.refuse(is_number & ~fit[mark], f"does not use the decimal {mark}; save the file with one decimal mark")
    _, thousands = _MARKS[mark]
    ungrouped = cells.text.str.replace_all(f"{thousands}|{_SPACERS}", "")
    text = ungrouped.str.replace_many({",": ".", "\u2212": "-"})
    return np.where(fit[mark], text.cast(pl.Float64, strict=False).to_numpy(), np.nan)
