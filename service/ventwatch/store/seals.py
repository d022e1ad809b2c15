"""The hash chain over batches of minutes, entries and alarm transitions, and over statements about other rows."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np
from sqlalchemy import Row, select

from ventwatch.engine.exact import Ints
from ventwatch.errors import VentwatchError
from ventwatch.store import catalog
from ventwatch.store.catalog import ChannelName
from ventwatch.store.schema import IS_ROSTER, seals
from ventwatch.store.transaction import Tx

# Says which row of a broken batch differs. It only locates; the digest is the proof.
LOCATOR = np.dtype([("channel", "<u4"), ("offset", "<u2"), ("mark", "<u2")])
_MIXERS = np.array([int.from_bytes(sha256(bytes([n])).digest()[:8]) | 1 for n in range(9)], np.uint64)
_PAGE = 2000

JOURNAL = "journal"
# A statement is its own locator, as JSON. It says what a row was, for rows that are not only ever added.
SUPERSEDED = "superseded"
LINEAGE = "lineage"
LOGIN = "login"
ROSTER = "roster"
UPGRADE = "upgrade"


@dataclass(frozen=True, slots=True)
class Subject:
    """What a seal covers: the minutes of one source from `first` up to `stop`, or with no source, those entries."""

    source: int | None
    device: str | None
    first: int
    stop: int
    locator: bytes
    kind: str | None = None
    """Set if it covers something else: JOURNAL for those lines of the alarm journal, or the kind of a statement."""


@dataclass(frozen=True, slots=True)
class Contents:
    subject: Subject
    digest: bytes


@dataclass(frozen=True, slots=True)
class Seal:
    number: int
    subject: Subject
    digest: bytes


def channel_code(name: ChannelName) -> int:
    """Stands for a channel in seals, so that they hold in any database and also cover its name and unit."""
    return int.from_bytes(sha256(json.dumps(name).encode()).digest()[:8], "little", signed=True)


def coded(table: Ints, codes: Mapping[int, int]) -> Ints:
    """Rows as `minutes.as_table` gives them, with channel codes for keys, in order of minute and code."""
    keys, which = np.unique(table[:, 0], return_inverse=True)
    table = table.copy()
    table[:, 0] = np.array([codes[key] for key in keys.tolist()], np.int64)[which]
    return table[np.lexsort((table[:, 0], table[:, 1]))]


def locator_of(table: Ints, first: int) -> np.ndarray:
    locator = np.empty(len(table), LOCATOR)
    locator["channel"] = table[:, 0]
    locator["offset"] = table[:, 1] - first
    locator["mark"] = (table.view(np.uint64) * _MIXERS).sum(axis=1) >> 48
    return locator


def of_minutes(table: Ints, source: int, device: str | None, first: int, stop: int) -> Contents:
    """`table` is from `coded`."""
    subject = Subject(source, device, first, stop, locator_of(table, first).tobytes())
    return Contents(subject, sha256(table.astype("<i8", copy=False).tobytes()).digest())


def entry_digest(row: Sequence[Any]) -> bytes:
    return sha256(json.dumps(row, default=repr).encode()).digest()


def of_entries(rows: Sequence[Sequence[Any]], kind: str | None = None) -> Contents:
    """Or of other rows that begin with their number."""
    digests = [entry_digest(row) for row in rows]
    subject = Subject(None, None, rows[0][0], rows[-1][0] + 1, b"".join(digest[:4] for digest in digests), kind)
    return Contents(subject, sha256(b"".join(digests)).digest())


def of_statement(kind: str, statement: Any) -> Contents:
    text = json.dumps(statement, sort_keys=True).encode()
    return Contents(Subject(None, None, 0, 0, text, kind), sha256(text).digest())


def link(previous: bytes, site_id: str, number: int, contents: Contents) -> bytes:
    subject = contents.subject
    parts = [site_id, number, subject.source, subject.device, subject.first, subject.stop]
    header = json.dumps(parts if subject.kind is None else [*parts, subject.kind])
    return sha256(previous + header.encode() + contents.digest).digest()


def append(tx: Tx, batches: Sequence[Contents]) -> None:
    if not batches:
        return
    progress = catalog.progress(tx)
    number = progress.last_seal
    head = progress.head
    rows = []
    for contents in batches:
        number = number + 1
        subject = contents.subject
        head = link(head, tx.site_id, number, contents)
        covered = subject.source, subject.device, subject.first, subject.stop
        rows.append((tx.site_key, number, *covered, subject.locator, head, subject.kind))
    tx.insert_many(seals, rows)
    catalog.set_progress(tx, last_seal=number, head=head)


def head(tx: Tx) -> str:
    """As `SITE:NUMBER:DIGEST`. Kept elsewhere, it later shows that nothing before it has been rewritten."""
    progress = catalog.progress(tx)
    return f"{tx.site_id}:{progress.last_seal}:{progress.head.hex()}"


def read_all(tx: Tx) -> Iterator[Seal]:
    query = select(seals).where(seals.c.site_key == tx.site_key).order_by(seals.c.number).limit(_PAGE)
    after = -(2**31)
    while True:
        count = 0
        with tx.connection.execute(query.where(seals.c.number > after)) as rows:
            for row in rows:
                count += 1
                seal = _seal(row)
                after = seal.number
                yield seal
        if count < _PAGE:
            return


def of_entry(tx: Tx, entry: int) -> tuple[bytes, Seal]:
    """The seal that covers an entry, after the digest of the one before it."""
    own = seals.c.site_key == tx.site_key
    covering = own, seals.c.source.is_(None), seals.c.kind.is_(None), seals.c.first <= entry, seals.c.stop > entry
    row = tx.connection.execute(select(seals).where(*covering)).first()
    if row is None:
        raise VentwatchError(f"entry {entry} has no seal; run `ventwatch verify`")
    previous = tx.connection.scalar(select(seals.c.digest).where(own, seals.c.number == row.number - 1))
    return previous or b"", _seal(row)


def seal_roster(tx: Tx, first_polls: Mapping[str, int]) -> None:
    """Which devices are polled from now on, unless that is already said. Their spans follow from it."""
    contents = of_statement(ROSTER, first_polls)
    query = select(seals.c.locator).where(seals.c.site_key == tx.site_key, IS_ROSTER)
    if tx.connection.scalar(query.order_by(seals.c.number.desc()).limit(1)) != contents.subject.locator:
        append(tx, [contents])


def _seal(row: Row[Any]) -> Seal:
    _, number, source, device, first, stop, locator, digest, kind = tuple(row)
    return Seal(number, Subject(source, device, first, stop, locator, kind), digest)
