"""Adds and removes users and tokens. Each change is entered in the history."""

import secrets
from functools import cache
from hashlib import sha256

from pwdlib import PasswordHash

from ventwatch.access.roles import Role
from ventwatch.errors import ConflictError, InputError, NotFoundError
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import AccessBody
from ventwatch.store import credentials, entries
from ventwatch.store.credentials import Credential
from ventwatch.store.database import Database, Tx
from ventwatch.store.entries import Author, Entry

USER = "user"
TOKEN = "token"
SHORTEST_PASSWORD = 12
LONGEST_PASSWORD = 1000
LONGEST_NAME = 100


@cache
def hasher() -> PasswordHash:
    return PasswordHash.recommended()  # argon2id


def digest(secret: str) -> str:
    """For secrets that are long and random, which need no slow hash."""
    return sha256(secret.encode(errors="replace")).hexdigest()


def set_user(db: Database, site_id: str, name: str, role: Role, password: str, author: Author) -> None:
    """Replaces any user of that name, which ends their sessions."""
    user = _user(name, role, password, author)
    with db.writing(site_id) as tx:
        _replace_user(tx, user, author)


def add_first_admin(db: Database, site_id: str, name: str, password: str, author: Author) -> None:
    user = _user(name, "admin", password, author)
    with db.writing(site_id) as tx:
        if has_admin(tx):
            raise ConflictError("this site already has an admin; sign in, or ask them for a login")
        _replace_user(tx, user, author)


def has_admin(tx: Tx) -> bool:
    """One who can sign in."""
    return bool(credentials.read(tx, kind=USER, role="admin"))


def check_login(name: str, password: str) -> None:
    """Raises InputError."""
    _check_name(name)
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD or not password.isprintable():
        raise InputError(f"a password must have from {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} printable characters")


def create_token(db: Database, site_id: str, name: str, role: Role, author: Author) -> str:
    """The token itself, which cannot be shown again."""
    token = f"vw_{secrets.token_urlsafe(32)}"
    with db.writing(site_id) as tx:
        _add(tx, _credential(TOKEN, name, role, digest(token), author), author)
    return token


def remove(db: Database, site_id: str, kind: str, name: str, author: Author) -> None:
    """A user, or every token of that name."""
    with db.writing(site_id) as tx:
        if not (found := credentials.read(tx, kind=kind, name=name)):
            raise NotFoundError(f"there is no {kind} '{name}'")
        credentials.remove(tx, found)
        entries.append(tx, [_access_entry(kind, name, None, author)])


def _user(name: str, role: Role, password: str, author: Author) -> Credential:
    check_login(name, password)
    return _credential(USER, name, role, hasher().hash(password), author)


def _replace_user(tx: Tx, user: Credential, author: Author) -> None:
    credentials.remove(tx, credentials.read(tx, kind=USER, name=user.name))
    _add(tx, user, author)


def _check_name(name: str) -> None:
    if not name or name != name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f"a name is 1 to {LONGEST_NAME} printable characters, with no space at either end")


def _credential(kind: str, name: str, role: Role, secret_hash: str, author: Author) -> Credential:
    _check_name(name)
    return Credential(secrets.token_hex(8), kind, name, role, secret_hash, author.micros)


def _add(tx: Tx, credential: Credential, author: Author) -> None:
    credentials.add(tx, [credential])
    entries.append(tx, [_access_entry(credential.kind, credential.name, credential.role, author)])


def _access_entry(kind: str, name: str, role: str | None, author: Author) -> Entry:
    details = AccessBody(user=name, role=role) if kind == USER else AccessBody(token=name, role=role)
    return new_entry(details, None, author)
