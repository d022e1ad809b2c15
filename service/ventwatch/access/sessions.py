"""Sessions. A change that cannot be stored holds in memory until it can, so that a full disk keeps nobody out."""

import threading
from collections.abc import Callable

from ventwatch.store import credentials, deadlines, sessions
from ventwatch.store.database import Database, StoreError
from ventwatch.store.sessions import Session
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND

_TOUCH_EVERY = 60 * MICROS_PER_MINUTE
_RETRY_SECONDS = 10


class Sessions:
    def __init__(self, db: Database, site_id: str, longest_idle: int, elapsed: Callable[[], float]) -> None:
        """`longest_idle` is in microseconds, and `elapsed` is a steady clock in seconds."""
        self._db = db
        self._site_id = site_id
        self._longest_idle = longest_idle
        self._elapsed = elapsed
        self._unsaved: dict[str, Session | None] = {}
        """By digest; None for one that has ended."""
        self._changing = threading.Lock()
        """Never held while the database is called."""
        self._closings = 0
        self._saving = threading.Lock()
        self._save_at = 0.0
        self._last_now: int | None = None
        self._last_elapsed = elapsed()

    def open(self, digest: str, credential_id: str, now: int) -> None:
        self._follow_clock(now)
        with self._changing:
            self._unsaved[digest] = Session(credential_id, now)
        self._save_now()

    def close(self, digest: str) -> None:
        with self._changing:
            self._unsaved[digest] = None
            self._closings += 1
        self._save_now()

    def use(self, digest: str, now: int) -> str | None:
        """The id of the session's credential, unless it has ended."""
        self._follow_clock(now)
        closings = self._closings
        session = self._find(digest)
        if session is None or now - session.used_micros > self._longest_idle:
            self.save()
            return None
        if now - session.used_micros > _TOUCH_EVERY:
            with self._changing:
                if closings == self._closings:  # or it might undo a sign-out that came meanwhile
                    self._unsaved[digest] = session._replace(used_micros=now)
        self.save()
        return session.credential_id

    def save(self) -> None:
        """Store what is waiting, unless that has just failed or is being tried."""
        if self._unsaved and self._elapsed() >= self._save_at and not self._saving.locked():
            self._save_now()

    def _find(self, digest: str) -> Session | None:
        with self._changing:
            if digest in self._unsaved:
                return self._unsaved[digest]
        with self._db.reading(self._site_id) as tx:
            found = credentials.find_session(tx, digest)
        return Session(*found) if found else None

    def _follow_clock(self, now: int) -> None:
        """After a step back, or a start, sessions that were last used "in the future" are dated afresh."""
        elapsed = self._elapsed()
        if self._last_now is None or now < self._last_now - MICROS_PER_MINUTE:
            # None of them can have been used since the last call, so that is the latest date that they can have.
            latest = now - round((elapsed - self._last_elapsed) * MICROS_PER_SECOND)
            closings = self._closings
            with self._db.reading(self._site_id) as tx:
                stored = sessions.used_after(tx, now)
            with self._changing:
                if closings != self._closings:
                    return  # what was read may be out of date; the next call tries again
                for digest, session in {**stored, **self._unsaved}.items():
                    if session and session.used_micros > now:
                        self._unsaved[digest] = session._replace(used_micros=latest)
        self._last_now = now
        self._last_elapsed = elapsed

    def _save_now(self) -> None:
        if not self._saving.acquire(timeout=deadlines.OPTIONAL.lock_seconds):
            return
        try:
            with self._changing:
                changes = dict(self._unsaved)
            with deadlines.within(deadlines.OPTIONAL), self._db.writing(self._site_id) as tx:
                sessions.replace(tx, changes)
                if self._last_now is not None:
                    sessions.forget_unused(tx, self._last_now - self._longest_idle)
        except StoreError:
            self._save_at = self._elapsed() + _RETRY_SECONDS
        else:
            with self._changing:
                for digest, session in changes.items():
                    if self._unsaved[digest] == session:
                        del self._unsaved[digest]
        finally:
            self._saving.release()
