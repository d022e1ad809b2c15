"""The months that were over their limits until a correction or a late fact."""

from collections.abc import Iterator, Mapping, Sequence
from zoneinfo import ZoneInfo

from ventwatch.compliance.breaches.months import minutes_of, month_finding, months_between
from ventwatch.compliance.months import Facilities, RecordedMonth
from ventwatch.history.entries import of_kind, with_details
from ventwatch.history.kinds import MonthBody, SiteBody, TestBody, UsageBody, VoidBody
from ventwatch.reports.calculations import month_and_limit
from ventwatch.reports.model import RevisedMonth
from ventwatch.reports.usage_month_versions import Version, month_figures, usage_month_versions, why_no_result
from ventwatch.rules.schedules import MonthSpan
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros
from ventwatch.views.entries.wording import EntryWording


def revised_months(
    facilities: Facilities, start: int, end: int, all_entries: Mapping[int, Entry]
) -> list[RevisedMonth]:
    """Net changes only: a mistake that was put right, so that the month is as it was, leaves nothing here."""
    present = {(month.facility, month.span): month for month in months_between(facilities, start, end)}
    wording = EntryWording(all_entries, facilities.zone)
    rows = []
    all_versions: dict[tuple[str, MonthSpan], list[Version]] = {}
    for month, fact in (*_whole_month_versions(facilities, start, end), *usage_month_versions(facilities, start, end)):
        all_versions.setdefault((month.facility, month.span), []).append((month, fact))
    for key, versions in sorted(all_versions.items()):
        versions.sort(key=lambda version: version[1].number)
        now = present.get(key)
        figures = [month_figures(month) for month, _ in versions]
        undone_from = figures.index(month_figures(now)) if month_figures(now) in figures else len(versions)
        was = next((month for month, _ in versions[:undone_from] if month.result.complies is False), None)
        if was is None:
            continue
        _, fact = versions[undone_from - 1]
        rows.append(
            RevisedMonth(
                facility=was.facility,
                first_day=was.span.first_day,
                last_day=was.span.last_day,
                fate="changed" if now and now.result.complies is False else "removed",
                has_result=now is not None,
                was=month_finding(was.result),
                now=_in_words(now) if now else _without_result(facilities, was),
                entry=fact.number,
                entered=time_of_micros(fact.author.micros),
                fact=wording.describe(fact) or fact.kind,
                who=fact.author.who,
                why=fact.author.why,
            )
        )
    return rows


def _whole_month_versions(facilities: Facilities, start: int, end: int) -> Iterator[Version]:
    """How each month that was entered whole stood before each entry that changed its result."""
    whole = {entry.details.facility for entry in of_kind(MonthBody, facilities.history)}
    usage = of_kind(UsageBody, facilities.history)
    left_out = {entry.number for entry in usage if entry.details.facility not in whole}
    history = [entry for entry in facilities.history if entry.number not in left_out]
    for place in _places_of_changes(history, facilities.zone, start, end):
        before, after = (_months(history[:stop], start, end) for stop in (place, place + 1))
        for key, month in before.items():
            if not month.from_usage and month_figures(month) != month_figures(after.get(key)):
                yield month, history[place]


def _months(history: Sequence[Entry], start: int, end: int) -> dict[tuple[str, MonthSpan], RecordedMonth]:
    return {(month.facility, month.span): month for month in months_between(Facilities(history), start, end)}


def _places_of_changes(history: Sequence[Entry], zone: ZoneInfo, start: int, end: int) -> Iterator[int]:
    """In the history: each entry that could change a month of the span that had been entered before it."""
    spans = {
        entry.number: minutes_of(MonthSpan(entry.details.first_day, entry.details.days), zone)
        for entry in of_kind(MonthBody, history)
    }
    in_span = [number for number, (first, stop) in spans.items() if first < end and stop > start]
    last_end = max((spans[number][1] for number in in_span), default=0)
    known = {entry.number for entry in history if entry.kind in (MonthBody.KIND, TestBody.KIND)}
    stated_facilities = None
    for place, entry in enumerate(history):
        match with_details(entry).details:
            case SiteBody() as site:
                could_change = site.facilities != stated_facilities
                stated_facilities = site.facilities
            case TestBody() as test:
                could_change = test.ended_micros <= last_end * MICROS_PER_MINUTE or entry.replaces is not None
            case MonthBody():  # an earlier month can decide which standard a later one is under
                first = spans[entry.number][0]
                could_change = first < end and (entry.replaces is not None or first < start)
            case VoidBody():
                could_change = entry.replaces in known
            case _:
                could_change = False
        if could_change and in_span and entry.number > in_span[0]:
            yield place


def _without_result(facilities: Facilities, was: RecordedMonth) -> str:
    if why := why_no_result(facilities, was.facility, was.span):
        return f"The month has no result: {why}."
    return f"The month's {'usage' if was.from_usage else 'entry'} was voided, and no result is on record."


def _in_words(month: RecordedMonth) -> str:
    if month.result.complies is False:
        return f"The month is still over its limit. {month_finding(month.result)}"
    value, limit = month_and_limit(month.result)
    figures = "" if month.result.value is None else f", at {value} against a limit of {limit}"
    return f"The month's result is “{month.result.verdict}”{figures}."
