"""Writes the collector's batches, and keeps the excursions up to date in the same transaction."""

from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ventwatch.engine.detections import Detection
from ventwatch.engine.stream import CheckEngine
from ventwatch.history.devices import DeviceHistory, devices_concerned, load_histories, load_history
from ventwatch.history.entries import JUDGING_KINDS
from ventwatch.history.timeline import TIMELINE_KINDS, Timeline, load_timeline
from ventwatch.record.changes.plant_sync import Adopted
from ventwatch.record.changes.revision import advance
from ventwatch.record.live.batch import Batch, ClosedMinutes, Roster
from ventwatch.record.live.clock_changes import follow_change, follow_leap
from ventwatch.record.live.cohorts import PolledDevice
from ventwatch.record.live.late_minutes import enter_late_minutes
from ventwatch.record.live.live_engines import LiveEngines
from ventwatch.store import alarms, catalog, entries, minutes, samples, seals
from ventwatch.store.catalog import DeviceRow
from ventwatch.store.database import Database
from ventwatch.store.entries import Entry
from ventwatch.store.minutes import MinuteRows
from ventwatch.store.transaction import Tx
from ventwatch_drivers.quality import Quality

_MOST_DETECTIONS_KEPT = 10_000


class _Inheritance(NamedTuple):
    devices: Mapping[str, PolledDevice]
    last_entry: int
    """That their histories take in."""


class BatchWriter:
    """Its engines are only a cache of the store: after any failure they are built from the store again."""

    def __init__(
        self,
        db: Database,
        site_id: str,
        roster: Roster,
        earlier: "BatchWriter | None" = None,
        adopted: Adopted | None = None,
    ) -> None:
        """`earlier` kept the last version of the plant, and has stopped. Its engines are used where they still hold.

        So are the histories that were read when the plant was `adopted`.
        """
        self.checks: Mapping[str, Mapping[str, CheckEngine]] = {}
        """Each polled device's checks as of the last commit. Safe to read from any thread."""
        self.histories: Mapping[str, DeviceHistory] = {}
        """Likewise."""
        self.timeline: Timeline = earlier.timeline if earlier else Timeline()
        self.polled_end = 0
        """The end of the record's last closed minute, as of the last batch."""
        self._db = db
        self._site_id = site_id
        self._roster = roster
        self._engines = LiveEngines(roster)
        self._detections: deque[Detection] = deque(maxlen=_MOST_DETECTIONS_KEPT)
        self._last_entry: int | None = None
        self._channel_keys: list[int] = []
        self._codes: dict[int, int] = {}
        self._known_groups: dict[tuple[int, ...], int] = {}
        self._groups: dict[tuple[int, int], list[int]] = {}
        self._inheritance = earlier._bequest() if earlier else None
        self._adopted = adopted

    @contextmanager
    def writing(self) -> Iterator[Tx]:
        try:
            with self._db.writing(self._site_id) as tx:
                yield tx
        except BaseException:
            self.forget()
            self._engines.take_detections()  # they were never stored
            raise
        if changed := self._engines.take_changed_checks():
            self.histories = {name: device.history for name, device in self._engines.devices.items()}
            self.checks = {**self.checks, **changed}
        self._detections.extend(self._engines.take_detections())

    def take_detections(self) -> list[Detection]:
        """Those of polled minutes since the last call. `checks`, read afterwards, is at least as new."""
        return [self._detections.popleft() for _ in range(len(self._detections))]

    def forget(self) -> None:
        """The store is no longer what the engines were built from."""
        self._last_entry = None
        self._inheritance = None

    def apply(self, tx: Tx, batch: Batch) -> None:
        progress = catalog.progress(tx)
        polled_end = self._roster.started if progress.polled_end is None else progress.polled_end
        if self._last_entry is None:
            self._load(tx, max(polled_end, self._roster.started))
        elif progress.last_entry != self._last_entry:
            self._take_entries(tx, entries.read(tx, kinds=JUDGING_KINDS, after=self._last_entry))
        self._last_entry = progress.last_entry
        if batch.clock_change and self._engines.devices:
            polled_end = follow_change(tx, batch.clock_change, polled_end, self._engines.devices)
            self._reload(tx, polled_end)

        late = [closed for closed in batch.closed if closed.start < polled_end]
        if late:
            self._enter_late(tx, late, polled_end)
        for closed in batch.closed:
            if closed.start > polled_end and self.timeline.doubts:
                polled_end = self._follow_leap(tx, polled_end, closed.start)
            if closed.end > polled_end:
                self._close(tx, closed, polled_end)
                polled_end = closed.end

        grouped = [(self._groups_of(tx, poll.first, len(poll.values)), poll) for poll in batch.polls]
        samples.write_polls(tx, grouped, progress.last_serial, self.timeline.source)
        entries.append(tx, batch.entries)
        alarms.record(tx, batch.alarms)
        if self._engines.devices and (batch.polls or polled_end != progress.polled_end or batch.clock_change):
            catalog.set_progress(tx, last_serial=progress.last_serial + len(batch.polls), polled_end=polled_end)
        self.polled_end = polled_end

    def _take_entries(self, tx: Tx, new: list[Entry]) -> None:
        if any(entry.kind in TIMELINE_KINDS for entry in new):
            self.timeline = load_timeline(tx)
        for name in devices_concerned(new, self._engines.devices):
            self._engines.resume(tx, load_history(tx, name))

    def _follow_leap(self, tx: Tx, polled_end: int, landing: int) -> int:
        new_end = follow_leap(tx, self.timeline, polled_end, landing, self._engines.devices)
        if new_end is None:
            return polled_end
        self._reload(tx, new_end)
        return new_end

    def _reload(self, tx: Tx, polled_end: int) -> None:
        self._load(tx, polled_end)
        self._last_entry = catalog.progress(tx).last_entry

    def _bequest(self) -> _Inheritance | None:
        return None if self._last_entry is None else _Inheritance(self._engines.devices, self._last_entry)

    def _take_inherited(self, tx: Tx) -> dict[str, PolledDevice]:
        """The devices that are still polled, and that no entry has concerned since."""
        inheritance = self._inheritance
        self._inheritance = None
        if inheritance is None:
            return {}
        new = entries.read(tx, kinds=JUDGING_KINDS, after=inheritance.last_entry)
        kept = inheritance.devices.keys() & self._roster.devices
        return {name: replace(inheritance.devices[name], channels=[]) for name in kept - devices_concerned(new, kept)}

    def _take_adopted(self, tx: Tx, rows: Mapping[str, DeviceRow]) -> dict[str, DeviceHistory]:
        adopted = self._adopted
        self._adopted = None
        if adopted is None or adopted.head != seals.head(tx):
            return {}
        histories = {name: copy(history) for name, history in adopted.histories.items()}
        for name, history in histories.items():
            history.row = rows[name]  # it is not sealed, and may have changed
        return histories

    def _load(self, tx: Tx, first_minute: int) -> None:
        catalog.add_channels(tx, self._roster.channels)
        self.timeline = load_timeline(tx)
        inherited = self._take_inherited(tx)
        rows = catalog.read_devices(tx)
        known = self._take_adopted(tx, rows) | {name: device.history for name, device in inherited.items()}
        histories = known | load_histories(tx, leave_out=known.keys())
        self._channel_keys = [rows[name.device].channel_keys[name] for name in self._roster.channels]
        self._codes = dict(zip(self._channel_keys, map(seals.channel_code, self._roster.channels), strict=True))
        self._known_groups = samples.read_groups(tx)
        self._groups = {}
        new = [histories[name] for name in self._roster.devices if histories[name].row.polled is None]
        for history in new:
            judged_end = history.end
            history.row.polled = (first_minute, first_minute)
            if judged_end:  # it has imported minutes
                advance(tx, history, judged_end)
        catalog.save_polled_spans(tx, (history.row for history in new))
        spans = {name: histories[name].row.polled for name in self._roster.devices}
        seals.seal_roster(tx, {name: span[0] for name, span in spans.items() if span})
        self._engines.start(tx, histories, inherited)

    def _groups_of(self, tx: Tx, first: int, count: int) -> list[int]:
        if (first, count) not in self._groups:
            self._groups[first, count] = samples.groups_for(
                tx, self._channel_keys[first : first + count], self._known_groups
            )
        return self._groups[first, count]

    def _rows(self, closed: ClosedMinutes) -> MinuteRows:
        channel, offset = np.divmod(np.arange(len(closed.values.quality)), closed.end - closed.start)
        polled = np.full(len(channel), self.timeline.source)
        unheld = np.ones(len(channel), np.int64)
        rows = MinuteRows(np.array(self._channel_keys)[channel], closed.start + offset, polled, unheld, closed.values)
        return rows[closed.values.quality != Quality.NO_DATA]

    def _enter_late(self, tx: Tx, late: list[ClosedMinutes], polled_end: int) -> None:
        rows = MinuteRows.joined([self._rows(closed) for closed in late])
        rows = rows[rows.minute < polled_end]
        for name, device in self._engines.devices.items():
            parts = [rows[rows.channel_key == self._channel_keys[index]] for index in device.channels]
            if enter_late_minutes(tx, name, parts, self._codes, polled_end):
                self._engines.resume(tx, load_history(tx, name))

    def _close(self, tx: Tx, closed: ClosedMinutes, site_end: int) -> None:
        """Store and judge the minutes that come after the site's last closed one."""
        start = max(closed.start, site_end)
        rows = self._rows(closed)
        rows = rows[rows.minute >= start]
        minutes.write(tx, rows)
        table = seals.coded(minutes.as_table(rows), self._codes)
        seals.append(tx, [seals.of_minutes(table, self.timeline.source, None, start, closed.end)])
        self._engines.judge(tx, closed, site_end)
        catalog.save_polled_spans(tx, (device.history.row for device in self._engines.devices.values()))
