"""Adds and removes users and tokens. Each change is entered in the history."""

import secrets
import unicodedata
from functools import cache
from hashlib import sha256

from pwdlib import PasswordHash

from ventwatch.access.roles import Role
from ventwatch.errors import ConflictError, InputError, NotFoundError
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import AccessBody
from ventwatch.store import credentials, entries
from ventwatch.store.credentials import Credential
from ventwatch.store.database import Database
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx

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


def folded(name: str) -> str:
    """The same for names that differ only in case, or in how a keyboard writes an accent."""
    return unicodedata.normalize("NFKC", name).casefold()


def named(tx: Tx, kind: str, name: str) -> list[Credential]:
    """Whatever their case. An earlier release may have stored both "Pat" and "pat", so the exact name comes first."""
    alike = [found for found in credentials.read(tx, kind=kind) if folded(found.name) == folded(name)]
    return [found for found in alike if found.name == name] or alike


def set_user(
    db: Database, site_id: str, name: str, role: Role, password: str, author: Author, replace: bool = True
) -> None:
    """Replaces any user of that name, which ends their sessions. Without `replace`, it raises ConflictError."""
    user = _user(name, role, password, author)
    with db.writing(site_id) as tx:
        if not replace and (found := named(tx, USER, name)):
            raise ConflictError(f"there is already a user '{found[0].name}'; choose another name, or replace them")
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
        if not (found := of_one_name(tx, kind, name)):
            raise NotFoundError(f"there is no {kind} '{name}'")
        _keep_an_admin(tx, found)
        credentials.remove(tx, found)
        entries.append(tx, [_access_entry(kind, found[0].name, None, author)])


def of_one_name(tx: Tx, kind: str, name: str) -> list[Credential]:
    """As `named`, for a change, which must not guess between two people."""
    found = named(tx, kind, name)
    spellings = sorted({f"'{one.name}'" for one in found})
    if len(spellings) > 1:
        raise ConflictError(f"'{name}' could be the {kind} {' or '.join(spellings)}; write it exactly as one of those")
    return found


def _keep_an_admin(tx: Tx, leaving: list[Credential]) -> None:
    """Writers of a site take turns, so of two admins who remove each other at once, the second is refused."""
    admins = credentials.read(tx, kind=USER, role="admin")
    if admins and all(admin in leaving for admin in admins):
        raise ConflictError(f"'{admins[0].name}' is the only admin who can sign in; first make someone else an admin")


def _user(name: str, role: Role, password: str, author: Author) -> Credential:
    check_login(name, password)
    return _credential(USER, name, role, hasher().hash(password), author)


def _replace_user(tx: Tx, user: Credential, author: Author) -> None:
    old = of_one_name(tx, USER, user.name)
    if user.role != "admin":
        _keep_an_admin(tx, old)
    credentials.remove(tx, old)
    # The name keeps its spelling, so that the history goes on showing one person.
    _add(tx, user._replace(name=old[0].name) if old else user, author)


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
