"""Puts a requirement's emissions together from the ledger. A bundle's check does so again."""

from collections.abc import Iterator, Sequence
from datetime import date

from ventwatch.compliance.emissions.ledgers import RecordedLedger
from ventwatch.emissions.hap_limits import HapMonth
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.ton_limits import LimitResult
from ventwatch.history.names import Names
from ventwatch.reports.emissions import results
from ventwatch.reports.emissions.materials import doubts_about, reported_materials
from ventwatch.reports.emissions.model import ReportedEmissions, ReportedHap
from ventwatch.reports.emissions.scope import hap_limit_of, has_limit, months_ending, months_touched
from ventwatch.reports.emissions.working import facility_working
from ventwatch.reports.model import Report
from ventwatch.rules.pollutants import EACH_HAP, HAP, VOC
from ventwatch.views.emissions.figures import LostDayRow, lost_credit, lost_days


def reported_emissions(found: RecordedLedger, report: Report, requirement: str) -> ReportedEmissions | None:
    """For the report's days. None if the requirement had no limit on tons or HAP in them."""
    ledger = found.ledger
    names = report.names
    touched = months_touched(report.first_day, report.last_day)
    limited = [month for month in touched if has_limit(ledger.terms, requirement, month)]
    if not limited:
        return None
    months = months_ending(report.first_day, report.last_day)

    totals = results.limit_totals(ledger, requirement, months)
    addends = results.addends((total for total in totals if total.month in ledger.result_months), ledger)
    keys = {(addend.facility, addend.month) for addend in addends}
    added_up = [month for key, month in ledger.months.items() if key in keys]
    hap_months = [one for one in ledger.hap_months if one.requirement.id == requirement and one.month in months]
    hap_parts = [part for month in hap_months for part in month.parts]
    return ReportedEmissions(
        totals=[results.reported_total(total, ledger, names, report.made_on) for total in totals],
        addends=addends,
        lost_credit=lost_credit((month for month in added_up if month.month in months), names),
        working=[facility_working(month, found, names) for month in added_up],
        hap=list(_hap_rows(ledger, requirement, months, hap_months, report)),
        lost_days=_lost_days(hap_months, ledger, names),
        hap_working=[facility_working(part, found, names) for part in hap_parts],
        materials=reported_materials([*added_up, *hap_parts], found),
        doubts=list(dict.fromkeys([*doubts_about([*added_up, *hap_parts], names), *_unlisted(totals, ledger)])),
        unfinished_month=None if limited[-1] in months else limited[-1],
    )


def _hap_rows(
    ledger: Ledger, requirement: str, months: Sequence[date], with_use: Sequence[HapMonth], report: Report
) -> Iterator[ReportedHap]:
    names = report.names
    with_results = {month.month: month for month in with_use if month.results}
    for month in months:
        limit = hap_limit_of(ledger.terms, requirement, month)
        if month in with_results:
            yield from results.reported_haps(with_results[month], ledger, names, report.made)
        elif limit:
            yield results.hap_without_result(month, limit, ledger, names, report.made_on)


def _lost_days(months: Sequence[HapMonth], ledger: Ledger, names: Names) -> list[LostDayRow]:
    """Each once, though a day in standard time can have hours in two months."""
    days: dict[tuple[object, ...], LostDayRow] = {}
    for day in (day for month in months for day in lost_days(month, ledger, names)):
        first = days.setdefault((day.day, day.cause, *day.facilities), day)
        first.spread |= day.spread
    return list(days.values())


def _unlisted(totals: Sequence[LimitResult], ledger: Ledger) -> Iterator[str]:
    """A mistyped CAS number would comply for ever."""
    for total in totals:
        is_known = total.kg or total.pollutant in (VOC, HAP, EACH_HAP, *ledger.hap_names)
        if not is_known and total.month in ledger.result_months:
            yield f"The limit {total.name} is on {ledger.pollutant_name(total.pollutant)}, which no material lists."
