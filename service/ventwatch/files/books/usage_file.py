"""Usage from a spreadsheet: a log by day or month, a sheet of stocks, or a purchasing export."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ventwatch.emissions.books import Materials
from ventwatch.emissions.matches import Matches, Questions
from ventwatch.emissions.usage import UsageRow
from ventwatch.errors import InputError
from ventwatch.files.books.names import Names
from ventwatch.files.books.subjects import SubjectReader
from ventwatch.files.books.tables import listed, sheet_title
from ventwatch.files.books.usage_rows import RowReader
from ventwatch.files.books.usage_sheets import UsageSheet, doubts_of_notes, find_sheets, with_kinds, without_totals
from ventwatch.files.books.written_days import read_spans
from ventwatch.files.options import FileOptions
from ventwatch.plant.wording import counted

_NO_MATCHES = Matches()


@dataclass(frozen=True)
class UsageFile:
    rows: list[UsageRow]
    warnings: list[str]


def read_usage(
    name: str,
    content: bytes,
    materials: Materials,
    facilities: Mapping[str, str],
    options: FileOptions,
    matches: Matches = _NO_MATCHES,
) -> UsageFile | Questions:
    """`facilities` are their names by id. Raises InputError for whatever no match could put right."""
    warnings: list[str] = []
    sheets = find_sheets(name, content, matches.columns, warnings)
    if isinstance(sheets, Questions):
        return sheets
    names = Names(materials, facilities, matches)
    sheets = [without_totals(sheet, names.is_name, warnings) for sheet in sheets]
    if not any(len(sheet.table) for sheet in sheets):
        raise InputError(f"{name}: there is no usage under the header")

    reader = SubjectReader(names)
    sheets = [with_kinds(reader.without_left_out(sheet)) for sheet in sheets]
    warnings += reader.left_out_warnings(name)
    dates = [sheet.table.cells(sheet.layout.columns["date"]) for sheet in sheets]
    for cells in dates:
        cells.refuse(
            ~cells.filled(), "needs a date. If the row is a total, write Total there; if it is no usage, delete it"
        )
    subjects = [reader.subjects(sheet) for sheet in sheets]
    if questions := reader.questions():
        return questions

    spans = read_spans(dates, options.date_order)
    rows: list[UsageRow] = []
    for sheet, own_subjects in zip(sheets, subjects, strict=True):
        label = f"Sheet: {sheet_title(sheet.table.grid)}" if len(sheets) > 1 else ""
        row_reader = RowReader(sheet, own_subjects, spans, options.decimal, label)
        rows += row_reader.rows(materials)
        warnings += row_reader.warnings()
        warnings += doubts_of_notes(sheet)
    warnings += _several_sheets(name, sheets)
    warnings += _months_as_days(name, rows)
    return UsageFile(rows, warnings)


def _several_sheets(name: str, sheets: list[UsageSheet]) -> Iterator[str]:
    if len(sheets) > 1:
        with_rows = [f"'{sheet_title(sheet.table.grid)}' ({counted(len(sheet.table), 'row')})" for sheet in sheets]
        yield f"{name}: the sheets {listed(with_rows)} are added up. Check that none repeats another."


def _months_as_days(name: str, rows: list[UsageRow]) -> Iterator[str]:
    """A spreadsheet turns a typed 2026-03 into 1 March, and a day earns other credit than its month."""
    days: dict[str, set[int]] = {}
    for row in rows:
        if row.first_day == row.last_day:
            days.setdefault(row.facility, set()).add(row.first_day.day)
    if facilities := [facility for facility, own in days.items() if own == {1}]:
        yield (
            f"{name}: every day given for {listed(facilities)} is the first of a month, and earns that one day's "
            "credit. If whole months are meant, head the column month, or write them as 2026-03."
        )
