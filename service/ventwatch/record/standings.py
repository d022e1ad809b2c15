"""Which of a device's stored minutes earn control credit.

Years of minutes are slow to replay, so the answer is kept, in memory and in the store. Only the part that new minutes
or later entries can have changed is replayed.
"""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from threading import Lock
from typing import Self

import numpy as np

from ventwatch.emissions.agreement import Agreement
from ventwatch.emissions.control import DeviceControl, Runs, Standings
from ventwatch.history.devices import DeviceHistory, first_affected, load_history
from ventwatch.history.kinds import ExclusionBody, TestBody
from ventwatch.record.minutes import Readings
from ventwatch.record.replay import lead_in, replay
from ventwatch.store import catalog, standings
from ventwatch.store.database import Database
from ventwatch.store.entries import Entry
from ventwatch.store.memory import forget, memory_of
from ventwatch.store.transaction import Tx
from ventwatch.times import MINUTES_PER_DAY

_LAYOUT = 1
"""Raise it when standings are worked out or stored otherwise, so that the stored ones are not used."""


@dataclass(frozen=True)
class _Known:
    """A device's standings, with the state of the record that they follow from."""

    entry: int
    spans: list[tuple[int, int]]
    settled: int
    """Only an entry can change a minute before this one."""
    is_polled: bool
    standings: Standings

    def as_bytes(self) -> bytes:
        runs = {key: [own.starts.tolist(), own.standings.tolist()] for key, own in self.standings.runs.items()}
        parts = [_LAYOUT, self.entry, self.spans, self.settled, self.is_polled, self.standings.checks, runs]
        return zlib.compress(json.dumps(parts).encode())

    @classmethod
    def of_bytes(cls, content: bytes | None) -> Self | None:
        with suppress(zlib.error, ValueError, TypeError):
            layout, entry, spans, settled, is_polled, checks, stored = json.loads(zlib.decompress(content or b""))
            runs = {key: Runs(*np.array(own, np.int64)) for key, own in stored.items()}
            if layout == _LAYOUT:
                pairs = [(start, end) for start, end in spans]
                return cls(entry, pairs, settled, is_polled, Standings(runs, tuple(checks)))
        return None

    def is_part_of(self, history: DeviceHistory) -> bool:
        """It is not, in a snapshot from before its last entry."""
        return any(entry.number == self.entry for entry in history.entries)


class _Memory:
    def __init__(self) -> None:
        self.known: dict[str, _Known] = {}
        self.stored: dict[str, _Known] = {}
        self.tried: dict[str, tuple[Entry, _Known]] = {}
        """With the one draft that was last tried. If it is then entered, its years need not be replayed again."""
        self.turns: defaultdict[str, Lock] = defaultdict(Lock)
        """So that two readers do not each replay the same years."""


def forget_standings(tx: Tx) -> None:
    """Those in memory. The stored ones always belong to the record that they are in."""
    forget(tx, _Memory)


def control_of(history: DeviceHistory, own: Standings) -> DeviceControl:
    tests = [(test.details.ended_micros, test.details.id, test.details.overall_reduction) for test in history.tests]
    return DeviceControl.of(own, tests, history.terms.checks)


def standings_of(tx: Tx, history: DeviceHistory) -> Standings:
    """Of its whole record. The history may have entries that are only being tried."""
    memory = memory_of(tx, _Memory)
    with memory.turns[history.id]:
        earlier = memory.known.get(history.id)
        if earlier is None or not earlier.is_part_of(history):
            earlier = _Known.of_bytes(standings.read(tx, history.row.key))
        last = history.entries[-1]
        draft, tried = memory.tried.get(history.id, (None, None))
        if draft == last and not (earlier and earlier.entry == last.number):
            earlier = tried
        known = _brought_up_to_date(tx, history, earlier)
        last_entered = catalog.progress(tx).last_entry
        if known.entry <= last_entered:
            memory.known[history.id] = known
        elif known.entry == last_entered + 1 and last.kind in (TestBody.KIND, ExclusionBody.KIND):
            memory.tried[history.id] = last, known
    return known.standings


def replayed_standings(
    readings: Readings, history: DeviceHistory, start: int, end: int, numbered: tuple[str, ...] = ("",)
) -> Standings:
    """For them to be right from some minute on, `start` must be no later than its `first_needed`."""
    start = max(start, history.start)
    end = max(start, min(end, history.end))
    agreement = Agreement(start, end)
    for step in replay(readings, history, start, end):
        agreement.add(step.minutes, step.engine, step.results)
    credit_checks = [(history.since_of(entry), entry.details.device.credit_checks) for entry in history.all_settings]
    return agreement.standings(history.spans, credit_checks, numbered)


def first_needed(readings: Readings, history: DeviceHistory, minute: int) -> int:
    """Where a replay must begin, for the standings from this minute on: before the cycle that it rests on."""
    terms = history.terms_at(minute)
    return lead_in(readings, history, terms, minute).start if any(check.cycle for check in terms.checks) else minute


def _brought_up_to_date(tx: Tx, history: DeviceHistory, earlier: _Known | None) -> _Known:
    entry = history.entries[-1].number
    settled = history.settled
    is_polled = history.polled is not None
    if earlier is None or not earlier.is_part_of(history) or not earlier.spans or not history.spans:
        whole = replayed_standings(tx, history, history.start, history.end)
        return _Known(entry, history.spans, settled, is_polled, whole)
    if (earlier.entry, earlier.spans, earlier.settled) == (entry, history.spans, settled):
        return earlier

    later = [one for one in history.entries if one.number > earlier.entry]
    # The last period of a record that has been closed ends with its last minute.
    changed = min(earlier.settled - 1, settled - 1, *(first_affected(history, one) for one in later))
    if history.polled and not earlier.is_polled:  # polls outrank the files that they overlap
        changed = min(changed, history.polled[0])
    before = DeviceHistory(history.id, history.row, history.entries[: -len(later)]) if later else history
    first = min(_first_in_a_later_period(tx, one, changed) for one in {before, history})
    start = first_needed(tx, history, first)
    tail = replayed_standings(tx, history, start, history.end, earlier.standings.checks)
    whole = tail if first <= history.start else earlier.standings.followed_by(tail, first)
    return _Known(entry, history.spans, settled, is_polled, whole)


def _first_in_a_later_period(tx: Tx, history: DeviceHistory, minute: int) -> int:
    """The first minute of any period that ends after this one. A later check may have a longer window."""
    minute = min(minute, history.end)
    begins = [minute, *(epoch.since for epoch in history.epochs if minute < epoch.since < history.end)]
    return min(lead_in(tx, history, history.terms_at(at), at).start for at in begins)


def store_standings(db: Database, site_id: str, devices: Iterable[str]) -> None:
    """For other processes and the next start. Under a day of new minutes is quick to replay, and is not written."""
    for device in devices:
        with db.reading(site_id) as tx:
            memory = memory_of(tx, _Memory)
            known = memory.known.get(device)
            stored = memory.stored.get(device)
            is_recent = (
                known and stored and stored.entry == known.entry and known.settled - stored.settled < MINUTES_PER_DAY
            )
            if known is None or is_recent:
                continue
            device_key = load_history(tx, device).row.key
        with db.writing(site_id) as tx:
            standings.write(tx, device_key, known.as_bytes())
        memory.stored[device] = known


def is_cache_right(tx: Tx, history: DeviceHistory) -> bool:
    """Whether the stored standings, if there are any, lead to the same as the minutes do."""
    stored = _Known.of_bytes(standings.read(tx, history.row.key))
    if stored is None:
        return True
    replayed = replayed_standings(tx, history, history.start, history.end)
    try:
        cached = _brought_up_to_date(tx, history, stored).standings
        return all(cached.listed(key) == replayed.listed(key) for key in {*cached.runs, *replayed.runs})
    except (LookupError, ValueError):
        return False
