"""Opens a database, brings its schema up to date, and hands out transactions."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Table, create_engine, event, exc, insert, inspect, make_url, select

from ventwatch.errors import InputError, NotFoundError, VentwatchError
from ventwatch.store import schema

_BUSY_SECONDS = 20


class StoreError(VentwatchError):
    """The database could not be read or written."""


@dataclass(frozen=True, slots=True)
class Tx:
    """A transaction on one site's record. Reading sees one snapshot; writers of a site take turns."""

    connection: Connection
    site_id: str
    site_key: int

    def insert_many(self, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
        """Rows in the table's column order, past SQLAlchemy's work on each."""
        if rows:
            self.connection.exec_driver_sql(str(insert(table).compile(self.connection)), list(rows))


class Database:
    def __init__(self, target: str) -> None:
        """`target` is a SQLAlchemy URL or the path of a SQLite file."""
        self.url = _url(target)
        self.path = Path(self.url.database or "")
        self.name = str(self.path)
        self._engine = create_engine(self.url, connect_args={"timeout": _BUSY_SECONDS}, max_overflow=-1)
        event.listen(self._engine, "connect", _prepare_sqlite)
        self._site_keys: dict[str, int] = {}

    def migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", "ventwatch_migrations:")
        known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
        with self.transaction(write=False) as connection:
            current = MigrationContext.configure(connection).get_current_revision()
            foreign = current is None and set(inspect(connection).get_table_names()) & set(schema.metadata.tables)
        if foreign or current not in (None, *known):
            raise StoreError(f"{self.name} was written by a newer ventwatch or by another program; it is left as it is")
        if current != known[0]:
            with self.transaction(write=True) as connection:
                config.attributes["connection"] = connection
                command.upgrade(config, "head")

    @contextmanager
    def transaction(self, write: bool) -> Iterator[Connection]:
        try:
            with self._engine.begin() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
                yield connection
        except (exc.DBAPIError, sqlite3.Error) as error:
            raise StoreError(f"database {self.name}: {getattr(error, 'orig', error)}") from error

    @contextmanager
    def reading(self, site_id: str) -> Iterator[Tx]:
        with self.transaction(write=False) as connection:
            yield Tx(connection, site_id, self._site_key(connection, site_id))

    @contextmanager
    def writing(self, site_id: str) -> Iterator[Tx]:
        with self.transaction(write=True) as connection:
            yield Tx(connection, site_id, self._site_key(connection, site_id))

    def add_site(self, site_id: str) -> None:
        """Unless it is there already."""
        with self.transaction(write=True) as connection:
            if connection.scalar(select(schema.sites.c.key).where(schema.sites.c.id == site_id)) is None:
                connection.execute(insert(schema.sites).values(id=site_id, last_entry=0, last_serial=0))

    def close(self) -> None:
        self._engine.dispose()

    def _site_key(self, connection: Connection, site_id: str) -> int:
        if site_id not in self._site_keys:
            key = connection.scalar(select(schema.sites.c.key).where(schema.sites.c.id == site_id))
            if key is None:
                raise NotFoundError(f"the record has no site '{site_id}'")
            self._site_keys[site_id] = key
        return self._site_keys[site_id]


def _url(target: str) -> URL:
    try:
        url = make_url(target) if "://" in target else URL.create("sqlite", database=target)
    except (exc.ArgumentError, ValueError):
        raise InputError("--db is neither a path nor a database URL, such as sqlite:///record.db") from None
    if url.get_backend_name() != "sqlite":
        raise InputError(
            f"--db: '{url.get_backend_name()}' databases are not supported; give a path or a sqlite:/// URL"
        )
    if url.database in (None, "", ":memory:"):
        raise InputError("--db: a database in memory would lose the record; name a file")
    path = Path(url.database or "").expanduser().resolve()
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(
            f"--db: {path} " + ("is a folder; name a file" if path.is_dir() else "is in no existing folder")
        )
    return URL.create("sqlite", database=str(path))


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # the driver would otherwise begin late, and never for a read
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "journal_size_limit = 67108864"):
        connection.execute(f"PRAGMA {pragma}")
