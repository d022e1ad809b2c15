"""What new entries would do to the breaches of duties, and to reported deviations."""

from collections.abc import Iterator, Sequence

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.duties import DutyBreach
from ventwatch.compliance.breaches.record import ALL_TIME, BreachRecord
from ventwatch.compliance.breaches.reported import ReportedBreach
from ventwatch.history.entries import of_kind, read_kind
from ventwatch.history.kinds import DeviationBody, DutyDoneBody, ReportBody, SiteBody, VoidBody, WaiverBody
from ventwatch.history.notices import corrections_owed
from ventwatch.plant.wording import counted
from ventwatch.store import entries
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import minutes_of_days

_BEARING = [kind.KIND for kind in (SiteBody, DutyDoneBody, WaiverBody, DeviationBody, VoidBody)]
_MOST_NAMED = 3


def duty_changes(
    tx: Tx, drafts: Sequence[Entry], is_preview: bool = True, before: BreachRecord | None = None
) -> Iterator[str]:
    """Sentences. Once the entries have been made, their own breaches are no news. `before` saves reading again."""
    if not any(draft.kind in _BEARING for draft in drafts):
        return
    before = before or BreachRecord(tx, drafts[-1].author.micros)
    after = BreachRecord(tx, before.now, entries.numbered(tx, drafts))
    old = _breaches(before)
    new = _breaches(after)
    arising = [breach for key, breach in new.items() if key not in old]
    going = [breach for key, breach in old.items() if key not in new]
    others = [breach for breach in arising if is_preview or (isinstance(breach, DutyBreach) and breach.period)]
    yield from _in_words(after, others, "would arise" if is_preview else "arose")
    yield from _in_words(before, going, "would be withdrawn" if is_preview else "fell away")
    yield from _of_waivers(after, drafts)
    yield from corrections_owed(tx, {breach.id for breach in going})
    for report in standing_reports(tx):
        start, end = minutes_of_days(report.first_day, report.last_day, after.zone)
        covered = after.covered_by(report.requirement)
        if any(one.requirement in covered and one.start < end and one.end > start for one in (*arising, *going)):
            name = after.requirement(report.requirement).name
            days = f"{report.first_day} to {report.last_day}"
            fate = "would go out of date, and need" if is_preview else "is now out of date, and needs"
            yield f"The {report.noun} that was issued under {name} for {days} {fate} amending."


def _of_waivers(record: BreachRecord, drafts: Sequence[Entry]) -> Iterator[str]:
    for waiver in (entry.details for entry in of_kind(WaiverBody, drafts)):
        periods = record.logbook.periods(waiver.duty, max(waiver.last_day, record.logbook.today))
        coming = [one for one in periods if one.state == "waived" and one.days.last_day >= record.logbook.today]
        if coming := [one for one in coming if one.days.overlaps(waiver.days)]:
            count = counted(len(coming), "period that is", "periods that are")
            yield f"It waives {count} not yet over, up to {coming[-1].days.last_day}. Nobody will be reminded of them."


def standing_reports(tx: Tx) -> list[ReportBody]:
    """The issued ones that no later one has replaced."""
    issued = [entry.details for entry in read_kind(tx, ReportBody)]
    return [one for place, one in enumerate(issued, 1) if not any(later.covers(one) for later in issued[place:])]


def _breaches(record: BreachRecord) -> dict[str, Breach]:
    return {breach.id: breach for kind in (DutyBreach, ReportedBreach) for breach in kind.between(record, *ALL_TIME)}


def _in_words(record: BreachRecord, breaches: list[Breach], fate: str) -> Iterator[str]:
    if not breaches:
        return
    named = [breach.in_words(record) for breach in breaches[:_MOST_NAMED]]
    if len(breaches) > _MOST_NAMED:
        named.append(f"and {len(breaches) - _MOST_NAMED:,} more")
    yield f"{counted(len(breaches), 'breach', 'breaches')} {fate}: {'; '.join(named)}."
