"""Notifications that are waiting, and the ids of those that were sent."""

from collections.abc import Iterable
from dataclasses import astuple

from sqlalchemy import delete, select, update

from ventwatch.alarms.notices import Notice
from ventwatch.store.database import Tx
from ventwatch.store.schema import outbox


def read(tx: Tx) -> list[tuple[Notice, bool]]:
    """Each with whether it was sent, oldest first."""
    query = select(outbox).where(outbox.c.site_id == tx.site_id).order_by(outbox.c.created_micros)
    return [(Notice(row.id, *row[2:6]), row.sent_micros is not None) for row in tx.connection.execute(query)]


def add(tx: Tx, notices: Iterable[Notice]) -> None:
    tx.insert_many(outbox, [(notice.id, tx.site_id, *astuple(notice)[1:], None) for notice in notices])


def mark_sent(tx: Tx, ids: Iterable[str], now: int) -> None:
    for notice_id in ids:
        tx.connection.execute(update(outbox).where(outbox.c.id == notice_id).values(sent_micros=now))


def forget(tx: Tx, ids: Iterable[str]) -> None:
    for notice_id in ids:
        tx.connection.execute(delete(outbox).where(outbox.c.id == notice_id))
