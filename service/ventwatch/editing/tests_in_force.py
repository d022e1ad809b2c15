"""Where a change to the plant file's tests would not, by itself, change the tests that are in force.

A test that leaves the file stays in force, and the file does not undo a void. In the console a person is there to ask,
so the review offers the void, and a voided test that is added again is put back in force.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from pydantic import BaseModel, Field

from ventwatch.errors import InputError
from ventwatch.history.corrections import refuse_replaced, void_entry
from ventwatch.history.devices import DeviceHistory, load_histories
from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import TestBody
from ventwatch.history.plant_entries import PLANT_FILE, entries_of_tests, entry_again
from ventwatch.plant.site import Plant
from ventwatch.store import entries
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx


class LeavingTest(BaseModel):
    """It leaves the file, and stays in force unless it is voided."""

    entry: int
    device: str = Field(description="Its name")
    test: str


@dataclass
class TestChanges:
    leaving: list[LeavingTest] = field(default_factory=list)
    drafts: list[Entry] = field(default_factory=list)
    """To be entered once the plant has been applied."""
    remarks: list[str] = field(default_factory=list)

    def checked_drafts(self, tx: Tx) -> list[Entry]:
        for draft in self.drafts:
            if draft.replaces:
                refuse_replaced(tx, draft.replaces)
        return self.drafts


def changes_to_tests(tx: Tx, running: Plant, new: Plant, to_void: Collection[int], author: Author) -> TestChanges:
    changes = TestChanges()
    for device_id, device in new.devices.items():
        earlier = running.devices[device_id].tests if device_id in running.devices else ()
        history = load_histories(tx, device_id).get(device_id) if earlier != device.tests else None
        if history:
            earlier_ids = {test.id for test in earlier}
            history = _with_drafts(tx, history, list(entries_of_tests(new, device_id, history, author, lambda _: None)))
            history = _enter_again(tx, changes, new, history, earlier_ids, author)
            _offer_voids(tx, changes, history, earlier_ids - {test.id for test in device.tests}, to_void, author)
            changes.remarks += _not_as_in_file(new, history)
    for number in set(to_void) - {test.entry for test in changes.leaving}:
        raise InputError(f"void_tests: entry {number} is not a test in force that this change takes out of the file")
    return changes


def voided_tests(tx: Tx, plant: Plant, device_id: str) -> list[str]:
    """A remark on each test of the device's table that is not in force as it is written."""
    history = load_histories(tx, device_id).get(device_id)
    return list(_not_as_in_file(plant, history)) if history else []


def _with_drafts(tx: Tx, history: DeviceHistory, drafts: list[Entry]) -> DeviceHistory:
    return history.with_entries(entries.numbered(tx, drafts))


def _enter_again(
    tx: Tx, changes: TestChanges, plant: Plant, history: DeviceHistory, earlier_ids: set[str], author: Author
) -> DeviceHistory:
    """The voided tests that come back into the file. Gives the history with them."""
    in_force = {entry.details.id for entry in history.tests}
    drafts: list[Entry] = []
    for test in plant.devices[history.id].tests:
        if test.id not in earlier_ids and test.id not in in_force:
            drafts.append(entry_again(plant, history, test, author))
            changes.remarks.append(f"{history.name}: test '{test.id}' had been withdrawn, and is put back in force")
    changes.drafts += drafts
    return _with_drafts(tx, history, drafts)


def _offer_voids(
    tx: Tx, changes: TestChanges, history: DeviceHistory, ids: set[str], to_void: Collection[int], author: Author
) -> None:
    for entry in history.tests:
        if entry.details.id not in ids:
            continue
        changes.leaving.append(LeavingTest(entry=entry.number, device=history.name, test=entry.details.id))
        if entry.number in to_void:
            changes.drafts.append(void_entry(tx, entry.number, author))
        else:
            subject = f"{history.name}: test '{entry.details.id}'"
            changes.remarks.append(f"{subject} leaves the file, but stays on record and in force unless it is voided")


def _not_as_in_file(plant: Plant, history: DeviceHistory) -> Iterator[str]:
    in_force = {entry.details.id: entry for entry in history.tests}
    ever = [entry.details for entry in of_kind(TestBody, history.entries)]
    in_file = {details.id: details for details in ever if details.origin == PLANT_FILE}
    for test in plant.devices[history.id].tests:
        subject = f"{history.name}: test '{test.id}'"
        entry = in_force.get(test.id)
        if entry is None and test.id in in_file:
            yield f"{subject} was voided, which the file does not undo; to put it in force, choose Enter again"
        elif entry and test.id in in_file and _figures(entry.details) != _figures(in_file[test.id]):
            yield f"{subject} is in force as entry {entry.number} of the history gives it, and not as the file does"


def _figures(test: TestBody) -> tuple[object, ...]:
    return test.ended_micros, test.passed, test.averages, test.requirements, test.cycles, test.effective_micros
