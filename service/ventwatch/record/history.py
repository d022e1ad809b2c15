"""What a device's entries say: the settings in force at each time, and its tests, exclusions and imports."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

from ventwatch.engine.terms import Terms
from ventwatch.errors import NotFoundError
from ventwatch.plant.devices import PerformanceTest
from ventwatch.plant.units import conversion
from ventwatch.rules.limits import checked_channels
from ventwatch.rules.working import as_written
from ventwatch.store import catalog, entries
from ventwatch.store.catalog import DeviceRow
from ventwatch.store.database import Tx
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros

SETTINGS, TEST, EXCLUSION, IMPORT, VOID = "settings", "test", "exclusion", "import", "void"
JUDGING_KINDS = (SETTINGS, TEST, EXCLUSION, IMPORT, VOID)


@dataclass(frozen=True, slots=True)
class Epoch:
    """Periods that end after minute `since` are judged on these terms, until the next epoch."""

    since: int
    terms: Terms


class DeviceHistory:
    def __init__(self, device_id: str, row: DeviceRow, device_entries: list[Entry]) -> None:
        self.id = device_id
        self.row = row
        self.entries = device_entries
        standing = in_force(device_entries)
        settings = [entry for entry in device_entries if entry.kind == SETTINGS]
        self.settings: dict[str, Any] = settings[-1].body["device"]
        """The device's table in the plant file, as last adopted."""
        self.retired: bool = settings[-1].body.get("retired", False)
        self.tests = [entry for entry in standing if entry.kind == TEST]
        self.exclusions = [entry for entry in standing if entry.kind == EXCLUSION]
        self.imports = {entry.body["source"]: entry for entry in standing if entry.kind == IMPORT}
        covered = [minute for entry in self.imports.values() for minute in (entry.body["start"], entry.body["end"])]
        self.imported: tuple[int, int] | None = (min(covered), max(covered)) if covered else None
        self.epochs = _epochs(settings, self.tests)

    def with_entries(self, later: Iterable[Entry]) -> "DeviceHistory":
        return DeviceHistory(self.id, self.row, [*self.entries, *later])

    @property
    def spans(self) -> list[tuple[int, int]]:
        """The minutes that exist, in order: those that files cover, and those since the first poll."""
        polled = self.row.polled
        covered = [
            minute
            for body in (entry.body for entry in self.imports.values())
            # A buffer's late minutes are polls. They do not make the time since the last file a gap between files.
            if not (body.get("buffered") and polled and polled[0] <= body["start"] and body["end"] <= polled[1])
            for minute in (body["start"], body["end"])
        ]
        spans = sorted(filter(None, (polled, (min(covered), max(covered)) if covered else None)))
        if len(spans) == 2 and spans[1][0] <= spans[0][1]:
            return [(spans[0][0], max(spans[0][1], spans[1][1]))]
        return spans

    @property
    def start(self) -> int:
        return min((start for start, _ in self.spans), default=0)

    @property
    def end(self) -> int:
        """Everything before this minute has been judged. It is 0 while the record is empty."""
        return max((end for _, end in self.spans), default=0)

    @property
    def terms(self) -> Terms:
        return self.epochs[-1].terms

    def terms_at(self, minute: int) -> Terms:
        return self.epochs[max(bisect_right([epoch.since for epoch in self.epochs], minute) - 1, 0)].terms

    def stretches(self, start: int, end: int) -> Iterator[tuple[int, int, Terms]]:
        """The part of these minutes that is on record, cut where the terms change."""
        start, end = max(start, self.start), min(end, self.end)
        for epoch, until in zip(self.epochs, [*(later.since for later in self.epochs[1:]), end], strict=True):
            if max(start, epoch.since) < min(end, until):
                yield max(start, epoch.since), min(end, until), epoch.terms


def first_affected(history: DeviceHistory, entry: Entry) -> int:
    """Periods that end by this minute are touched neither by the entry nor by the one that it replaces."""
    bodies = [entry.body, *(earlier.body for earlier in history.entries if earlier.number == entry.replaces)]
    minutes = [body["ended_micros"] // MICROS_PER_MINUTE - 1 for body in bodies if "ended_micros" in body]
    minutes += [body["start"] for body in bodies if "start" in body]
    # Files far from the others also turn the time between them into downtime.
    if any("source" in body for body in bodies):
        earlier_ends = [other.body["end"] for other in history.imports.values() if other.body["end"] < min(minutes)]
        minutes.append(max(earlier_ends, default=minutes[0]))
    return int(min(minutes, default=2**40))


def in_force(all_entries: list[Entry]) -> list[Entry]:
    """The entries that no later one has corrected or voided."""
    replaced = {entry.replaces for entry in all_entries}
    return [entry for entry in all_entries if entry.number not in replaced and entry.kind != VOID]


def load_histories(tx: Tx, device_id: str | None = None) -> dict[str, DeviceHistory]:
    by_device: dict[str | None, list[Entry]] = {}
    for entry in entries.read(tx, device_id, JUDGING_KINDS):
        by_device.setdefault(entry.device, []).append(entry)
    rows = catalog.read_devices(tx, device_id)
    return {name: DeviceHistory(name, row, by_device[name]) for name, row in rows.items() if name in by_device}


def load_history(tx: Tx, device_id: str) -> DeviceHistory:
    if not (found := load_histories(tx, device_id)):
        raise NotFoundError(f"there is no device '{device_id}'")
    return found[device_id]


def _epochs(settings: list[Entry], tests: list[Entry]) -> list[Epoch]:
    epochs: list[Epoch] = []
    for entry in settings:
        # Read key by key and not through the plant file's models, which may grow stricter than what is stored.
        device, since = entry.body["device"], entry.body["since"]
        units = {role: channel.get("unit", "") for role, channel in device["channels"].items()}
        averaging, restart = device.get("averaging", "rolling"), device.get("restart_after_idle_minutes")
        terms = Terms(device["kind"], averaging, restart, units, ZoneInfo(entry.body["timezone"]))
        epochs = [epoch for epoch in epochs if epoch.since < since]
        if not epochs or epochs[-1].terms != terms:
            epochs.append(Epoch(since, terms))
    return [Epoch(epoch.since, replace(epoch.terms, tests=_tests_for(epoch.terms, tests))) for epoch in epochs]


def _tests_for(terms: Terms, tests: list[Entry]) -> tuple[PerformanceTest, ...]:
    """The tests that measured what these terms check, in their units."""
    usable = []
    for body in (entry.body for entry in tests):
        roles = checked_channels(terms.kind)
        stated = {role: average_in(body["averages"].get(role, {}), terms.units[role]) for role in roles}
        averages = {role: value for role, value in stated.items() if value is not None}
        if len(averages) == len(roles):
            ended = time_of_micros(body["ended_micros"])
            usable.append(
                PerformanceTest.model_construct(id=body["id"], ended=ended, passed=body["passed"], averages=averages)
            )
    return tuple(usable)


def average_in(by_unit: Mapping[str, float], unit: str) -> float | None:
    """A test's average as it was stated in this unit, or else converted."""
    if unit in by_unit:
        return by_unit[unit]
    for stated_unit, value in by_unit.items():
        if factors := conversion(stated_unit, unit):
            return float(round(as_written(value) * factors[0] + factors[1], 6))
    return None
