"""Notifications that are waiting, the ids of those that were sent, and memos on how their delivery is going."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import astuple
from typing import Any

from sqlalchemy import delete, select, update

from ventwatch.alarms.notifications import Notification
from ventwatch.store.schema import outbox
from ventwatch.store.transaction import Tx

# A memo is a row that belongs to no route, with JSON for its body.
_NO_ROUTE = ""


def read(tx: Tx) -> list[tuple[Notification, bool]]:
    """Each with whether it was sent, oldest first."""
    query = select(outbox).where(outbox.c.site_id == tx.site_id, outbox.c.route != _NO_ROUTE)
    rows = tx.connection.execute(query.order_by(outbox.c.created_micros))
    return [(Notification(row.id, *row[2:6]), row.sent_micros is not None) for row in rows]


def add(tx: Tx, notices: Iterable[Notification]) -> None:
    tx.insert_many(outbox, [(notice.id, tx.site_id, *astuple(notice)[1:], None) for notice in notices])


def mark_sent(tx: Tx, ids: Iterable[str], now: int) -> None:
    for notice_id in ids:
        tx.connection.execute(update(outbox).where(outbox.c.id == notice_id).values(sent_micros=now))


def forget(tx: Tx, ids: Iterable[str]) -> None:
    """Notifications or memos."""
    for notice_id in ids:
        tx.connection.execute(delete(outbox).where(outbox.c.id == notice_id))


def read_memos(tx: Tx) -> dict[str, Any]:
    query = select(outbox).where(outbox.c.site_id == tx.site_id, outbox.c.route == _NO_ROUTE)
    return {row.id: json.loads(row.body) for row in tx.connection.execute(query)}


def add_memos(tx: Tx, memos: Mapping[str, Any], now: int) -> None:
    rows = [(memo_id, tx.site_id, _NO_ROUTE, "", json.dumps(memo), now, now) for memo_id, memo in memos.items()]
    tx.insert_many(outbox, rows)
