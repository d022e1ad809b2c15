"""How each kind of database is named and connected to."""

import sqlite3
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event, exc, make_url

from ventwatch.errors import InputError
from ventwatch.store.deadlines import current_deadlines

_POOL_WAIT_SECONDS = 5
# A dead network must fail within seconds at both ends, so that the client buffers and the server frees its locks.
_SERVER_DEADLINES = {
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
}
SERVER_KEEPALIVES = {"tcp_keepalives_idle": "10", "tcp_keepalives_interval": "5", "tcp_keepalives_count": "3"}


def parse_target(target: str) -> URL:
    """A SQLAlchemy URL or the path of a SQLite file. Messages never repeat a URL, which may hold a password."""
    try:
        url = make_url(target) if "://" in target else URL.create("sqlite", database=target)
    except (exc.ArgumentError, ValueError):
        raise InputError(
            "--db is neither a path nor a database URL, such as postgresql://user@host/ventwatch"
        ) from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise InputError(f"--db: '{url.get_backend_name()}' is not supported; give a path or a postgresql:// URL")
    if url.database in (None, "", ":memory:"):
        raise InputError("--db: a database in memory would lose the record; name a file")
    path = Path(url.database or "").expanduser().resolve()
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(
            f"--db: {path} " + ("is a folder; name a file" if path.is_dir() else "is in no existing folder")
        )
    return URL.create("sqlite", database=str(path))


def make_engine(url: URL) -> Engine:
    if url.get_backend_name() == "postgresql":
        defaults = {**_SERVER_DEADLINES, "application_name": "ventwatch"}
        settings = {key: value for key, value in defaults.items() if key not in url.query}
        engine = create_engine(
            url,
            connect_args=settings,
            pool_pre_ping=True,
            max_overflow=40,
            pool_timeout=_POOL_WAIT_SECONDS,
            hide_parameters=True,
        )
        # Imported only now, because psycopg is slow to load and a SQLite record never needs it.
        from ventwatch.store.server_connection import Connector, choose_result_format

        event.listen(engine, "do_connect", Connector().connect)
        event.listen(engine, "do_execute", choose_result_format)
        return engine
    engine = create_engine(url, max_overflow=-1, hide_parameters=True)
    event.listen(engine, "do_connect", _limit_first_wait)
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _limit_first_wait(_dialect: object, _record: object, _arguments: object, parameters: dict[str, Any]) -> None:
    parameters["timeout"] = current_deadlines().lock_seconds


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # the driver would otherwise begin late, and never for a read
    try:
        for pragma in (
            "journal_mode = WAL",
            "synchronous = FULL",
            "foreign_keys = ON",
            "journal_size_limit = 67108864",
        ):
            connection.execute(f"PRAGMA {pragma}")
    except sqlite3.Error:
        connection.close()
        raise
