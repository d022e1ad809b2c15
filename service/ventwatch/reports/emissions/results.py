"""A row for every month and limit of a report, also where the ledger has no result."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime

from ventwatch.compliance.emissions.exceedances import is_under_way
from ventwatch.emissions import wording
from ventwatch.emissions.hap_limits import HapMonth
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import last_day_of, month_name
from ventwatch.emissions.terms import HapLimit
from ventwatch.emissions.ton_limits import LimitResult, MonthSum, limit_results
from ventwatch.history.names import Names
from ventwatch.reports.emissions.model import Addend, ReportedHap, ReportedTotal
from ventwatch.rules.pollutants import EACH_HAP, HAP
from ventwatch.times import micros_of
from ventwatch.views.emissions.figures import as_float

_NO_FACTOR = "A source has no sound emission factor for this pollutant, so the true total may be higher."
_NO_HAP = "No material lists a HAP, so the limit has nothing to judge."


def limit_totals(ledger: Ledger, requirement: str, months: Sequence[date]) -> list[LimitResult]:
    """Of these months, even those that lie outside the ledger's results."""
    found = limit_results(ledger.terms, ledger.sums, list(ledger.hap_names), months)
    return [result for result in found if result.limit.requirement == requirement]


def reported_total(result: LimitResult, ledger: Ledger, names: Names, today: date) -> ReportedTotal:
    total, cap = wording.total_and_cap(result)
    row = ReportedTotal(
        month=result.month,
        limit=result.id,
        name=result.name,
        citation=result.limit.citation,
        pollutant=result.pollutant,
        pollutant_name=ledger.pollutant_name(result.pollutant),
        facilities=list(result.facilities),
        months=result.limit.months,
        tons=float(result.tons),
        cap_tons=result.limit.tons,
        total=total,
        cap=cap,
        status=result.status,
        at_least=result.is_lower_bound,
        gaps=wording.limit_gaps(result, ledger, names) + ([_NO_FACTOR] if result.is_lower_bound else []),
    )
    if result.month in ledger.result_months:
        return row

    if not any(month.lacking or month.by_facility for month in result.sums):
        return row.model_copy(update={"status": "not_due", "tons": None, "total": "", "gaps": []})
    if last_day_of(result.month) >= today:
        gaps = [_not_over(result.month)]
    else:
        gaps = row.gaps or [f"The record ends before {month_name(result.month)} does."]
    if result.status == "exceeds":
        gaps = [f"The earlier months alone come to {wording.tons(result.kg)}, which is OVER THE LIMIT.", *gaps]
    row.over_so_far = result.status == "exceeds"
    return row.model_copy(update={"status": "no_result", "tons": None, "total": "", "at_least": False, "gaps": gaps})


def addends(results: Iterable[LimitResult], ledger: Ledger) -> list[Addend]:
    """Each once, by pollutant, month and facility."""
    found: dict[tuple[str, date, str], Addend] = {}
    for result in results:
        for month in result.sums:
            for name in result.facilities:
                key = result.pollutant, month.month, name
                if key not in found and (name in month.by_facility or name in month.lacking):
                    found[key] = addend_of(name, result.pollutant, month, ledger)
    return [found[key] for key in sorted(found)]


def addend_of(facility: str, pollutant: str, month: MonthSum, ledger: Ledger) -> Addend:
    own = ledger.months.get((facility, month.month))
    return Addend(
        month=month.month,
        facility=facility,
        pollutant=pollutant,
        kg=as_float(month.by_facility.get(facility)),
        lacking=facility in month.lacking,
        at_least=own is not None and own.is_lower_bound(pollutant),
        open=month.is_open,
    )


def reported_haps(month: HapMonth, ledger: Ledger, names: Names, made: datetime) -> Iterator[ReportedHap]:
    """Of a month that has results."""
    can_come_down = is_under_way(month, ledger, micros_of(made))
    for result in month.results:
        yield ReportedHap(
            month=month.month,
            pollutant=result.pollutant,
            pollutant_name=ledger.pollutant_name(result.pollutant),
            facilities=list(ledger.terms.under_hap_limit(month.limit, month.month)),
            status=result.status,
            over_so_far=can_come_down and result.status == "exceeds",
            gaps=wording.hap_gaps(month, names),
            option=month.limit.option,
            alternative=month.alternative,
            emitted_kg=float(result.emitted_kg),
            divisor_kg=float(month.divisor_kg),
            value=as_float(result.value),
            limit=float(result.limit),
            value_and_limit=wording.value_and_limit(result),
        )


def hap_without_result(month: date, limit: HapLimit, ledger: Ledger, names: Names, today: date) -> ReportedHap:
    facilities = ledger.terms.under_hap_limit(limit, month)
    with_rows = [ledger.months[name, month] for name in facilities if (name, month) in ledger.months]
    due = [name for name in facilities if ledger.terms.facilities[name].is_due(month)]
    due += [one.facility.id for one in with_rows if one.has_unknown_hap and one.facility.id not in due]
    gaps = []
    if any(one.rows_under_hap_limit for one in with_rows):
        gaps = [_NO_HAP]
    elif due and last_day_of(month) >= today:
        gaps = [_not_over(month)]
    elif due:
        named = wording.first_few([names.facility(name) for name in due])
        gaps = [f"No usage with known HAP is entered for {month_name(month)}: {named}."]
    pollutant = HAP if limit.option == "production" else EACH_HAP
    return ReportedHap(
        month=month,
        pollutant=pollutant,
        pollutant_name=ledger.pollutant_name(pollutant),
        facilities=list(facilities),
        status="no_result" if gaps else "not_due",
        gaps=gaps,
        option=limit.option,
    )


def _not_over(month: date) -> str:
    return f"{month_name(month)} is not over."
