"""How the results against limits on tons and HAP now differ from those of a report that was issued."""

from collections.abc import Iterator
from datetime import date
from math import isclose

from ventwatch.emissions.hap_limits import ALTERNATIVE_NAMES
from ventwatch.emissions.months import last_day_of, month_name, month_runs
from ventwatch.reports.emissions.amounts import in_pounds
from ventwatch.reports.emissions.model import Addend, MonthlyResult, ReportedEmissions, ReportedHap, ReportedTotal
from ventwatch.reports.model import Report
from ventwatch.reports.wording import listed

_Key = tuple[str | None, date, str]
"""A limit's id, or None for the monthly HAP limit; a month; and a pollutant."""


def emission_differences(issued: Report, now: Report) -> Iterator[str]:
    """Of the months that were over when it was issued. The others were bound to change."""
    issued_on = issued.made.astimezone(now.zone).date()
    before = _results(issued.emissions, issued_on)
    after = _results(now.emissions, issued_on)
    yield from _of_results(before, after)
    if issued.emissions and now.emissions:
        yield from _of_addends(issued.emissions, now.emissions, now, issued_on)
        yield from _of_lost_days(issued.emissions, now.emissions, issued_on)
        yield from _of_materials(issued.emissions, now.emissions)
    for breach in now.breaches:
        figure = now.outdated_estimates.get(breach.id)
        if figure and figure != issued.outdated_estimates.get(breach.id):
            yield f"{breach.title}, {breach.time}: for its excess emissions, the record now gives {figure}."


def _results(emissions: ReportedEmissions | None, before: date) -> dict[_Key, MonthlyResult]:
    rows = (row for row in emissions.results if last_day_of(row.month) < before) if emissions else ()
    return {
        (row.limit if isinstance(row, ReportedTotal) else None, row.month, row.pollutant): row
        for row in rows
        if row.status != "not_due"
    }


def _of_results(before: dict[_Key, MonthlyResult], after: dict[_Key, MonthlyResult]) -> Iterator[str]:
    judged_both_times = _judged(before) & _judged(after)
    for key in dict.fromkeys([*before, *after]):
        old = before.get(key)
        new = after.get(key)
        row = new or before[key]
        if old and new and _is_same(old, new):
            continue
        # A later data sheet can name a new HAP, which then has a result of nothing in every earlier month.
        if not (old and new) and key[:2] in judged_both_times and not _figure(row):
            continue
        subject = row.name if isinstance(row, ReportedTotal) else "Monthly HAP limit"
        subject += f", {row.pollutant_name}, {month_name(row.month)}"
        was, now = _in_words(old), _in_words(new)
        if was == now:
            yield f"{subject}: the figures behind the result have changed. It is still {now}."
        else:
            yield f"{subject}: the result was {was}, and is now {now}."


def _judged(results: dict[_Key, MonthlyResult]) -> set[tuple[str | None, date]]:
    """Each limit and month that has a result."""
    return {key[:2] for key, row in results.items() if row.has_result}


def _figure(row: MonthlyResult) -> float | None:
    if isinstance(row, ReportedTotal):
        return row.tons
    return row.emitted_kg if isinstance(row, ReportedHap) else None


def _is_close(one: float | None, other: float | None) -> bool:
    """Adding the same rows in another order can change a last digit."""
    return one == other or (one is not None and other is not None and isclose(one, other, rel_tol=1e-12))


def _is_same(old: MonthlyResult, new: MonthlyResult) -> bool:
    if (old.status, old.at_least) != (new.status, new.at_least) or not _is_close(_figure(old), _figure(new)):
        return False
    if isinstance(old, ReportedTotal) and isinstance(new, ReportedTotal):
        return (old.cap_tons, old.months) == (new.cap_tons, new.months)
    assert isinstance(old, ReportedHap)
    assert isinstance(new, ReportedHap)
    return (old.limit, old.alternative) == (new.limit, new.alternative) and _is_close(old.divisor_kg, new.divisor_kg)


def _in_words(row: MonthlyResult | None) -> str:
    if row is None:
        return "not in the report"
    if not row.has_result:
        return "missing"
    if isinstance(row, ReportedTotal):
        return f"{row.total} against {row.cap} ({row.verdict.lower()})"
    assert isinstance(row, ReportedHap)
    value, limit = row.value_and_limit
    return f"{value} against {limit} ({row.verdict.lower()}, under {ALTERNATIVE_NAMES[row.alternative or '']})"


def _of_addends(was: ReportedEmissions, emissions: ReportedEmissions, now: Report, issued_on: date) -> Iterator[str]:
    """Where a change came from. Two of them can also cancel out in a total."""
    before, after = ({(row.facility, row.month, row.pollutant): row for row in one.addends} for one in (was, emissions))
    titles = {row.pollutant: row.pollutant_name for row in emissions.totals}
    changes: dict[tuple[str, date], list[str]] = {}
    for key in sorted(before.keys() & after.keys()):
        old, new = before[key], after[key]
        is_same = old.lacking == new.lacking and _is_close(old.kg, new.kg)
        if not is_same and last_day_of(old.month) < issued_on:
            change = f"{titles[old.pollutant]} was {_addend_in_words(old)}, and is now {_addend_in_words(new)}"
            changes.setdefault(key[:2], []).append(change)
    for (facility, month), own in changes.items():
        yield f"{now.names.facility(facility)}, {month_name(month)}: {'; '.join(own)}."
    reopened = {key[1] for key in before.keys() & after.keys() if after[key].open and not before[key].open}
    if reopened:
        yield f"The usage of {month_runs(sorted(reopened))} was closed, and is open again."


def _addend_in_words(addend: Addend) -> str:
    if addend.lacking and not addend.kg:
        return "lacking"
    return f"{'at least ' if addend.lacking else ''}{in_pounds(addend.kg)} lb"


def _of_lost_days(was: ReportedEmissions, emissions: ReportedEmissions, issued_on: date) -> Iterator[str]:
    before, after = ({row.day for row in one.lost_days if last_day_of(row.day) < issued_on} for one in (was, emissions))
    # A month that had no result listed no days, and its new result is a difference already.
    months = {row.month for row in was.hap if row.has_result} & {row.month for row in emissions.hap if row.has_result}
    for days, change in ((after - before, "now earns no credit"), (before - after, "no longer loses its credit")):
        if named := [str(day) for day in sorted(days) if day.replace(day=1) in months]:
            yield f"Under the monthly HAP limit, each of these days {change}: {listed(named)}."


def _of_materials(was: ReportedEmissions, emissions: ReportedEmissions) -> Iterator[str]:
    before = {row.material: row for row in was.materials}
    for row in (row for row in emissions.materials if row.material in before):
        old = before[row.material]
        if old.entry != row.entry and (old.density, old.voc, old.haps) != (row.density, row.voc, row.haps):
            yield f"The data sheet of {row.material} was corrected, by entry {row.entry}."
