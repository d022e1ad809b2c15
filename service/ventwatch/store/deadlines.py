"""How long a call on a database may take. Whoever starts a piece of work chooses for all the calls within it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Deadlines:
    """Each is for one call, so work of any length can be done in many."""

    lock_seconds: float
    """For someone else's lock."""
    connect_seconds: int
    silence_seconds: float
    """After this long without a byte, the server is asked on another connection whether it is still at work."""
    statement_seconds: float
    """For a statement, even one that the server is at work on."""


_HOURS = 3600
PATIENT = Deadlines(lock_seconds=20, connect_seconds=5, silence_seconds=15, statement_seconds=6 * _HOURS)
"""Commands, and the service's own work."""
JOB = Deadlines(lock_seconds=20, connect_seconds=4, silence_seconds=4, statement_seconds=6 * _HOURS)
"""A report or an import that someone is waiting for."""
# A frozen server costs these the silence, the question and one new connection: under 10 s in all.
PROMPT = Deadlines(lock_seconds=4, connect_seconds=2, silence_seconds=2, statement_seconds=6 * _HOURS)
"""A request for a change, and the service's start."""
READ = Deadlines(lock_seconds=4, connect_seconds=2, silence_seconds=2, statement_seconds=8)
"""A request that only reads."""
OPTIONAL = Deadlines(lock_seconds=1, connect_seconds=2, silence_seconds=2, statement_seconds=2)
"""A write that can wait in memory."""

_current: ContextVar[Deadlines | None] = ContextVar("deadlines", default=None)


def current_deadlines() -> Deadlines:
    return _current.get() or PATIENT


@contextmanager
def within(deadlines: Deadlines) -> Iterator[None]:
    token = _current.set(deadlines)
    try:
        yield
    finally:
        _current.reset(token)
