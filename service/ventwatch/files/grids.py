"""Any supported file as one or more grids of text cells."""

from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags
from ventwatch.errors import InputError
from ventwatch.files.cells import Cells
from ventwatch.files.delimited import DelimitedText
from ventwatch.files.workbooks import sheets

_OLD_EXCEL = bytes.fromhex("d0cf11e0")
_ZIP = b"PK\x03\x04"


class Grid(Protocol):
    name: str
    delimiter: str
    head: list[list[str]]
    """The first rows, where titles and headers are looked for."""

    def columns(self, indexes: Iterable[int], first_row: int, width: int) -> pl.DataFrame:
        """These columns from the zero-based `first_row` on, trimmed, null where empty, and named by their indexes.

        Delimited text adds column `width`, where a cell means that the row has slipped against its header.
        """


class Body:
    """Some columns of a grid's rows under its header."""

    def __init__(self, grid: Grid, headers: list[str], indexes: Iterable[int], first_row: int) -> None:
        self._grid = grid
        self._headers = headers
        self._frame = grid.columns(indexes, first_row, len(headers))
        self.rows = np.arange(self._frame.height) + first_row + 1

    def cells(self, index: int) -> Cells:
        return Cells(self._grid.name, self._headers[index] or f"number {index + 1}", self._frame[str(index)], self.rows)

    def refuse_surplus(self, among: Flags) -> None:
        """Raise InputError if one of these rows has a cell beyond the last header."""
        beyond = str(len(self._headers))
        if beyond not in self._frame.columns:
            return
        slipped = among & self._frame[beyond].is_not_null().to_numpy()
        if slipped.any():
            why = f"has more cells than the header; is there an unquoted {self._grid.delimiter!r} in a value?"
            raise InputError(f"{self._grid.name}, row {self.rows[slipped.argmax()]}: the row {why}")


def cell_at(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def grids(name: str, content: bytes) -> Iterator[Grid]:
    """A workbook's sheets, or the one grid of a text file. The content tells which it is, and the name does not."""
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{name}: it is an old xls workbook, or has a password; save it as xlsx or CSV")
    if content.startswith(_ZIP):
        yield from sheets(name, content)
    else:
        yield DelimitedText(name, content)
