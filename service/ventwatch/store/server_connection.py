"""PostgreSQL connections that keep their deadlines on the client.

A frozen proxy acknowledges every packet and relays none, so neither TCP's timeouts nor the server's can end the wait.
A long statement is just as silent. To tell them apart, another connection asks the server what it is doing.
"""

import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from math import inf
from typing import Any, TypeVar
from weakref import WeakSet

import psycopg
from psycopg.abc import PQGen
from psycopg.pq import Format

from ventwatch.store.deadlines import OPTIONAL, current_deadlines, within

Result = TypeVar("Result")

# For an answer that was on its way when the server said that it had finished.
_GRACE_SECONDS = 0.5
# Requests that queued behind one which found the server silent do not each wait for it again.
_REMEMBER_SILENCE_SECONDS = 1.0
_AT_WORK = """
    SELECT state = 'disabled' OR (state = 'active' AND wait_event_type IS DISTINCT FROM 'Client')
    FROM pg_stat_activity WHERE pid = %s
"""


class _WatchedConnection(psycopg.Connection[Any]):
    is_server_at_work: Callable[[int], bool] | None = None
    process_id = 0
    is_pooled = False
    """Through a pooler such as PgBouncer, which may give each transaction to another of the server's processes."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._server_cursors: WeakSet[psycopg.ServerCursor[Any]] = WeakSet()

    def find_process(self) -> None:
        [(self.process_id,)] = self.execute("SELECT pg_backend_pid()")

    def cursor(self, *arguments: Any, **options: Any) -> Any:
        cursor = super().cursor(*arguments, **options)
        if isinstance(cursor, psycopg.ServerCursor):
            self._server_cursors.add(cursor)
        return cursor

    def close(self) -> None:
        """SQLAlchemy closes a connection that it has lost, but not the cursor that was in use."""
        super().close()
        for cursor in list(self._server_cursors):
            cursor.close()

    def wait(self, gen: PQGen[Result], *arguments: Any, **options: Any) -> Result:
        """psycopg does all of a connection's I/O through here, and resumes `gen` ten times a second even in silence."""
        return super().wait(self._watched(gen), *arguments, **options)

    def _watched(self, gen: PQGen[Result]) -> PQGen[Result]:
        deadlines = current_deadlines()
        heard = time.monotonic()
        ask_at = heard + deadlines.silence_seconds
        give_up_at = inf
        try:
            wanted = next(gen)
            while True:
                ready = yield wanted
                now = time.monotonic()
                if ready:
                    heard = now
                    ask_at = heard + deadlines.silence_seconds
                    give_up_at = inf
                elif now >= min(give_up_at, heard + deadlines.statement_seconds + _GRACE_SECONDS):
                    self.pgconn.finish()
                    raise psycopg.OperationalError(f"the server has not answered for {now - heard:.0f} s")
                elif now >= ask_at:
                    if self.is_server_at_work and self.is_server_at_work(self.process_id):
                        ask_at = time.monotonic() + deadlines.silence_seconds
                    else:
                        ask_at = inf
                        give_up_at = time.monotonic() + _GRACE_SECONDS
                wanted = gen.send(ready)
        except StopIteration as end:
            result: Result = end.value
            return result


class Connector:
    """Makes one engine's connections."""

    def __init__(self) -> None:
        self._silent_until = 0.0

    def connect(
        self, _dialect: object, _record: object, arguments: list[Any], parameters: dict[str, Any]
    ) -> psycopg.Connection[Any]:
        """For SQLAlchemy's `do_connect` event."""
        if time.monotonic() < self._silent_until:
            raise psycopg.OperationalError("the server is not answering")
        try:
            connection = _open(arguments, parameters)
        except psycopg.errors.ConnectionTimeout:
            self._silent_until = time.monotonic() + _REMEMBER_SILENCE_SECONDS
            raise
        try:
            connection.find_process()
            connection.rollback()
        except BaseException:
            connection.close()
            raise
        connection.is_pooled = connection.process_id != connection.info.backend_pid  # a pooler makes up its own
        if connection.is_pooled:
            connection.prepare_threshold = None  # the next process would not have the prepared statement
        connection.is_server_at_work = partial(_is_at_work, arguments, parameters)
        return connection


def choose_result_format(cursor: psycopg.Cursor[Any], _statement: str, _parameters: object, context: Any) -> None:
    """For SQLAlchemy's `do_execute` event. As text, bytes come in hexadecimal, which takes nearly twice as long."""
    if context.execution_options.get("binary_result"):
        cursor.format = Format.BINARY


def _open(arguments: list[Any], parameters: dict[str, Any]) -> _WatchedConnection:
    """A `connect_timeout` in the URL has the last word."""
    settings: dict[str, Any] = {"connect_timeout": current_deadlines().connect_seconds, **parameters}
    return _WatchedConnection.connect(*arguments, **settings)


def _is_at_work(arguments: list[Any], parameters: dict[str, Any], process_id: int) -> bool:
    try:
        with closing(_open(arguments, parameters)) as other, within(OPTIONAL):
            row = other.execute(_AT_WORK, [process_id]).fetchone()
    except psycopg.Error as error:
        # A server with no connection to spare is alive. libpq gives no code for it, only the words.
        return any(words in str(error) for words in ("too many c", "connection slots"))
    return bool(row and row[0])
