"""With a server database, polls reach a SQLite buffer on local disk first.

The buffer is a small record of its own: the history, the last hours of minutes, and the alarms. So averaging and
alarming go on without the server, across restarts too. It also queues each batch, for the forwarder to send on.
"""

import logging
import threading
from contextlib import closing
from pathlib import Path
from uuid import uuid4

from ventwatch.monitor.forwarding import Forwarder
from ventwatch.monitor.sinks import Incident, Sink
from ventwatch.plant.site import Plant
from ventwatch.record.adoption import adopt, adopt_within
from ventwatch.record.batch import Batch, Roster
from ventwatch.record.packing import RunDescription, pack_batch, unpack_batch
from ventwatch.store import buffer, copying, credentials
from ventwatch.store.database import CorruptError, Database, StoreError
from ventwatch.store.entries import Author
from ventwatch.store.lock import CollectorLock, SecondCollectorError
from ventwatch_drivers.clock import Clock

_IDLE_SECONDS, _LONGEST_RETRY_SECONDS, _LAST_FORWARD_SECONDS = 1.0, 4.0, 3.0
# Copying the recent past afresh is also what keeps the buffer small.
_REFRESH_SECONDS = 86_400
log = logging.getLogger(__name__)


class BufferedSink(Sink):
    def __init__(self, record: Database, plant: Plant, author: Author, path: Path, clock: Clock) -> None:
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
        try:
            self._forwarder.connect()
            # With a backlog, the buffer knows more than the server. A long one is left for the background.
            if self.backlog < 1000 and not any(self._forwarder.forward(run, finished=True) for run in earlier_runs):
                self.backlog = 0
                self._copy_recent_past()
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
        if not self._thread.is_alive():
            self._forwarder.disconnect()
            self.local.close()
        super().close()

    def _write(self, batch: Batch) -> None:
        with self.keeper.writing() as tx:
            run = self._run or buffer.add_run(tx, uuid4().hex, self._description)
            self.keeper.apply(tx, batch)
            if batch:
                buffer.add_batch(tx, run, self._sequence + 1, pack_batch(batch))
        self._run, self._sequence, self.backlog = run, self._sequence + 1, self.backlog + bool(batch)

    def _keep_forwarding(self) -> None:
        delay = 0.0
        while True:
            last_time = self._stopping.is_set()
            self._wake.clear()
            try:
                more, delay = self._forward_some(), 0.0
                self._note_trouble(None)
            except Exception as error:
                if not isinstance(error, StoreError | SecondCollectorError) and self.server_trouble is None:
                    log.exception("forwarding failed")
                if isinstance(error, CorruptError):
                    self._set_aside_if_damaged()
                self._forwarder.disconnect()
                self._note_trouble(str(error) or type(error).__name__)
                more, delay = False, min(2 * delay + 0.25, _LONGEST_RETRY_SECONDS)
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
        """The server's record replaces the buffer's, and whatever the server does not have yet is applied again."""
        run = self._run
        last_entry, through, chunks = self._forwarder.recent_past(run)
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
        if trouble and not self.server_trouble:
            log.warning("buffering on local disk, because the server cannot be written: %s", trouble)
        elif self.server_trouble and not trouble:
            log.info("the database server is back; forwarding the buffer")
        self.server_trouble = trouble
