"""The rows under a header row, in a spreadsheet that people keep."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags, Ints
from ventwatch.errors import InputError
from ventwatch.files.formats.grids import Body, Grid
from ventwatch.files.headings.column_names import words_of
from ventwatch.files.values.cells import Cells

LONGEST_NOTE = 500
NOTE_HEADERS = ("note", "notes", "comment", "comments", "remark", "remarks")
_MOST_LISTED = 20


@dataclass(frozen=True)
class SheetTable:
    grid: Grid
    headers: list[str]
    frame: pl.DataFrame
    """It has a column for each header, in which an empty cell is null."""
    lines: Ints
    """Each row's number in the spreadsheet."""

    @classmethod
    def under(cls, grid: Grid, header_row: int) -> Self:
        """Without empty rows, or the header where a printed report repeats it."""
        headers = grid.head[header_row]
        indexes = range(len(headers))
        body = Body(grid, headers, indexes, header_row + 1)
        body.refuse_surplus(np.ones(len(body.rows), np.bool_))
        for index in indexes:
            body.cells(index).refuse(body.cells(index).matching("\0"), "has a NUL character; type it again")

        frame = pl.DataFrame([body.cells(index).text for index in indexes])
        is_empty = pl.all_horizontal(pl.all().is_null())
        is_header = pl.all_horizontal(pl.nth(index).fill_null("") == headers[index] for index in indexes)
        is_kept = frame.select(~(is_empty | is_header)).to_series().to_numpy()
        return cls(grid, headers, frame, body.rows).where(is_kept)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def name(self) -> str:
        return self.grid.name

    def where(self, keep: Flags) -> Self:
        return self if keep.all() else replace(self, frame=self.frame.filter(keep), lines=self.lines[keep])

    def header(self, column: int) -> str:
        return self.headers[column] or f"number {column + 1}"

    def cells(self, column: int) -> Cells:
        return Cells(self.name, self.header(column), self.frame.to_series(column), self.lines)

    def texts(self, column: int | None) -> list[str]:
        """An empty cell is "", as is each cell of a column that the sheet does not have."""
        if column is None:
            return [""] * len(self)
        return self.frame.to_series(column).fill_null("").to_list()

    def distinct(self, column: int) -> list[str]:
        """Its filled cells, once each, from the top."""
        return self.frame.to_series(column).drop_nulls().unique(maintain_order=True).to_list()

    def filled_counts(self) -> Ints:
        return self.frame.select(pl.sum_horizontal(pl.all().is_not_null())).to_series().to_numpy()

    def notes(self, columns: Sequence[int]) -> list[str]:
        """These cells of each row, as in "Lot: 17; Supplier: Acme"."""
        if not columns:
            return [""] * len(self)
        parts = [pl.lit(self._label(column)) + pl.nth(column) for column in columns]
        notes = self.frame.select(pl.concat_str(parts, separator="; ", ignore_nulls=True))
        return notes.to_series().to_list()

    def _label(self, column: int) -> str:
        header = self.headers[column]
        return "" if words_of(header) in ("", *NOTE_HEADERS) else f"{header}: "

    def place(self, index: int, column: int | None) -> str:
        row = f"{self.name}, row {self.lines[index]}"
        return row if column is None else f"{row}, column '{self.header(column)}'"

    def error(self, index: int, column: int | None, problem: str) -> InputError:
        return InputError(f"{self.place(index, column)}: {problem}")

    def without(self, left_out: Flags, why: str, warnings: list[str]) -> Self:
        """No row is left out without a warning."""
        if left_out.any():
            lines = [str(line) for line in self.lines[left_out]]
            rows = f"row {lines[0]} is" if len(lines) == 1 else f"rows {listed(lines)} are"
            warnings.append(f"{self.name}: {rows} left out, as {why}.")
        return self.where(~left_out)


def sheet_title(grid: Grid) -> str:
    """It is empty unless the grid is one of several sheets."""
    found = re.search(r", sheet '(.*)'$", grid.name)
    return found[1] if found else ""


def joined_note(*parts: str) -> str:
    note = "; ".join(filter(None, parts))
    return note if len(note) <= LONGEST_NOTE else note[: LONGEST_NOTE - 1] + "…"


def listed(items: Collection[str]) -> str:
    shown = ", ".join(list(items)[:_MOST_LISTED])
    return shown if len(items) <= _MOST_LISTED else f"{shown} and {len(items) - _MOST_LISTED:,} more"
