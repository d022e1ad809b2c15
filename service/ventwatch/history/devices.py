"""What a device's entries say: the settings in force at each time, and its tests, exclusions and imports."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

from ventwatch.engine.terms import Terms
from ventwatch.errors import NotFoundError
from ventwatch.history.timeline import TIMELINE, Piece, Timeline
from ventwatch.plant.devices import PerformanceTest
from ventwatch.plant.units import conversion
from ventwatch.rules.checks import checked_channels
from ventwatch.rules.working import as_written
from ventwatch.store import catalog, entries
from ventwatch.store.catalog import DeviceRow
from ventwatch.store.database import Tx
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros

SETTINGS, TEST, EXCLUSION, IMPORT, VOID = "settings", "test", "exclusion", "import", "void"
BACKDATING = "backdating"
RUN_SIGNAL_WRONG = "run_signal_wrong"
"""The kind of exclusion that sets the run signal aside, so that its minutes count as operating."""
JUDGING_KINDS = (SETTINGS, TEST, EXCLUSION, IMPORT, VOID, BACKDATING, TIMELINE)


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
        self.backdatings = [entry for entry in standing if entry.kind == BACKDATING]
        self.timeline = Timeline(device_entries)
        self.epochs = _epochs([(self.since_of(entry), entry) for entry in settings], self.tests)

    def since_of(self, settings: Entry) -> int:
        """The minute from which a settings entry applies."""
        backdated = [entry.body["since"] for entry in self.backdatings if entry.body["settings"] == settings.number]
        return min([self.timeline.settings_since(settings), *backdated])

    @property
    def polled(self) -> tuple[int, int] | None:
        """The minutes from its first poll to its last, by the clock that counts."""
        if self.row.polled is None or not self.timeline.set_asides:
            return self.row.polled
        return self.timeline.polled_span(self.id, self.row.polled)

    def with_entries(self, later: Iterable[Entry]) -> "DeviceHistory":
        return DeviceHistory(self.id, self.row, [*self.entries, *later])

    @property
    def spans(self) -> list[tuple[int, int]]:
        """The minutes that exist, in order: those that files cover, and those since the first poll."""
        polled = self.polled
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

    def counting(self, pieces: Iterable[Piece], start: int, end: int) -> "DeviceHistory":
        """As if these polled minutes, which lie from `start` up to `end`, were not set aside."""
        other = copy(self)
        first, stop = self.polled or (start, end)
        other.row = replace(self.row, polled=(min(first, start), max(stop, end)))
        other.timeline = self.timeline.counting(pieces)
        return other

    def exclusions_at(self, minute: int) -> list[Entry]:
        return [entry for entry in self.exclusions if entry.body["start"] <= minute < entry.body["end"]]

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
    minutes += [body["since"] for body in bodies if "settings" in body]  # a backdating
    if entry.kind == SETTINGS:
        minutes.append(entry.body["since"])
    # Files far from the others also turn the time between them into downtime.
    if any("source" in body for body in bodies):
        earlier_ends = [other.body["end"] for other in history.imports.values() if other.body["end"] < min(minutes)]
        minutes.append(max(earlier_ends, default=minutes[0]))
    return int(min(minutes, default=2**40))


def in_force(all_entries: list[Entry]) -> list[Entry]:
    """The entries that no later one has corrected or voided."""
    replaced = {entry.replaces for entry in all_entries}
    return [entry for entry in all_entries if entry.number not in replaced and entry.kind != VOID]


def concerns(entry: Entry, device_id: str) -> bool:
    """Whether it can change how the device is judged."""
    return entry.kind == TIMELINE or (entry.device == device_id and entry.kind in JUDGING_KINDS)


def devices_concerned(new: Iterable[Entry], devices: Iterable[str]) -> set[str]:
    judging = [entry for entry in new if entry.kind in JUDGING_KINDS]
    if any(entry.kind == TIMELINE for entry in judging):
        return set(devices)
    return {entry.device or "" for entry in judging} & set(devices)


def load_histories(tx: Tx, device_id: str | None = None) -> dict[str, DeviceHistory]:
    by_device: dict[str | None, list[Entry]] = {}
    for entry in entries.read(tx, device_id, JUDGING_KINDS, with_site=True):
        by_device.setdefault(entry.device, []).append(entry)
    timeline = [entry for entry in by_device.get(None, ()) if entry.kind == TIMELINE]
    return {
        name: DeviceHistory(name, row, sorted(by_device[name] + timeline, key=lambda entry: entry.number))
        for name, row in catalog.read_devices(tx, device_id).items()
        if name in by_device
    }


def load_history(tx: Tx, device_id: str) -> DeviceHistory:
    if not (found := load_histories(tx, device_id)):
        raise NotFoundError(f"there is no device '{device_id}'")
    return found[device_id]


def terms_of(settings: Entry) -> Terms:
    """Without tests. Read key by key, since the plant file's models may grow stricter than what is stored."""
    device = settings.body["device"]
    units = {role: channel.get("unit", "") for role, channel in device["channels"].items()}
    averaging, restart = device.get("averaging", "rolling"), device.get("restart_after_idle_minutes")
    return Terms(device["kind"], averaging, restart, units, ZoneInfo(settings.body["timezone"]))


def _epochs(settings: list[tuple[int, Entry]], tests: list[Entry]) -> list[Epoch]:
    epochs: list[Epoch] = []
    for since, entry in settings:
        terms = terms_of(entry)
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
