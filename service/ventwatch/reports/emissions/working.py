"""A facility's month in a few lines that can be checked by hand, and row by row."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from math import fsum

from ventwatch.compliance.emissions.ledgers import RecordedLedger
from ventwatch.emissions.control import Reason
from ventwatch.emissions.credit import Credit
from ventwatch.emissions.facility_months import FacilityMonth, Line
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.units import ZERO
from ventwatch.emissions.usage import USE_KINDS, UsageRow
from ventwatch.emissions.wording import month_warnings, pounds
from ventwatch.history.names import Names
from ventwatch.reports.emissions.amounts import day_runs
from ventwatch.reports.emissions.model import CountedRow, CreditLine, EarnedPart, FacilityWorking
from ventwatch.rules.emission_factors import SOURCE_NAMES
from ventwatch.rules.pollutants import HAP, VOC
from ventwatch.views.emissions.figures import as_float

_OPENINGS = {
    "opening": "opening stock of ",
    "closing": "less closing stock of ",
    "waste": "less waste of ",
    "recovered": "recovered: ",
}


def facility_working(month: FacilityMonth, found: RecordedLedger, names: Names) -> FacilityWorking:
    lines = month.lines()
    return FacilityWorking(
        facility=month.facility.id,
        month=month.month,
        lines=[*_material_lines(month, lines), *_other_lines(month, found.ledger)],
        rows=list(_counted_rows(month, lines, found)),
        voc_kg=float(month.emitted_kg(VOC)),
        hap_kg=float(month.emitted_kg(HAP)) if month.has_hap else None,
        factors=_factors(month, found.ledger),
        remarks=list(month_warnings(month, found.ledger, names)),
    )


def _minutes_behind(row: UsageRow, month: FacilityMonth) -> Credit | None:
    """None if its credit does not come from the minutes of its day or month."""
    if row.kind not in USE_KINDS or month.totals.recovered_kg is not None:
        return None
    credit = month.credit.of_days(row.first_day, row.last_day)
    reasons = {earning.loss and earning.loss.reason for earning in credit.minutes}
    return None if reasons == {Reason.NO_DEVICE} else credit


def _earned(credits: Iterable[Credit]) -> list[EarnedPart]:
    minutes = Counter[Decimal]()
    for credit in credits:
        for earning, count in credit.minutes.items():
            if not earning.loss:
                minutes[earning.reduction] += count
    return [EarnedPart(minutes=count, reduction=float(reduction)) for reduction, count in sorted(minutes.items())]


def _material_lines(month: FacilityMonth, lines: Sequence[Line]) -> Iterator[CreditLine]:
    groups: dict[object, list[Line]] = {}
    in_order = sorted(lines, key=lambda line: (line.row.kind == "waste", line.row.first_day))
    for line in (line for line in in_order if line.mass_kg):
        row = line.row
        has_minutes = _minutes_behind(row, month) is not None
        # A month's minutes include its days', so the two are never added together.
        is_daily = has_minutes and row.first_day == row.last_day
        groups.setdefault((row.kind == "waste", has_minutes, is_daily, round(line.credit, 20)), []).append(line)
    for own in groups.values():
        yield _line_of(own, month)

    recovered_kg = month.totals.recovered_kg
    if recovered_kg is not None:
        recovered = list(month.weighed(["recovered"]))
        balance = f"{pounds(recovered_kg)} of VOC recovered ÷ {pounds(month.totals.voc_used_kg)} used"
        what = f"{_amounts(recovered) or 'nothing recovered'}. The month's credit is {balance}, at most 1"
        yield CreditLine(days=_days(line.row for line in recovered), what=what)


def _line_of(lines: Sequence[Line], month: FacilityMonth) -> CreditLine:
    periods = {(line.row.first_day, line.row.last_day): line.row for line in lines}
    credits = [credit for row in periods.values() if (credit := _minutes_behind(row, month))]
    emitted = [line.emitted for line in lines]
    has_unknown_hap = any(line.row.own_sheet for line in lines)
    return CreditLine(
        days=_days(periods.values()),
        what=_amounts(lines),
        mass_kg=float(sum(line.mass_kg for line in lines)),
        operating_minutes=sum(credit.operating_minutes for credit in credits) if credits else None,
        earned=_earned(credits),
        credit=float(lines[0].credit),
        voc_kg=float(sum(masses[VOC] for masses in emitted)),
        hap_kg=None if has_unknown_hap else float(sum(masses[HAP] for masses in emitted)),
    )


def _amounts(lines: Iterable[Line]) -> str:
    totals: dict[tuple[str, str], Decimal] = {}
    for row, sheet, _, _ in lines:
        title = (
            f"{sheet.material} at {sheet.voc_percent} % VOC (a month entered whole)" if row.own_sheet else sheet.title
        )
        key = _OPENINGS.get(row.kind, "") + title, row.unit
        totals[key] = totals.get(key, ZERO) + row.amount
    return _in_words(totals)


def _in_words(amounts: Mapping[tuple[str, str], Decimal]) -> str:
    """They are by what they are of, and their unit."""
    parts = (f"{what}, {round(amount, 6).normalize():,f} {unit}" for (what, unit), amount in amounts.items())
    return "; ".join(part.rstrip() for part in parts)


def _days(rows: Iterable[UsageRow]) -> str:
    """It is "All" for use that is known only by the month."""
    rows = list(rows)
    if any(row.first_day != row.last_day and not row.own_sheet for row in rows):
        return "All"
    return day_runs(day for row in rows for day in range(row.first_day.day, row.last_day.day + 1))


def _other_lines(month: FacilityMonth, ledger: Ledger) -> Iterator[CreditLine]:
    """Rubber, what was worked out elsewhere, and rows that add nothing."""
    for kind, opening in (("rubber", ""), ("emitted", "Worked out elsewhere: ")):
        if rows := [row for row in month.rows if row.kind == kind]:
            yield _line_without_credit(opening, rows, month, ledger)

    faulty = [row for row in month.rows if month.materials.fault_of(row)]
    if faulty:
        materials = ", ".join(dict.fromkeys(row.material for row in faulty))
        yield CreditLine(days=_days(faulty), what=f"NOT COUNTED, for want of a data sheet or a density: {materials}")
    used = [row for row in month.rows if row.kind in USE_KINDS]
    if used and not any(row.amount for row in used):
        yield CreditLine(days=_days(used), what="Not operated", mass_kg=0, voc_kg=0, hap_kg=0)


def _line_without_credit(opening: str, rows: Sequence[UsageRow], month: FacilityMonth, ledger: Ledger) -> CreditLine:
    amounts: dict[tuple[str, str], Decimal] = {}
    for row in rows:
        key = ledger.pollutant_name(row.material) if row.kind == "emitted" else "Rubber", row.unit
        amounts[key] = amounts.get(key, ZERO) + row.amount
    emitted = [_emitted_without_credit(row, row.mass_kg(), month) for row in rows]
    return CreditLine(
        days=_days(rows),
        what=opening + _in_words(amounts),
        mass_kg=float(sum(row.mass_kg() for row in rows)) if rows[0].kind == "rubber" else None,
        voc_kg=_sum_of_known([voc_kg for voc_kg, _ in emitted]),
        hap_kg=_sum_of_known([hap_kg for _, hap_kg in emitted]),
    )


def _sum_of_known(masses: Sequence[float | None]) -> float | None:
    known = [kg for kg in masses if kg is not None]
    return fsum(known) if known else None


def _emitted_without_credit(row: UsageRow, mass_kg: Decimal, month: FacilityMonth) -> tuple[float | None, float | None]:
    """The VOC and the HAP from so much of this row's rubber or pollutant."""
    if row.kind == "emitted":
        return (float(mass_kg), None) if row.material == VOC else (None, float(mass_kg))
    if row.kind == "rubber" and month.factors:
        return float(mass_kg * month.factors[VOC]), float(mass_kg * month.factors[HAP])
    return None, None


def _factors(month: FacilityMonth, ledger: Ledger) -> str:
    source = month.facility.stated.source
    if not source:
        return ""
    shown = [key for key in (VOC, HAP, *ledger.hap_names) if key in month.factors]
    factors = "; ".join(f"{ledger.pollutant_name(key)}, {month.factors[key].normalize():f}" for key in shown)
    return (
        f"Its rubber is multiplied by the AP-42 factors for {SOURCE_NAMES[source]}, which are rated E (poor). "
        f"In pounds for each pound of rubber: {factors}."
    )


def _counted_rows(month: FacilityMonth, lines: Sequence[Line], found: RecordedLedger) -> Iterator[CountedRow]:
    line_of = {id(line.row): line for line in (*lines, *month.weighed(["recovered"]))}
    # The month has these rows, or some of them, in the same order.
    entered = found.recorded.rows_with_entries((month.facility.id, month.month))
    for row in month.rows:
        entry = next(entry for other, entry in entered if other == row)
        line = line_of.get(id(row))
        mass_kg = row.mass_kg() if row.kind in ("rubber", "emitted") else None
        voc_kg, hap_kg = _emitted_without_credit(row, mass_kg or ZERO, month)
        credit = None
        if line and row.kind != "recovered":
            emitted = line.emitted
            voc_kg = float(emitted[VOC])
            hap_kg = None if row.own_sheet else float(emitted[HAP])
            credit = float(line.credit)
        minutes = _minutes_behind(row, month) if line else None
        yield CountedRow(
            entry=entry.number,
            date=str(row.delivered or row.date_text),
            kind=row.kind,
            material=found.ledger.pollutant_name(row.material) if row.kind == "emitted" else row.material,
            amount=float(row.amount),
            unit=row.unit,
            note=row.note,
            mass_kg=as_float(line.mass_kg if line else mass_kg),
            operating_minutes=minutes.operating_minutes if minutes else None,
            earned_minutes=sum(part.minutes for part in _earned([minutes])) if minutes else None,
            credit=credit,
            voc_kg=voc_kg,
            hap_kg=hap_kg,
        )
