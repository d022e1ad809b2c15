"""A Subpart BBB month that was entered whole, as rows that count toward tons."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from ventwatch.emissions.materials import DataSheet
from ventwatch.emissions.months import last_day_of, month_of_day, months_from
from ventwatch.emissions.units import ZERO, as_decimal
from ventwatch.emissions.usage import Kind, UsageRow
from ventwatch.rules.month import Month
from ventwatch.rules.schedules import MonthSpan
from ventwatch.rules.working import as_written


def rows_of_whole_month(facility: str, span: MonthSpan, month: Month) -> Iterator[UsageRow]:
    """A 4-4-5 month is shared among calendar months by its days."""
    amounts: list[tuple[Kind, DataSheet, Fraction, str]] = []
    for number, material in enumerate(month.materials, 1):
        sheet = _sheet(material.name or f"Material {number}", 100 * as_decimal(material.voc_fraction))
        amounts.append(("used", sheet, material.grams * as_written(material.share), material.as_entered))
    if not month.materials:
        amounts.append(("used", _sheet("Not operated", ZERO), Fraction(), ""))
    if month.recovered:
        sheet = _sheet("Solvent recovered", Decimal(100))
        amounts.append(("recovered", sheet, month.recovered.grams, month.recovered.as_entered))

    for calendar_month in months_from(month_of_day(span.first_day), span.last_day):
        first_day = max(span.first_day, calendar_month)
        last_day = min(span.last_day, last_day_of(calendar_month))
        days = (last_day - first_day).days + 1
        part = "" if days == span.days else f", for {days} of its {span.days} days"
        for kind, sheet, grams, as_entered in amounts:
            kg = grams / 1000 * days / span.days
            amount = Decimal(kg.numerator) / kg.denominator
            note = f"Entered as a whole month{part}. {as_entered}".strip()
            yield UsageRow(first_day, last_day, facility, kind, sheet.material, amount, "kg", note, own_sheet=sheet)


def _sheet(name: str, voc_percent: Decimal) -> DataSheet:
    return DataSheet(material=name, voc_percent=f"{round(voc_percent, 20).normalize():f}")
