"""The cache of which of each device's minutes earned control credit."""

from sqlalchemy import delete, select

from ventwatch.store.schema import standings
from ventwatch.store.transaction import Tx


def read(tx: Tx, device_key: int) -> bytes | None:
    content: bytes | None = tx.connection.scalar(select(standings.c.content).filter_by(device_key=device_key))
    return content


def write(tx: Tx, device_key: int, content: bytes) -> None:
    tx.connection.execute(delete(standings).filter_by(device_key=device_key))
    tx.insert_many(standings, [(device_key, tx.site_key, content)])
