"""What a row of usage must have, whether it was typed or read from a file."""

from ventwatch.emissions.books import Materials
from ventwatch.emissions.units import KG_PER_UNIT
from ventwatch.emissions.usage import LARGEST_AMOUNT, MATERIAL_KINDS, UsageRow
from ventwatch.inputs.tables import Mistake
from ventwatch.rules.pollutants import CAS_NUMBER, VOC, cas_number

_FIRST_YEAR = 1980
_LAST_YEAR = 2199


def checked_row(row: UsageRow, materials: Materials) -> UsageRow:
    """With its material spelt as the books have it. Raises Mistake, whose path is the wrong column."""
    if not _FIRST_YEAR <= row.first_day.year <= _LAST_YEAR:
        raise Mistake(f"the year {row.first_day.year} cannot be right", "date")
    if row.amount < 0:
        raise Mistake("it is negative; enter what was sent back or shipped out with the kind 'waste'", "amount")
    if row.amount > LARGEST_AMOUNT:
        raise Mistake("it is too large to be right", "amount")
    if row.kind == "count":
        return _checked_count(row)
    if row.amount and not row.unit:
        raise Mistake("missing; give kg, lb, L or gal", "unit")
    if row.kind in MATERIAL_KINDS:
        return _with_material(row, materials)
    if row.amount and row.unit not in KG_PER_UNIT:
        raise Mistake(f"a row of the kind '{row.kind}' is a mass; give it in kg or lb", "unit")
    if row.kind == "emitted":
        return row._replace(material=_pollutant(row.material))
    if row.material:
        raise Mistake("rubber has no material; leave it empty, or correct the row's kind", "material")
    return row


def _checked_count(row: UsageRow) -> UsageRow:
    if row.amount != row.amount.to_integral_value():
        raise Mistake("a count must be a whole number", "amount")
    if row.unit:
        raise Mistake("a count has no mass or volume; leave it empty, or correct the row's kind", "unit")
    return row._replace(material="")  # people write "tires" there


def _with_material(row: UsageRow, materials: Materials) -> UsageRow:
    if row.amount and not row.material:
        raise Mistake("missing; name the material", "material")
    if fault := materials.fault_of(row):
        raise Mistake(fault.problem, fault.column)
    sheet = materials.sheet_of(row)
    return row._replace(material=sheet.material) if sheet else row


def _pollutant(material: str) -> str:
    if material.casefold() == VOC:
        return VOC
    numbers = CAS_NUMBER.findall(material)
    if len(numbers) != 1:
        raise Mistake("what was emitted is VOC, or one HAP by its CAS number, as in 108-88-3", "material")
    try:
        return cas_number(numbers[0])
    except Mistake as mistake:
        raise Mistake(str(mistake), "material") from None
