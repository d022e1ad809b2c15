"""Enters what a plant file says into the record, wherever the two differ."""

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, replace

from ventwatch.engine.terms import Terms
from ventwatch.errors import InputError
from ventwatch.history.backdating import Backdating, after_voided_imports, backdating_entry
from ventwatch.history.devices import DeviceHistory, load_histories, load_history, reaches_back
from ventwatch.history.entries import JUDGING_KINDS, of_kind
from ventwatch.history.kinds import TestBody
from ventwatch.history.plant_entries import (
    closing_entries,
    entries_of_tests,
    requirement_entries,
    settings_entries,
    site_entries,
    unconverted_limits,
)
from ventwatch.plant.site import Plant
from ventwatch.record.changes import amending
from ventwatch.record.changes.amending import Amendment
from ventwatch.record.changes.cycles_under_way import waiting_for_cycles
from ventwatch.record.changes.rehearsal import LateChange, Rehearsal, UnrehearsedError
from ventwatch.record.changes.revision import apply_revision, compare, revise
from ventwatch.rules.checks import Check
from ventwatch.rules.requirements import Monitoring
from ventwatch.store import catalog, entries, seals
from ventwatch.store.catalog import ChannelName
from ventwatch.store.database import Database
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx


def _refuse(message: str) -> None:
    raise InputError(message)


@dataclass(frozen=True)
class Adopted:
    """A plant file that has been entered. A later version needs comparing only where one side has changed."""

    plant: Plant
    entry_counts: Mapping[str | None, int]
    head: str
    histories: Mapping[str, DeviceHistory]
    """Those that it read and left as they were. They hold for as long as `head` is the record's."""
    postponed: Set[str] = frozenset()
    """The devices whose new or corrected tests have yet to be entered."""

    def settled_devices(self, tx: Tx, plant: Plant) -> set[str]:
        if plant.site.timezone != self.plant.site.timezone:
            return set()
        counts = entries.counts_by_device(tx, JUDGING_KINDS)
        same_in_file = (name for name, device in plant.devices.items() if device == self.plant.devices.get(name))
        return {name for name in same_in_file if counts.get(name) == self.entry_counts.get(name)} - set(self.postponed)


def adopt(
    db: Database, plant: Plant, author: Author, collector_running: bool = False, last: Adopted | None = None
) -> Adopted:
    """New settings apply from the end of the record. A new or corrected test applies from when it ended."""
    rehearsal = Rehearsal(db, plant.site.id)
    return rehearsal.until_done(lambda: adopt_rehearsed(db, plant, author, collector_running, last, rehearsal))


def adopt_rehearsed(
    db: Database, plant: Plant, author: Author, collector_running: bool, last: Adopted | None, rehearsal: Rehearsal
) -> Adopted:
    """One attempt. Raises UnrehearsedError."""
    db.add_site(plant.site.id)
    with db.writing(plant.site.id) as tx:
        return adopt_within(tx, plant, author, collector_running, last=last, rehearsal=rehearsal)


def adopt_without_delay(db: Database, plant: Plant, author: Author) -> Adopted:
    """Tests that would have much of the record judged again are checked, but postponed, so that polling can begin."""
    try:
        return adopt_rehearsed(db, plant, author, False, None, Rehearsal(db, plant.site.id))
    except UnrehearsedError as unrehearsed:
        postponed = {change.before.id for change in unrehearsed.changes if change.tests}
    with db.writing(plant.site.id) as tx:
        return adopt_within(tx, plant, author, postponed=postponed)


def adopt_within(
    tx: Tx,
    plant: Plant,
    author: Author,
    collector_running: bool = False,
    on_clash: Callable[[str], None] = _refuse,
    last: Adopted | None = None,
    rehearsal: Rehearsal | None = None,
    postponed: Set[str] = frozenset(),
) -> Adopted:
    """`on_clash` is told of each test that cannot be entered, and each limit that seems to be in an old unit.

    With a `rehearsal`, it can raise UnrehearsedError.
    """
    settled = last.settled_devices(tx, plant) if last else set()
    _add_channels(tx, plant, [name for name in plant.devices if name not in settled])
    histories = load_histories(tx, leave_out=settled)
    drafts = adoption_entries(tx, plant, histories, settled, author, collector_running, on_clash)
    drafts = [draft for draft in drafts if draft.kind != TestBody.KIND or draft.device not in postponed]
    _enter(tx, drafts, histories, rehearsal)
    changed = {draft.device for draft in drafts}
    unchanged = {name: history for name, history in histories.items() if name not in changed}
    return Adopted(plant, entries.counts_by_device(tx, JUDGING_KINDS), seals.head(tx), unchanged, postponed)


def adoption_entries(
    tx: Tx,
    plant: Plant,
    histories: Mapping[str, DeviceHistory],
    settled: Set[str],
    author: Author,
    collector_running: bool = False,
    on_clash: Callable[[str], None] = _refuse,
) -> list[Entry]:
    """What adopting the plant file would add to the history. `histories` are of all devices but the `settled`."""
    unsettled = [name for name in plant.devices if name not in settled]
    drafts: list[Entry] = [*site_entries(tx, plant, author)]
    for device_id in sorted({*unsettled, *histories}):
        history = histories.get(device_id)
        settings = _new_settings(tx, plant, device_id, history, author, collector_running)
        drafts += settings
        if history and not settings:
            drafts += closing_entries(tx, plant, history, author)
        for doubt in unconverted_limits(plant, device_id, history):
            on_clash(doubt)
    for device_id in unsettled:
        drafts += entries_of_tests(plant, device_id, histories.get(device_id), author, on_clash)
    for history in histories.values():
        # Only settings that still wait for the record to reach them, so that no verdict changes unasked.
        if history.changed_at > history.end:
            drafts += after_voided_imports(history, author)
    return drafts


def adopt_new_tests(db: Database, plant: Plant, author: Author) -> list[str]:
    """Only tests that the record has never had, so that an out-of-date copy of the file can undo nothing.

    Returns the other ways in which the file differs from the record.
    """
    with db.reading(plant.site.id) as tx:
        new_tests, differences = _compare(tx, plant, author)
    if new_tests:
        amending.amend(db, plant.site.id, lambda tx: _compare(tx, plant, author)[0])
    return differences


def backdate_plant_file(
    db: Database,
    plant: Plant,
    device: str,
    backdating: Backdating,
    author: Author,
    preview: bool,
    collector_running: bool,
) -> Amendment:
    """Enters one device's part of the file and backdates it, in one step."""

    def draft(tx: Tx) -> list[Entry]:
        history = load_history(tx, device)
        for doubt in unconverted_limits(plant, device, history):
            _refuse(doubt)
        adopted = _new_settings(tx, plant, device, history, author, collector_running)
        adopted += entries_of_tests(plant, device, history, author, _refuse)
        drafts = [*requirement_entries(tx, plant, author), *adopted]
        corrected = history.with_entries(entry for entry in entries.numbered(tx, drafts) if entry.device)
        return [*drafts, backdating_entry(corrected, backdating, author)]

    if preview:
        return amending.preview(db, plant.site.id, draft)
    return amending.amend(db, plant.site.id, draft, lambda tx: _add_channels(tx, plant, [device]))


def unadopted_unit_corrections(tx: Tx, plant: Plant) -> list[str]:
    """The devices whose unit the plant file calls a mistake, and which the record still has in that unit."""
    histories = load_histories(tx)
    return [
        name
        for name, device in plant.devices.items()
        if name in histories
        and histories[name].terms.units != device.units
        and any(test.unit_corrected for test in device.tests)
    ]


def unadopted_checks(tx: Tx, plant: Plant, requirement: str) -> list[str]:
    """The devices whose checks or tests under this requirement the plant file gives otherwise than the record."""
    histories = load_histories(tx)
    unadopted = []
    for name, device in plant.devices.items():
        history = histories.get(name)
        stated = Terms.of(device, plant.site.zone).under(requirement).checks
        recorded = history.terms.under(requirement).checks if history else ()
        if _without_monitoring(stated) != _without_monitoring(recorded) or (
            stated and history and _has_other_tests(plant, history)
        ):
            unadopted.append(name)
    return unadopted


def _without_monitoring(checks: Iterable[Check]) -> list[Check]:
    """A release may ask more of a preset's sensors. That applies from the end of the record, so no report lacks it."""
    return [replace(check, monitoring=Monitoring()) for check in checks]


def _has_other_tests(plant: Plant, history: DeviceHistory) -> bool:
    clashes: list[str] = []
    drafts = list(entries_of_tests(plant, history.id, history, Author("", "", 0), clashes.append))
    return bool(drafts or clashes)


def _add_channels(tx: Tx, plant: Plant, devices: Iterable[str]) -> None:
    names = [ChannelName(name, role, unit) for name in devices for role, unit in plant.devices[name].units.items()]
    catalog.add_channels(tx, names)


def _new_settings(
    tx: Tx, plant: Plant, device_id: str, history: DeviceHistory | None, author: Author, collector_running: bool
) -> list[Entry]:
    drafts = settings_entries(plant, device_id, history, author)
    if drafts and collector_running and history and history.polled:
        raise InputError(
            f"devices.{device_id} differs from what the running service has; reload or restart the service first"
        )
    return [waiting_for_cycles(tx, history, draft) if history else draft for draft in drafts]


def _compare(tx: Tx, plant: Plant, author: Author) -> tuple[list[Entry], list[str]]:
    """The entries of the tests that the record has never had, and every other difference in words."""
    histories = load_histories(tx)
    new_tests: list[Entry] = []
    differences = (
        ["its site, connections, facilities, requirements or duties"] if site_entries(tx, plant, author) else []
    )
    for device_id, device in plant.devices.items():
        history = histories.get(device_id)
        if settings_entries(plant, device_id, history, author):
            differences.append(f"the settings of {device_id}")
        if history is None or history.terms.units != device.units:
            continue
        known_ids = {entry.details.id for entry in of_kind(TestBody, history.entries)}
        for draft in entries_of_tests(plant, device_id, history, author, differences.append):
            if draft.replaces or draft.details.id in known_ids:
                differences.append(f"test '{draft.details.id}' of {device_id}")
            else:
                new_tests.append(draft)
    return new_tests, differences


def _enter(tx: Tx, drafts: list[Entry], histories: Mapping[str, DeviceHistory], rehearsal: Rehearsal | None) -> None:
    """`histories` are from before. A device is judged again as far back as its new entries reach."""
    late: dict[str, list[Entry]] = {}
    for entry in entries.append(tx, drafts):
        before = histories.get(entry.device or "")
        if before and reaches_back(before, entry):
            late.setdefault(before.id, []).append(entry)
    changes = [LateChange(histories[device_id], load_history(tx, device_id), own) for device_id, own in late.items()]
    derivations = rehearsal.derivations(tx, changes) if rehearsal else {}
    for change in changes:
        history = change.after
        number = change.entries[-1].number
        if history.id in derivations:
            apply_revision(tx, history, compare(tx, history, derivations[history.id], history.end), number)
        else:
            revise(tx, history, change.since, history.end, number)
