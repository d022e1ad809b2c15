"""The reports that are due."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from ventwatch.compliance.duty import Duty
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, read_kind
from ventwatch.history.kinds import ReportBody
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
    for requirement in requirements.values():
        covered = [requirements[name] for name in covered_by(requirement.id, requirements) if name in requirements]
        has_months = any("months" in one.sections for one in covered)
        if has_months and (has_facilities or not histories):
            days: Days | None = record
        else:
            days = _days_with_checks([one.id for one in covered], histories, record, zone)
        if days:
            yield from _unissued(requirement, issued, *days)


def was_issued_early(entry: Entered[ReportBody], zone: ZoneInfo) -> bool:
    return time_of_micros(entry.author.micros).astimezone(zone).date() <= entry.details.last_day


def _days_with_checks(
    requirement_ids: list[str], histories: Mapping[str, DeviceHistory], record: Days, zone: ZoneInfo
) -> Days | None:
    """The first and last of the record's days on which some device had a check under one of them."""
    first_day, today = record
    firsts = []
    lasts = []
    for history in histories.values():
        ends = [*(time_of_minute(epoch.since).astimezone(zone).date() for epoch in history.epochs[1:]), today]
        for epoch, last in zip(history.epochs, ends, strict=True):
            if any(check.requirement in requirement_ids for check in epoch.terms.checks):
                firsts.append(time_of_minute(epoch.since).astimezone(zone).date())
                lasts.append(last)
    return (min(max(min(firsts), first_day), today), min(max(lasts), today)) if firsts else None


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
