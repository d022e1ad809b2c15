"""Enters what a plant file says into the history, wherever the two differ."""

import logging
from collections.abc import Callable, Iterator, Set
from typing import Any

from ventwatch.errors import InputError
from ventwatch.history.backdating import after_voided_imports
from ventwatch.history.devices import (
    BACKDATING,
    SETTINGS,
    TEST,
    DeviceHistory,
    first_affected,
    load_histories,
    load_history,
)
from ventwatch.plant.devices import Device, PlantFileTest
from ventwatch.plant.site import Plant
from ventwatch.record.revision import revise
from ventwatch.store import catalog, entries
from ventwatch.store.catalog import ChannelName
from ventwatch.store.database import Database, Tx
from ventwatch.store.entries import Author, Entry
from ventwatch.times import in_zone, micros_of

SITE = "site"
PLANT_FILE = "plant file"
log = logging.getLogger(__name__)


def adopt(db: Database, plant: Plant, author: Author, collector_running: bool = False) -> None:
    """New settings apply from the end of the record. A new or corrected test applies from when it ended."""
    db.add_site(plant.site.id)
    with db.writing(plant.site.id) as tx:
        adopt_within(tx, plant, author, collector_running)


def _refuse(message: str) -> None:
    raise InputError(message)


def adopt_within(
    tx: Tx, plant: Plant, author: Author, collector_running: bool = False, on_clash: Callable[[str], None] = _refuse
) -> None:
    catalog.add_channels(
        tx, [ChannelName(device, role, channel.unit or "") for device, role, channel in plant.channels()]
    )
    histories = load_histories(tx)
    drafts = list(_site_entries(tx, plant, author))
    for device_id in sorted(plant.devices.keys() | histories.keys()):
        drafts += _settings_entries(plant, device_id, histories.get(device_id), author)
    if collector_running:
        for device_id in {draft.device or "" for draft in drafts} & histories.keys():
            if histories[device_id].row.polled:
                raise InputError(
                    f"devices.{device_id} differs from what the running service has; restart the service first"
                )
    for device_id, device in plant.devices.items():
        drafts += _test_entries(plant, device_id, device, histories.get(device_id), author, on_clash)

    for history in histories.values():
        # Only settings that still wait for the record to reach them, so that no verdict changes unasked.
        if history.epochs[-1].since > history.end:
            drafts += after_voided_imports(history, author)
    _enter(tx, drafts, histories.keys())


def device_entries(plant: Plant, history: DeviceHistory, author: Author) -> list[Entry]:
    """What adopting the plant file would enter for one device."""
    settings = _settings_entries(plant, history.id, history, author)
    tests = _test_entries(plant, history.id, plant.devices[history.id], history, author, _refuse)
    return [*settings, *tests]


def adopt_new_tests(db: Database, plant: Plant, author: Author) -> list[str]:
    """Only tests that the record has never had, so that an out-of-date copy of the file can undo nothing.

    Returns the other ways in which the file differs from the record.
    """
    differences: list[str] = []
    with db.reading(plant.site.id) as tx:
        has_new = bool(_new_tests(tx, plant, author, differences))
    if has_new:
        with db.writing(plant.site.id) as tx:
            _enter(tx, _new_tests(tx, plant, author, []), plant.devices.keys())
    return differences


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


def _new_tests(tx: Tx, plant: Plant, author: Author, differences: list[str]) -> list[Entry]:
    histories, new = load_histories(tx), []
    differences += ["its site, connections or facilities" for _ in _site_entries(tx, plant, author)]
    for device_id, device in plant.devices.items():
        history = histories.get(device_id)
        if history is None or list(_settings_entries(plant, device_id, history, author)):
            differences.append(f"the settings of {device_id}")
        if history and history.terms.units == device.units:
            known = {entry.body["id"] for entry in history.entries if entry.kind == TEST}
            for draft in _test_entries(plant, device_id, device, history, author, differences.append):
                if draft.replaces or draft.body["id"] in known:
                    differences.append(f"test '{draft.body['id']}' of {device_id}")
                else:
                    new.append(draft)
    return new


def _enter(tx: Tx, drafts: list[Entry], with_record: Set[str]) -> None:
    late = [entry for entry in entries.append(tx, drafts) if entry.kind in (TEST, BACKDATING)]
    for device_id in {entry.device or "" for entry in late} & with_record:
        history = load_history(tx, device_id)
        own = [entry for entry in late if entry.device == device_id]
        revise(tx, history, min(first_affected(history, entry) for entry in own), history.end, own[-1].number)


def site_settings(tx: Tx) -> dict[str, Any]:
    """Everything in the plant file but its devices, as last adopted."""
    found = entries.read(tx, kinds=[SITE])
    return found[-1].body if found else {}


def _site_entries(tx: Tx, plant: Plant, author: Author) -> Iterator[Entry]:
    body = plant.model_dump(mode="json", exclude={"devices"}, exclude_defaults=True)
    if body != site_settings(tx):
        yield Entry(SITE, None, author, body)


def _settings_entries(plant: Plant, device_id: str, history: DeviceHistory | None, author: Author) -> Iterator[Entry]:
    last = next((entry for entry in reversed(history.entries) if entry.kind == SETTINGS), None) if history else None
    if device := plant.devices.get(device_id):
        settings = device.model_dump(mode="json", exclude={"tests"}, exclude_defaults=True)
        body: dict[str, Any] = {"device": settings, "timezone": plant.site.timezone}
    else:
        body = {**(last.body if last else {}), "retired": True}
    if last is None or {**body, "since": 0} != {**last.body, "since": 0}:
        body["since"] = history.end if history else 0
        yield Entry(SETTINGS, device_id, author, body, last.number if last else None)


def _test_entries(
    plant: Plant,
    device_id: str,
    device: Device,
    history: DeviceHistory | None,
    author: Author,
    on_clash: Callable[[str], None],
) -> Iterator[Entry]:
    earlier = [entry for entry in history.entries if entry.kind == TEST] if history else []
    adopted = {entry.body["id"]: entry for entry in earlier if entry.body["origin"] == PLANT_FILE}
    standing = {entry.body["id"]: entry for entry in history.tests} if history else {}
    in_file = {test.id for test in device.tests}
    for test in device.tests:
        try:
            body = _test_body(plant, device_id, test, adopted.get(test.id))
        except InputError as error:
            on_clash(str(error))
            continue
        # Compared with what the file last said, so that it does not undo a correction made since.
        if test.id in adopted and body == adopted[test.id].body:
            continue
        twins = [
            e
            for e in standing.values()
            if e.body["ended_micros"] == body["ended_micros"] and e.body["id"] not in in_file
        ]
        if twins and (test.id in standing or twins[0].body["origin"] != PLANT_FILE):
            clash = f"test '{test.id}' ended together with '{twins[0].body['id']}', which is on record"
            on_clash(f"devices.{device_id}.tests: {clash}; correct its time, or give it that id")
            continue
        replaced = standing.pop(twins[0].body["id"] if twins else test.id, None)
        yield Entry(TEST, device_id, author, body, replaced.number if replaced else None)
    for name, entry in standing.items():
        if name not in in_file and entry.body["origin"] == PLANT_FILE:
            log.warning(
                "%s: test '%s' is no longer in the plant file, but stays on record and in force", device_id, name
            )


def _test_body(plant: Plant, device_id: str, test: PlantFileTest, adopted: Entry | None) -> dict[str, Any]:
    # Earlier minutes are still judged by the averages of channels that the device no longer has.
    earlier = adopted.body["averages"] if adopted else {}
    averages = {role: stated for role, stated in earlier.items() if role not in plant.devices[device_id].units}
    for role, value in test.averages.items():
        unit = plant.devices[device_id].units[role]
        stated: dict[str, float] = earlier.get(role, {})
        if unit in stated:
            averages[role] = stated if stated[unit] == value else {unit: value}
        elif value in stated.values() and not test.unit_corrected:
            # Either guess could move the limit far enough to hide every excursion.
            was = f"test '{test.id}' gave {role} as {value:g} {next(iter(stated))}, and the channel is now in {unit}"
            fix = "convert the average, or if the old unit was a mistake, add unit_corrected = true to the test"
            raise InputError(f"devices.{device_id}.tests: {was}; {fix}")
        else:
            averages[role] = {**stated, unit: value}
    ended = micros_of(in_zone(test.ended, plant.site.zone))
    return {
        "id": test.id,
        "ended_micros": ended,
        "passed": test.passed,
        "averages": averages,
        "origin": PLANT_FILE,
        "overall_reduction": test.overall_reduction,
    }
