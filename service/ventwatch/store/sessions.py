"""One site's sessions, in a table that the services of other sites may share."""

from collections.abc import Mapping
from typing import NamedTuple

from sqlalchemy import ColumnElement, delete, select

from ventwatch.store.schema import credentials, sessions
from ventwatch.store.transaction import Tx


class Session(NamedTuple):
    credential_id: str
    used_micros: int


def used_after(tx: Tx, micros: int) -> dict[str, Session]:
    """By digest."""
    query = select(sessions).where(sessions.c.used_micros > micros, _of_no_other_site(tx))
    return {row.digest: Session(row.credential, row.used_micros) for row in tx.connection.execute(query)}


def replace(tx: Tx, changes: Mapping[str, Session | None]) -> None:
    """None ends a session."""
    tx.connection.execute(delete(sessions).where(sessions.c.digest.in_(list(changes))))
    tx.insert_many(sessions, [(digest, *session) for digest, session in changes.items() if session])


def forget_unused(tx: Tx, before_micros: int) -> None:
    tx.connection.execute(delete(sessions).where(sessions.c.used_micros < before_micros, _of_no_other_site(tx)))


def _of_no_other_site(tx: Tx) -> ColumnElement[bool]:
    """So that one service's wrong clock cannot end another's sessions."""
    return sessions.c.credential.not_in(select(credentials.c.id).where(credentials.c.site_key != tx.site_key))
