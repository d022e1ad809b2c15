"""Says who a token, a session or a password belongs to. It blocks, so it is called from threads."""

import contextlib
import secrets
import threading
import time
from collections.abc import Callable
from functools import cache, partial

from ventwatch.access.accounts import TOKEN, USER, digest, hasher, named
from ventwatch.access.roles import Person
from ventwatch.access.sessions import Sessions
from ventwatch.errors import NotFoundError
from ventwatch.store import credentials
from ventwatch.store.credentials import Credential
from ventwatch.store.database import Database, StoreError
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

# Counted from last use, so that a control-room screen stays signed in for as long as it is on.
SESSION_IDLE_DAYS = 7
_SESSION_IDLE = SESSION_IDLE_DAYS * MINUTES_PER_DAY * MICROS_PER_MINUTE
_HASHING = threading.Semaphore(1)  # each check takes 64 MB and a core
Search = Callable[[Tx], list[Credential]]


@cache
def _decoy_hash() -> str:
    return hasher().hash(secrets.token_hex())


class Gate:
    def __init__(
        self,
        local: Database,
        server: Callable[[], Database | None],
        site_id: str,
        elapsed: Callable[[], float] = time.monotonic,
    ) -> None:
        """`server` gives the record, if that is another database and is up. It knows of the newest logins."""
        self._local = local
        self._server = server
        self._site_id = site_id
        self._sessions = Sessions(local, site_id, _SESSION_IDLE, elapsed)

    def by_token(self, token: str) -> Person | None:
        self._sessions.save()
        return _person(self._find(partial(credentials.read, kind=TOKEN, secret_hash=digest(token))))

    def by_calendar_key(self, key: str) -> Person | None:
        def search(tx: Tx) -> list[Credential]:
            return [one for one in credentials.read(tx) if digest(_calendar_key(one)) == digest(key)]

        return _person(self._find(search))

    def by_session(self, session: str, now: int) -> Person | None:
        credential_id = self._sessions.use(digest(session), now)
        return None if credential_id is None else _person(self._find(partial(credentials.read, id=credential_id)))

    def sign_in(self, name: str, password: str, now: int) -> str | None:
        """A new session, or None."""
        search = partial(named, kind=USER, name=name)
        user = self._find_locally(search)
        if user is None:
            with contextlib.suppress(StoreError):  # a different answer would tell which names exist
                user = self._find_on_server(search)
        with _HASHING:
            # An unknown name takes as long as a known one.
            matches = hasher().verify(password.encode(errors="replace"), user.secret_hash if user else _decoy_hash())
        if user is None or not matches:
            return None
        session = secrets.token_urlsafe(32)
        self._sessions.open(digest(session), user.id, now)
        return session

    def sign_out(self, session: str) -> None:
        self._sessions.close(digest(session))

    def _find(self, search: Search) -> Credential | None:
        return self._find_locally(search) or self._find_on_server(search)

    def _find_locally(self, search: Search) -> Credential | None:
        with self._local.reading(self._site_id) as tx:
            return _only(search(tx))

    def _find_on_server(self, search: Search) -> Credential | None:
        if server := self._server():
            with contextlib.suppress(NotFoundError), server.reading(self._site_id) as tx:
                return _only(search(tx))
        return None


def _only(found: list[Credential]) -> Credential | None:
    return found[0] if len(found) == 1 else None


def _calendar_key(credential: Credential) -> str:
    """It follows from the secret, so it ends with the login or its password, and tells nothing of either."""
    return digest(f"calendar {credential.id} {credential.secret_hash}")


def _person(credential: Credential | None) -> Person | None:
    return Person(credential.name, credential.role, _calendar_key(credential)) if credential else None
