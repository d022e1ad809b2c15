"""Enters late facts and recomputes, while polling goes on.

The long replay runs on a snapshot. The write that follows has only the minutes since then to catch up on.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ventwatch.errors import VentwatchError
from ventwatch.history.beds import bed_change_doubts
from ventwatch.history.calibrations import out_of_control_changes
from ventwatch.history.corrections import Drafter
from ventwatch.history.devices import DeviceHistory, concerns, devices_concerned, first_affected, load_history
from ventwatch.history.fact_warnings import closing_warnings, fact_warnings
from ventwatch.history.kinds import kind_named
from ventwatch.record.changes.fact_doubts import span_doubts
from ventwatch.record.changes.missing_data import missing_data_warnings
from ventwatch.record.changes.revision import Derivation, Revision, apply_revision, compare, derive_after
from ventwatch.record.run_averages import outdated_baselines
from ventwatch.store import catalog, entries, excursions
from ventwatch.store.database import Database
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx

_ATTEMPTS = 5


@dataclass(frozen=True)
class Amendment:
    entries: list[Entry]
    revisions: dict[str, Revision]
    """By device."""
    warnings: list[str] = field(default_factory=list)


def preview(db: Database, site_id: str, draft: Drafter) -> Amendment:
    """What `amend` would do. Nothing is stored."""
    with db.reading(site_id) as tx:
        trial = entries.numbered(tx, draft(tx))
        derived = _derive(tx, trial)
        return Amendment(trial, _revisions(tx, derived, trial), _warnings(tx, derived, trial))


def amend(
    db: Database,
    site_id: str,
    draft: Drafter,
    also: Callable[[Tx], None] | None = None,
    foresee: Callable[[Tx, Amendment], None] | None = None,
) -> Amendment:
    """All or nothing. `also` joins the transaction. `foresee` is shown the preview, with the record as it was."""
    for _ in range(_ATTEMPTS):
        with db.reading(site_id) as tx:
            trial = entries.numbered(tx, draft(tx))
            derived = _derive(tx, trial)
            warnings = _warnings(tx, derived, trial)
            if foresee:
                foresee(tx, Amendment(trial, _revisions(tx, derived, trial), warnings))
        with db.writing(site_id) as tx:
            current = {device: load_history(tx, device) for device in derived}
            if any(current[device].version != then.version for device, (then, _) in derived.items()):
                continue  # someone else has amended the device meanwhile
            drafts = draft(tx)
            if also:
                also(tx)
            added = entries.append(tx, drafts)
            revisions = {}
            for device, (_, derivation) in derived.items():
                after = _with_own(current[device], added)
                revisions[device] = compare(tx, after, derivation, current[device].end)
                apply_revision(tx, after, revisions[device], after.entries[-1].number)
            return Amendment(added, revisions, warnings)
    raise VentwatchError("the device's history keeps changing, so nothing was entered; try again")


def _revisions(
    tx: Tx, derived: dict[str, tuple[DeviceHistory, Derivation]], trial: Sequence[Entry]
) -> dict[str, Revision]:
    return {
        device: compare(tx, _with_own(before, trial), derivation, before.end)
        for device, (before, derivation) in derived.items()
    }


def _warnings(tx: Tx, derived: dict[str, tuple[DeviceHistory, Derivation]], trial: Sequence[Entry]) -> list[str]:
    warnings = [*span_doubts(tx, trial), *bed_change_doubts(tx, trial)]
    can_change_periods = any(kind_named(entry.kind).WARNS_OF_MISSING_DATA for entry in trial)
    for before, derivation in derived.values():
        after = _with_own(before, trial)
        if can_change_periods:
            warnings += missing_data_warnings(tx, before, after, derivation.since)
        if before.is_closed != after.is_closed:
            warnings += closing_warnings(before, after, bool(excursions.still_open(tx, after.id)))
        warnings += out_of_control_changes(before.terms, after.terms)
        warnings += fact_warnings(after, trial)
        warnings += outdated_baselines(tx, after)
    return warnings


def _with_own(history: DeviceHistory, new: Sequence[Entry]) -> DeviceHistory:
    return history.with_entries(entry for entry in new if concerns(entry, history.id))


def _derive(tx: Tx, trial: Sequence[Entry]) -> dict[str, tuple[DeviceHistory, Derivation]]:
    derived = {}
    for device in sorted(devices_concerned(trial, catalog.read_devices(tx))):
        before = load_history(tx, device)
        after = _with_own(before, trial)
        since = min(first_affected(before, entry) for entry in after.entries[len(before.entries) :])
        if before.is_closed or after.is_closed:  # its last periods end with the record
            since = min(since, before.end - 1, after.end - 1)
        if before.polled:  # only as far as no poll can still change
            derivation = derive_after(tx, after, since, before.polled[1])
        else:
            derivation = derive_after(tx, after, since, before.end)
            derivation = replace(derivation, ahead=derivation.continued(tx, after, after.end))
        derived[device] = before, derivation
    return derived
