"""How Subpart BBB's months that come from usage stood before each entry that could have lowered them.

A plant has thousands of entries of usage, so each month is judged again from only the few entries that it rests on.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby

from ventwatch.compliance.breaches.months import minutes_of
from ventwatch.compliance.months import Facilities, RecordedMonth
from ventwatch.emissions.materials import name_key
from ventwatch.emissions.months import month_of_day, month_of_minute, months_from
from ventwatch.history.entries import Entered, of_kind, with_details
from ventwatch.history.kinds import ClosingBody, MaterialBody, MonthBody, SettingsBody, SiteBody, UsageBody
from ventwatch.rules.schedules import MonthSpan, month_of
from ventwatch.store.entries import Entry
from ventwatch.times import time_of_micros

Version = tuple[RecordedMonth, Entry]
"""A month as it stood, and the entry that then changed it."""
_RAISING_KINDS = ("used", "opening", "rubber", "emitted")


def month_figures(month: RecordedMonth | None) -> object:
    if month is None:
        return None
    result = month.result
    # Closing a month of usage, or opening it again, changes its status and none of its figures.
    return (result.complies is False if month.from_usage else result.status), result.value, result.limit


def why_no_result(facilities: Facilities, name: str, span: MonthSpan) -> str | None:
    """Of a month that has none. It is None if the month has no use either."""
    if why := facilities.unjudged(name).get(span):
        return why
    books = facilities.books.books
    months = months_from(month_of_day(span.first_day), span.last_day)
    faults = (books.materials.fault_of(row) for month in months for row in books.rows.get((name, month), ()))
    return next((fault.problem for fault in faults if fault), None)


def usage_month_versions(facilities: Facilities, start: int, end: int) -> Iterator[Version]:
    """Of the months that overlap these minutes. Each month's are oldest first."""
    history = [with_details(entry) for entry in facilities.history]
    usage: dict[str, list[Entered[UsageBody]]] = {}
    for entry in of_kind(UsageBody, history):
        usage.setdefault(entry.details.facility, []).append(entry)
    others = [entry for entry in history if entry.kind != UsageBody.KIND]
    for name, own in usage.items():
        facility = facilities.last_known(name)
        if facility is None:
            continue
        # After a change of standard, earlier months decide which one a month is under.
        standards = {site.details.standard_of(name) for site in of_kind(SiteBody, others)} - {None}
        for span in _spans(facilities, facility.weeks_from, start, end):
            months = set(months_from(month_of_day(span.first_day), span.last_day))
            in_month = [entry for entry in own if entry.details.month in months]
            if not in_month:
                continue
            earlier = [entry for entry in own if entry.details.month < min(months)] if len(standards) > 1 else []
            behind = _entries_behind(name, [*earlier, *in_month], others)
            yield from _versions(name, span, behind, in_month[0].number, facilities)


def _spans(facilities: Facilities, weeks_from: date | None, start: int, end: int) -> Iterator[MonthSpan]:
    span = month_of(month_of_minute(start, facilities.zone), weeks_from)
    while minutes_of(span, facilities.zone)[0] < end:
        if minutes_of(span, facilities.zone)[1] > start:
            yield span
        span = month_of(span.last_day + timedelta(days=1), weeks_from)


def _entries_behind(name: str, usage: Sequence[Entered[UsageBody]], others: Sequence[Entry]) -> list[Entry]:
    materials = {name_key(row.material) for entry in usage for row in entry.details.rows}
    kept: dict[int, Entry] = {entry.number: entry for entry in usage}
    for entry in others:
        match with_details(entry).details:
            case MaterialBody() as material:
                is_kept = material.data_sheet.revision[0] in materials or entry.replaces in kept
            case MonthBody() as month:
                is_kept = month.facility == name
            case SiteBody():
                is_kept = True
            case _:
                is_kept = entry.replaces is None or entry.replaces in kept
        if is_kept:
            kept[entry.number] = entry
    return [kept[number] for number in sorted(kept)]


def _versions(
    name: str, span: MonthSpan, behind: Sequence[Entry], first_number: int, facilities: Facilities
) -> Iterator[Version]:
    judged: dict[int, RecordedMonth | None] = {}

    def after_entries(count: int) -> RecordedMonth | None:
        if count not in judged:
            now = behind[min(count, len(behind) - 1)].author.micros  # how it stood until the next entry
            months = Facilities(behind[:count], now).months(name)
            judged[count] = next((month for month in months if month.span == span and month.from_usage), None)
        return judged[count]

    place = 0
    # A void and its replacement are one step, since the record never stood between them.
    for _, together in groupby(behind, lambda entry: entry.author):
        step = list(together)
        lowering = [entry for entry in step if _could_lower(entry, span, facilities)]
        if lowering and step[0].number > first_number:
            before = after_entries(place)
            if before and month_figures(before) != month_figures(after_entries(place + len(step))):
                yield before, lowering[-1] if lowering[-1].replaces is None else _successor(lowering[-1], step)
        place += len(step)


def _successor(entry: Entry, step: Sequence[Entry]) -> Entry:
    """The entry that took a voided one's place says more than the void does."""
    return next((other for other in step if other.number == entry.number + 1), entry)


def _could_lower(entry: Entry, span: MonthSpan, facilities: Facilities) -> bool:
    if entry.replaces is not None:
        return True
    details = with_details(entry).details
    if not isinstance(details, UsageBody):
        return not isinstance(details, ClosingBody | SettingsBody)
    # Rows that come while the month is under way revise nothing.
    is_late = time_of_micros(entry.author.micros).astimezone(facilities.zone).date() > span.last_day
    return is_late and any(row.kind not in _RAISING_KINDS for row in details.rows)
