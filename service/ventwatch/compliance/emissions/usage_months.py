"""Subpart BBB's months, made from a facility's rows of usage, so that nothing is typed twice."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from ventwatch.emissions.books import Materials
from ventwatch.emissions.materials import DataSheet
from ventwatch.emissions.months import month_of_day, months_from
from ventwatch.emissions.units import ZERO
from ventwatch.emissions.usage import USE_KINDS, UsageRow
from ventwatch.history.books import RecordedBooks
from ventwatch.history.entries import Entered, of_kind
from ventwatch.history.kinds import UsageBody
from ventwatch.rules.pollutants import VOC
from ventwatch.rules.schedules import MonthSpan, month_of

_KEY_OF_UNIT = {"kg": "kilograms", "lb": "pounds", "L": "litres", "gal": "gallons"}
_COUNTING = (*USE_KINDS, "waste", "recovered", "count")


class _Share(NamedTuple):
    """The part of a row that lies in a month."""

    row: UsageRow
    amount: Decimal


@dataclass(frozen=True)
class UsageMonth:
    span: MonthSpan
    last_entry: Entered[UsageBody]
    figures: dict[str, Any]
    """As `rules.month.Usage` reads them."""
    is_closed: bool
    is_prorated: bool
    """A row for a calendar month was shared among 4-4-5 months."""


def usage_months(recorded: RecordedBooks, facility: str) -> Iterator[UsageMonth]:
    """Those that have a row of use, and no row that cannot be counted."""
    terms = recorded.terms.facilities[facility]
    shares: dict[MonthSpan, list[_Share]] = {}
    last_entries: dict[MonthSpan, Entered[UsageBody]] = {}
    for entry in (entry for entry in recorded.usage if entry.details.facility == facility):
        calendar_month = month_of(entry.details.month, None)
        control = recorded.terms.in_month(terms.control, entry.details.month)
        weeks_from = (control or terms.stated).weeks_from
        for row in (row for row in entry.details.usage_rows if row.kind in _COUNTING):
            for span, amount in _shared_out(row, weeks_from) if weeks_from else [(calendar_month, row.amount)]:
                shares.setdefault(span, []).append(_Share(row, amount))
                last_entries[span] = entry

    materials = recorded.materials
    for span, own in sorted(shares.items()):
        if all(row.kind not in USE_KINDS for row, _ in own) or any(materials.fault_of(row) for row, _ in own):
            continue
        is_closed = all(
            month in recorded.closings for month in months_from(month_of_day(span.first_day), span.last_day)
        )
        is_prorated = any(amount != row.amount for row, amount in own)
        yield UsageMonth(span, last_entries[span], _figures(own, materials), is_closed, is_prorated)


def _shared_out(row: UsageRow, weeks_from: date) -> Iterator[tuple[MonthSpan, Decimal]]:
    """By days. A purchase goes by its own day."""
    day = row.delivered or row.first_day
    last_day = row.delivered or row.last_day
    all_days = (last_day - day).days + 1
    while day <= last_day:
        span = month_of(day, weeks_from)
        days = (min(span.last_day, last_day) - day).days + 1
        yield span, row.amount * days / all_days
        day = span.last_day + timedelta(days=1)


def _figures(shares: list[_Share], materials: Materials) -> dict[str, Any]:
    amounts: dict[tuple[tuple[str, date], str, bool], tuple[DataSheet, Decimal]] = {}
    counts = []
    recovered = []
    for row, amount in shares:
        sheet = materials.sheet_of(row) if row.kind != "count" and amount else None
        if row.kind == "count":
            counts.append(amount)
        elif row.kind == "recovered":
            kg = row._replace(amount=amount).mass_kg(sheet)
            recovered.append(kg * sheet.contents[VOC].bottom if sheet else ZERO)
        elif sheet:
            key = sheet.revision, row.unit, row.kind == "waste"
            amounts[key] = sheet, amounts.get(key, (sheet, ZERO))[1] + row.sign * amount

    figures: dict[str, Any] = {"materials": [_material(*total, unit) for (_, unit, _), total in amounts.items()]}
    if counts:
        figures["count"] = int(sum(counts))
    if recovered:
        figures["recovered"] = {"kilograms": float(sum(recovered))}
    return figures


def _material(sheet: DataSheet, amount: Decimal, unit: str) -> dict[str, Any]:
    density = sheet.model_dump(include={"grams_per_litre", "pounds_per_gallon"}, exclude_none=True)
    return {
        "name": sheet.material,
        _KEY_OF_UNIT[unit]: float(abs(amount)),
        **(density if unit in ("L", "gal") else {}),
        "voc_fraction": float(sheet.contents[VOC].top),
        **({"taken_off": True} if amount < 0 else {}),
    }


def conflicting_rows(recorded: RecordedBooks, facility: str, span: MonthSpan) -> list[Entered[UsageBody]]:
    """The entries whose rows would be counted twice if the same month were also entered whole."""
    months = months_from(month_of_day(span.first_day), span.last_day)
    entries = [entry for month in months for entry in recorded.entries.get((facility, month), ())]
    return [
        entry for entry in of_kind(UsageBody, entries) if any(repeats(row, span) for row in entry.details.usage_rows)
    ]


def repeats(row: UsageRow, whole_month: MonthSpan) -> bool:
    """Whether a month that was entered whole already has what this row says. It has no HAP, and no rubber."""
    is_in_it = row.first_day <= whole_month.last_day and row.last_day >= whole_month.first_day
    return is_in_it and (row.kind in _COUNTING or (row.kind == "emitted" and row.material == VOC))
