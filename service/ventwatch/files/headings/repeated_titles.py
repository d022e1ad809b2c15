"""Detects stacked tables that share a header, but whose titles name a different tag, unit or time zone."""

import re

import numpy as np

from ventwatch.engine.exact import Flags
from ventwatch.errors import InputError
from ventwatch.files.formats.grids import Body, cell_at
from ventwatch.files.headings.column_names import words_of
from ventwatch.files.headings.table_start import Heading
from ventwatch.files.times.time_columns import has_date

_SAYS_WHAT_IS_READ = re.compile(r"\b(?:tag|name|channel|point|pen|sensor|signal|serial|units?|zone|dst|timezone)\b")
_HARMLESS = re.compile(r"(?i)[:=]|\bpage\b|[0-9][-/.][0-9]+[-/.][0-9]|^\W*$")


class RepeatedTitles:
    """Refuses a header that repeats under a different title. Otherwise two tags' readings would be mixed."""

    def __init__(self, heading: Heading) -> None:
        self._heading = heading
        titles = [row for row in heading.grid.head[: max(heading.header_row, 0)] if any(row)]
        self._known = {row[0] for row in titles}
        self._labels = {_label(text) for text in self._known if _SAYS_WHAT_IS_READ.search(_label(text))}
        last = titles[-1] if titles else []
        self._is_named_by_title = sum(map(bool, last)) == 1 and not _HARMLESS.search(last[0])
        self._other_setting: InputError | None = None
        self._other_name: InputError | None = None

    def follow(self, body: Body, has_time: Flags, is_untimed: Flags) -> None:
        """Check one chunk. Call this for every chunk, in order."""
        if not self._known or not body.has(0):
            return
        first_cells = body.cells(0)
        header = cell_at(self._heading.grid.head[self._heading.header_row], self._heading.date_column)
        dates = body.cells(self._heading.date_column).text if body.has(self._heading.date_column) else first_cells.text
        previous = 0
        for row in np.flatnonzero(is_untimed & (first_cells.filled() | dates.is_not_null().to_numpy())).tolist():
            if has_time[previous:row].any():
                self._other_setting = self._other_name = None
            previous = row
            text = first_cells.text[row] or ""
            if header and dates[row] == header:
                if error := self._other_setting or self._other_name:
                    raise error
            elif text in self._known:
                self._other_name = None
            elif text and not has_date([text]):
                problem = "begins a table under another title; export each as a file of its own, and give them all"
                if _label(text) in self._labels:
                    self._other_setting = first_cells.error(row, problem)
                elif self._is_named_by_title and not _HARMLESS.search(text):
                    self._other_name = first_cells.error(row, problem)
        if has_time[previous:].any():
            self._other_setting = self._other_name = None


def _label(text: str) -> str:
    return words_of(re.split("[:=]", text)[0])
