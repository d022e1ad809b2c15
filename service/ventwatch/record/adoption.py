"""Enters what a plant file says into the history, wherever the two differ."""

import logging
from collections.abc import Iterator
from typing import Any

from ventwatch.errors import InputError
from ventwatch.plant.devices import Device, PerformanceTest
from ventwatch.plant.site import Plant
from ventwatch.record.history import SETTINGS, TEST, DeviceHistory, load_histories, load_history
from ventwatch.record.revision import revise
from ventwatch.store import catalog, entries
from ventwatch.store.catalog import ChannelName
from ventwatch.store.database import Database, Tx
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MICROS_PER_MINUTE, in_zone, micros_of

SITE = "site"
PLANT_FILE = "plant file"
log = logging.getLogger(__name__)


def adopt(db: Database, plant: Plant, author: Author) -> None:
    """New settings apply from the end of the record. A new or corrected test applies from when it ended."""
    db.add_site(plant.site.id)
    with db.writing(plant.site.id) as tx:
        names = [ChannelName(device, role, channel.unit or "") for device, role, channel in plant.channels()]
        catalog.add_channels(tx, names)
        histories = load_histories(tx)
        drafts = list(_site_entries(tx, plant, author))
        for device_id in sorted(plant.devices.keys() | histories.keys()):
            drafts += _settings_entries(plant, device_id, histories.get(device_id), author)
        for device_id, device in plant.devices.items():
            drafts += _test_entries(plant, device_id, device, histories.get(device_id), author)
        added = entries.append(tx, drafts)

        tests = [entry for entry in added if entry.kind == TEST]
        for device_id in {entry.device or "" for entry in tests} & histories.keys():
            history = load_history(tx, device_id)
            own = [entry for entry in tests if entry.device == device_id]
            revise(tx, history, min(first_affected(history, entry) for entry in own), history.end, own[-1].number)


def first_affected(history: DeviceHistory, entry: Entry) -> int:
    """Periods that end by this minute are not touched by a test, or by the one that it replaces."""
    involved = [entry, *(earlier for earlier in history.entries if earlier.number == entry.replaces)]
    return min(int(test.body["ended_micros"]) for test in involved) // MICROS_PER_MINUTE - 1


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
    plant: Plant, device_id: str, device: Device, history: DeviceHistory | None, author: Author
) -> Iterator[Entry]:
    earlier = [entry for entry in history.entries if entry.kind == TEST] if history else []
    adopted = {entry.body["id"]: entry for entry in earlier if entry.body["origin"] == PLANT_FILE}
    standing = {entry.body["id"]: entry for entry in history.tests} if history else {}
    in_file = {test.id for test in device.tests}
    for test in device.tests:
        body = _test_body(plant, device_id, test, adopted.get(test.id))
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
            raise InputError(f"devices.{device_id}.tests: {clash}; correct its time, or give it that id")
        replaced = standing.pop(twins[0].body["id"] if twins else test.id, None)
        yield Entry(TEST, device_id, author, body, replaced.number if replaced else None)
    for name, entry in standing.items():
        if name not in in_file and entry.body["origin"] == PLANT_FILE:
            log.warning(
                "%s: test '%s' is no longer in the plant file, but stays on record and in force", device_id, name
            )


def _test_body(plant: Plant, device_id: str, test: PerformanceTest, adopted: Entry | None) -> dict[str, Any]:
    averages = {}
    for role, value in test.averages.items():
        unit = plant.devices[device_id].units[role]
        stated: dict[str, float] = adopted.body["averages"].get(role, {}) if adopted else {}
        if unit in stated:
            averages[role] = stated if stated[unit] == value else {unit: value}
        elif value in stated.values():
            # The channel's unit changed and this number did not: it still means what it meant.
            message = "%s: test '%s' gave %s in %s, and is converted to %s; convert it in the plant file too"
            log.warning(message, device_id, test.id, role, next(iter(stated)), unit)
            averages[role] = stated
        else:
            averages[role] = {**stated, unit: value}
    ended = micros_of(in_zone(test.ended, plant.site.zone))
    return {"id": test.id, "ended_micros": ended, "passed": test.passed, "averages": averages, "origin": PLANT_FILE}
