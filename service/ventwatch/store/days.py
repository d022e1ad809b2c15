"""The cache of each device's days. `layout` names the list of a day's columns, and only days that have it are found."""

from collections.abc import Mapping

from sqlalchemy import ColumnElement, delete, select

from ventwatch.store.schema import days
from ventwatch.store.transaction import Tx


def entries_by_day(tx: Tx, device_key: int, layout: str | None = None) -> dict[int, int]:
    """The device's last entry when each day was worked out."""
    return dict(tx.connection.execute(select(days.c.day, days.c.entry).where(*_own(device_key, layout))).all())


def read(tx: Tx, device_key: int, first: int, stop: int, layout: str | None = None) -> list[tuple[int, int, bytes]]:
    query = select(*days.c["day", "entry", "hours"]).where(*_own(device_key, layout))
    query = query.where(days.c.day >= first, days.c.day < stop)
    return [(row.day, row.entry, row.hours) for row in tx.connection.execute(query)]


def write(tx: Tx, device_key: int, entry: int, hours: Mapping[int, bytes], layout: str | None = None) -> None:
    tx.connection.execute(delete(days).where(days.c.device_key == device_key, days.c.day.in_(hours)))
    tx.insert_many(days, [(device_key, day, tx.site_key, entry, content, layout) for day, content in hours.items()])


def _own(device_key: int, layout: str | None) -> list[ColumnElement[bool]]:
    own = [days.c.device_key == device_key]
    return own if layout is None else [*own, days.c["columns"] == layout]
