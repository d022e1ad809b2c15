"""Opens a database, brings its schema up to date, and hands out transactions."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, exc, func, insert, inspect, select, text

from ventwatch.errors import NotFoundError, VentwatchError
from ventwatch.store import schema, timescale
from ventwatch.store.connecting import make_engine, parse_target
from ventwatch.store.deadlines import current_deadlines
from ventwatch.store.open_file import OpenFile
from ventwatch.store.transaction import Tx

FORMAT = "0006"
"""The newest migration."""
_SCHEMA_LOCK = 0x76656E74
_LOCK_NOT_AVAILABLE = "55P03"
_UNDEFINED_TABLE = "42P01"


class StoreError(VentwatchError):
    """The database could not be read or written."""


class CorruptError(StoreError):
    """A SQLite file is damaged."""


class LockedError(StoreError):
    """The database answers, but someone else has held a lock past the deadline."""


class OtherRecordError(StoreError):
    """The database answers, but does not have the record that is expected of it."""


class Database:
    def __init__(self, target: str) -> None:
        """`target` is a SQLAlchemy URL or the path of a SQLite file."""
        url = parse_target(target)
        self.is_server = url.get_backend_name() == "postgresql"
        self.path = Path(url.database or "")
        """Of a SQLite file."""
        self.name = url.set(drivername="postgresql", query={}).render_as_string() if self.is_server else str(self.path)
        self.engine = make_engine(url)
        self.file = None if self.is_server else OpenFile(self.path, self.engine)
        self._site_keys: dict[str, int] = {}
        self._first_entries: dict[str, tuple[object, ...]] = {}
        self._is_closed = False

    def is_empty(self) -> bool:
        """It has none of ventwatch's tables. Asking makes none."""
        with self.transaction(write=False) as connection:
            return self._format(connection) is None

    def migrate(self) -> None:
        self._is_closed = False
        with self.transaction(write=False) as connection:
            if self._format(connection) == FORMAT:
                return
        # Imported only now, because it is slow to load and seldom needed.
        from alembic import command
        from alembic.config import Config
        from alembic.script import ScriptDirectory

        config = Config()
        config.set_main_option("script_location", "ventwatch_migrations:")
        known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
        with self._changing_everyones_tables() as connection:
            current = self._format(connection)
            if current not in (None, *known):
                raise StoreError(
                    f"{self.name} was written by a newer ventwatch or another program; it is left as it is"
                )
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
            if current is None and self.is_server:
                timescale.make_hypertables(connection)
            if current == "0001":
                from ventwatch.store.upgrading import seal_old_rows  # it needs this module

                seal_old_rows(connection, time.time_ns() // 1000)

    @contextmanager
    def errors_translated(self) -> Iterator[None]:
        try:
            yield
        except (exc.DBAPIError, exc.TimeoutError, self.engine.dialect.loaded_dbapi.Error) as error:
            cause = getattr(error, "orig", error)
            code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_BUSY or getattr(cause, "sqlstate", None) == _LOCK_NOT_AVAILABLE:
                raise LockedError(f"database {self.name}: the database is locked by other work") from error
            damaged = code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
            raise (CorruptError if damaged else StoreError)(f"database {self.name}: {_reason(cause)}") from error

    @contextmanager
    def transaction(self, write: bool) -> Iterator[Connection]:
        pool = self.engine.pool
        try:
            with self.errors_translated(), self.engine.begin() as connection:
                if self.is_server:
                    _begin_on_server(connection, write)
                else:
                    _begin_in_file(connection, write)
                yield connection
                if write and self.file:
                    self.file.check_in_place(connection.info)
        finally:
            # Background work can outlast `close`, and must not leave its connection behind.
            if self._is_closed or pool is not self.engine.pool:
                pool.dispose()
                self.engine.pool.dispose()

    @contextmanager
    def reading(self, site_id: str) -> Iterator[Tx]:
        self._check_exists()
        with self.transaction(write=False) as connection:
            yield Tx(connection, site_id, self._site_key(connection, site_id))

    @contextmanager
    def writing(self, site_id: str) -> Iterator[Tx]:
        self._check_exists()
        with self.transaction(write=True) as connection:
            key = self._site_key(connection, site_id)
            if self.is_server:
                connection.execute(
                    select(schema.sites.c.key).where(schema.sites.c.key == key).with_for_update(key_share=True)
                )
            yield Tx(connection, site_id, key)

    def site_ids(self) -> list[str]:
        self._check_exists()
        with self.transaction(write=False) as connection:
            return sorted(connection.scalars(select(schema.sites.c.id)))

    def add_site(self, site_id: str) -> None:
        """Unless it is there already."""
        self._site_keys.pop(site_id, None)  # the server may have been restored since it was last looked up
        if site_id in self.site_ids():
            return  # without waiting for any lock
        with self._changing_everyones_tables() as connection:
            if connection.scalar(select(schema.sites.c.key).where(schema.sites.c.id == site_id)) is None:
                counters = dict.fromkeys(("last_entry", "last_serial", "last_source", "last_seal"), 0)
                connection.execute(insert(schema.sites).values(id=site_id, head=b"", **counters))

    def expect_record(self, site_id: str, first_entry: tuple[object, ...] | None) -> None:
        """From now on, work on the site raises OtherRecordError unless its history begins so. None accepts any."""
        self._site_keys.pop(site_id, None)
        if first_entry is None:
            self._first_entries.pop(site_id, None)
        else:
            self._first_entries[site_id] = first_entry

    def check_record(self, site_id: str) -> None:
        """Raises OtherRecordError. It changes nothing, and needs no tables, so it can come before `migrate`."""
        if first_entry := self._first_entries.get(site_id):
            with self.transaction(write=False) as connection:
                if not {"sites", "entries"} <= set(inspect(connection).get_table_names()):
                    raise OtherRecordError(f"database {self.name} is empty")
                self._expected_site_key(connection, site_id, first_entry)

    def check_ready(self, site_id: str | None = None) -> None:
        """Raises StoreError if the tables cannot be read now, or the site that is named cannot be written.

        For long work, which should be refused at once and not fail half-way.
        """
        self._check_exists()
        with self.transaction(write=False) as connection:
            if self.is_server:
                tables = ", ".join(f"ONLY {name}" for name in schema.metadata.tables)
                connection.exec_driver_sql(f"LOCK TABLE {tables} IN ACCESS SHARE MODE")
            else:
                connection.execute(select(schema.sites.c.key)).all()
        if site_id is not None:
            with self.writing(site_id):
                pass

    def check_file(self) -> None:
        """Raises CorruptError if a SQLite file's structure is damaged."""
        with self.transaction(write=False) as connection:
            if (found := connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()) != "ok":
                raise CorruptError(f"database {self.name}: {' '.join(str(found).split())}")

    def close(self) -> None:
        self._is_closed = True
        self.engine.dispose()
        self._site_keys.clear()
        if self.file:
            self.file.release()

    def _check_exists(self) -> None:
        if self.file:
            with self.errors_translated():
                self.file.check_exists()

    @contextmanager
    def _changing_everyones_tables(self) -> Iterator[Connection]:
        with self.transaction(write=True) as connection:
            if self.is_server:
                connection.execute(select(func.pg_advisory_xact_lock(_SCHEMA_LOCK)))
            yield connection

    @staticmethod
    def _format(connection: Connection) -> str | None:
        tables = set(inspect(connection).get_table_names())
        if "alembic_version" in tables:
            return connection.scalar(text("SELECT version_num FROM alembic_version")) or None
        return "foreign" if tables & set(schema.metadata.tables) else None

    def _expected_site_key(self, connection: Connection, site_id: str, first_entry: tuple[object, ...]) -> int:
        """Looked up in each transaction, since a restore can give the site's old key to another."""
        entries = schema.entries
        query = select(entries).join(schema.sites).where(schema.sites.c.id == site_id, entries.c.number == 1)
        found = connection.execute(query).first()
        if found is None:
            raise OtherRecordError(f"database {self.name} has no record of site '{site_id}'")
        if tuple(found)[1:] != first_entry:
            raise OtherRecordError(f"database {self.name} has a different record of site '{site_id}'")
        return int(found.site_key)

    def _site_key(self, connection: Connection, site_id: str) -> int:
        if first_entry := self._first_entries.get(site_id):
            return self._expected_site_key(connection, site_id, first_entry)
        if site_id not in self._site_keys:
            key = connection.scalar(select(schema.sites.c.key).where(schema.sites.c.id == site_id))
            if key is None:
                raise NotFoundError(f"the record in {self.name} has no site '{site_id}'")
            self._site_keys[site_id] = key
        return self._site_keys[site_id]


def _reason(cause: BaseException) -> str:
    """A server's whole message quotes the statement, which means nothing to people."""
    if getattr(cause, "sqlstate", None) == _UNDEFINED_TABLE:
        return "the record's tables are missing"
    primary = getattr(getattr(cause, "diag", None), "message_primary", None)
    return " ".join(str(primary or cause).split())[:300]


def _begin_on_server(connection: Connection, write: bool) -> None:
    """The server keeps the deadlines too, so that work which the client has given up does not pile up there."""
    deadlines = current_deadlines()
    settings = [
        f"SET LOCAL lock_timeout = {round(deadlines.lock_seconds * 1000)}",
        f"SET LOCAL statement_timeout = {round(deadlines.statement_seconds * 1000)}",
    ]
    if not write:
        settings.insert(0, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
    connection.exec_driver_sql("; ".join(settings))
    driver: Any = connection.connection.driver_connection
    if driver.is_pooled:
        driver.find_process()


def _begin_in_file(connection: Connection, write: bool) -> None:
    milliseconds = round(current_deadlines().lock_seconds * 1000)
    if connection.info.get("busy_timeout") != milliseconds:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {milliseconds}")
        connection.info["busy_timeout"] = milliseconds
    connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
