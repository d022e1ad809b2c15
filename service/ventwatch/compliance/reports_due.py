"""The reports and the annual certifications that are due."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.duty import Duty
from ventwatch.emissions.terms import Dated, PlantTerms
from ventwatch.history.books import RecordedBooks
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, read_kind
from ventwatch.history.kinds import ReportBody
from ventwatch.rules.recurrence import Period
from ventwatch.rules.requirements import BBB, Requirement
from ventwatch.times import time_of_micros, time_of_minute

_DAY = timedelta(days=1)
_CERTIFYING_TAKES = 30 * _DAY
Days = tuple[date, date]


def report_duties(record: BreachRecord, recorded: Days, until: date) -> Iterator[Duty]:
    """`recorded` is the record's first day, and today. Periods to come are among them if they fall due by `until`."""
    zone = record.zone
    # One that was issued before its days were over cannot speak for all of them.
    issued = [entry.details for entry in read_kind(record.tx, ReportBody) if not was_issued_early(entry, zone)]
    terms = RecordedBooks(record.sites).terms
    _, today = recorded
    for requirement in record.requirements.values():
        ids = [name for name in record.covered_by(requirement.id) if name in record.requirements]
        has_months = any("months" in record.requirements[name].sections for name in ids)
        if has_months and (record.facilities.all or not record.histories):
            days: Days | None = recorded
        else:
            spans = [*_days_with_checks(ids, record.histories, today, zone), *_days_with_limits(ids, terms, today)]
            days = _within_record(spans, recorded)
        # These can lie before the record's first day, as when a duty has `since`.
        days = _within_record([*filter(None, [days]), *_days_with_duties(ids, record)], (date.min, today))
        if days:
            last_day = until if days[1] == today else days[1]
            yield from _unissued_reports(requirement, issued, days, last_day)
        if is_certified(record, requirement):
            yield from _unissued_certifications(requirement, issued, days or recorded)


def is_certified(record: BreachRecord, requirement: Requirement) -> bool:
    """Whether the plant file calls for its annual certification.

    Listed terms do, unless a requirement that includes this one is certified in its place.
    """
    if requirement.id != BBB and requirement.id not in record.site.requirements:
        return False
    covered = record.covered_by(requirement.id)
    has_terms = any(term["requirement"] in covered for term in record.site.terms.values())
    return bool(requirement.certification_due) or (has_terms and len(record.answerable(requirement.id)) == 1)


def _days_with_duties(requirement_ids: list[str], record: BreachRecord) -> Iterator[Days]:
    """Each span in which one of them had a duty, or a deviation that someone reported."""
    logbook = record.logbook
    for duty_id in logbook.schedules:
        own = [period.days for period in logbook.periods(duty_id) if period.duty.requirement in requirement_ids]
        if own and own[0].first_day <= logbook.today:
            yield own[0].first_day, own[-1].last_day
    for deviation in (entry.details for entry in logbook.deviations):
        if deviation.requirement in requirement_ids:
            last_day = _day_of(deviation.end - 1, record.zone) if deviation.end else logbook.today
            yield _day_of(deviation.start, record.zone), last_day


def was_issued_early(entry: Entered[ReportBody], zone: ZoneInfo) -> bool:
    return time_of_micros(entry.author.micros).astimezone(zone).date() <= entry.details.last_day


def _days_with_checks(
    requirement_ids: list[str], histories: Mapping[str, DeviceHistory], today: date, zone: ZoneInfo
) -> Iterator[Days]:
    """Each span in which some device had a check under one of them."""
    for history in histories.values():
        ends = [*(_day_of(epoch.since, zone) for epoch in history.epochs[1:]), today]
        for epoch, last in zip(history.epochs, ends, strict=True):
            if any(check.requirement in requirement_ids for check in epoch.terms.checks):
                yield _day_of(epoch.since, zone), last


def _days_with_limits(requirement_ids: list[str], terms: PlantTerms, today: date) -> Iterator[Days]:
    """Each span in which one of them had a limit on tons, or the monthly HAP limit."""
    for dated in terms.limits.values():
        yield from (days for days, limit in _in_force(dated, today, terms.zone) if limit.requirement in requirement_ids)
    for name in terms.hap_limits.keys() & requirement_ids:
        yield from (days for days, _ in _in_force(terms.hap_limits[name], today, terms.zone))


def _in_force(dated: Dated[Any], today: date, zone: ZoneInfo) -> Iterator[tuple[Days, Any]]:
    firsts = [_day_of(since, zone) for since, _ in dated.steps]
    for first, last, (_, limit) in zip(firsts, [*firsts[1:], today], dated.steps, strict=True):
        if limit is not None and first <= today:
            yield (first, last), limit


def _day_of(minute: int, zone: ZoneInfo) -> date:
    """What has always applied has a minute long before any date."""
    return time_of_minute(max(minute, 0)).astimezone(zone).date()


def _within_record(spans: list[Days], record: Days) -> Days | None:
    """The first and last of the record's days that any of them reaches."""
    if not spans:
        return None
    first_day, today = record
    first = min(first for first, _ in spans)
    last = max(last for _, last in spans)
    return min(max(first, first_day), today), min(last, today)


def _unissued_reports(requirement: Requirement, issued: list[ReportBody], days: Days, until: date) -> Iterator[Duty]:
    own = [report for report in issued if report.requirement == requirement.id and not report.certification]
    for period in _uncovered(requirement.period_of, own, days[0], until):
        due = requirement.report_due(period.last_day)
        if period.first_day <= days[1] or due <= until:
            what = f"Issue the report for {period.in_words}, under {requirement.name}"
            yield Duty(
                kind="report", subject="site", what=what, due=due, requirement=requirement.id, **period._asdict()
            )


def _unissued_certifications(requirement: Requirement, issued: list[ReportBody], days: Days) -> Iterator[Duty]:
    own = [report for report in issued if report.requirement == requirement.id and report.certification]
    for year in _uncovered(requirement.certified_year_of, own, *days):
        due = requirement.certification_due_on(year.last_day)
        yield Duty(
            kind="certification",
            subject="site",
            what=f"Issue the compliance certification for {year.in_words}, under {requirement.name}",
            due=due,
            requirement=requirement.id,
            reminded_from=max(year.last_day + _DAY, due - _CERTIFYING_TAKES),
            **year._asdict(),
        )


def _uncovered(
    period_of: Callable[[date], Period], issued: list[ReportBody], since: date, until: date
) -> Iterator[Period]:
    period = period_of(since)
    while period.first_day <= until:
        first_day = max(period.first_day, since)
        if not any(report.first_day <= first_day and period.last_day <= report.last_day for report in issued):
            yield period
        period = period_of(period.last_day + _DAY)
