"""With a server database, polls reach a SQLite buffer on local disk first.

The buffer is a small record of its own: the history, the last hours of minutes, and the alarms. So averaging and
alarming go on without the server, across restarts too. It also queues each batch, for the forwarder to send on.
"""

import logging
import threading
import time
from concurrent.futures import Future, wait
from contextlib import closing
from pathlib import Path
from uuid import uuid4

from ventwatch.collector.buffer.forwarder import Forwarder
from ventwatch.collector.buffer.packing import RunDescription, pack_batch, unpack_batch
from ventwatch.collector.sinks import Incident, Sink
from ventwatch.collector.threads import start_in_background
from ventwatch.plant.site import Plant
from ventwatch.record.batch import Batch, Roster
from ventwatch.record.plant_sync import adopt, adopt_within
from ventwatch.store import buffer, copying, credentials, deadlines
from ventwatch.store.database import CorruptError, Database, LockedError, StoreError
from ventwatch.store.entries import Author
from ventwatch.store.lock import CollectorLock, SecondCollectorError
from ventwatch_drivers.clock import Clock

_IDLE_SECONDS, _LONGEST_RETRY_SECONDS, _LAST_FORWARD_SECONDS = 1.0, 4.0, 3.0
# Copying the recent past afresh is also what keeps the buffer small.
_REFRESH_SECONDS = 86_400
# What the server has not done by then goes on behind the polls.
_LONGEST_START_SECONDS = 8.0
# A server that is at work is never cut off, but people must hear that readings are waiting for it.
_STALLED_SECONDS = 40
_RecentPast = tuple[int, int, list[copying.Chunk]]
log = logging.getLogger(__name__)


class BufferedSink(Sink):
    def __init__(self, record: Database, plant: Plant, author: Author, path: Path, clock: Clock) -> None:
        self._trouble: str | None = None
        self._round_began: float | None = None
        super().__init__(record, plant, author)
        self.local = Database(str(path))
        self._site_id = plant.site.id
        self._clock = clock
        self._lock = CollectorLock(self.local, self._site_id)
        self._forwarder = Forwarder(self.local, record, self._site_id, self._report)
        self._writing = threading.RLock()
        self._wake, self._stopping = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_forwarding, name="forwarder", daemon=True)
        self._run: buffer.Run | None = None
        self._description = ""
        self._sequence = 0
        self._copied: tuple[int, float] | None = None
        """The server's last entry that the buffer reflects, and when it was copied."""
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
        self._lock.hold()
        try:
            self.local.check_file()
            self.local.migrate()
            self.local.add_site(self._site_id)
        except CorruptError as error:
            self._set_aside(error)
        with self.local.writing(self._site_id) as tx:
            self.backlog, earlier_runs = buffer.depth(tx), buffer.runs(tx)
            self._forwarder.logins = credentials.read(tx)
        self._catching_up = start_in_background(lambda: self._catch_up(earlier_runs))
        try:
            if not wait([self._catching_up], _LONGEST_START_SECONDS).done:
                raise StoreError(f"database {self.record.name}: it is slow to answer")
            if recent_past := self._catching_up.result():
                self.backlog = 0
                self._forwarder.take_count()
                self._replace_record(None, recent_past)
        except StoreError as error:
            self._note_trouble(str(error))
        adopt(self.local, self.plant, self.author)

    def begin(self, roster: Roster) -> None:
        super().begin(roster)
        self._description = RunDescription(self.plant, self.author, roster).pack()
        self._thread.start()

    def write(self, batch: Batch) -> None:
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
        is_catching_up = self._catching_up is not None and not self._catching_up.done()
        if not self._thread.is_alive() and not is_catching_up:
            self._forwarder.disconnect()
            self.local.close()
        super().close()

    def _catch_up(self, earlier_runs: list[buffer.Run]) -> _RecentPast | None:
        """Claim the site and send what earlier runs left. Gives the server's recent past if it then has everything."""
        with deadlines.within(deadlines.PROMPT):
            self._forwarder.connect()
            # With a backlog, the buffer knows more than the server. A long one is left for the background.
            if self.backlog >= 1000 or any(self._forwarder.forward(run, finished=True) for run in earlier_runs):
                return None
            return self._forwarder.recent_past(None)

    def _write(self, batch: Batch) -> None:
        with self.keeper.writing() as tx:
            run = self._run or buffer.add_run(tx, uuid4().hex, self._description)
            self.keeper.apply(tx, batch)
            if batch:
                buffer.add_batch(tx, run, self._sequence + 1, pack_batch(batch))
        self._run, self._sequence, self.backlog = run, self._sequence + 1, self.backlog + bool(batch)

    def _keep_forwarding(self) -> None:
        if self._catching_up:
            wait([self._catching_up])  # the forwarder is for one thread at a time
            self._catching_up = None
        delay = 0.0
        while True:
            self._round_began = time.monotonic()
            last_time = self._stopping.is_set()
            self._wake.clear()
            try:
                more, delay = self._forward_some(), 0.0
                self._note_trouble(None)
            except Exception as error:
                if not isinstance(error, StoreError | SecondCollectorError) and self._trouble is None:
                    log.exception("forwarding failed")
                if isinstance(error, CorruptError):
                    self._set_aside_if_damaged()
                if not isinstance(error, LockedError):  # giving up the site would let a second collector in
                    self._forwarder.disconnect()
                self._note_trouble(str(error) or type(error).__name__)
                more, delay = False, min(2 * delay + 0.25, _LONGEST_RETRY_SECONDS)
            self._round_began = None
            if last_time and not more:
                return
            if not more:
                self._stopping.wait(delay) if delay else self._wake.wait(_IDLE_SECONDS)

    def _forward_some(self) -> bool:
        self._forwarder.connect()
        self._forwarder.copy_logins()
        with self._writing, self.local.reading(self._site_id) as tx:
            runs, current = buffer.runs(tx), self._run
        if not runs:
            return False
        more = self._forwarder.forward(runs[0], finished=runs[0] != current)
        with self._writing:
            self.backlog = max(0, self.backlog - self._forwarder.take_count())
        if more or runs[0] != current:
            return True
        if not self._stopping.is_set():
            is_old = self._copied is None or self._clock.elapsed() - self._copied[1] > _REFRESH_SECONDS
            if is_old or self._forwarder.history_changed_since(self._copied[0] if self._copied else 0):
                self._copy_recent_past()
            if self._purge_before is not None:
                now, self._purge_before = self._purge_before, None
                self._purge_before = now if super().purge(now) else None
        return False

    def _copy_recent_past(self) -> None:
        run = self._run
        self._replace_record(run, self._forwarder.recent_past(run))

    def _replace_record(self, run: buffer.Run | None, recent_past: _RecentPast) -> None:
        """The server's record replaces the buffer's, and whatever the server does not have yet is applied again."""
        last_entry, through, chunks = recent_past
        with self._writing:
            if run is None:
                with self.local.writing(self._site_id) as tx:
                    copying.replace_site(tx, chunks)
            elif run == self._run:
                with self.keeper.writing() as tx:
                    copying.replace_site(tx, chunks)
                    self.keeper.forget()
                    self.keeper.apply(tx, Batch())
                    for _, content in buffer.read_batches(tx, run, through, None):
                        self.keeper.apply(tx, unpack_batch(content))
        self._copied, self.window_lost = (last_entry, self._clock.elapsed()), False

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
        try:
            for suffix in ("", "-wal", "-shm"):
                if Path(f"{path}{suffix}").exists():
                    Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
        except OSError as cause:
            raise StoreError(f"cannot set the damaged buffer {path} aside: {cause.strerror}") from error
        self.local.close()
        self.local.migrate()
        self.local.add_site(self._site_id)
        with self.local.writing(self._site_id) as tx, closing(Database(str(aside))) as damaged:
            self.backlog = buffer.salvage(damaged, tx)
            adopt_within(tx, self.plant, self.author)
            credentials.add(tx, self._forwarder.logins)
        self._run, self._copied, self.window_lost = None, None, True
        if self._description:
            self.keeper.forget()
        self._report(
            f"The buffer was damaged and has been set aside as {aside}. {self.backlog} unsent batch(es) were saved"
        )

    def _report(self, message: str) -> None:
        log.error("%s", message)
        self.incidents.append(Incident("buffer", message))

    def _note_trouble(self, trouble: str | None) -> None:
        if trouble and not self._trouble:
            log.warning("buffering on local disk, because the server cannot be written: %s", trouble)
        elif self._trouble and not trouble:
            log.info("the database server is back; forwarding the buffer")
        self.server_trouble = trouble
