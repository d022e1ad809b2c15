"""The cache of each device's days."""

from collections.abc import Mapping

from sqlalchemy import delete, select

from ventwatch.store.database import Tx
from ventwatch.store.schema import days


def entries_by_day(tx: Tx, device_key: int) -> dict[int, int]:
    """The device's last entry when each day was worked out."""
    return dict(tx.connection.execute(select(days.c.day, days.c.entry).where(days.c.device_key == device_key)).all())


def read(tx: Tx, device_key: int, first: int, stop: int) -> list[tuple[int, int, bytes]]:
    query = select(*days.c["day", "entry", "hours"]).where(
        days.c.device_key == device_key, days.c.day >= first, days.c.day < stop
    )
    return [(row.day, row.entry, row.hours) for row in tx.connection.execute(query)]


def write(tx: Tx, device_key: int, entry: int, hours: Mapping[int, bytes]) -> None:
    tx.connection.execute(delete(days).where(days.c.device_key == device_key, days.c.day.in_(hours)))
    tx.insert_many(days, [(device_key, day, tx.site_key, entry, content) for day, content in hours.items()])
