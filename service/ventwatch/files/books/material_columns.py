"""Which column of a sheet of materials holds what."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ventwatch.emissions.materials import content_of
from ventwatch.errors import InputError
from ventwatch.files.books.tables import NOTE_HEADERS, SheetTable
from ventwatch.files.formats.grids import Grid
from ventwatch.files.headings.column_names import plain, words_of
from ventwatch.inputs.tables import Mistake
from ventwatch.rules.pollutants import CAS_NUMBER, CAS_OF_ANALYTE, cas_number

_HEADERS = {
    "material": ("material", "material name", "product", "product name", "name"),
    "from": ("from", "applies from", "valid from", "effective from", "effective date"),
    "pounds_per_gallon": ("pounds per gallon", "lb gal", "lbs gal", "lb per gal", "lbs per gal"),
    "grams_per_litre": ("grams per litre", "grams per liter", "g l"),
    "voc_percent": ("voc percent", "voc", "percent voc", "voc wt", "wt voc", "voc by weight", "voc by mass"),
    "basis": ("basis",),
    "voc_basis": ("voc basis",),
    "hap_basis": ("hap basis",),
    "density_basis": ("density basis",),
}
DENSITIES = ("pounds_per_gallon", "grams_per_litre")
_SPELLINGS = {spelling.replace(" ", ""): key for key, spellings in _HEADERS.items() for spelling in spellings}
_SPELLINGS |= {f"density{spelling}": key for spelling, key in _SPELLINGS.items() if key in DENSITIES}
_MEANT_BY_WORD = {
    "density": "pounds_per_gallon or grams_per_litre",
    "gravity": "pounds_per_gallon or grams_per_litre",
    "voc": "voc_percent",
    "date": "from",
    "effective": "from",
}
_HAP_WORDS = {"hap", "haps", "cas", "xylene", "xylenes", "methanol", "formaldehyde", "mibk"}
_HAP_NAMES = _HAP_WORDS | {words_of(name) for name in CAS_OF_ANALYTE}
_DASHES = re.compile("[\u2010-\u2015\u2212]")
_LIKE_A_CAS_NUMBER = re.compile(
    r"[0-9]+[\W_]{1,3}(?:[0-9]{1,2}|[A-Z][a-z]{2})[\W_]{1,3}[0-9]|[0-9]{5}|[0-9]{2}-[0-9]{2}"
)
_OTHER_MEASURE = re.compile(r"\b(?:ppm\w?|fraction|vol|volume|lbs?|kg|mg|g/l)\b")
_AROUND_A_NAME = re.compile(r"(?i)\bCAS(?:\s*(?:number|no\b\.?|RN|#))?:?|\b(?:wt|percent)\b\.?|%")
_HAP_EXAMPLE = "as in 'Toluene 108-88-3'"


@dataclass
class MaterialColumns:
    known: dict[str, int] = field(default_factory=dict)
    haps: dict[str, int] = field(default_factory=dict)
    """By CAS number."""
    hap_names: dict[str, str] = field(default_factory=dict)
    notes: list[int] = field(default_factory=list)


def _key(header: str) -> str | None:
    return _SPELLINGS.get(words_of(header).replace(" ", ""))


def materials_header_row(grid: Grid) -> int | None:
    for number, row in enumerate(grid.head):
        if {"material", "voc_percent"} <= set(map(_key, row)):
            return number
    return None


def why_no_materials(name: str, sheets: list[Grid]) -> InputError:
    for grid in sheets:
        for number, row in enumerate(grid.head):
            keys = set(map(_key, row))
            if any(map(CAS_NUMBER.search, row)) or len(keys - {None}) > 1 or (len(sheets) == 1 and "material" in keys):
                missing = "voc_percent" if "material" in keys else "material"
                headers = ", ".join(filter(None, row))[:300]
                return InputError(f"{grid.name}, row {number + 1}: there is no column '{missing}' among {headers}")
    return InputError(f"{name}: no row has the headers material and voc_percent")


def material_columns(grid: Grid, header_row: int) -> MaterialColumns:
    columns = MaterialColumns()
    headers = grid.head[header_row]
    has_material = "material" in map(words_of, headers)
    for index, header in enumerate(headers):
        key = _key(header)
        if key == "material" and has_material and words_of(header) != "material":
            key = None  # such as the maker's name for it
        try:
            if key in columns.known:
                raise Mistake(f"the column '{headers[columns.known[key]]}' gives the same; keep one")
            if key:
                columns.known[key] = index
            elif hap := _hap_of(header):
                number, name = hap
                if number in columns.haps:
                    raise Mistake(f"the column '{headers[columns.haps[number]]}' has {number} too; keep one")
                columns.haps[number] = index
                columns.hap_names[number] = name
            else:
                columns.notes.append(index)
        except Mistake as mistake:
            raise InputError(f"{grid.name}, row {header_row + 1}, column '{header[:100]}': {mistake}") from None
    return columns


def _hap_of(header: str) -> tuple[str, str] | None:
    """The CAS number and the name in a header. Raises Mistake."""
    header = _DASHES.sub("-", header)
    numbers = CAS_NUMBER.findall(header)
    if len(numbers) > 1:
        raise Mistake("it has more than one CAS number; give each HAP its own column")
    if not numbers:
        if _LIKE_A_CAS_NUMBER.search(header):
            cause = "it looks like a CAS number that was mistyped, or that a spreadsheet turned into a date"
            raise Mistake(f"{cause}; write it {_HAP_EXAMPLE}, or take the digits out if it is no HAP")
        return None
    if _OTHER_MEASURE.search(plain(header)):
        raise Mistake("a HAP's column must be in percent by mass")

    name = _AROUND_A_NAME.sub("", header.replace(numbers[0], ""))
    name = re.sub(r"[(\[][\s,]*[)\]]", "", name)
    return cas_number(numbers[0]), " ".join(name.split()).strip(" ,;:_-")


def doubts_of_notes(table: SheetTable, columns: MaterialColumns) -> Iterator[str]:
    """A warning for each column that is kept as a note, and may have been meant to count."""
    for column in columns.notes:
        cells = table.distinct(column)
        words = words_of(table.headers[column])
        if words in NOTE_HEADERS or not (words or cells):
            continue
        kept = f"{table.name}: the column '{table.header(column)}' is kept as a note, and does not count."
        if meant := _meant(words, columns):
            yield f"{kept} If it should, head it {meant}."
        elif _names_a_hap(words) or (cells and all(map(_is_percent, cells))):
            yield f"{kept} If it is a HAP, put its CAS number in its header, {_HAP_EXAMPLE}."


def _meant(words: str, columns: MaterialColumns) -> str | None:
    absent = [key for key in _HEADERS if key not in columns.known]
    if near := difflib.get_close_matches(words.replace(" ", "_"), absent, n=1, cutoff=0.75):
        return near[0]
    for word, meant in _MEANT_BY_WORD.items():
        if word in words.split() and columns.known.keys().isdisjoint(meant.split()):
            return meant
    return None


def _names_a_hap(words: str) -> bool:
    return any(f" {name} " in f" {words} " for name in _HAP_NAMES)


def _is_percent(cell: str) -> bool:
    try:
        content_of(cell.replace(",", "."))
    except Mistake:
        return False
    return True
