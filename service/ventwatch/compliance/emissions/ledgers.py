"""The ledger of a site's record."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from threading import Lock

from ventwatch.emissions.control import DeviceControl
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import month_of_minute
from ventwatch.history.books import RecordedBooks
from ventwatch.history.devices import DeviceHistory, concerns, load_histories
from ventwatch.history.entries import in_force, of_kind
from ventwatch.history.kinds import ImportBody, IncidentBody, VoidBody
from ventwatch.history.names import Names
from ventwatch.record.standings import control_of, forget_standings, standings_of
from ventwatch.store import catalog, entries
from ventwatch.store.entries import Entry
from ventwatch.store.memory import memory_of
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE


@dataclass(frozen=True)
class RecordedLedger:
    recorded: RecordedBooks
    ledger: Ledger
    names: Names
    """Of the facilities and requirements, and of the devices that serve a facility."""
    versions: Mapping[str, object] = field(default_factory=dict)
    """Of each device's history and record."""


class _Memory:
    def __init__(self) -> None:
        self.latest: RecordedLedger | None = None
        self.last_incident: object = None
        self.turn = Lock()
        """So that a page and a watch that ask together share one ledger."""


def read_ledger(tx: Tx, now: int, drafts: Sequence[Entry] = ()) -> RecordedLedger:
    """With `drafts`, which are numbered, as if they had been entered."""
    memory = memory_of(tx, _Memory)
    with nullcontext() if drafts else memory.turn:
        return _read(tx, now, drafts, memory)


def work_out_credit(tx: Tx, devices: Sequence[str]) -> None:
    """Ahead of the first usage, whose preview would otherwise wait while years of minutes are replayed."""
    for history in _histories(tx, devices, ()).values():
        standings_of(tx, history)


def _read(tx: Tx, now: int, drafts: Sequence[Entry], memory: _Memory) -> RecordedLedger:
    last_incident = entries.headings(tx, [IncidentBody.KIND])[-1:]
    if last_incident != memory.last_incident:  # a server that was restored may have other minutes, and reuses numbers
        forget_standings(tx)
        memory.latest = None
        memory.last_incident = last_incident
    latest = memory.latest
    recorded = RecordedBooks.read(tx, drafts)
    if latest and _is_same(latest.recorded.history, recorded.history):
        recorded = latest.recorded
    if not recorded.entries:
        return RecordedLedger(recorded, Ledger(recorded.terms, recorded.books, {}, 0), names_of(recorded, ()))

    histories = _histories(tx, recorded.terms.devices, drafts)
    known_until = min(_record_end(tx, histories, drafts), now // MICROS_PER_MINUTE)
    versions: dict[str, object] = {name: (history.version, history.spans) for name, history in histories.items()}
    if latest and not drafts and (latest.recorded, latest.versions) == (recorded, versions):
        months = {month_of_minute(end, recorded.terms.zone) for end in (known_until, latest.ledger.known_until)}
        if len(months) == 1:
            return latest

    devices: dict[str, DeviceControl] = {}
    for name, history in histories.items():
        devices[name] = control_of(history, standings_of(tx, history))
    ledger = Ledger(recorded.terms, recorded.books, devices, known_until, latest.ledger if latest else None)
    found = RecordedLedger(recorded, ledger, names_of(recorded, histories.values()), versions)
    if not drafts:
        memory.latest = found
    return found


def names_of(recorded: RecordedBooks, histories: Iterable[DeviceHistory]) -> Names:
    names = Names.of_histories(histories)
    names.facilities = {key: facility.name for key, facility in recorded.terms.facilities.items()}
    names.requirements = {key: requirement.name for key, requirement in recorded.terms.requirements.items()}
    return names


def _is_same(one: Sequence[Entry], other: Sequence[Entry]) -> bool:
    return len(one) == len(other) and all(first is second for first, second in zip(one, other, strict=True))


def _histories(tx: Tx, devices: Sequence[str], drafts: Sequence[Entry]) -> dict[str, DeviceHistory]:
    """One that only the drafts add has no record yet, and is left out."""
    histories = {}
    for device in devices:
        for history in load_histories(tx, device).values():
            own = [draft for draft in drafts if concerns(draft, device)]
            histories[device] = history.with_entries(own) if own else history
    return histories


def _record_end(tx: Tx, histories: Mapping[str, DeviceHistory], drafts: Sequence[Entry]) -> int:
    """Of the newest record of any device. A large plant's other histories would be slow to read."""
    ends = [history.end for history in histories.values()]
    polled_end = catalog.progress(tx).polled_end
    if polled_end is not None:
        return max(polled_end, *ends, 0)
    imports = in_force([*entries.read(tx, kinds=[ImportBody.KIND, VoidBody.KIND]), *drafts])
    return max([*ends, *(entry.details.end for entry in of_kind(ImportBody, imports))], default=0)
