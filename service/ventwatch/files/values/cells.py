"""A column of text cells that remembers where each came from."""

from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags, Ints
from ventwatch.errors import InputError
from ventwatch.files.times.iso_times import uniform_iso


class _Readings(TypedDict, total=False):
    floats: pl.Series
    times: tuple[Ints, bool] | None


@dataclass(frozen=True)
class Cells:
    file: str
    column: str
    text: pl.Series
    """The cells' text, trimmed. An empty cell is null."""
    rows: Ints
    """Each cell's row number, counted from 1 as in a spreadsheet."""
    _readings: _Readings = field(default_factory=_Readings, init=False, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, keep: Flags) -> "Cells":
        return self if keep.all() else Cells(self.file, self.column, self.text.filter(keep), self.rows[keep])

    def taken(self, places: Ints) -> "Cells":
        return Cells(self.file, self.column, self.text.gather(places), self.rows[places])

    def rewritten(self, text: pl.Series) -> "Cells":
        return Cells(self.file, self.column, text, self.rows)

    def as_floats(self) -> pl.Series:
        """Null where a cell is not a plain number with a decimal point. It is worked out once."""
        if "floats" not in self._readings:
            self._readings["floats"] = self.text.cast(pl.Float64, strict=False).rechunk()
        return self._readings["floats"]

    def as_iso_times(self) -> tuple[Ints, bool] | None:
        """See `uniform_iso`. It is worked out once."""
        if "times" not in self._readings:
            self._readings["times"] = uniform_iso(self.text)
        return self._readings["times"]

    def filled(self) -> Flags:
        return self.text.is_not_null().to_numpy() if self.text.has_nulls() else np.ones(len(self), np.bool_)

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
