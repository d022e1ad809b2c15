"""Quality codes that the plant file explains, and those that nothing does."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from ventwatch.engine.exact import Flags
from ventwatch.files.values.cells import Cells
from ventwatch.files.values.qualities import is_known_bad
from ventwatch.plant.wording import counted

_MOST_COUNTED = 100
_MOST_NAMED = 5


def is_among(cells: Cells, codes: Iterable[str]) -> Flags:
    """Which cells hold one of these codes."""
    wanted = set(map(_plain_code, codes))
    if not wanted:
        return np.zeros(len(cells), np.bool_)
    written = [text for text in cells.text.drop_nulls().unique() if _plain_code(text) in wanted]
    return cells.text.is_in(written).fill_null(False).to_numpy()


def _plain_code(code: str) -> str:
    """Without what a spreadsheet or a typist changes: the case, padding, braces, and zeros after a decimal mark."""
    return re.sub(r"^(-?[0-9]+)[.,]0*$", r"\1", code.strip("{} ").casefold())


class UnknownCodes:
    """Counts the codes that made samples bad only because they are not known to mean good."""

    def __init__(self) -> None:
        self._column = ""
        self._counts: Counter[str] = Counter()

    def add(self, codes: Cells) -> None:
        """`codes` are those of bad samples."""
        self._column = codes.column
        for code, count in codes.text.drop_nulls().rename("code").value_counts(sort=True).head(_MOST_COUNTED).rows():
            if not is_known_bad(code) and (code in self._counts or len(self._counts) < _MOST_COUNTED):
                self._counts[code] += count

    def doubts(self) -> list[str]:
        if not self._counts:
            return []
        commonest = self._counts.most_common(_MOST_NAMED)
        codes = ", ".join(f"{code[:40]!r} ({counted(count, 'sample')})" for code, count in commonest)
        more = " and others" if len(self._counts) > _MOST_NAMED else ""
        fix = "list each in the channel's good_codes or bad_codes"
        return [f"unknown quality codes in '{self._column}' were counted as bad: {codes}{more}; {fix}"]
