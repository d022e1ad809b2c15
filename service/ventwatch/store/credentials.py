"""Users, tokens and sessions. No secret is stored, only its hash."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sqlalchemy import delete, select

from ventwatch.store import seals
from ventwatch.store.schema import credentials, sessions
from ventwatch.store.transaction import Tx


class Credential(NamedTuple):
    id: str
    kind: str
    name: str
    role: str
    secret_hash: str
    created_micros: int


def read(tx: Tx, **equal: str) -> list[Credential]:
    query = select(credentials).where(credentials.c.site_key == tx.site_key).filter_by(**equal)
    return [Credential(*row[1:]) for row in tx.connection.execute(query.order_by(*credentials.c["kind", "name", "id"]))]


def add(tx: Tx, new: Sequence[Credential]) -> None:
    tx.insert_many(credentials, [(tx.site_key, *credential) for credential in new])
    seals.append(tx, [statement(credential) for credential in new])


def remove(tx: Tx, old: Iterable[Credential]) -> None:
    ids = [credential.id for credential in old]
    tx.connection.execute(delete(credentials).where(credentials.c.site_key == tx.site_key, credentials.c.id.in_(ids)))
    seals.append(tx, [seals.of_statement(seals.LOGIN, {"id": name, "digest": None}) for name in ids])


def statement(credential: Credential) -> seals.Contents:
    """The digest covers its role and its secret's hash."""
    about = {"id": credential.id, "kind": credential.kind, "name": credential.name, "role": credential.role}
    return seals.of_statement(seals.LOGIN, about | {"digest": seals.entry_digest(credential).hex()})


def open_session(tx: Tx, digest: str, credential: Credential, now: int, expire_before: int) -> None:
    tx.connection.execute(delete(sessions).where(sessions.c.used_micros < expire_before))
    tx.insert_many(sessions, [(digest, credential.id, now)])


def find_session(tx: Tx, digest: str) -> tuple[str, int] | None:
    """Its credential's id, and when it was last used."""
    row = tx.connection.execute(select(sessions).where(sessions.c.digest == digest)).first()
    return (row.credential, row.used_micros) if row else None


def close_session(tx: Tx, digest: str) -> None:
    tx.connection.execute(delete(sessions).where(sessions.c.digest == digest))
