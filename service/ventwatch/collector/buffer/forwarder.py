"""Sends a buffer's batches to the server. It notes its progress in the same commit, so each arrives once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import get_args

from ventwatch.collector.buffer.packing import RunDescription, unpack_batch
from ventwatch.collector.buffer.resending import lost_batches
from ventwatch.engine.windows import method_of
from ventwatch.history.devices import DeviceHistory, load_histories
from ventwatch.history.entries import JUDGING_KINDS
from ventwatch.history.kinds import IncidentBody, NoticeBody
from ventwatch.history.timeline import load_timeline
from ventwatch.plant.units import is_switch
from ventwatch.record.changes.plant_sync import adopt_within
from ventwatch.record.changes.rehearsal import Rehearsal
from ventwatch.record.live.batch import Batch, Roster, add_batch
from ventwatch.record.live.batch_writer import BatchWriter
from ventwatch.record.replay import lead_in
from ventwatch.rules.checks import Averaging, Window
from ventwatch.store import buffer, catalog, copying, credentials, entries
from ventwatch.store.database import Database
from ventwatch.store.lock import CollectorLock
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_minute, utc_text

_MOST_BATCHES_PER_COMMIT = 1000
_FEWEST_BATCHES_PER_COMMIT = 10
_POLLED_VALUES_PER_COMMIT = 2_000_000
_NEVER = 2**62


@dataclass(frozen=True)
class _RunInHand:
    """The run whose batches are being sent."""

    run: buffer.Run
    roster: Roster
    batch_writer: BatchWriter

    @property
    def batches_per_commit(self) -> int:
        fitting = _POLLED_VALUES_PER_COMMIT // max(1, len(self.roster.channels))
        return max(_FEWEST_BATCHES_PER_COMMIT, min(_MOST_BATCHES_PER_COMMIT, fitting))


@dataclass
class _Shipment:
    """The batches for one commit, by their sequence numbers."""

    batches: dict[int, Batch] = field(default_factory=dict)
    has_more: bool = False
    """Its run has others waiting."""
    is_everything: bool = False
    """The buffer has no others, of any run."""
    buffered_end: int | None = None

    @property
    def sent_end(self) -> int | None:
        """Every polled minute before this one has been sent already. None if that cannot be told."""
        for batch in self.batches.values():
            if batch.closed:
                return batch.closed[0].start
        return self.buffered_end if self.is_everything else None

    @property
    def changes_clock(self) -> bool:
        return any(batch.clock_change for batch in self.batches.values())


class Forwarder:
    def __init__(self, local: Database, server: Database, site_id: str, report: Callable[[str], None]) -> None:
        self.logins: Sequence[credentials.Credential] = ()
        """As last seen, to fill a buffer that is replaced while the server is down."""
        self._local = local
        self._server = server
        self._site_id = site_id
        self._report = report
        self._lock = CollectorLock(server, site_id)
        self._connected = False
        self._in_hand: _RunInHand | None = None
        self._sent_count = 0

    def connect(self) -> None:
        """Raises StoreError, or SecondCollectorError. A database that lacks the record is left fit for a restore."""
        self._lock.hold()
        if not self._connected:
            self._server.check_record(self._site_id)
            self._server.migrate()
            self._server.add_site(self._site_id)
            self._connected = True

    def disconnect(self) -> None:
        self._lock.release()
        self.start_over()

    def start_over(self) -> None:
        """Nothing that is known of the server holds any longer."""
        self._connected = False
        self._in_hand = None

    def take_count(self) -> int:
        """How many batches have left the buffer since this was last asked."""
        count = self._sent_count
        self._sent_count = 0
        return count

    def forward(self, run: buffer.Run, finished: bool, may_take_long: bool = True) -> bool:
        """One commit's worth. Says whether the run has more; a `finished` run that has none leaves the buffer.

        Unless it `may_take_long`, a run whose plant file has much of the record judged again raises UnrehearsedError.
        """
        if self._in_hand is None or self._in_hand.run.id != run.id:
            rehearsal = Rehearsal(self._server, self._site_id)
            take_up = partial(self._take_up, run, rehearsal)
            self._in_hand = rehearsal.until_done(take_up) if may_take_long else take_up()
        in_hand = self._in_hand
        shipment = self._next_shipment(in_hand)
        self._send_lost_minutes(in_hand, shipment)
        if shipment.batches:
            self._send(in_hand, shipment)
        if shipment.batches or finished:
            self._remove_sent(run, shipment, finished)
        return shipment.has_more

    def copy_logins(self) -> None:
        """So that people can still sign in while the server is down."""
        with self._server.reading(self._site_id) as server, self._local.reading(self._site_id) as local:
            wanted = credentials.read(server)
            held = credentials.read(local)
        self.logins = wanted
        if set(wanted) != set(held):
            with self._local.writing(self._site_id) as tx:
                credentials.remove(tx, held)
                credentials.add(tx, wanted)

    def history_changed_since(self, number: int) -> bool:
        """In a way that calls for a whole new copy. An incident may mean that the server was restored."""
        kinds = [*JUDGING_KINDS, NoticeBody.KIND, IncidentBody.KIND]
        with self._server.reading(self._site_id) as tx:
            return bool(entries.read(tx, kinds=kinds, after=number, limit=1))

    def copy_later_entries(self, last_copied: int) -> int | None:
        """So that their loss would be noticed. Gives the last one, or None if the whole copy must be replaced."""
        with self._server.reading(self._site_id) as tx:
            last_entry = catalog.progress(tx).last_entry
            if last_entry == last_copied:
                return last_entry
            rows = entries.read_rows(tx, after=last_copied)
        if not rows or self.history_changed_since(last_copied):
            return None
        with self._local.writing(self._site_id) as tx:
            if catalog.progress(tx).last_entry != last_copied:  # the buffer has given those numbers to its own
                return None
            entries.copy_rows(tx, rows)
        return last_entry

    def recent_past(self, run: buffer.Run | None) -> tuple[int, int, list[copying.Chunk]]:
        """The server's last entry, the run's last batch that it has, and what a collector needs of its record."""
        with self._server.reading(self._site_id) as tx:
            progress = catalog.progress(tx)
            histories = [history for history in load_histories(tx).values() if not history.retired]
            first_minutes: dict[int, int] = {}
            for history in histories:
                first_minutes |= _first_minutes_needed(tx, history)
            unfinished = progress.polled_end * MICROS_PER_MINUTE if progress.polled_end else _NEVER
            # Minutes that were set aside can reach far beyond the end.
            end = max([progress.polled_end or 0, *(history.end for history in histories)]) + MINUTES_PER_DAY
            chunks = list(copying.export_recent(tx, first_minutes, unfinished, end))
            last_batch = buffer.forwarded_through(tx, run) if run else None
            return progress.last_entry, last_batch or 0, chunks

    def _take_up(self, run: buffer.Run, rehearsal: Rehearsal) -> _RunInHand:
        """The server enters a run's plant file when it first hears of the run."""
        described = RunDescription.unpack(run.description)
        clashes: list[str] = []
        with self._server.writing(self._site_id) as tx:
            if buffer.forwarded_through(tx, run) is None:
                adopt_within(tx, described.plant, described.author, on_clash=clashes.append, rehearsal=rehearsal)
                buffer.set_forwarded(tx, run, 0)
        for clash in clashes:
            self._report(clash)
        return _RunInHand(run, described.roster, BatchWriter(self._server, self._site_id, described.roster))

    def _next_shipment(self, in_hand: _RunInHand) -> _Shipment:
        shipment = _Shipment()
        with self._local.reading(self._site_id) as tx:
            waiting = buffer.read_batches(tx, in_hand.run, 0, in_hand.batches_per_commit)
            shipment.has_more = len(waiting) == in_hand.batches_per_commit
            shipment.is_everything = not shipment.has_more and buffer.runs(tx)[-1:] == [in_hand.run]
            shipment.buffered_end = catalog.progress(tx).polled_end
        for sequence, content in waiting:
            try:
                shipment.batches[sequence] = unpack_batch(content)
            except ValueError:
                self._set_aside(in_hand.run, sequence, content)
                # The commit ends here, so that the next one finds the damaged batch's minutes lost and sends them.
                shipment.batches[sequence] = Batch()
                shipment.has_more = True
                shipment.is_everything = False
                break
        return shipment

    def _set_aside(self, run: buffer.Run, sequence: int, content: bytes) -> None:
        aside = self._local.path.with_name(f"{self._local.path.name}.damaged-{run.id}-{sequence}")
        aside.write_bytes(content if isinstance(content, bytes) else repr(content).encode())
        self._report(f"A buffered batch was damaged and has been set aside as {aside}")

    def _send_lost_minutes(self, in_hand: _RunInHand, shipment: _Shipment) -> None:
        sent_end = shipment.sent_end
        if not sent_end:
            return
        with self._server.reading(self._site_id) as tx:
            server_end = catalog.progress(tx).polled_end or 0
            if server_end == sent_end:
                return
            server_timeline = load_timeline(tx)
        is_clock_current = shipment.is_everything and not shipment.changes_clock
        first_lost = None
        with self._local.reading(self._site_id) as local:
            for batch in lost_batches(local, in_hand.roster, server_timeline, server_end, sent_end, is_clock_current):
                first_lost = first_lost or batch.closed[0].start
                with in_hand.batch_writer.writing() as tx:
                    in_hand.batch_writer.apply(tx, batch)
        if first_lost:
            self._report(
                f"The database server lacked the minutes from {utc_text(time_of_minute(first_lost))}, so they were "
                "sent again. If it was restored, check what people had entered, and any downtime before then"
            )

    def _send(self, in_hand: _RunInHand, shipment: _Shipment) -> None:
        with in_hand.batch_writer.writing() as tx:
            last_received = buffer.forwarded_through(tx, in_hand.run) or 0
            merged = [Batch()]
            for sequence, batch in shipment.batches.items():
                if sequence > last_received:  # a crash can come between the server's commit and the buffer's
                    add_batch(merged, batch)
            for batch in merged:
                in_hand.batch_writer.apply(tx, batch)
            buffer.set_forwarded(tx, in_hand.run, max(last_received, *shipment.batches))

    def _remove_sent(self, run: buffer.Run, shipment: _Shipment, finished: bool) -> None:
        with self._local.writing(self._site_id) as tx:
            if run in buffer.runs(tx):  # unless the buffer has just been replaced
                buffer.delete_batches(tx, run, max(shipment.batches, default=0))
                if finished and not shipment.has_more:
                    buffer.delete_run(tx, run)
        self._sent_count += len(shipment.batches)


def _first_minutes_needed(tx: Tx, history: DeviceHistory) -> dict[int, int]:
    """By channel key. Early enough for a change of averaging, and for a switch that an import still holds."""
    end = history.polled[1] if history.polled else history.end
    terms = history.terms_at(end)
    longest_reach = max(method_of(Window(averaging), terms.zone).reach for averaging in get_args(Averaging))
    start = lead_in(tx, history, terms, end).start - longest_reach
    if history.terms is not terms:  # those that take over when a period in progress has ended
        start = min(start, lead_in(tx, history, history.terms, end).start)
    return {
        key: start - history.longest_hold(name.role) if is_switch(name.role, name.unit) else start
        for name, key in history.row.channel_keys.items()
    }
