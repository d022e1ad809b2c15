"""Only one collector may write a site's polls."""

import errno
import socket
import sys
import threading
import time
from hashlib import sha256
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import BigInteger, Connection, func, literal, select, text

from ventwatch.errors import VentwatchError
from ventwatch.store.connecting import SERVER_KEEPALIVES
from ventwatch.store.database import Database, StoreError
from ventwatch.store.open_file import FileId, file_id

_NO_TIME_LIMITS = """
    SELECT set_config(name, '0', true) FROM pg_settings
    WHERE name IN ('idle_in_transaction_session_timeout', 'transaction_timeout')
"""


class SecondCollectorError(VentwatchError):
    pass


class CollectorLock:
    """A file lock beside a SQLite file, or an advisory lock on a server. Either ends when its process does."""

    def __init__(self, db: Database, site_id: str) -> None:
        self._db = db
        self._site_id = site_id
        self._lock = _ServerLock(db, site_id) if db.is_server else _LocalLock(Path(f"{db.path}.{site_id}.lock"))

    def hold(self, patience: float = 2) -> None:
        """Take the lock, or make sure that it is still held. The patience is for a predecessor that is just exiting."""
        deadline = time.monotonic() + patience
        while not self._lock.take():
            if time.monotonic() >= deadline:
                raise self._refusal()
            time.sleep(0.1)

    def is_taken(self) -> bool:
        """By another process."""
        try:
            self.hold(patience=0)
        except SecondCollectorError:
            return True
        self.release()
        return False

    def has_lost_file(self) -> bool:
        return isinstance(self._lock, _LocalLock) and self._lock.has_lost_file()

    def renew_file(self) -> bool:
        """If the lock is held and its file has gone, make that again and say so. Raises as `hold` does."""
        if not self.has_lost_file():
            return False
        if not self._lock.take():
            raise self._refusal()
        return True

    def release(self) -> None:
        self._lock.release()

    def _refusal(self) -> SecondCollectorError:
        why = f"another ventwatch is already collecting site '{self._site_id}' into {self._db.name}"
        return SecondCollectorError(f"{why}; stop it first, give this plant its own site id, or use --no-poll")


class _LocalLock:
    """A locked file, which other containers see too, and on Linux a socket's name, which nobody can delete."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = FileLock(path, thread_local=False)
        self._locked: FileId = None
        self._name: socket.socket | None = None
        self._turn = threading.RLock()

    def has_lost_file(self) -> bool:
        with self._turn:
            return self._locked is not None and (not self._file.is_locked or file_id(self._path) != self._locked)

    def take(self) -> bool:
        with self._turn:
            try:
                return self._take_name() and self._take_file()
            finally:
                if self._locked is None:
                    self.release()

    def release(self) -> None:
        with self._turn:
            self._file.release(force=True)
            self._locked = None
            if self._name:
                self._name.close()
                self._name = None

    def _take_name(self) -> bool:
        """Nothing listens on it."""
        if self._name or sys.platform != "linux":
            return True
        try:
            self._name = socket.socket(socket.AF_UNIX)
            self._name.bind(f"\0ventwatch {sha256(bytes(self._path)).hexdigest()}")
        except OSError as error:
            return error.errno != errno.EADDRINUSE  # where sockets are forbidden, the file must do alone
        return True

    def _take_file(self) -> bool:
        if self.has_lost_file():
            self._file.release(force=True)
        try:
            self._file.acquire(blocking=False)
        except Timeout:
            return False
        except OSError as error:
            raise StoreError(f"cannot write {self._path}: {error.strerror}") from None
        self._locked = file_id(self._path)
        return True


class _ServerLock:
    def __init__(self, db: Database, site_id: str) -> None:
        self._db = db
        digest = sha256(f"ventwatch {site_id}".encode()).digest()
        self._number = literal(int.from_bytes(digest[:8], signed=True), BigInteger)
        self._session: Connection | None = None

    def take(self) -> bool:
        try:
            with self._db.errors_translated():
                if self._session:
                    return bool(self._session.scalar(select(1)))
                self._session = self._db.engine.connect()
                driver = self._session.connection.driver_connection
                lock = self._lock_transaction if driver and driver.is_pooled else self._lock_session
                if lock(self._session):
                    return True
        except StoreError:
            self.release()
            raise
        self.release()
        return False

    def release(self) -> None:
        if session := self._session:
            self._session = None
            session.invalidate()  # back in the pool, it would keep the lock
            session.close()

    def _lock_session(self, session: Connection) -> bool:
        session.execution_options(isolation_level="AUTOCOMMIT")
        session.execute(select(*(func.set_config(*setting, False) for setting in SERVER_KEEPALIVES.items())))
        return bool(session.scalar(select(func.pg_try_advisory_lock(self._number))))

    def _lock_transaction(self, session: Connection) -> bool:
        """A pooler may lend the session, with its locks, to others between transactions. So this one is left open."""
        session.execution_options(isolation_level="READ COMMITTED")
        session.execute(text(_NO_TIME_LIMITS))
        is_locked = session.scalar(select(func.pg_try_advisory_xact_lock(self._number)))
        # A statement with no parameters ends the last one's snapshot, which would hold up the server's vacuuming.
        session.execute(select(1))
        return bool(is_locked)
