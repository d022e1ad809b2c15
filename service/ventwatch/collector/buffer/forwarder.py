"""Sends a buffer's batches to the server. It notes its progress in the same commit, so each arrives once."""

from collections.abc import Callable, Iterator, Sequence

from ventwatch.collector.buffer.packing import RunDescription, unpack_batch
from ventwatch.engine.minutes import ChannelMinutes
from ventwatch.history.devices import JUDGING_KINDS, load_histories
from ventwatch.history.timeline import Piece, Timeline, load_timeline
from ventwatch.record.batch import Batch, ClockChange, ClosedMinutes, add_batch
from ventwatch.record.keeper import Keeper
from ventwatch.record.plant_sync import adopt_within
from ventwatch.record.replay import lead_in
from ventwatch.store import buffer, catalog, copying, credentials, entries, minutes
from ventwatch.store.database import Database, Tx
from ventwatch.store.lock import CollectorLock
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_minute, utc_text

_BATCHES_PER_COMMIT = 1000
_POLLED_VALUES_PER_COMMIT = 2_000_000
_MINUTES_SENT_AGAIN = 60


class Forwarder:
    def __init__(self, local: Database, server: Database, site_id: str, report: Callable[[str], None]) -> None:
        self._local, self._server, self._site_id, self._report = local, server, site_id, report
        self._lock = CollectorLock(server, site_id)
        self._connected = False
        self._keeper: tuple[str, Keeper, int] | None = None
        self._count = 0
        self.logins: Sequence[credentials.Credential] = ()
        """As last seen, to fill a buffer that is replaced while the server is down."""

    def connect(self) -> None:
        """Raises StoreError, or SecondCollectorError."""
        self._lock.hold()
        if not self._connected:
            self._server.migrate()
            self._server.add_site(self._site_id)
            self._connected = True

    def disconnect(self) -> None:
        self._lock.release()
        self._connected, self._keeper = False, None

    def take_count(self) -> int:
        """How many batches have left the buffer since this was last asked."""
        count, self._count = self._count, 0
        return count

    def forward(self, run: buffer.Run, finished: bool) -> bool:
        """One commit's worth. Says whether the run has more; a `finished` run that has none leaves the buffer."""
        if self._keeper is None or self._keeper[0] != run.id:
            self._keeper = self._begin(run)
        _, keeper, limit = self._keeper
        with self._local.reading(self._site_id) as tx:
            waiting = buffer.read_batches(tx, run, 0, limit)
            is_all = len(waiting) < limit and buffer.runs(tx)[-1:] == [run]
            buffered_end = catalog.progress(tx).polled_end if is_all else None
        batches, more = {}, len(waiting) == limit
        for sequence, content in waiting:
            batch = self._unpack(run, sequence, content)
            batches[sequence] = batch or Batch()
            if batch is None:  # the commit ends here, so that the next one sends the damaged batch's minutes again
                waiting, more, buffered_end = waiting[: len(batches)], True, None
                break
        # Every minute before this one has been sent already.
        if sent_end := next((batch.closed[0].start for batch in batches.values() if batch.closed), buffered_end):
            is_clock_current = is_all and not any(batch.clock_change for batch in batches.values())
            self._send_again(keeper, run, sent_end, is_clock_current)
        if waiting:
            with keeper.writing() as tx:
                done = buffer.forwarded_through(tx, run) or 0
                merged = [Batch()]
                for sequence, batch in batches.items():
                    if sequence > done:
                        add_batch(merged, batch)
                for batch in merged:
                    keeper.apply(tx, batch)
                buffer.set_forwarded(tx, run, max(done, waiting[-1][0]))
        if waiting or finished:
            with self._local.writing(self._site_id) as tx:
                if run in buffer.runs(tx):  # unless the buffer has just been replaced
                    buffer.delete_batches(tx, run, waiting[-1][0] if waiting else 0)
                    if finished and not more:
                        buffer.delete_run(tx, run)
            self._count += len(waiting)
        return more

    def copy_logins(self) -> None:
        """So that people can still sign in while the server is down."""
        with self._server.reading(self._site_id) as server, self._local.reading(self._site_id) as local:
            wanted, held = credentials.read(server), credentials.read(local)
        self.logins = wanted
        if set(wanted) != set(held):
            with self._local.writing(self._site_id) as tx:
                credentials.remove(tx, held)
                credentials.add(tx, wanted)

    def history_changed_since(self, number: int) -> bool:
        with self._server.reading(self._site_id) as tx:
            return bool(entries.read(tx, kinds=JUDGING_KINDS, after=number, limit=1))

    def recent_past(self, run: buffer.Run | None) -> tuple[int, int, list[copying.Chunk]]:
        """The server's last entry, the run's last batch that it has, and what a collector needs of its record."""
        with self._server.reading(self._site_id) as tx:
            progress, first_minutes = catalog.progress(tx), {}
            ends = [progress.polled_end or 0]
            for history in load_histories(tx).values():
                if not history.retired:
                    # From early enough for any averaging, and for any reading that is held.
                    end = history.polled[1] if history.polled else history.end
                    ends.append(history.end)
                    start = lead_in(tx, history, history.terms, end).start - 360
                    holds = [entry.body["holds"].get("operating", 0) for entry in history.imports.values()]
                    for name, key in history.row.channel_keys.items():
                        first_minutes[key] = start - (max(holds, default=0) if name.role == "operating" else 0)
            unfinished = progress.polled_end * MICROS_PER_MINUTE if progress.polled_end else 2**62
            through = buffer.forwarded_through(tx, run) if run else None
            # Minutes that were set aside can reach far beyond the end.
            chunks = copying.export_recent(tx, first_minutes, unfinished, max(ends) + MINUTES_PER_DAY)
            return progress.last_entry, through or 0, list(chunks)

    def _send_again(self, keeper: Keeper, run: buffer.Run, end: int, is_clock_current: bool) -> None:
        """The minutes that a server has lost, as by being restored, so far as the buffer still has them.

        `is_clock_current` says that no waiting batch changes the clock, so the server will learn of no change.
        """
        with self._server.reading(self._site_id) as tx:
            start = catalog.progress(tx).polled_end or 0
            if start == end:
                return
            known = load_timeline(tx)
        with self._local.reading(self._site_id) as local:
            own = load_timeline(local)
            step_back = _missed_step_back(own, known, end) if is_clock_current and start > end else None
            spans = [
                span
                for first, stop, source in own.pieces(start if step_back is None else step_back, end)
                if source == known.source or (source < known.source and is_clock_current)
                for span in _spans_with_polls(local, first, stop, source, own.undated_since)
            ]
            if not spans:
                return
            rows = catalog.read_devices(local)
            names = RunDescription.unpack(run.description).roster.channels
            keys = [rows[name.device].channel_keys[name] for name in names]
            for first, stop, source in spans:
                batch = Batch(closed=[_polled_minutes(local, keys, first, stop, source)])
                if own.undated_since is not None and first >= own.undated_since:
                    batch.clock_change = ClockChange(first, is_dated=False)
                elif step_back is not None and first == spans[0][0]:
                    batch.clock_change = ClockChange(step_back, is_dated=True)
                with keeper.writing() as tx:
                    keeper.apply(tx, batch)
        first = spans[0][0]
        self._report(
            f"The database server lacked the minutes from {utc_text(time_of_minute(first))}, so they were sent again. "
            "If it was restored, check what people had entered, and any downtime before then"
        )

    def _begin(self, run: buffer.Run) -> tuple[str, Keeper, int]:
        described = RunDescription.unpack(run.description)
        with self._server.writing(self._site_id) as tx:
            if buffer.forwarded_through(tx, run) is None:
                adopt_within(tx, described.plant, described.author, on_clash=self._report)
                buffer.set_forwarded(tx, run, 0)
        limit = max(10, min(_BATCHES_PER_COMMIT, _POLLED_VALUES_PER_COMMIT // len(described.roster.channels)))
        return run.id, Keeper(self._server, self._site_id, described.roster), limit

    def _unpack(self, run: buffer.Run, sequence: int, content: bytes) -> Batch | None:
        try:
            return unpack_batch(content)
        except ValueError:
            aside = self._local.path.with_name(f"{self._local.path.name}.damaged-{run.id}-{sequence}")
            aside.write_bytes(content if isinstance(content, bytes) else repr(content).encode())
            self._report(f"A buffered batch was damaged and has been set aside as {aside}")
            return None


def _missed_step_back(own: Timeline, known: Timeline, end: int) -> int | None:
    """Where the clock went back to, if the buffer's record has such a step and the server's does not."""
    known_starts = {found.start for found in known.set_asides.values()}
    missed = [found.start for found in own.doubts if found.clock == "later" and found.start not in known_starts]
    return min((start for start in missed if start <= end), default=None)


def _spans_with_polls(tx: Tx, start: int, end: int, source: int, undated_since: int | None) -> Iterator[Piece]:
    """None has both dated and provisional minutes."""
    first = minutes.first_polled(tx, start, end, source)
    while first is not None:
        stop = min(first + _MINUTES_SENT_AGAIN, end)
        if undated_since is not None and first < undated_since:
            stop = min(stop, undated_since)
        yield first, stop, source
        first = minutes.first_polled(tx, stop, end, source)


def _polled_minutes(tx: Tx, channel_keys: Sequence[int], start: int, end: int, source: int) -> ClosedMinutes:
    values = ChannelMinutes.empty(len(channel_keys) * (end - start))
    for index, key in enumerate(channel_keys):
        rows = minutes.read(tx, key, start, end)
        rows = rows[rows.source == source]
        values.put(index * (end - start) + rows.minute - start, rows.values)
    return ClosedMinutes(start, end, values)
