"""With a server database, polls reach a SQLite buffer on local disk first.

The buffer is a small record of its own: the history, the last hours of minutes, and the alarms. So averaging and
alarming go on without the server, across restarts too. It also queues each batch, for the forwarder to send on.
"""

import logging
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from contextlib import closing
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from ventwatch.alarms.conditions.storage import other_record_message
from ventwatch.alarms.machine import Alarm
from ventwatch.collector.buffer.forwarder import Forwarder
from ventwatch.collector.buffer.losses import LOST_ENTRIES, find_loss, last_loss
from ventwatch.collector.buffer.packing import RunDescription, pack_batch, unpack_batch
from ventwatch.collector.threads import start_in_background
from ventwatch.collector.writing.file_rescue import FileRescue
from ventwatch.collector.writing.sinks import Incident, Sink
from ventwatch.history.names import Names
from ventwatch.plant.site import Plant
from ventwatch.record.changes.plant_sync import adopt_within
from ventwatch.record.changes.rehearsal import Rehearsal, UnrehearsedError
from ventwatch.record.live.batch import Batch, Roster
from ventwatch.store import buffer, copying, credentials, deadlines, identity
from ventwatch.store.database import CorruptError, Database, LockedError, OtherRecordError, StoreError
from ventwatch.store.entries import Author
from ventwatch.store.lock import CollectorLock, SecondCollectorError
from ventwatch.store.open_file import SUFFIXES
from ventwatch_drivers.clock import Clock

_IDLE_SECONDS = 1.0
_LONGEST_RETRY_SECONDS = 4.0
_LAST_FORWARD_SECONDS = 3.0
_LONGEST_BACKLOG_AT_START = 1000
# Copying the recent past afresh is also what keeps the buffer small.
_REFRESH_SECONDS = 86_400
# What the server has not done by then goes on behind the polls.
_LONGEST_START_SECONDS = 8.0
# A server that is at work is never cut off, but people must hear that readings are waiting for it.
_STALLED_SECONDS = 40
_RecentPast = tuple[int, int, list[copying.Chunk]]
log = logging.getLogger(__name__)


class _Copy(NamedTuple):
    """The buffer's copy of the server's record."""

    last_entry: int
    made_at: float


class BufferedSink(Sink):
    def __init__(self, record: Database, plant: Plant, author: Author, path: Path, clock: Clock) -> None:
        self._trouble: str | None = None
        self._round_began: float | None = None
        super().__init__(record, plant, author)
        self.local = Database(str(path))
        self._site_id = plant.site.id
        self._clock = clock
        self._lock = CollectorLock(self.local, self._site_id)
        self.files = FileRescue(self.local, self._lock, "local buffer", self._report_lock)
        self._forwarder = Forwarder(self.local, record, self._site_id, self._report)
        self._writing = threading.RLock()
        self._wake = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_forwarding, name="forwarder", daemon=True)
        self._run: buffer.Run | None = None
        self._description = ""
        self._sequence = 0
        self._copied: _Copy | None = None
        self._purge_before: int | None = None
        self._catching_up: Future[_RecentPast | None] | None = None

    @property
    def server_trouble(self) -> str | None:
        began = self._round_began
        if self._trouble is None and began is not None and time.monotonic() - began > _STALLED_SECONDS:
            return f"database {self.record.name}: it has taken nothing for over {_STALLED_SECONDS} s"
        return self._trouble

    @server_trouble.setter
    def server_trouble(self, trouble: str | None) -> None:
        self._trouble = trouble

    def open(self) -> None:
        self.claim_site()
        try:
            self.local.check_file()
            self.local.migrate()
            self.local.add_site(self._site_id)
        except CorruptError as error:
            self._set_aside(error)
        with self.local.writing(self._site_id) as tx:
            self.backlog = buffer.depth(tx)
            earlier_runs = buffer.runs(tx)
            self.entries_lost_at = last_loss(tx)
            self._forwarder.logins = credentials.read(tx)
            self.record.expect_record(self._site_id, identity.copied_record(tx))
        self._catching_up = start_in_background(lambda: self._catch_up(earlier_runs))
        try:
            if not wait([self._catching_up], _LONGEST_START_SECONDS).done:
                raise StoreError(f"database {self.record.name}: it is slow to answer")
            if recent_past := self._catching_up.result():
                self.backlog = 0
                self._forwarder.take_count()
                self._replace_record(None, recent_past)
        except StoreError as error:
            self._note_trouble(error)
        self.enter(self.plant, self.author)

    def begin(self, roster: Roster) -> None:
        super().begin(roster)
        self._description = RunDescription(self.plant, self.author, roster).pack()
        self._thread.start()

    def change_plant(self, plant: Plant, author: Author, roster: Roster, rehearsal: Rehearsal) -> None:
        """A new run begins. It is queued in the same commit, so that the server hears who made the change."""
        description = RunDescription(plant, author, roster).pack()
        with self._writing:
            with self.local.writing(self._site_id) as tx:
                adopted = adopt_within(tx, plant, author, last=self.adopted, rehearsal=rehearsal)
                run = buffer.add_run(tx, uuid4().hex, description)
            self.adopted = adopted
            self.plant = plant
            self.author = author
            self._run = run
            self._description = description
            self._sequence = 0
            super().begin(roster)
        self._wake.set()

    def write(self, batch: Batch) -> None:
        self.files.look()
        with self._writing:
            try:
                self._write(batch)
            except CorruptError as error:
                self._set_aside(error)
                self._write(batch)
        self._wake.set()

    def purge(self, now: int) -> bool:
        self._purge_before = now  # left to the forwarder's thread, since the server may stall
        return False

    def close(self) -> None:
        self._stopping.set()
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join(_LAST_FORWARD_SECONDS)
        self.files.close()
        is_catching_up = self._catching_up is not None and not self._catching_up.done()
        if not self._thread.is_alive() and not is_catching_up:
            self._forwarder.disconnect()
            self.record.expect_record(self._site_id, None)
            self.local.close()
        super().close()

    def _catch_up(self, earlier_runs: list[buffer.Run]) -> _RecentPast | None:
        """Claim the site and send what earlier runs left. Gives the server's recent past if it then has everything."""
        with deadlines.within(deadlines.PROMPT):
            self._forwarder.connect()
            # With a backlog, the buffer knows more than the server. A long one is left for the background.
            if self.backlog >= _LONGEST_BACKLOG_AT_START:
                return None
            for run in earlier_runs:
                try:
                    has_more = self._forwarder.forward(run, finished=True, may_take_long=False)
                except UnrehearsedError:
                    return None
                if has_more:
                    return None
            return self._forwarder.recent_past(None)

    def _write(self, batch: Batch) -> None:
        with self.batch_writer.writing() as tx:
            run = self._run or buffer.add_run(tx, uuid4().hex, self._description)
            self.batch_writer.apply(tx, batch)
            if batch:
                buffer.add_batch(tx, run, self._sequence + 1, pack_batch(batch))
        self._run = run
        self._sequence += 1
        if batch:
            self.backlog += 1

    def _keep_forwarding(self) -> None:
        if self._catching_up:
            wait([self._catching_up])  # the forwarder is for one thread at a time
            self._catching_up = None
        retry_seconds = 0.0
        while True:
            is_last_round = self._stopping.is_set()
            self._wake.clear()
            self._round_began = time.monotonic()
            try:
                has_more = self._forward_some()
            except Exception as error:
                self._recover_from(error)
                has_more = False
                retry_seconds = min(2 * retry_seconds + 0.25, _LONGEST_RETRY_SECONDS)
            else:
                self._note_trouble(None)
                retry_seconds = 0.0
            self._round_began = None
            if has_more:
                continue
            if is_last_round:
                return
            if retry_seconds:
                self._stopping.wait(retry_seconds)
            else:
                self._wake.wait(_IDLE_SECONDS)

    def _recover_from(self, error: Exception) -> None:
        is_expected = isinstance(error, StoreError | SecondCollectorError)
        if not is_expected and self._trouble is None:
            log.error("forwarding failed", exc_info=error)
        if isinstance(error, CorruptError):
            self._set_aside_if_damaged()
        # Giving up the site while the server answers would let a second collector in.
        if isinstance(error, OtherRecordError):
            self._forwarder.start_over()
            self._copied = None
        elif not isinstance(error, LockedError):
            self._forwarder.disconnect()
        self._note_trouble(error)

    def _forward_some(self) -> bool:
        """Says whether more is waiting."""
        self._forwarder.connect()
        self._forwarder.copy_logins()
        with self._writing, self.local.reading(self._site_id) as tx:
            runs = buffer.runs(tx)
            current = self._run
        if not runs:
            return False
        is_earlier_run = runs[0] != current
        has_more = self._forwarder.forward(runs[0], finished=is_earlier_run)
        with self._writing:
            self.backlog = max(0, self.backlog - self._forwarder.take_count())
        if has_more or is_earlier_run:
            return True
        if not self._stopping.is_set():
            if not self._extend_copy():
                self._replace_record(current, self._forwarder.recent_past(current))
            self._purge_if_asked()
        return False

    def _extend_copy(self) -> bool:
        """Says whether that has brought it up to date. Replacing it holds up the polls' writes for much longer."""
        copied = self._copied
        if copied is None or not copied.last_entry:  # a record is known by its first entry
            return False
        if self._clock.elapsed() - copied.made_at > _REFRESH_SECONDS:
            return False
        last_entry = self._forwarder.copy_later_entries(copied.last_entry)
        if last_entry is None:
            return False
        if last_entry == copied.last_entry:
            return True
        with self._writing:
            if self._copied is copied:  # unless a damaged buffer has been set aside meanwhile
                self._copied = copied._replace(last_entry=last_entry)
        return True

    def _purge_if_asked(self) -> None:
        now = self._purge_before
        if now is None:
            return
        self._purge_before = None
        has_more = super().purge(now)
        if has_more:
            self._purge_before = now

    def _replace_record(self, run: buffer.Run | None, recent_past: _RecentPast) -> None:
        """The server's record replaces the buffer's, and whatever the server does not have yet is applied again."""
        last_entry, through, chunks = recent_past
        with self._writing:
            if run not in (None, self._run):
                return  # the plant has changed meanwhile, and the copy does not have that
            loss = find_loss(self.local, self._site_id, chunks, self._clock.now())
            if loss:
                self.entries_lost_at = self._clock.now()  # before the alarms can see the new checks
            if run is None:
                with self.local.writing(self._site_id) as tx:
                    copying.replace_site(tx, chunks)
            else:
                with self.batch_writer.writing() as tx:
                    copying.replace_site(tx, chunks)
                    self.batch_writer.forget()
                    self.batch_writer.apply(tx, Batch())
                    for _, content in buffer.read_batches(tx, run, through, None):
                        self.batch_writer.apply(tx, unpack_batch(content))
            with self.local.reading(self._site_id) as tx:
                self.record.expect_record(self._site_id, identity.copied_record(tx))
                if loss:
                    self._report(loss.describe(tx, Names.of_plant(self.plant)), LOST_ENTRIES, loss.alarms_gone(tx))
                elif self.entries_lost_at is None:
                    self.entries_lost_at = last_loss(tx)  # a new buffer did not know
        self._copied = _Copy(last_entry, self._clock.elapsed())
        self.window_lost = False

    def _set_aside_if_damaged(self) -> None:
        with self._writing:
            try:
                self.local.check_file()
            except CorruptError as error:
                self._set_aside(error)
            except StoreError:
                return

    def _set_aside(self, error: CorruptError) -> None:
        path = self.local.path
        aside = path.with_name(f"{path.name}.damaged-{self._clock.now()}")
        with self.files.turn:
            try:
                for suffix in SUFFIXES:
                    if Path(f"{path}{suffix}").exists():
                        Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
            except OSError as cause:
                raise StoreError(f"cannot set the damaged buffer {path} aside: {cause.strerror}") from error
            self.local.close()
            self.local.migrate()
        self.local.add_site(self._site_id)
        with self.local.writing(self._site_id) as tx, closing(Database(str(aside))) as damaged:
            self.backlog = buffer.salvage(damaged, tx)
            self.adopted = adopt_within(tx, self.plant, self.author)
            credentials.add(tx, self._forwarder.logins)
        self._run = None
        self._copied = None
        self.window_lost = True
        if self._description:
            self.batch_writer.forget()
        self._report(
            f"The buffer was damaged and has been set aside as {aside}. {self.backlog} unsent batch(es) were saved"
        )

    def _report(self, message: str, subject: str = "buffer", lost_alarms: Sequence[Alarm] = ()) -> None:
        log.error("%s", message)
        self.incidents.append(Incident(subject, message, lost_alarms))

    def _note_trouble(self, error: Exception | None) -> None:
        trouble = None if error is None else str(error) or type(error).__name__
        has_other_record = isinstance(error, OtherRecordError)
        if has_other_record and not self.has_other_record:
            log.error("%s", other_record_message(str(error)))
        elif trouble and not self._trouble:
            log.warning("buffering on local disk, because the server cannot be written: %s", trouble)
        elif self._trouble and not trouble:
            log.info("the database server is back; forwarding the buffer")
        self.has_other_record = has_other_record
        self.server_trouble = trouble
