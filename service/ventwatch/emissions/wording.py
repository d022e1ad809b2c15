"""Emissions in words: why credit was lost, what a result lacks, and what was wrong."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Protocol

from ventwatch.emissions.control import Reason
from ventwatch.emissions.credit import Loss
from ventwatch.emissions.facility_months import FacilityMonth
from ventwatch.emissions.hap_limits import HapMonth, HapResult
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import month_name, month_runs
from ventwatch.emissions.ton_limits import LimitResult
from ventwatch.emissions.units import KG_PER_POUND, KG_PER_TON, ZERO
from ventwatch.emissions.usage import USE_KINDS
from ventwatch.plant.wording import beside_limit, duration, measured, shown_limit
from ventwatch.rules.pollutants import VOC

SPREAD_OVER_A_LOST_DAY = (
    "The rule wants use by day, and offers no proration. Use that is known only by the month was spread evenly over "
    "the month's operating minutes, and so over a day that earned no credit."
)
_MOST_NAMED = 5
_WHY = {
    Reason.VIOLATION: "past its limit",
    Reason.OVERDUE: "no cycle in the time allowed",
    Reason.NO_CHECK: "no check shows that it worked",
    Reason.NO_BASELINE: "no passed test gives a limit",
    Reason.NO_DATA: "too little valid data",
    Reason.UNJUDGED: "no finished period has these minutes",
    Reason.NOT_ON_RECORD: "no readings are on record",
    Reason.NO_REDUCTION: "no test gives its overall reduction",
}


class Naming(Protocol):
    def device(self, device: str) -> str: ...
    def device_check(self, device: str, check: str) -> str: ...
    def facility(self, facility: str) -> str: ...
    def requirement(self, requirement: str) -> str: ...


def pounds(kg: Decimal) -> str:
    return measured(float(kg / KG_PER_POUND), "lb")


def tons(kg: Decimal) -> str:
    figure = measured(float(kg / KG_PER_TON))
    return f"{figure} {'ton' if figure == '1' else 'tons'}"


def cause_of(loss: Loss, names: Naming) -> str:
    """As in "Oxidizer 1, Bypass damper: past its limit"."""
    if loss.reason is Reason.NO_DEVICE:
        return "No control device"
    subject = names.device_check(loss.device, loss.check) if loss.check else names.device(loss.device)
    return f"{subject}: {_WHY[loss.reason]}"


def month_warnings(
    month: FacilityMonth, ledger: Ledger, names: Naming, leave_out: Reason | None = None
) -> Iterator[str]:
    """Whatever puts its figures in doubt."""
    totals = month.totals
    for kind, other in (("opening", "closing"), ("closing", "opening")):
        if alone := sorted(_materials_of(month, kind) - _materials_of(month, other)):
            yield f"The {kind} stock of {first_few(alone)} is entered, and the {other} stock is not."
    for fault in totals.faults:
        yield f"Some rows are not counted, so the month is incomplete: {fault}."
    if totals.floored:
        floored = ", ".join(map(ledger.pollutant_name, totals.floored))
        yield f"Waste and closing stock took off more {floored} than was used, so the month counts none."
    if totals.recovered_kg is not None:
        if totals.recovered_kg > totals.voc_used_kg:
            yield (
                f"More VOC was recovered than used, {pounds(totals.recovered_kg)} against "
                f"{pounds(totals.voc_used_kg)}. A carbon bed can carry solvent over from an earlier month; "
                "if it did not, check the figures and their units."
            )
        return
    in_use = (row for row in month.rows if row.kind in USE_KINDS and row.amount)
    idle = [row.date_text for row in in_use if not month.credit.of_days(row.first_day, row.last_day).operating_minutes]
    if idle:
        days = first_few(list(dict.fromkeys(idle)))
        yield f"Material was used on {days}, when the record shows no operation, so that use has no credit."
    for loss, lost in month.lost.items():
        if loss.reason in (Reason.NO_REDUCTION, Reason.NO_CHECK, Reason.NOT_ON_RECORD) and loss.reason is not leave_out:
            yield f"{cause_of(loss, names)}, so {duration(lost.minutes)} earned no credit."


def _materials_of(month: FacilityMonth, kind: str) -> set[str]:
    return {row.material for row in month.rows if row.kind == kind}


def first_few(items: list[str]) -> str:
    more = f", and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more


def span_of(result: LimitResult) -> str:
    """As in "the 12 months to March 2026"."""
    month = month_name(result.month)
    return month if result.limit.months == 1 else f"the {result.limit.months} months to {month}"


def total_and_cap(result: LimitResult) -> tuple[str, str]:
    total = beside_limit(float(result.tons), result.limit.tons, "above", "tons")
    is_lower_bound = result.is_lower_bound or any(month.lacking for month in result.sums)
    cap = shown_limit(result.limit.tons, "above", "ton" if result.limit.tons == 1 else "tons")
    return f"at least {total}" if is_lower_bound else total, cap


def limit_finding(result: LimitResult, ledger: Ledger) -> str:
    total, cap = total_and_cap(result)
    finding = (
        f"Emissions of {ledger.pollutant_name(result.pollutant)} in {span_of(result)} were {total}; the limit is {cap}."
    )
    if result.status != "exceeds":
        return finding
    months = (ledger.months.get((name, one.month)) for one in result.sums for name in result.facilities)
    unknown_kg = sum((_lost_for_lack_of_data(month, result.pollutant) for month in months if month), ZERO)
    if unknown_kg and result.kg - unknown_kg <= result.cap * KG_PER_TON:
        return f"{finding} Of that total, {tons(unknown_kg)} is credit lost for lack of data."
    return finding


def _lost_for_lack_of_data(month: FacilityMonth, pollutant: str) -> Decimal:
    lost = (lost.kg.get(pollutant, ZERO) for loss, lost in month.lost.items() if loss.reason.is_lack_of_data)
    return sum(lost, ZERO)


def limit_gaps(result: LimitResult, ledger: Ledger, names: Naming) -> list[str]:
    """What keeps its total from being whole."""
    lacking: dict[str, list[date]] = {}
    for month in result.sums:
        for name in month.lacking:
            lacking.setdefault(name, []).append(month.month)
    gaps = _lacking(lacking, "usage" if result.pollutant == VOC else "usage with known HAP", names)
    if still_open := [month.month for month in result.sums if month.is_open]:
        gaps.append(f"Not closed yet: {month_runs(still_open)}.")
    if result.is_unknown:
        gaps.append("No material lists a HAP, so the HAP emitted is unknown.")
    return gaps


def _lacking(months_by_facility: Mapping[str, list[date]], what: str, names: Naming) -> list[str]:
    by_months: dict[str, list[str]] = {}
    for name, months in months_by_facility.items():
        by_months.setdefault(month_runs(months), []).append(names.facility(name))
    return [f"No {what} is entered for {months}: {first_few(named)}." for months, named in by_months.items()]


def value_and_limit(result: HapResult) -> tuple[str, str]:
    limit = float(result.limit)
    value = "no value" if result.value is None else beside_limit(float(result.value), limit, "above", "g/Mg")
    return value, shown_limit(limit, "above", "g/Mg")


def hap_finding(month: HapMonth, result: HapResult, ledger: Ledger) -> str:
    value, limit = value_and_limit(result)
    divisor = "rubber" if month.limit.option == "production" else "cements and solvents"
    emissions = f"Emissions of {ledger.pollutant_name(result.pollutant)} in {month_name(month.month)}"
    if result.value is None:
        return f"{emissions} were {pounds(result.emitted_kg)}, with no use of {divisor} to divide by."
    return f"{emissions} were {value} of {divisor} used; the limit is {limit}."


def hap_gaps(month: HapMonth, names: Naming) -> list[str]:
    gaps = _lacking({name: [month.month] for name in month.lacking}, "usage with known HAP", names)
    if month.limit.option == "production" and not month.rubber_kg and any(one.emitted_kg for one in month.results):
        gaps.append(f"No rubber is entered for {month_name(month.month)}.")
    if month.is_open:
        gaps.append(f"Not closed yet: {month_name(month.month)}.")
    return gaps
