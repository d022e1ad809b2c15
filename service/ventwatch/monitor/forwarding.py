"""Sends a buffer's batches to the server. It notes its progress in the same commit, so each arrives once."""

from collections.abc import Callable, Sequence

from ventwatch.engine.minutes import ChannelMinutes
from ventwatch.record.adoption import adopt_within
from ventwatch.record.batch import Batch, ClosedMinutes
from ventwatch.record.history import JUDGING_KINDS, load_histories
from ventwatch.record.keeper import Keeper
from ventwatch.record.packing import RunDescription, unpack_batch
from ventwatch.record.replay import lead_in
from ventwatch.store import buffer, catalog, copying, credentials, entries, minutes
from ventwatch.store.database import Database, Tx
from ventwatch.store.lock import CollectorLock
from ventwatch.store.samples import POLLED
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute, utc_text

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
            self._send_again(keeper, run, sent_end)
        if waiting:
            with keeper.writing() as tx:
                done, merged = buffer.forwarded_through(tx, run) or 0, Batch()
                for sequence, batch in batches.items():
                    if sequence > done:
                        merged.extend(batch)
                keeper.apply(tx, merged)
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
            for history in load_histories(tx).values():
                if not history.retired:
                    # From early enough for any averaging, and for any reading that is held.
                    start = lead_in(tx, history, history.terms, history.end).start - 360
                    holds = [entry.body["holds"].get("operating", 0) for entry in history.imports.values()]
                    for name, key in history.row.channel_keys.items():
                        first_minutes[key] = start - (max(holds, default=0) if name.role == "operating" else 0)
            unfinished = progress.polled_end * MICROS_PER_MINUTE if progress.polled_end else 2**62
            through = buffer.forwarded_through(tx, run) if run else None
            return progress.last_entry, through or 0, list(copying.export_recent(tx, first_minutes, unfinished))

    def _send_again(self, keeper: Keeper, run: buffer.Run, end: int) -> None:
        """The minutes that a server has lost, as by being restored, so far as the buffer still has them."""
        with self._server.reading(self._site_id) as tx:
            start = catalog.progress(tx).polled_end or 0
        if start >= end:
            return
        with self._local.reading(self._site_id) as local:
            if (first := minutes.first_polled(local, start, end)) is None:
                return
            rows = catalog.read_devices(local)
            names = RunDescription.unpack(run.description).roster.channels
            keys = [rows[name.device].channel_keys[name] for name in names]
            for at in range(first, end, _MINUTES_SENT_AGAIN):
                with keeper.writing() as tx:
                    keeper.apply(
                        tx, Batch(closed=[_polled_minutes(local, keys, at, min(at + _MINUTES_SENT_AGAIN, end))])
                    )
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


def _polled_minutes(tx: Tx, channel_keys: Sequence[int], start: int, end: int) -> ClosedMinutes:
    values = ChannelMinutes.empty(len(channel_keys) * (end - start))
    for index, key in enumerate(channel_keys):
        rows = minutes.read(tx, key, start, end)
        rows = rows[rows.source == POLLED]
        values.put(index * (end - start) + rows.minute - start, rows.values)
    return ClosedMinutes(start, end, values)
