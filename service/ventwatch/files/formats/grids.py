"""Any supported file as one or more grids of text cells."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags
from ventwatch.errors import InputError
from ventwatch.files.formats.dbase import DbaseTable, is_dbase
from ventwatch.files.formats.delimited import CHUNK_BYTES, Chunk, DelimitedText
from ventwatch.files.formats.file_bytes import FileBytes
from ventwatch.files.read_ahead import map_ahead
from ventwatch.files.values.cells import Cells

# Excel's own container, and the bare records of versions 2 to 4, which some loggers still write.
_OLD_EXCEL = tuple(map(bytes.fromhex, ("d0cf11e0", "09000400", "09020600", "09040600")))
_LARGEST_OLD_EXCEL = 2**27
_MARKUP = re.compile(rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table)")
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

    def chunks(self, indexes: Iterable[int], first_row: int, width: int) -> Iterator[Chunk]:
        """The same as `columns`, some rows at a time."""


class Body:
    """Some columns of a grid's rows under its header: those of `frame`, or else all from `first_row` on."""

    def __init__(
        self, grid: Grid, headers: list[str], indexes: Iterable[int], first_row: int, frame: pl.DataFrame | None = None
    ) -> None:
        self._grid = grid
        self._headers = headers
        self._frame = grid.columns(indexes, first_row, len(headers)) if frame is None else frame
        self._cells: dict[int, Cells] = {}
        self.rows = np.arange(first_row + 1, first_row + 1 + self._frame.height)

    def has(self, index: int) -> bool:
        return str(index) in self._frame.columns

    def cells(self, index: int) -> Cells:
        if index not in self._cells:
            header = self._headers[index] or f"number {index + 1}"
            self._cells[index] = Cells(self._grid.name, header, self._frame[str(index)], self.rows)
        return self._cells[index]

    def refuse_surplus(self, among: Flags) -> None:
        """Raise InputError if one of these rows has a cell beyond the last header, or if its cells may have slipped."""
        last = self._frame.get_column(str(len(self._headers) - 1), default=None)
        if self._grid.delimiter == " " and last is not None and (short := among & last.is_null().to_numpy()).any():
            why = "lacks a cell, and spaces do not show which; export it with commas or tabs"
            raise InputError(f"{self._grid.name}, row {self.rows[short.argmax()]}: the row {why}")
        beyond = self._frame.get_column(str(len(self._headers)), default=None)
        if beyond is None or beyond.null_count() == len(beyond):
            return
        slipped = among & beyond.is_not_null().to_numpy()
        if slipped.any():
            why = f"has more cells than the header; is there an unquoted {self._grid.delimiter!r} in a value?"
            raise InputError(f"{self._grid.name}, row {self.rows[slipped.argmax()]}: the row {why}")


def bodies(
    grid: Grid,
    headers: list[str],
    indexes: Iterable[int],
    first_row: int,
    prepare: Callable[[Body], object] = lambda _: None,
) -> Iterator[Body]:
    """Yield the rows from `first_row` on, a chunk at a time. Another thread runs `prepare` on each chunk first."""

    def load(chunk: Chunk) -> Body:
        body = Body(grid, headers, (), chunk.first_row, chunk.load())
        prepare(body)
        return body

    return map_ahead(load, grid.chunks(indexes, first_row, len(headers)))


def cell_at(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def grids(
    name: str, content: bytes | FileBytes, chunk_bytes: int = CHUNK_BYTES, *, by_hand: bool = False
) -> Iterator[Grid]:
    """A grid for each sheet of a workbook, or one for any other file. The content decides the format, not the name.

    In a file that is kept `by_hand`, and not by a recorder, a cell that shows 90% or a month is read as it is shown.
    """
    file_bytes = FileBytes.of(name, content)
    opening = file_bytes.read(0, 128)
    if opening.startswith(_OLD_EXCEL):
        from ventwatch.files.formats.old_workbooks import old_sheets

        if file_bytes.size > _LARGEST_OLD_EXCEL:
            raise InputError(
                f"{name}: the limit for an xls workbook is {_LARGEST_OLD_EXCEL // 2**20} MB; export it as CSV"
            )
        yield from old_sheets(name, file_bytes.read(0, file_bytes.size), as_shown=by_hand)
    elif _MARKUP.match(opening):  # some programs call such a file .xls
        raise InputError(f"{name}: it is a web page or XML; open it in a spreadsheet, and save it as xlsx or CSV")
    elif opening.startswith(_ZIP):
        from ventwatch.files.formats.workbooks import sheets

        yield from sheets(name, file_bytes.read(0, file_bytes.size), as_shown=by_hand)
    elif is_dbase(opening):
        yield DbaseTable(file_bytes, chunk_bytes)
    else:
        yield DelimitedText(name, file_bytes, chunk_bytes, by_hand=by_hand)
