"""A site's history: entries that are only ever added."""

import json
from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import func, select

from ventwatch.errors import NotFoundError
from ventwatch.store import catalog, seals
from ventwatch.store.schema import entries
from ventwatch.store.transaction import Tx


@dataclass(frozen=True, slots=True)
class Author:
    who: str
    why: str
    micros: int


@dataclass(frozen=True, slots=True)
class Entry:
    kind: str
    device: str | None
    author: Author
    body: dict[str, Any]
    replaces: int | None = None
    """The earlier entry that this one corrects or voids."""
    number: int = 0


def numbered(tx: Tx, drafts: Sequence[Entry]) -> list[Entry]:
    """The entries as they would be if they were added now."""
    last = catalog.progress(tx).last_entry
    return [replace(draft, number=number) for number, draft in enumerate(drafts, last + 1)]


def append(tx: Tx, drafts: Sequence[Entry]) -> list[Entry]:
    added = numbered(tx, drafts)
    if added:
        rows = [as_row(entry) for entry in added]
        tx.insert_many(entries, [(tx.site_key, *row) for row in rows])
        seals.append(tx, [seals.of_entries(rows)])
        catalog.set_progress(tx, last_entry=added[-1].number)
    return added


def as_row(entry: Entry) -> tuple[Any, ...]:
    """As it is stored and sealed."""
    author = entry.author
    body = json.dumps(entry.body, sort_keys=True, separators=(",", ":"))
    return entry.number, entry.kind, entry.device, author.micros, author.who, author.why, entry.replaces, body


def read_rows(tx: Tx, after: int = 0) -> list[tuple[Any, ...]]:
    """Exactly as stored and sealed."""
    query = select(*list(entries.c)[1:]).where(entries.c.site_key == tx.site_key).order_by(entries.c.number)
    if after:
        query = query.where(entries.c.number > after)
    return [tuple(row) for row in tx.connection.execute(query)]


def copy_rows(buffer: Tx, rows: Sequence[tuple[Any, ...]]) -> None:
    """The server's next entries. They get no seal, which is how a buffer tells them from its own."""
    buffer.insert_many(entries, [(buffer.site_key, *row) for row in rows])
    catalog.set_progress(buffer, last_entry=rows[-1][0])


def replacements(tx: Tx) -> dict[int, int]:
    """For each entry that was corrected or voided, the one that did so."""
    query = select(entries.c.replaces, entries.c.number).where(entries.c.site_key == tx.site_key)
    return dict(tx.connection.execute(query.where(entries.c.replaces.is_not(None))).all())


def counts_by_device(tx: Tx, kinds: Collection[str]) -> dict[str | None, int]:
    query = select(entries.c.device, func.count()).where(entries.c.site_key == tx.site_key, entries.c.kind.in_(kinds))
    return dict(tx.connection.execute(query.group_by(entries.c.device)).all())


def headings(tx: Tx, kinds: Collection[str]) -> list[tuple[Any, ...]]:
    """Each entry of these kinds without its body, oldest first. Its number comes first."""
    query = select(*list(entries.c)[1:-1]).where(entries.c.site_key == tx.site_key, entries.c.kind.in_(kinds))
    return [tuple(row) for row in tx.connection.execute(query.order_by(entries.c.number)).all()]


def get(tx: Tx, number: int) -> Entry:
    found = read(tx, after=number - 1, limit=1)
    if not found or found[0].number != number:
        raise NotFoundError(f"the history has no entry {number}")
    return found[0]


def read(
    tx: Tx,
    device: str | None = None,
    kinds: Collection[str] = (),
    after: int = 0,
    limit: int | None = None,
    newest_first: bool = False,
    with_site: bool = False,
    entered: tuple[int, int] | None = None,
    leave_out: Container[str | None] = (),
) -> list[Entry]:
    """`after` is the last number already seen. `with_site` adds to a device's entries those of no device.

    `leave_out` are devices. Their entries still count towards `limit`.
    """
    unseen = entries.c.number < after if newest_first and after else entries.c.number > after
    query = select(entries).where(entries.c.site_key == tx.site_key, unseen)
    if device is not None:
        own = entries.c.device == device
        query = query.where(own | entries.c.device.is_(None) if with_site else own)
    if entered:
        query = query.where(entries.c.recorded_micros >= entered[0], entries.c.recorded_micros < entered[1])
    if kinds:
        query = query.where(entries.c.kind.in_(kinds))
    return [
        Entry(kind, name, Author(who, why, micros), json.loads(body), replaces, number)
        for _, number, kind, name, micros, who, why, replaces, body in tx.connection.execute(
            query.order_by(entries.c.number.desc() if newest_first else entries.c.number).limit(limit)
        )
        if name not in leave_out
    ]
