"""Finds breaches of every kind."""

from collections import Counter
from collections.abc import Collection, Iterable

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.duties import DutyBreach
from ventwatch.compliance.breaches.excursions import ExcursionBreach
from ventwatch.compliance.breaches.late_notices import LateNotice
from ventwatch.compliance.breaches.limits import LimitBreach
from ventwatch.compliance.breaches.missing_data import MissingDataBreach
from ventwatch.compliance.breaches.months import MonthBreach
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.breaches.reported import ReportedBreach
from ventwatch.compliance.emissions.exceedances import latest_findings
from ventwatch.emissions.months import month_name
from ventwatch.errors import NotFoundError
from ventwatch.plant.wording import counted

KINDS: dict[str, type[Breach]] = {
    kind.KIND: kind
    for kind in (ExcursionBreach, MissingDataBreach, MonthBreach, LimitBreach, DutyBreach, ReportedBreach, LateNotice)
}
"""In the order in which they are counted."""


def breaches_between(
    record: BreachRecord, start: int, end: int, kinds: Collection[str] = KINDS, replay_start: int | None = None
) -> list[Breach]:
    """Those of every requirement that overlap these minutes, oldest first.

    Finding missing data takes replaying minutes, so `replay_start` can give that kind a later start.
    """
    starts = {} if replay_start is None else {MissingDataBreach.KIND: replay_start}
    found = [breach for kind in kinds for breach in KINDS[kind].between(record, starts.get(kind, start), end)]
    return sorted(found, key=lambda breach: (breach.start, breach.detected, breach.id))


def find_breach(record: BreachRecord, breach_id: str) -> Breach:
    for kind in KINDS.values():
        if found := kind.with_id(record, breach_id):
            return found
    if finding := latest_findings(record.tx).get(breach_id):
        was = f"{finding.details.subject}, in {month_name(finding.details.month)}"
        now = "" if finding.details.exceeds else f" {finding.details.finding}"
        raise NotFoundError(f"this is no longer a breach: {was}.{now} The History page has what changed it")
    raise NotFoundError(f"there is no breach '{breach_id}'; a later entry may have removed or changed it")


def counts_in_words(kinds: Iterable[str], term: str) -> list[str]:
    """Such as "2 deviations" and "1 late notice", from the kind of each breach."""
    counts = Counter(kinds)
    return [
        counted(counts[name], *(noun.format(term=term) for noun in kind.NOUNS))
        for name, kind in KINDS.items()
        if counts[name]
    ]
