"""Copies a site between databases of any kind: for backups, restores, and the buffer's copy of the recent past."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from sqlalchemy import Select, Table, delete, insert, select, update

from ventwatch.store import schema
from ventwatch.store.database import Database
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE

Chunk = tuple[Table, Sequence[Sequence[Any]]]

# Parents come before their children.
_SITE_TABLES = [table for table in schema.metadata.sorted_tables if "site_key" in table.c]
_SITE_TABLES.sort(key=lambda table: table in (schema.samples, schema.minutes))
_KEY_NAMES = {schema.devices: "device_key", schema.channels: "channel_key", schema.sample_groups: "group_key"}
_NOT_NEEDED_TO_COLLECT = (
    schema.seals,
    schema.alarm_journal,
    schema.staged_imports,
    schema.forwarded,
    schema.days,
    schema.standings,
    schema.report_files,
)
_CHUNK_ROWS = 20_000


def export_site(tx: Tx) -> Iterator[Chunk]:
    yield from _chunks(tx, schema.sites, select(schema.sites).where(schema.sites.c.key == tx.site_key))
    for table in _SITE_TABLES:
        yield from _chunks(tx, table, _owned(tx, table))


def export_recent(tx: Tx, first_minutes: Mapping[int, int], first_micros: int, end: int = 2**31 - 1) -> Iterator[Chunk]:
    """What a collector needs to carry on: each channel's minutes from the one given, and the last samples."""
    yield from _chunks(tx, schema.sites, select(schema.sites).where(schema.sites.c.key == tx.site_key))
    for table in _SITE_TABLES:
        if table is schema.minutes:
            for key, first in first_minutes.items():
                yield (
                    table,
                    tx.connection.execute(
                        select(table).where(table.c.channel_key == key, table.c.minute >= first, table.c.minute < end)
                    ).all(),
                )
        elif table is schema.samples:
            groups = select(schema.sample_groups.c.key).where(schema.sample_groups.c.site_key == tx.site_key)
            recent = table.c.micros >= first_micros, table.c.micros < end * MICROS_PER_MINUTE
            yield from _chunks(tx, table, select(table).where(table.c.group_key.in_(groups), *recent))
        elif table not in _NOT_NEEDED_TO_COLLECT:
            yield from _chunks(tx, table, _owned(tx, table))


def replace_site(tx: Tx, chunks: Iterable[Chunk]) -> None:
    """Keys are given afresh, since the database may hold other sites."""
    for table in reversed(_SITE_TABLES):
        tx.connection.execute(delete(table).where(table.c.site_key == tx.site_key))
    new_keys: dict[str, dict[int, int]] = {name: {} for name in (*_KEY_NAMES.values(), "site_key")}
    for table, found in chunks:
        names = table.c.keys()
        if table is schema.sites:
            row = dict(zip(names, found[0], strict=True))
            new_keys["site_key"][row.pop("key")] = tx.site_key
            tx.connection.execute(update(table).where(table.c.key == tx.site_key).values(row))
            continue
        rows = [list(row) for row in found]
        for at, keys in [(at, new_keys[name]) for at, name in enumerate(names) if name in new_keys]:
            for cells in rows:
                cells[at] = keys[cells[at]]
        if table in _KEY_NAMES:
            added = insert(table).returning(table.c.key, sort_by_parameter_order=True)
            given = tx.connection.scalars(added, [dict(zip(names[1:], cells[1:], strict=True)) for cells in rows])
            new_keys[_KEY_NAMES[table]].update(zip((cells[0] for cells in rows), given, strict=True))
        else:
            tx.insert_many(table, list(map(tuple, rows)))


def snapshot_file(db: Database, target: Path) -> None:
    """A consistent copy of a SQLite file that is in use."""
    with db.errors_translated(), closing(sqlite3.connect(db.path)) as source, closing(sqlite3.connect(target)) as copy:
        source.backup(copy)


def _owned(tx: Tx, table: Table) -> Select[Any]:
    query = select(table).where(table.c.site_key == tx.site_key)
    return query.order_by(table.c.key) if table in _KEY_NAMES else query


def _chunks(tx: Tx, table: Table, query: Select[Any]) -> Iterator[Chunk]:
    with tx.connection.execute(
        query.execution_options(yield_per=1 if table is schema.report_files else _CHUNK_ROWS)
    ) as result:
        for rows in result.partitions():
            yield table, rows
