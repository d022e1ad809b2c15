"""Which issued reports the record may have moved on from. It is quick; making them again to compare is not."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.duties import DutyBreach
from ventwatch.compliance.breaches.excursions import ExcursionBreach
from ventwatch.compliance.breaches.late_notices import LateNotice
from ventwatch.compliance.breaches.listing import breaches_between
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.history.entries import Entered, of_kind, read_kind
from ventwatch.history.kinds import ReportBody, SiteBody
from ventwatch.reports.changes import REPORTED_KINDS, applies_from
from ventwatch.store import entries
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, first_minute_of, time_of_micros

# Periods that end this long after a report's last day can still judge its minutes.
_SETTLING_MINUTES = 2 * MINUTES_PER_DAY


@dataclass(frozen=True)
class IssuedReport:
    entry: Entered[ReportBody]
    version: object | None
    """It changes whenever the report's differences from the record may have. None if it can have none."""
    changed_on: date | None
    """The day of the last entry that bears on it."""


def issued_reports(record: BreachRecord) -> list[IssuedReport]:
    """Oldest first."""
    issued = read_kind(record.tx, ReportBody)
    if not issued:
        return []
    history = {entry.number: entry for entry in entries.read(record.tx)}
    later = list(_later_facts(record, history, issued[0].number))
    start = min(_minutes(entry.details, record.zone)[0] for entry in issued)
    end = max(_minutes(entry.details, record.zone)[1] for entry in issued)
    # These arise with no entry, as minutes are polled and as deadlines pass.
    arising = breaches_between(record, start, end, [ExcursionBreach.KIND, DutyBreach.KIND, LateNotice.KIND])
    return [_standing(record, entry, later, arising) for entry in issued]


def _later_facts(record: BreachRecord, history: Mapping[int, Entry], after: int) -> Iterator[tuple[Entry, int]]:
    """Each with the earliest minute that it bears on."""
    terms = None
    for site in of_kind(SiteBody, history.values()):
        plant = site.details
        stated = plant.requirements, plant.facilities, plant.limits, plant.duties, plant.terms, plant.holidays
        if site.number > after and stated != terms:
            yield site, 0
        terms = stated
    for entry in history.values():
        if entry.number > after and entry.kind in REPORTED_KINDS:
            yield entry, applies_from(record.tx, entry, history, record.zone) // MICROS_PER_MINUTE


def _standing(
    record: BreachRecord, issued: Entered[ReportBody], later: list[tuple[Entry, int]], arising: list[Breach]
) -> IssuedReport:
    start, end = _minutes(issued.details, record.zone)
    settled = end + _SETTLING_MINUTES
    issued_minute = issued.author.micros // MICROS_PER_MINUTE
    bearing = [entry for entry, first in later if entry.number > issued.number and first < settled]
    last = max(bearing, key=lambda entry: entry.number, default=None)
    since = [one for one in arising if one.start < end and one.end > start and one.detected >= issued_minute]
    is_from_earlier_release = issued.details.breaches is None
    if not (last or since or is_from_earlier_release or issued_minute < settled):
        return IssuedReport(issued, None, None)
    hour = min(record.now // MICROS_PER_MINUTE, settled) // 60
    version = last and last.number, [breach.id for breach in since], hour
    changes = [breach.detected * MICROS_PER_MINUTE for breach in since] + ([last.author.micros] if last else [])
    return IssuedReport(
        issued, version, time_of_micros(max(changes)).astimezone(record.zone).date() if changes else None
    )


def _minutes(report: ReportBody, zone: ZoneInfo) -> tuple[int, int]:
    return first_minute_of(report.first_day, zone), first_minute_of(report.last_day + timedelta(days=1), zone)
