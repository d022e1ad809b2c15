"""Recorder files into the record."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import PurePath

import numpy as np

from ventwatch.engine.holding import Readings, covered_span, sampled_window, windows
from ventwatch.engine.minutes import distinct
from ventwatch.engine.samples import Samples
from ventwatch.errors import InputError, VentwatchError
from ventwatch.files.merging import Conflicts, readings_by_device
from ventwatch.files.reading import RecorderFile, Warn
from ventwatch.history.backdating import after_voided_imports
from ventwatch.history.devices import DeviceHistory, load_history
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import ImportBody, ImportedFile
from ventwatch.plant.site import Plant
from ventwatch.plant.units import is_switch
from ventwatch.record.changes.amending import Amendment, amend, preview
from ventwatch.record.kept_samples import kept_spans
from ventwatch.record.seals.sealing import WaitingSeals, sealed_blocks
from ventwatch.record.trends import trend_cache
from ventwatch.store import catalog, minutes, samples, seals, staging
from ventwatch.store.catalog import ChannelName
from ventwatch.store.database import Database, StoreError
from ventwatch.store.entries import Author, Entry
from ventwatch.store.minutes import MinuteRows
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_minute, utc_text

_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE
_CLOCK_SLACK_MINUTES = 15
# Each write is this small, and is followed by a pause, so that the collector's own never wait long.
_SAMPLES_PER_WRITE = 30_000
_PAUSE_SECONDS = 0.03


@dataclass
class _DeviceImport:
    history: DeviceHistory
    files: list[RecorderFile]
    readings: dict[str, list[Readings]]
    start: int
    end: int
    source: int = 0
    seals: WaitingSeals = field(default_factory=WaitingSeals)

    def details(self) -> ImportBody:
        files = [ImportedFile(name=PurePath(file.name).name, sha256=file.sha256, rows=file.rows) for file in self.files]
        converted = {role for file in self.files for device, role in file.converted if device == self.history.id}
        return ImportBody(
            source=self.source,
            start=self.start,
            end=self.end,
            files=files,
            holds={role: max(part.hold_minutes for part in parts) for role, parts in self.readings.items()},
            converted=sorted(converted),
        )


class Importer:
    def __init__(
        self,
        db: Database,
        plant: Plant,
        author: Author,
        warn: Warn,
        progress: Callable[[str], None],
        pause_seconds: float = _PAUSE_SECONDS,
    ) -> None:
        self._pause_seconds = pause_seconds
        self._db = db
        self._plant = plant
        self._author = author
        self._warn = warn
        self._progress = progress

    def run(self, files: Sequence[RecorderFile]) -> Amendment:
        """All or nothing. A file that a device already has is passed over. The plant must have been adopted."""
        site = self._plant.site.id
        imports = self._plans(files)
        if not imports:
            return Amendment([], {})

        def finish(tx: Tx) -> None:
            for one in imports:
                if not staging.finish(tx, one.source):
                    raise VentwatchError("the import took so long that it was given up; run it again")
                one.seals.append_to_chain(tx)

        try:
            for one in imports:
                self._stage(one, with_samples=True)
            self._progress("recomputing excursions")
            amendment = amend(self._db, site, lambda tx: self._draft(tx, imports), finish)
        except BaseException:
            self._discard(imports)
            raise
        for one in imports:
            try:
                self._store_breach_samples(one)
            except StoreError as error:
                self._warn(f"{one.history.id}: imported, but without all the raw samples of its breaches: {error}")
        with contextlib.suppress(StoreError):  # only a cache, which the service would fill in time
            for one in imports:
                while trend_cache.refresh_some(self._db, site, one.history.id):
                    self._progress(f"preparing the trends of {one.history.id}")
        return amendment

    @contextlib.contextmanager
    def trial(self, files: Sequence[RecorderFile]) -> Iterator[Amendment]:
        """What `run` would do. The minutes are staged for as long as it lasts, and count only with its entries."""
        imports = self._plans(files)
        try:
            for one in imports:
                self._stage(one, with_samples=False)
            yield preview(self._db, self._plant.site.id, lambda tx: self._draft(tx, imports))
        finally:
            self._discard(imports)

    def _plans(self, files: Sequence[RecorderFile]) -> list[_DeviceImport]:
        with self._db.reading(self._plant.site.id) as tx:
            names = readings_by_device(self._plant, files, self._warn)
            return list(filter(None, (self._plan(load_history(tx, name), files) for name in sorted(names))))

    def _draft(self, tx: Tx, imports: Sequence[_DeviceImport]) -> list[Entry]:
        drafts: list[Entry] = []
        for one in imports:
            history = load_history(tx, one.history.id)
            if self._new_files(history, one.files) != one.files:
                raise InputError("the same file has just been imported by someone else")
            drafts += after_voided_imports(history, self._author)
            drafts.append(new_entry(one.details(), history.id, self._author))
        return drafts

    def _discard(self, imports: Sequence[_DeviceImport]) -> None:
        with contextlib.suppress(StoreError):
            for one in imports:
                self._discard_source(one.source)

    def _discard_source(self, source: int) -> None:
        with self._db.reading(self._plant.site.id) as tx:
            parts = staging.parts_of(tx, source)
        for part in parts:
            with self._writing() as tx:
                staging.discard(tx, source, [part])

    @staticmethod
    def _new_files(history: DeviceHistory, files: Sequence[RecorderFile]) -> list[RecorderFile]:
        def roles(file: RecorderFile) -> set[str]:
            return {role for device, role in file.readings if device == history.id}

        had: dict[str, set[str]] = {}
        for entry in history.imports.values():
            for known in entry.details.files:
                had.setdefault(known.sha256, set()).update(entry.details.holds)
        # The sheets of one workbook share its hash.
        return list(
            {
                (file.sha256, file.name.partition(", sheet '")[2]): file
                for file in files
                if roles(file) - had.get(file.sha256, set())
            }.values()
        )

    def _plan(self, history: DeviceHistory, files: Sequence[RecorderFile]) -> _DeviceImport | None:
        device = self._plant.devices[history.id]
        new = self._new_files(history, files)
        if not new:
            return None
        readings = {
            role: [file.readings[history.id, role] for file in new if (history.id, role) in file.readings]
            for role in device.channels
        }
        readings = {role: parts for role, parts in readings.items() if parts}
        start, end = covered_span(device, readings)
        now = self._author.micros // MICROS_PER_MINUTE
        last = max(new, key=lambda file: file.last_micros)
        if last.last_micros // MICROS_PER_MINUTE > now + _CLOCK_SLACK_MINUTES:
            when = utc_text(time_of_minute(last.last_micros // MICROS_PER_MINUTE))
            today = utc_text(time_of_minute(now))
            raise InputError(
                f"{last.name}: its last reading, at {when}, is in the future, since this computer's clock says "
                f"{today}; check that clock, the recorder's, and --clock and --date-order"
            )
        # A polled device's present belongs to its collector.
        return _DeviceImport(history, new, readings, start, max(start, min(end, now)) if device.is_polled else end)

    def _stage(self, one: _DeviceImport, with_samples: bool) -> None:
        now = self._author.micros
        units = self._plant.devices[one.history.id].units
        names = self._channel_names(one)
        keys = {role: one.history.row.channel_keys[name] for role, name in names.items()}
        with self._db.reading(self._plant.site.id) as tx:
            unfinished = staging.unfinished(tx)
        for source, began in unfinished.items():
            if now - began > _DAY:  # its process was killed
                self._discard_source(source)
        with self._writing() as tx:
            one.source = staging.begin(tx, now)

        stop = covered_span(self._plant.devices[one.history.id], one.readings)[1]
        # A switch's last state is carried into the next minute, which a later file may cover.
        stored_end = stop + 1 if one.end == stop else one.end
        codes = {keys[role]: seals.channel_code(name) for role, name in names.items()}
        conflicts = Conflicts(one.history.id)
        for start, end in windows(chain.from_iterable(one.readings.values()), one.start, stop + 1):
            parts = []
            for role, readings in one.readings.items():
                sampled = sampled_window(readings, start, end, holds_last_sample=is_switch(role, units[role]))
                conflicts.add(role, sampled.conflicts)
                at = np.flatnonzero(sampled.hold[: max(stored_end - start, 0)])
                constants = np.full(len(at), keys[role]), np.full(len(at), one.source)
                parts.append(MinuteRows(constants[0], at + start, constants[1], sampled.hold[at], sampled.minutes[at]))
                recent = max(start, self._oldest_sample // MICROS_PER_MINUTE)
                if with_samples and recent < end:
                    found = Samples.joined([part.between(recent, end) for part in readings])
                    self._write_samples(one.source, keys[role], found[found.micros >= self._oldest_sample])
            for block, contents in sealed_blocks(parts, codes, one.history.id, start, min(end, stored_end)):
                done = (contents.subject.first - one.start) / (stored_end - one.start)
                self._progress(f"storing {one.history.id}: {done:.0%}")
                one.seals.add(contents)
                with self._writing() as tx:
                    minutes.write(tx, block)
        conflicts.tell(self._warn)

    def _channel_names(self, one: _DeviceImport) -> dict[str, ChannelName]:
        units = self._plant.devices[one.history.id].units
        return {role: ChannelName(one.history.id, role, units[role]) for role in one.readings}

    def _store_breach_samples(self, one: _DeviceImport) -> None:
        """Those that are too old to have been staged. Its breaches are known only once it has been entered."""
        stop = min(one.end, self._oldest_sample // MICROS_PER_MINUTE + 1)
        if stop <= one.start:
            return
        self._progress(f"keeping the raw samples of the breaches of {one.history.id}")
        with self._db.reading(self._plant.site.id) as tx:
            kept = kept_spans(tx, load_history(tx, one.history.id), one.start, stop)
        edges = np.array(kept, np.int64).ravel() * MICROS_PER_MINUTE
        for start, end in windows(chain.from_iterable(one.readings.values()), one.start, stop):
            if not any(first < end and last > start for first, last in kept):
                continue
            for role, name in self._channel_names(one).items():
                found = Samples.joined([part.between(start, end) for part in one.readings[role]])
                # A time inside a span has passed an odd number of edges.
                is_kept = edges.searchsorted(found.micros, side="right") % 2 == 1
                found = found[is_kept & (found.micros < self._oldest_sample)]
                self._write_samples(one.source, one.history.row.channel_keys[name], found)

    @property
    def _oldest_sample(self) -> int:
        """Older ones would be purged within the hour, unless they are of a breach."""
        return self._author.micros - self._plant.site.keep_samples_days * _DAY

    def _write_samples(self, source: int, channel_key: int, found: Samples) -> None:
        found = distinct(np.zeros(len(found.micros), np.int64), found)[1]
        for at in range(0, len(found.micros), _SAMPLES_PER_WRITE):
            part = found[np.arange(at, min(at + _SAMPLES_PER_WRITE, len(found.micros)))]
            with self._writing() as tx:
                [group] = samples.groups_for(tx, [channel_key], samples.read_groups(tx))
                serial = catalog.progress(tx).last_serial
                samples.write_imported(tx, group, source, serial + 1, part)
                catalog.set_progress(tx, last_serial=serial + len(part.micros))

    @contextlib.contextmanager
    def _writing(self) -> Iterator[Tx]:
        with self._db.writing(self._plant.site.id) as tx:
            yield tx
        time.sleep(self._pause_seconds)
