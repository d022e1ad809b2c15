"""What a change of the requirements does to the breaches on record.

Notice deadlines and `includes` are read as the plant file now has them, so they reach back, as other settings do not.
"""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.late_notices import LateNotice
from ventwatch.compliance.breaches.listing import KINDS, breaches_between
from ventwatch.compliance.breaches.missing_data import MissingDataBreach
from ventwatch.compliance.breaches.record import ALL_TIME, BreachRecord
from ventwatch.compliance.plant_duties.changes import duty_changes, standing_reports
from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import ReportBody, SiteBody
from ventwatch.plant.wording import counted
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import first_minute_of

# Finding missing data would take replaying the whole record.
_COUNTED_KINDS = [kind for kind in KINDS if kind != MissingDataBreach.KIND]


class _Listing:
    """The breaches on record, under one version of the requirements."""

    def __init__(self, record: BreachRecord) -> None:
        self.record = record
        self._breaches = breaches_between(record, *ALL_TIME, _COUNTED_KINDS)

    def of(self, requirement: str) -> list[Breach]:
        return [breach for breach in self._breaches if breach.requirement == requirement]

    def late_notices(self, requirement: str) -> dict[str, int]:
        """When each was due."""
        return {breach.id: breach.deadline.due for breach in self.of(requirement) if isinstance(breach, LateNotice)}

    def in_report(self, report: ReportBody) -> set[tuple[str, int]]:
        start = first_minute_of(report.first_day, self.record.zone)
        end = first_minute_of(report.last_day + timedelta(days=1), self.record.zone)
        covered = [breach for name in self.record.covered_by(report.requirement) for breach in self.of(name)]
        return {(breach.id, breach.detected) for breach in covered if breach.start < end and breach.end > start}


def past_breach_warnings(tx: Tx, drafts: Sequence[Entry], now: int) -> Iterator[str]:
    sites = of_kind(SiteBody, drafts)
    if not sites:
        return
    before = BreachRecord(tx, now)
    after = BreachRecord(tx, now, sites)
    yield from (sentence.removesuffix(".") for sentence in duty_changes(tx, sites))
    yield from _of_certified_terms(tx, before, after)
    if _terms(before) == _terms(after) and before.holidays == after.holidays:
        return
    old = _Listing(before)
    new = _Listing(after)
    for requirement in after.requirements:
        yield from _of_late_notices(requirement, old, new)
        yield from _of_inclusions(requirement, old, new)
    yield from _of_issued_reports(tx, old, new)


def _terms(record: BreachRecord) -> dict[str, list[tuple[str, object]]]:
    """For each requirement, those that answer for its breaches, with their deadlines."""
    return {name: [(one.id, one.notice_rule) for one in record.answerable(name)] for name in record.requirements}


def _of_certified_terms(tx: Tx, before: BreachRecord, after: BreachRecord) -> Iterator[str]:
    known = {(key, term.name) for key, term in before.site.listed_terms.items()}
    new = [term for key, term in after.site.listed_terms.items() if (key, term.name) not in known]
    for report in (report for report in standing_reports(tx) if report.certification):
        covered = after.covered_by(report.requirement)
        if any(term.requirement in covered and (term.since or report.last_day) <= report.last_day for term in new):
            yield (
                f"The certification that was issued for {report.first_day} to {report.last_day} would go out of date, "
                "since it lacks a term. If that term is new in the permit, give the day from which it applies"
            )


def _of_late_notices(requirement: str, old: _Listing, new: _Listing) -> Iterator[str]:
    before = old.late_notices(requirement)
    after = new.late_notices(requirement)
    fates = {
        "would arise": after.keys() - before.keys(),
        "would go": before.keys() - after.keys(),
        "would have another deadline": {key for key in before.keys() & after.keys() if before[key] != after[key]},
    }
    name = new.record.requirement(requirement).name
    for fate, notices in fates.items():
        if notices:
            count = counted(len(notices), "late notice")
            yield f"{count} {fate} under {name}, since notice deadlines apply to past breaches too"


def _of_inclusions(requirement: str, old: _Listing, new: _Listing) -> Iterator[str]:
    name = new.record.requirement(requirement).name
    for verb, including, without in (("gain", new, old), ("lose", old, new)):
        for other in including.record.covered_by(requirement):
            if other in without.record.covered_by(requirement):
                continue
            included = including.record.requirement(other)
            if count := len(including.of(other)):
                yield f"{name} would {verb} {counted(count, 'past breach', 'past breaches')} of {included.name}"
            if included.missing_is_breach and _has_minutes_under(including.record, other):
                yield f"{name} would {verb} any past breaches for missing data of {included.name}; they are not counted"


def _has_minutes_under(record: BreachRecord, requirement: str) -> bool:
    stretches = (stretch for history in record.histories.values() for stretch in history.stretches(*ALL_TIME))
    return any(check.requirement == requirement for *_, terms in stretches for check in terms.checks)


def _of_issued_reports(tx: Tx, old: _Listing, new: _Listing) -> Iterator[str]:
    for report in standing_reports(tx):
        name = new.record.requirement(report.requirement).name
        subject = f"The {report.noun} that was issued under {name} for {report.first_day} to {report.last_day}"
        if old.in_report(report) != new.in_report(report):
            yield f"{subject} would go out of date, and need amending"
        elif set(old.record.covered_by(report.requirement)) != set(new.record.covered_by(report.requirement)):
            yield f"{subject} may go out of date, since it would cover other rules"
