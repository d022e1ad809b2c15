"""Materials from a spreadsheet, with a row for each revision of a data sheet."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from ventwatch.emissions.materials import Basis, DataSheet, content_of, name_key
from ventwatch.errors import InputError
from ventwatch.files.books.amounts import read_amounts
from ventwatch.files.books.material_columns import (
    DENSITIES,
    MaterialColumns,
    doubts_of_notes,
    material_columns,
    materials_header_row,
    why_no_materials,
)
from ventwatch.files.books.tables import SheetTable, joined_note
from ventwatch.files.books.usage_columns import find_layout
from ventwatch.files.books.written_days import read_spans
from ventwatch.files.formats.grids import Grid, grids
from ventwatch.files.headings.column_names import words_of
from ventwatch.files.options import FileOptions
from ventwatch.inputs.mistakes import validated
from ventwatch.inputs.tables import Mistake

_BASES: dict[Basis, str] = {
    "method_24": r"(?:epa)?(?:method|m)?24",
    "method_311": r"(?:epa)?(?:method|m)?311",
    "formulation": r"formulation(?:data)?",
    "data_sheet": r"m?sds|(?:safety)?datasheet",
}
_NO_HAP = ("", "-", "\u2013", "\u2014", "none")
_LIKE_A_DATE = re.compile(
    r"(?i)^[0-9]{4}-[0-9]{2}|^[0-9]+[/.][0-9]+[/.][0-9]|\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\b"
)


@dataclass(frozen=True)
class MaterialsFile:
    sheets: list[DataSheet]
    hap_names: dict[str, str]
    """By CAS number, for each HAP's column, even an empty one. A name may be empty."""
    warnings: list[str]


def read_materials(name: str, content: bytes, options: FileOptions) -> MaterialsFile:
    """Raises InputError, which names the row and column."""
    found = MaterialsFile([], {}, [])
    places: dict[tuple[str, date], str] = {}
    for grid, header_row in _sheets_of_materials(name, content, found.warnings):
        columns = material_columns(grid, header_row)
        for number, hap_name in columns.hap_names.items():
            found.hap_names[number] = found.hap_names.get(number) or hap_name
        table = _without_remarks(SheetTable.under(grid, header_row), columns, found.warnings)
        found.warnings.extend(doubts_of_notes(table, columns))
        found.warnings.extend(_doubts_of_fractions(table, columns))

        for index, sheet in enumerate(_RowReader(table, columns, options).data_sheets()):
            if sheet.revision in places:
                fix = "keep one, or give the newer the day from which it applies, in the column 'from'"
                problem = f"{sheet.title} is also in {places[sheet.revision]}; {fix}"
                raise table.error(index, columns.known["material"], problem)
            places[sheet.revision] = table.place(index, None)
            found.sheets.append(sheet)
            found.warnings.extend(sheet.doubts())
    if not found.sheets:
        raise InputError(f"{name}: there is no material under the header")
    found.warnings.extend(_doubts_of_names(name, found.sheets))
    return found


def _doubts_of_fractions(table: SheetTable, columns: MaterialColumns) -> Iterator[str]:
    """A cell that showed 90% is 0.9 once its format is lost."""
    cells = table.cells(columns.known["voc_percent"])
    is_small = cells.matching(r"^(?:0?[.,][0-9]+|[01]|1[.,]0+)$")
    if is_small.all() and cells.matching("[1-9]").any():
        yield f"{table.name}: no material has more than 1 % VOC. If 0.9 stands for 90 %, write it as 90."


def _doubts_of_names(name: str, sheets: list[DataSheet]) -> Iterator[str]:
    """A new data sheet under a slightly different name would never apply."""
    first_sheets: dict[str, DataSheet] = {}
    for sheet in sheets:
        first = first_sheets.setdefault(words_of(sheet.material), sheet)
        if name_key(first.material) != name_key(sheet.material):
            yield f"{name}: '{first.material}' and '{sheet.material}' count as two materials. If not, spell them alike."


def _sheets_of_materials(name: str, content: bytes, warnings: list[str]) -> list[tuple[Grid, int]]:
    """Each with its header row."""
    sheets = list(grids(name, content, by_hand=True))
    # A sheet of usage may copy each material's VOC into a column, to work out its own totals.
    others = [grid for grid in sheets if not find_layout(grid, ())]
    found = []
    for grid in others or sheets:
        header_row = materials_header_row(grid)
        if header_row is None:
            warnings.append(f"{grid.name} is left out, as no row of it has the headers material and voc_percent.")
        else:
            found.append((grid, header_row))
    if not found:
        raise why_no_materials(name, others or sheets)
    return found


def _without_remarks(table: SheetTable, columns: MaterialColumns, warnings: list[str]) -> SheetTable:
    names = table.cells(columns.known["material"])
    table = table.without(names.matching(r"(?i)^(?:grand )?totals?:?$"), "a total", warnings)
    # A name alone is a material that lacks its VOC, so only what is marked as a remark is one.
    is_marked = table.cells(0).matching(r"^[#*]|: ")
    return table.without(is_marked & np.equal(table.filled_counts(), 1), "a remark", warnings)


class _RowReader:
    def __init__(self, table: SheetTable, columns: MaterialColumns, options: FileOptions) -> None:
        self._table = table
        self._columns = columns
        self._texts = [table.texts(column) for column in range(len(table.headers))]
        self._notes = table.notes(columns.notes)
        self._density_columns = {key: columns.known[key] for key in DENSITIES if key in columns.known}
        self._densities = read_amounts(table, self._density_columns.values(), options.decimal)
        days = [table.cells(columns.known["from"])] if "from" in columns.known else []
        self._spans = read_spans(days, options.date_order)

    def data_sheets(self) -> Iterator[DataSheet]:
        return map(self._data_sheet, range(len(self._table)))

    def _text(self, index: int, key: str) -> str:
        return self._texts[self._columns.known[key]][index] if key in self._columns.known else ""

    def _data_sheet(self, index: int) -> DataSheet:
        known = self._columns.known
        if not self._text(index, "material"):
            raise self._table.error(index, known["material"], "missing; name the material")
        if not self._text(index, "voc_percent"):
            raise self._table.error(index, known["voc_percent"], "missing; give its VOC, or 0 if it has none")
        applies_from = self._spans.get(self._text(index, "from"))
        density = self._density(index)
        fields = {
            "material": self._text(index, "material"),
            "applies_from": applies_from.first_day if applies_from else None,
            **density,
            "density_basis": self._basis(index, "density_basis") if density else None,
            "voc_percent": self._percent(index, known["voc_percent"]),
            "voc_basis": self._basis(index, "voc_basis"),
            "haps": list(self._haps(index)),
            "notes": joined_note(self._notes[index], *self._other_bases(index)) or None,
        }
        return validated(DataSheet, fields, self._table.place(index, None))

    def _density(self, index: int) -> dict[str, float]:
        density: dict[str, float] = {}
        for key, column in self._density_columns.items():
            amount = self._densities[column][index]
            if amount is None:
                continue
            if amount <= 0:
                raise self._table.error(index, column, "must be more than 0; leave it empty if it is not known")
            if density:
                raise self._table.error(index, column, "give either this or pounds_per_gallon")
            density[key] = float(amount)
        return density

    def _haps(self, index: int) -> Iterator[dict[str, str | None]]:
        for number, column in self._columns.haps.items():
            if self._texts[column][index].lower() not in _NO_HAP:
                yield {
                    "name": self._columns.hap_names[number] or None,
                    "cas": number,
                    "percent": self._percent(index, column),
                    "basis": self._basis(index, "hap_basis"),
                }

    def _percent(self, index: int, column: int) -> str:
        written = self._texts[column][index]
        if _LIKE_A_DATE.search(written):
            cause = "is a date, which is what a spreadsheet makes of a range such as 1-5"
            raise self._table.cells(column).error(index, f"{cause}; format the column as text, and type it again")
        # No percentage has thousands, so a comma can only be a decimal mark.
        percent = written.replace(",", ".").replace("%", "").strip()
        try:
            content_of(percent)
        except Mistake as mistake:
            raise self._table.cells(column).error(index, str(mistake)) from None
        return percent

    def _basis(self, index: int, key: str) -> Basis | None:
        return _basis_of(self._text(index, key) or self._text(index, "basis"))

    def _other_bases(self, index: int) -> Iterator[str]:
        for key, column in self._columns.known.items():
            text = self._text(index, key)
            if key.endswith("basis") and text and not _basis_of(text):
                yield f"{self._table.header(column)}: {text}"


def _basis_of(text: str) -> Basis | None:
    squeezed = words_of(text).replace(" ", "")
    return next((basis for basis, spellings in _BASES.items() if re.fullmatch(spellings, squeezed)), None)
