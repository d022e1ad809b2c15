"""An import writes its rows in short transactions, so that polls never wait. They count only once it is entered."""

from collections.abc import Iterator, Sequence

from sqlalchemy import Column, ColumnElement, Delete, Table, delete, select, update

from ventwatch.store import catalog
from ventwatch.store.schema import channels, minutes, sample_groups, samples, staged_imports
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

_GIVEN_UP = -1
"""In place of when it began."""


def begin(tx: Tx, now: int) -> int:
    """A new source number."""
    source = catalog.progress(tx).last_source + 1
    catalog.set_progress(tx, last_source=source)
    tx.insert_many(staged_imports, [(tx.site_key, source, now)])
    return source


def unfinished(tx: Tx) -> dict[int, int]:
    """When each began, by source."""
    query = select(staged_imports.c.source, staged_imports.c.began_micros).where(
        staged_imports.c.site_key == tx.site_key
    )
    return dict(tx.connection.execute(query).all())


def finish(tx: Tx, source: int) -> bool:
    """False if it was already finished or given up."""
    statement = delete(staged_imports).where(*_own(tx, source), staged_imports.c.began_micros != _GIVEN_UP)
    return bool(tx.connection.execute(statement).rowcount)


def discard(tx: Tx, source: int, parts: Sequence[Delete] | None = None) -> None:
    """All of it, or some of its `parts_of`, unless it was finished. It can then no longer be finished."""
    give_up = update(staged_imports).where(*_own(tx, source)).values(began_micros=_GIVEN_UP)
    if tx.connection.execute(give_up).rowcount:
        for part in parts_of(tx, source) if parts is None else parts:
            tx.connection.execute(part)


def parts_of(tx: Tx, source: int) -> list[Delete]:
    """Each is quick to discard, and they must go in order. Finding them reads the whole record, so hold no lock."""
    if source not in unfinished(tx):
        return []
    return [
        *_deletions(tx, source, minutes.c.channel_key, minutes.c.minute, channels, 14 * MINUTES_PER_DAY),
        *_deletions(tx, source, samples.c.group_key, samples.c.micros, sample_groups, 360 * MICROS_PER_MINUTE),
        delete(staged_imports).where(*_own(tx, source)),
    ]


def _own(tx: Tx, source: int) -> list[ColumnElement[bool]]:
    return [staged_imports.c.site_key == tx.site_key, staged_imports.c.source == source]


def _deletions(
    tx: Tx, source: int, key: Column[int], time: Column[int], owners: Table, length: int
) -> Iterator[Delete]:
    """One for each channel or group, and each stretch of that length in which it has rows of the source."""
    is_staged = key.table.c.source == source
    is_owned = key.in_(select(owners.c.key).where(owners.c.site_key == tx.site_key))
    for owner, stretch in tx.connection.execute(select(key, time // length).distinct().where(is_owned, is_staged)):
        start = int(stretch) * length
        yield delete(key.table).where(key == owner, time >= start, time < start + length, is_staged)
