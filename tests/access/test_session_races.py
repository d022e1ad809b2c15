"""A sign-out or another request that comes while a session is being read from the store, or written to it."""

import pytest

from tests.support.databases import sql
from tests.support.live import MINUTE, START, bearer
from ventwatch.access.sessions import Sessions
from ventwatch.store import credentials, sessions
from ventwatch.store.database import StoreError

HOUR = 60 * MINUTE
LONGEST_IDLE = 24 * HOUR
COOKIE, LOGIN = "the digest of a cookie", "operator"


def start_sessions(db, elapsed=lambda: 0):
    """As after a restart: it knows only what the store has."""
    return Sessions(db, "riverside", LONGEST_IDLE, elapsed)


@pytest.fixture
def signed_in(db):
    db.add_site("riverside")
    bearer(db, "riverside", LOGIN)
    running = start_sessions(db)
    running.open(COOKIE, LOGIN, START)
    return running


@pytest.fixture
def after_next_call(monkeypatch):
    """Does something as soon as a function of the store has answered, as another thread might."""

    def arrange(module, name, meanwhile):
        function = getattr(module, name)

        def interrupted(*arguments):
            monkeypatch.setattr(module, name, function)
            answer = function(*arguments)
            meanwhile()
            return answer

        monkeypatch.setattr(module, name, interrupted)

    return arrange


def refuse():
    raise StoreError("the disk is full")


def test_a_request_that_renews_a_session_does_not_undo_a_sign_out(signed_in, db, after_next_call):
    after_next_call(credentials, "find_session", lambda: signed_in.close(COOKIE))
    assert signed_in.use(COOKIE, START + 2 * HOUR) == LOGIN  # it was let in before the sign-out
    assert signed_in.use(COOKIE, START + 2 * HOUR) is None
    assert sql(db, "SELECT * FROM sessions") == []


def test_dating_sessions_afresh_after_a_clock_step_does_not_undo_a_sign_out(signed_in, db, after_next_call):
    after_next_call(sessions, "used_after", lambda: signed_in.close(COOKIE))
    assert signed_in.use(COOKIE, START - 2 * HOUR) is None
    assert sql(db, "SELECT * FROM sessions") == []


def test_other_sessions_are_still_dated_afresh_after_such_a_sign_out(signed_in, db, after_next_call):
    signed_in.open("another cookie", LOGIN, START)
    after_next_call(sessions, "used_after", lambda: signed_in.close(COOKIE))
    for _ in range(2):
        signed_in.use(COOKIE, START - 2 * HOUR)
    assert sql(db, "SELECT digest, used_micros FROM sessions") == [("another cookie", START - 2 * HOUR)]


def test_a_sign_out_during_the_saving_of_a_renewal_is_not_forgotten(signed_in, db, after_next_call):
    after_next_call(sessions, "replace", lambda: signed_in.close(COOKIE))
    signed_in.use(COOKIE, START + 2 * HOUR)
    assert signed_in.use(COOKIE, START + 2 * HOUR) is None
    assert sql(db, "SELECT * FROM sessions") == []


def test_a_sign_out_that_could_not_be_stored_outlasts_a_clock_step(signed_in, after_next_call):
    after_next_call(sessions, "replace", refuse)
    signed_in.close(COOKIE)
    assert signed_in.use(COOKIE, START - 2 * HOUR) is None


def test_a_session_lasts_while_it_is_used_and_ends_when_it_is_left_idle(signed_in, db):
    last_use = START + 2 * LONGEST_IDLE
    assert signed_in.use(COOKIE, START + LONGEST_IDLE) == LOGIN
    assert start_sessions(db).use(COOKIE, last_use) == LOGIN
    assert signed_in.use(COOKIE, last_use + LONGEST_IDLE + 1) is None

    signed_in.open("another cookie", LOGIN, last_use + LONGEST_IDLE + 1)
    assert sql(db, "SELECT digest FROM sessions") == [("another cookie",)]
