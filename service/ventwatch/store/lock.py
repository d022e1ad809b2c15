"""Only one collector may write a site's polls."""

import time
from hashlib import sha256

from filelock import FileLock, Timeout
from sqlalchemy import BigInteger, Connection, func, literal, select

from ventwatch.errors import VentwatchError
from ventwatch.store.connecting import SERVER_KEEPALIVES
from ventwatch.store.database import Database, StoreError


class SecondCollectorError(VentwatchError):
    pass


class CollectorLock:
    """A file lock beside a SQLite file, or an advisory lock on a server. Either ends when its process does."""

    def __init__(self, db: Database, site_id: str) -> None:
        self._db = db
        self._site_id = site_id
        self._file = None if db.is_server else FileLock(f"{db.path}.{site_id}.lock", thread_local=False)
        self._session: Connection | None = None

    def hold(self, patience: float = 2) -> None:
        """Take the lock, or make sure that it is still held. The patience is for a predecessor that is just exiting."""
        deadline = time.monotonic() + patience
        while not (self._hold_file(self._file) if self._file else self._hold_on_server()):
            if time.monotonic() >= deadline:
                why = f"another ventwatch is already collecting site '{self._site_id}' into {self._db.name}"
                raise SecondCollectorError(f"{why}; stop it first, give this plant its own site id, or use --no-poll")
            time.sleep(0.1)

    def is_taken(self) -> bool:
        """By another process."""
        try:
            self.hold(patience=0)
        except SecondCollectorError:
            return True
        self.release()
        return False

    def release(self) -> None:
        if self._file:
            self._file.release(force=True)
        if session := self._session:
            self._session = None
            session.invalidate()  # back in the pool, it would keep the lock
            session.close()

    def _hold_file(self, lock: FileLock) -> bool:
        try:
            lock.acquire(blocking=False)
        except Timeout:
            return False
        except OSError as error:
            raise StoreError(f"cannot write beside {self._db.path}: {error.strerror}") from None
        return True

    def _hold_on_server(self) -> bool:
        number = int.from_bytes(sha256(f"ventwatch {self._site_id}".encode()).digest()[:8], signed=True)
        try:
            with self._db.errors_translated():
                if self._session:
                    return bool(self._session.scalar(select(1)))
                self._session = self._db.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
                self._session.execute(
                    select(*(func.set_config(*setting, False) for setting in SERVER_KEEPALIVES.items()))
                )
                if self._session.scalar(select(func.pg_try_advisory_lock(literal(number, BigInteger)))):
                    return True
        except StoreError:
            self.release()
            raise
        self.release()
        return False
