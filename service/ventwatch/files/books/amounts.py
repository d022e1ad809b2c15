"""Cells to exact amounts."""

import math
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from ventwatch.files.books.tables import SheetTable
from ventwatch.files.options import DecimalMark
from ventwatch.files.values.cells import Cells
from ventwatch.files.values.numbers import read_numbers


def read_amounts(
    table: SheetTable, columns: Iterable[int], mark: DecimalMark | None
) -> dict[int, list[Decimal | None]]:
    """By column, with None for an empty cell. They are read together, as one may show the others' decimal mark."""
    cells = {column: table.cells(column) for column in columns}
    parsed = read_numbers([_with_plain_signs(own) for own in cells.values()], mark, table.grid)
    amounts = {}
    for (column, own), numbers in zip(cells.items(), parsed, strict=True):
        is_dash = own.matching("^[-\u2013]$")  # the accounting format shows 0 as a dash
        own.refuse(own.filled() & ~is_dash & ~np.isfinite(numbers), "is not a number")
        floats = np.where(is_dash, 0, numbers).tolist()
        amounts[column] = [None if math.isnan(number) else exact(number) for number in floats]
    return amounts


def _with_plain_signs(cells: Cells) -> Cells:
    """Accounts write -5 as (5) or 5-."""
    text = cells.text.str.replace(r"^\(\s*([0-9.,][0-9., ]*?)\s*\)$", "-${1}")
    return cells.rewritten(text.str.replace(r"^([0-9.,][0-9., ]*?)\s*-$", "-${1}"))


def exact(number: float) -> Decimal:
    """A float gives back any decimal of up to 15 digits, which is all that a spreadsheet keeps."""
    return Decimal(f"{number:.15g}") if number else Decimal(0)
