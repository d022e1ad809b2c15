"""What keeps a report from stating that its limits on tons and HAP were met."""

from collections.abc import Iterable, Iterator
from datetime import date

from ventwatch.emissions.months import last_day_of, month_runs
from ventwatch.history.names import Names
from ventwatch.plant.wording import capitalised
from ventwatch.reports.emissions.model import Addend, MonthlyResult, ReportedEmissions, ReportedTotal
from ventwatch.reports.open_points import Point
from ventwatch.reports.wording import listed

# Issued reports are compared by these words; see `earlier_wording`.
_OVER_SO_FAR = "what is known so far of some month is already over an emission limit"
_MISSING = "an emission limit has no result for some month"
_INCOMPLETE = "an emission limit's result is incomplete"
_LOWER_BOUND = "an emission total is only a lower bound"
_IN_DOUBT = "some figures behind an emission limit's result are in doubt"
_UNFINISHED = "the emission limits are not judged for a month that ends after this period"


def emission_gaps(emissions: ReportedEmissions) -> list[str]:
    """Each is a clause to follow "since". The headline has each as a sentence."""
    results = emissions.results
    holding = {
        _OVER_SO_FAR: any(row.over_so_far for row in results),
        _MISSING: any(row.status == "no_result" for row in results),
        _INCOMPLETE: any(map(_is_incomplete, results)),
        _LOWER_BOUND: any(row.at_least for row in results),
        _IN_DOUBT: bool(emissions.doubts),
        _UNFINISHED: emissions.unfinished_month is not None,
    }
    return [gap for gap, holds in holding.items() if holds]


def as_caution(gap: str) -> str:
    return f"{capitalised(gap)}."


def _is_incomplete(row: MonthlyResult) -> bool:
    """One that is over its limit can lack months too."""
    lacks_more_than_a_factor = len(row.gaps) > (1 if row.at_least else 0)
    return row.status == "incomplete" or (row.status == "exceeds" and lacks_more_than_a_factor)


def emission_points(emissions: ReportedEmissions, names: Names, today: date) -> Iterator[Point]:
    """Nothing can be done yet about a month that is not over, and the report says that its period is not."""
    ended = [row for row in emissions.results if last_day_of(row.month) < today]
    for subject, months in _months_by_limit(row for row in ended if row.status == "no_result").items():
        yield Point("emissions", f"{subject} has no result for {months}", "enter the usage, and close each month")
    for subject, months in _months_by_limit(filter(_is_incomplete, ended)).items():
        fact = f"the result of {subject} is incomplete for {months}"
        yield Point("emissions", fact, "the table of its results says what each month lacks")
    yield from _causes(emissions.addends, names, today)
    for subject, months in _months_by_limit(row for row in emissions.results if row.at_least).items():
        fact = f"the total of {subject} is only a lower bound for {months}, since a source has no sound emission factor"
        yield Point("emissions", fact)
    for subject, months in _months_by_limit(row for row in emissions.results if row.over_so_far).items():
        yield Point("emissions", f"what is known so far of {months} is already over {subject}")
    for doubt in emissions.doubts:
        yield Point("emissions", doubt.removesuffix("."))


def _months_by_limit(rows: Iterable[MonthlyResult]) -> dict[str, str]:
    months: dict[str, set[date]] = {}
    for row in rows:
        subject = f"the limit “{row.name}”" if isinstance(row, ReportedTotal) else "the monthly HAP limit"
        months.setdefault(subject, set()).add(row.month)
    return {subject: month_runs(sorted(own)) for subject, own in months.items()}


def _causes(addends: Iterable[Addend], names: Names, today: date) -> Iterator[Point]:
    """The months to enter and to close, each once however many totals add it up."""
    ended = [addend for addend in addends if last_day_of(addend.month) < today]
    lacking: dict[str, set[date]] = {}
    for addend in (addend for addend in ended if addend.lacking):
        lacking.setdefault(addend.facility, set()).add(addend.month)
    facilities_by_months: dict[str, list[str]] = {}
    for name, months in lacking.items():
        facilities_by_months.setdefault(month_runs(sorted(months)), []).append(names.facility(name))
    for runs, facilities in facilities_by_months.items():
        fact = f"the totals lack some or all of the emissions of {listed(facilities)} in {runs}"
        yield Point("emissions", fact, "enter that usage, or what was emitted")
    if still_open := sorted({addend.month for addend in ended if addend.open}):
        fact = f"the usage of {month_runs(still_open)} has not been closed"
        yield Point("emissions", fact, "close each month on the Emissions page")
