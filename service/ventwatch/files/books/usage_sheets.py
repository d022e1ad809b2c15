"""The sheets of a file that hold usage, and the rows of each that are usage."""

import difflib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ventwatch.emissions.matches import ColumnMatch, Questions
from ventwatch.engine.exact import Flags
from ventwatch.errors import InputError
from ventwatch.files.books.column_questions import column_questions, is_nearly_usage, likeliest_header_row
from ventwatch.files.books.material_columns import materials_header_row
from ventwatch.files.books.spellings import kind_of
from ventwatch.files.books.tables import SheetTable, sheet_title
from ventwatch.files.books.usage_columns import Layout, find_layout, role_of
from ventwatch.files.formats.grids import Grid, grids
from ventwatch.files.headings.column_names import words_of

_TOTAL = r"(?:(?:grand|sub)[ -]?)?totals?|sum"
_SAYS_TOTAL = rf"(?i)^\W*(?:{_TOTAL})\b|\b(?:{_TOTAL})\W*$"
_ONLY_TOTAL = rf"(?i)^\W*(?:{_TOTAL})\W*$"
_SUMMARY_TITLE = re.compile(r"(?i)\b(?:totals?|summary|ytd)\b")
_LIKE_KIND = ("kind", "type", "category", "transaction", "movement")
_NOT_USE = re.compile(r"\b(?:waste|recovered|returned|disposed)\b")

_NO_PART = "(no part number)"
_DESCRIPTION = re.compile(r"(?i)desc|name|item|product")


@dataclass(frozen=True)
class UsageSheet:
    table: SheetTable
    layout: Layout

    def texts(self, role: str) -> list[str]:
        texts = self.table.texts(self.layout.columns.get(role))
        if role == "material" and self.layout.purchases and "kind" not in self.layout.columns:
            return texts if all(texts) else self._with_descriptions(texts)
        return texts

    def _with_descriptions(self, parts: list[str]) -> list[str]:
        """So that a line for freight can be left out, and a later one for a drum of solvent is still asked about."""
        column = next((one for one in self.note_columns if _DESCRIPTION.search(self.table.headers[one])), None)
        descriptions = self.table.texts(column)
        if column is None:
            descriptions = [f"in row {line}" for line in self.table.lines]
        return [part or f"{_NO_PART} {words}".strip() for part, words in zip(parts, descriptions, strict=True)]

    @property
    def note_columns(self) -> list[int]:
        return [column for column in range(len(self.table.headers)) if column not in self.layout.columns.values()]

    def error(self, index: int, role: str, problem: str) -> InputError:
        return self.table.error(index, self.layout.columns.get(role), problem)


def find_sheets(
    name: str, content: bytes, matches: Sequence[ColumnMatch], warnings: list[str]
) -> list[UsageSheet] | Questions:
    found = []
    unread = []
    for grid in grids(name, content, by_hand=True):
        if layout := find_layout(grid, matches):
            found.append(UsageSheet(SheetTable.under(grid, layout.header_row), layout))
        elif materials_header_row(grid) is None or _is_nearly_usage(grid):
            unread.append(grid)
    if not found:
        return _first_questions(name, unread)

    for grid in unread:
        if _is_nearly_usage(grid) and not _is_summary(grid):
            return _first_questions(name, [grid])
        warnings.append(f"{grid.name} is left out, as no row of it has the headers of usage.")
    if all(_is_summary(sheet.table.grid) for sheet in found):
        return found
    for sheet in found:
        if _is_summary(sheet.table.grid):
            warnings.append(f"{sheet.table.name} is left out, as a total of the others. If it is not, rename it.")
    return [sheet for sheet in found if not _is_summary(sheet.table.grid)]


def _is_summary(grid: Grid) -> bool:
    return bool(_SUMMARY_TITLE.search(sheet_title(grid)))


def _is_nearly_usage(grid: Grid) -> bool:
    return any(map(is_nearly_usage, grid.head))


def _first_questions(name: str, sheets: list[Grid]) -> Questions:
    asked = []
    for grid in sheets:
        header_row = likeliest_header_row(grid)
        if header_row is not None:
            asked.append(column_questions(grid, header_row))
    if not asked:
        raise InputError(f"{name}: no row has the headers of usage: date, facility, material, amount and unit")
    # A cover sheet may come first.
    return max(asked, key=lambda questions: len(questions.columns.guesses) if questions.columns else 0)


def without_totals(sheet: UsageSheet, is_name: Callable[[str], bool], warnings: list[str]) -> UsageSheet:
    """Also without headings and remarks. `is_name` knows the materials and facilities, such as "Total Solvent 40"."""
    table = sheet.table.without(_totals(sheet, is_name), "a total", warnings)
    has_amount = np.any([table.cells(column).filled() for column in sheet.layout.amount_columns], axis=0)
    is_remark = np.equal(table.filled_counts(), 1) & ~has_amount
    return replace(sheet, table=table.without(is_remark, "a heading or remark with no amount", warnings))


def _totals(sheet: UsageSheet, is_name: Callable[[str], bool]) -> Flags:
    table = sheet.table
    columns = sheet.layout.columns
    dates = table.cells(columns["date"])
    is_total = dates.matching(_SAYS_TOTAL).copy()
    is_named = dates.filled().copy()
    for role in columns.keys() & {"facility", "material"}:
        names = table.cells(columns[role])
        says_total = names.matching(_ONLY_TOTAL) | (names.matching(_SAYS_TOTAL) & ~dates.filled())
        for index in np.flatnonzero(says_total).tolist():
            is_total[index] |= not is_name(names.text[index])
        is_named |= names.filled()
    # A note may well say "total", so another column counts only in a row that names nothing.
    for column in range(len(table.headers)):
        is_total |= ~is_named & table.cells(column).matching(_SAYS_TOTAL)
    return is_total


def with_kinds(sheet: UsageSheet) -> UsageSheet:
    """Takes a column such as "Type" or "knid" for the kinds, if it holds nothing else."""
    if "kind" in sheet.layout.columns:
        return sheet
    for column in sheet.note_columns:
        cells = sheet.table.distinct(column) if _is_like_kind(sheet.table.headers[column]) else []
        if cells and all(map(kind_of, cells)):
            return replace(sheet, layout=replace(sheet.layout, columns=sheet.layout.columns | {"kind": column}))
    return sheet


def _is_like_kind(header: str) -> bool:
    return any(difflib.get_close_matches(word, _LIKE_KIND, cutoff=0.75) for word in words_of(header).split())


def doubts_of_notes(sheet: UsageSheet) -> Iterator[str]:
    """A warning for each column that is kept as a note, and may have been meant to count."""
    table = sheet.table
    for column in sheet.note_columns:
        cells = table.cells(column)
        if not cells.filled().any():
            continue
        header = table.headers[column]
        kept = f"{table.name}: the column '{table.header(column)}' is kept as a note"
        role = role_of(header)
        says_kind = _says_kind(sheet, column)
        says_total = cells.matching(_ONLY_TOTAL)
        if says_total.any():
            line = table.lines[says_total.argmax()]
            yield f"{kept}, so row {line} counts although it says Total. If it adds up other rows, delete it."
        if says_kind.any():
            index = int(says_kind.argmax())
            row = f"row {table.lines[index]} counts as use although it says '{cells.text[index][:60]}'"
            yield f"{kept}, so {row}. If it is not use, say so in a column headed kind."
        elif _NOT_USE.search(words_of(header)):
            yield f"{kept}, and does not count. Give waste or recovered solvent a row of its own, with its kind."
        elif role in ("facility", "unit", "opening", "closing") and role not in sheet.layout.columns:
            yield f"{kept}, as the match of these columns leaves it out. Match them again if it should count."


def _says_kind(sheet: UsageSheet, column: int) -> Flags:
    """The rows that count as use, while this cell of theirs says otherwise."""
    cells = sheet.table.cells(column)
    words = "waste|recovered|emitted|opening|closing"
    pattern = (
        rf"(?i)\b(?:{words}|return|returned|disposal)\b"
        if _is_like_kind(cells.column)
        else rf"(?i)^(?:{words})(?: shipped| stock)?$"
    )
    if "kind" not in sheet.layout.columns:
        return cells.matching(pattern)
    return cells.matching(pattern) & ~sheet.table.cells(sheet.layout.columns["kind"]).filled()
