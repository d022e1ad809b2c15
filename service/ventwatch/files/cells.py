"""A column of text cells that remembers where each came from."""

from dataclasses import dataclass

import polars as pl

from ventwatch.engine.exact import Flags, Ints
from ventwatch.errors import InputError


@dataclass(frozen=True)
class Cells:
    file: str
    column: str
    text: pl.Series
    """Trimmed, and null where empty."""
    rows: Ints
    """Counted from 1, as a spreadsheet shows them."""

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, keep: Flags) -> "Cells":
        return self if keep.all() else Cells(self.file, self.column, self.text.filter(keep), self.rows[keep])

    def rewritten(self, text: pl.Series) -> "Cells":
        return Cells(self.file, self.column, text, self.rows)

    def filled(self) -> Flags:
        return self.text.is_not_null().to_numpy()

    def matching(self, pattern: str) -> Flags:
        return self.text.str.contains(pattern).fill_null(False).to_numpy()

    def error(self, index: int, problem: str) -> InputError:
        text = self.text[int(index)]
        found = "the empty cell" if text is None else repr(text[:60])
        return InputError(f"{self.file}, row {self.rows[index]}, column '{self.column}': {found} {problem}")

    def refuse(self, wrong: Flags, problem: str) -> None:
        """Raise InputError at the first cell that is `wrong`, if any is."""
        if wrong.any():
            raise self.error(int(wrong.argmax()), problem)
