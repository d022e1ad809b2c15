"""Says who a token, a session or a password belongs to. It blocks, so it is called from threads."""

import contextlib
import secrets
import threading
from collections.abc import Callable
from functools import cache

from ventwatch.access.accounts import TOKEN, USER, digest, hasher
from ventwatch.access.roles import Person
from ventwatch.errors import VentwatchError
from ventwatch.store import credentials
from ventwatch.store.credentials import Credential
from ventwatch.store.database import Database, StoreError
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

# Counted from last use, so that a control-room screen stays signed in for as long as it is on.
SESSION_IDLE_DAYS = 7
_SESSION_IDLE = SESSION_IDLE_DAYS * MINUTES_PER_DAY * MICROS_PER_MINUTE
_TOUCH_EVERY = 60 * MICROS_PER_MINUTE
_HASHING = threading.Semaphore(1)  # each check takes 64 MB and a core


@cache
def _decoy_hash() -> str:
    return hasher().hash(secrets.token_hex())


class Gate:
    def __init__(self, local: Database, server: Callable[[], Database | None], site_id: str) -> None:
        """`server` gives the record, if that is another database and is up. It knows of the newest logins."""
        self._local, self._server, self._site_id = local, server, site_id

    def by_token(self, token: str) -> Person | None:
        return _person(self._find(kind=TOKEN, secret_hash=digest(token)))

    def by_session(self, session: str, now: int) -> Person | None:
        with self._local.reading(self._site_id) as tx:
            found = credentials.find_session(tx, digest(session))
        if found is None or now - found[1] > _SESSION_IDLE:
            return None
        if now - found[1] > _TOUCH_EVERY:
            with contextlib.suppress(StoreError), self._local.writing(self._site_id) as tx:
                credentials.touch_session(tx, digest(session), now)
        return _person(self._find(id=found[0]))

    def sign_in(self, name: str, password: str, now: int) -> str | None:
        """A new session, or None."""
        user = self._find(kind=USER, name=name)
        with _HASHING:
            # An unknown name takes as long as a known one.
            matches = hasher().verify(password.encode(errors="replace"), user.secret_hash if user else _decoy_hash())
        if user is None or not matches:
            return None
        session = secrets.token_urlsafe(32)
        with self._local.writing(self._site_id) as tx:
            credentials.open_session(tx, digest(session), user, now, now - _SESSION_IDLE)
        return session

    def sign_out(self, session: str) -> None:
        with self._local.writing(self._site_id) as tx:
            credentials.close_session(tx, digest(session))

    def _find(self, **equal: str) -> Credential | None:
        with self._local.reading(self._site_id) as tx:
            found = credentials.read(tx, **equal)
        if not found and (server := self._server()):
            with contextlib.suppress(VentwatchError), server.reading(self._site_id) as tx:
                found = credentials.read(tx, **equal)
        return found[0] if found else None


def _person(credential: Credential | None) -> Person | None:
    return Person(credential.name, credential.role) if credential else None
