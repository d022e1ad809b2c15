"""The reports that are due."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from ventwatch.compliance.duty import Duty
from ventwatch.emissions.terms import Dated, PlantTerms
from ventwatch.history.books import RecordedBooks
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, read_kind
from ventwatch.history.kinds import ReportBody, SiteBody
from ventwatch.rules.requirements import Requirement, covered_by
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros, time_of_minute

_DAY = timedelta(days=1)
Days = tuple[date, date]


def report_duties(
    tx: Tx,
    requirements: Mapping[str, Requirement],
    histories: Mapping[str, DeviceHistory],
    has_facilities: bool,
    record: Days,
    zone: ZoneInfo,
) -> Iterator[Duty]:
    """`record` is the record's first day, and today."""
    # One that was issued before its days were over cannot speak for all of them.
    issued = [entry.details for entry in read_kind(tx, ReportBody) if not was_issued_early(entry, zone)]
    terms = RecordedBooks(read_kind(tx, SiteBody)).terms
    _, today = record
    for requirement in requirements.values():
        covered = [requirements[name] for name in covered_by(requirement.id, requirements) if name in requirements]
        has_months = any("months" in one.sections for one in covered)
        if has_months and (has_facilities or not histories):
            days: Days | None = record
        else:
            ids = [one.id for one in covered]
            spans = [*_days_with_checks(ids, histories, today, zone), *_days_with_limits(ids, terms, today)]
            days = _within_record(spans, record)
        if days:
            yield from _unissued(requirement, issued, *days)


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


def _unissued(requirement: Requirement, issued: list[ReportBody], since: date, until: date) -> Iterator[Duty]:
    own = [report for report in issued if report.requirement == requirement.id]
    first, last = requirement.period_of(since)
    while first <= until:
        if not any(report.first_day <= max(first, since) and last <= report.last_day for report in own):
            yield Duty(
                kind="report",
                subject="site",
                what=f"Issue the report for {first} to {last}, under {requirement.name}",
                due=requirement.report_due(last),
                requirement=requirement.id,
                first_day=first,
                last_day=last,
            )
        first, last = requirement.period_of(last + _DAY)
