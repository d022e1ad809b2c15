"""An import writes its rows in short transactions, so that polls never wait. They count only once it is entered."""

from sqlalchemy import delete, select

from ventwatch.store import catalog
from ventwatch.store.database import Tx
from ventwatch.store.schema import channels, minutes, sample_groups, samples, staged_imports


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
    """False if it was already finished or discarded."""
    own = staged_imports.c.site_key == tx.site_key, staged_imports.c.source == source
    return bool(tx.connection.execute(delete(staged_imports).where(*own)).rowcount)


def discard(tx: Tx, source: int) -> None:
    if finish(tx, source):
        for table, key, owners in ((minutes, "channel_key", channels), (samples, "group_key", sample_groups)):
            owned = table.c[key].in_(select(owners.c.key).where(owners.c.site_key == tx.site_key))
            tx.connection.execute(delete(table).where(owned, table.c.source == source))
