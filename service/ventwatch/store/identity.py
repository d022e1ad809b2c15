"""Tells a buffer's record from another of the same site. A record is known by its first entry, which never changes."""

from sqlalchemy import select

from ventwatch.store import catalog, entries, schema, seals
from ventwatch.store.transaction import Tx


def last_copied_entry(buffer: Tx) -> int:
    """0 if the buffer has none from a server. Seals are not copied, so an entry that has one is the buffer's own."""
    column = schema.seals.c
    of_entries = column.site_key == buffer.site_key, column.source.is_(None), column.kind.is_(None)
    first_own = buffer.connection.scalar(select(column.first).where(*of_entries).order_by(column.first).limit(1))
    return catalog.progress(buffer).last_entry if first_own is None else int(first_own) - 1


def copied_record(buffer: Tx) -> tuple[object, ...] | None:
    """For `Database.expect_record`. None if the buffer has never had a server's record."""
    if not last_copied_entry(buffer):
        return None
    query = select(schema.entries).filter_by(site_key=buffer.site_key, number=1)
    first = buffer.connection.execute(query).first()
    return tuple(first)[1:] if first else None


def forget_record(buffer: Tx) -> None:
    """Its entries become its own, so it will take whatever record a server has, as at a first start."""
    seals.append(buffer, [seals.of_entries(entries.read_rows(buffer))])
