"""The excursions that late facts have removed or changed, so that none leaves a report unremarked."""

from collections.abc import Iterator, Mapping, Sequence

from ventwatch.engine.excursions import Excursion
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.lineage import stands_in_place_of
from ventwatch.record.changes.missing_data import missing_data_breaches, not_among
from ventwatch.record.changes.revision import quiet_minute
from ventwatch.record.replay import derive_excursions, settled_by
from ventwatch.reports.model import RevisedExcursion, RevisedMissingData
from ventwatch.reports.net_changes import net_changes
from ventwatch.rules.requirements import BBB
from ventwatch.store import excursions
from ventwatch.store.entries import Entry
from ventwatch.store.excursions import Selection
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros
from ventwatch.views.entries.wording import EntryWording
from ventwatch.views.excursions.rows import ExcursionRow, MissingDataRow


def revised_excursions(
    tx: Tx, history: DeviceHistory, start: int, end: int, all_entries: Mapping[int, Entry], requirement: str = BBB
) -> list[RevisedExcursion]:
    wording = EntryWording(all_entries, history.terms.zone)
    current = [row.excursion for row in excursions.read_page(tx, Selection(history.id, requirement=requirement))]
    superseded = excursions.read_page(tx, Selection(history.id, start, end, superseded=True, requirement=requirement))

    def row(old: Excursion, old_id: str | None, *facts: Entry) -> RevisedExcursion:
        *earlier, fact = facts
        successors = [ExcursionRow.of(history.id, new) for new in current if stands_in_place_of(new, old, current)]
        fate = "prevented" if old_id is None else "changed" if successors else "removed"
        return RevisedExcursion.of(
            history.id,
            old,
            id=old_id,
            fate=fate,
            now=successors,
            entry=fact.number,
            entered=time_of_micros(fact.author.micros),
            fact=wording.describe(fact) or fact.kind,
            who=fact.author.who,
            why=fact.author.why,
            earlier_facts=[f"Entry {one.number}: {wording.describe(one) or one.kind}." for one in earlier],
        )

    changes = net_changes(tx, history, superseded, current)
    rows = [row(change.was, change.id, *change.facts) for change in changes if _is_between(change.was, start, end)]
    known = [*current, *(stored.excursion for stored in superseded)]
    rows += [row(excursion, None, fact) for excursion, fact in _prevented(tx, history, start, end, known, requirement)]
    return sorted(rows, key=lambda found: (found.check, found.detected, found.entry))


def _is_between(excursion: Excursion, start: int, end: int) -> bool:
    return excursion.start < end and excursion.end > start


def _prevented(
    tx: Tx, history: DeviceHistory, start: int, end: int, known: Sequence[Excursion], requirement: str
) -> Iterator[tuple[Excursion, Entry]]:
    """Those that the readings would give without their exclusions, and that the record never had."""
    exclusions = [
        entry
        for entry in history.exclusions
        if not entry.details.overrides_run_signal and entry.details.overlaps(start, end)
    ]
    if not exclusions:
        return
    left_out = {entry.number for entry in exclusions}
    kept = [entry for entry in history.entries if entry.number not in left_out]
    without = DeviceHistory(history.id, history.row, kept).under(requirement)
    since = quiet_minute(tx, history, max(start, min(entry.details.start for entry in exclusions)))
    until = settled_by(tx, without, min(end, max(entry.details.end for entry in exclusions)))
    for excursion in derive_excursions(tx, without, since, until):
        causes = [entry for entry in exclusions if entry.details.overlaps(excursion.start, excursion.end)]
        if causes and not any(excursion.violates_with(other) for other in known):
            yield excursion, causes[0]


def revised_missing_data(
    tx: Tx, history: DeviceHistory, start: int, end: int, all_entries: Mapping[int, Entry], requirement: str
) -> list[RevisedMissingData]:
    """The breaches for missing data that there would be without backdatings and declarations of idle time."""
    declarations = [entry for entry in history.exclusions if entry.details.kind == "idle"]
    facts: list[Entry] = [entry for entry in declarations if entry.details.overlaps(start, end)]
    facts += [entry for entry in history.backdatings if entry.details.since < end]
    if not facts:
        return []
    left_out = {entry.number for entry in facts}
    without = DeviceHistory(history.id, history.row, [one for one in history.entries if one.number not in left_out])
    without = without.under(requirement)
    until = settled_by(tx, without, end)
    old, new = (missing_data_breaches(tx, one, start, until) for one in (without, history.under(requirement)))
    wording = EntryWording(all_entries, history.terms.zone)
    rows = []
    for check, run in not_among(old, new):
        causes = [entry for entry in declarations if entry.details.overlaps(run.start, run.end)] or facts[-1:]
        if run.start < end:
            author = causes[0].author
            fact = {
                "entry": causes[0].number,
                "fact": wording.describe(causes[0]),
                "who": author.who,
                "why": author.why,
            }
            rows.append(RevisedMissingData(**MissingDataRow.of(history.id, check, run).model_dump(), **fact))
    return rows
