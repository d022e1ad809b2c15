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


def _form(mark: DecimalMark) -> str:
    decimal, thousands = _MARKS[mark]
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{thousands}|{_SPACERS})[0-9]{{3}})+)"
    return f"^[-+\u2212]?(?:{whole}(?:{decimal}[0-9]*)?|{decimal}[0-9]+)(?:[eE][-+]?[0-9]+)?$"


def read_numbers(columns: Sequence[Cells], stated: DecimalMark | None, grid: Grid) -> list[Floats]:
    """The numbers in each column of one file, with NaN for other text."""
    if not grid.delimiter and not any(cells.matching("[0-9],[0-9]").any() for cells in columns):
        stated = None  # a workbook's own numbers always come with a point
    commas_likely = _looks_european(grid)
    casts = [cells.text.to_frame().lazy().cast(pl.Float64, strict=False) for cells in columns]
    plain = [frame.to_series() for frame in pl.collect_all(casts)]  # side by side
    unusual = (cells.text.filter(numbers.is_null()) for cells, numbers in zip(columns, plain, strict=True))
    if stated != "comma" and not commas_likely and not any(text.str.contains("[0-9]").any() for text in unusual):
        return [numbers.to_numpy() for numbers in plain]

    fits = [{mark: cells.matching(_form(mark)) for mark in _MARKS} for cells in columns]
    shown = [_marks_shown(fit) for fit in fits]
    in_file = set().union(*shown)
    return [
        _parse(cells, fit, _choose(cells, fit, {stated} if stated else own or in_file, commas_likely))
        for cells, fit, own in zip(columns, fits, shown, strict=True)
    ]


def _looks_european(grid: Grid) -> bool:
    """Then 1.525 alone could be a thousand and more."""
    dotted_dates = any(re.match(r"[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2}", cell) for row in grid.head for cell in row)
    return grid.delimiter == ";" or (grid.delimiter in ("\t", "|") and dotted_dates)


def with_switch_words(cells: Cells) -> Cells:
    """A run signal's true/false and on/off as 1 and 0."""
    if not cells.text.cast(pl.Int8, strict=False).has_nulls():
        return cells
    return cells.rewritten(cells.text.str.to_lowercase().replace(_SWITCH_WORDS))


def _marks_shown(fit: dict[DecimalMark, Flags]) -> set[DecimalMark]:
    """The marks that some number can only be read with."""
    return {mark for mark in fit if (fit[mark] & ~(fit["point"] & fit["comma"])).any()}


def _choose(cells: Cells, fit: dict[DecimalMark, Flags], marks: set[DecimalMark], commas_likely: bool) -> DecimalMark:
    if len(marks) == 1:
        return next(iter(marks))
    either = fit["point"] & fit["comma"] & cells.matching("[.,]" if commas_likely or marks else ",")
    if either.any():
        raise cells.error(int(either.argmax()), "could have decimals or thousands; give --decimal point or comma")
    return "comma" if fit["comma"].sum() > fit["point"].sum() else "point"


def _parse(cells: Cells, fit: dict[DecimalMark, Flags], mark: DecimalMark) -> Floats:
    if (other := (fit["point"] | fit["comma"]) & ~fit[mark]).any():
        raise cells.error(int(other.argmax()), f"does not use the decimal {mark}; save the file with one decimal mark")
    text = cells.text.str.replace_all(f"{_MARKS[mark][1]}|{_SPACERS}", "").str.replace_many({",": ".", "\u2212": "-"})
    return np.where(fit[mark], text.cast(pl.Float64, strict=False).to_numpy(), np.nan)
