"""Batches waiting on local disk, and how far a server has taken them."""

import contextlib
from dataclasses import dataclass

from sqlalchemy import delete, func, insert, select, update

from ventwatch.store.database import Database, StoreError
from ventwatch.store.schema import buffer_batches, buffer_runs, forwarded
from ventwatch.store.transaction import Tx

_batch = buffer_batches.c


@dataclass(frozen=True, slots=True)
class Run:
    """One start of the collector, or one version of its plant. Its batches mean nothing without its description."""

    key: int
    id: str
    description: str


def add_run(tx: Tx, run_id: str, description: str) -> Run:
    added = insert(buffer_runs).values(id=run_id, description=description).returning(buffer_runs.c.key)
    return Run(tx.connection.execute(added).scalar_one(), run_id, description)


def runs(tx: Tx) -> list[Run]:
    """Oldest first."""
    return [Run(*row) for row in tx.connection.execute(select(buffer_runs).order_by(buffer_runs.c.key))]


def add_batch(tx: Tx, run: Run, sequence: int, content: bytes) -> None:
    tx.insert_many(buffer_batches, [(run.key, sequence, content)])


def read_batches(tx: Tx, run: Run, after: int, limit: int | None) -> list[tuple[int, bytes]]:
    query = select(_batch.sequence, _batch.content).where(_batch.run_key == run.key, _batch.sequence > after)
    return [
        (sequence, content) for sequence, content in tx.connection.execute(query.order_by(_batch.sequence).limit(limit))
    ]


def delete_batches(tx: Tx, run: Run, through: int) -> None:
    tx.connection.execute(delete(buffer_batches).where(_batch.run_key == run.key, _batch.sequence <= through))


def delete_run(tx: Tx, run: Run) -> None:
    tx.connection.execute(delete(buffer_runs).where(buffer_runs.c.key == run.key))


def depth(tx: Tx) -> int:
    return tx.connection.execute(select(func.count()).select_from(buffer_batches)).scalar_one()


def salvage(damaged: Database, tx: Tx) -> int:
    """Copy the batches that can still be read, and count them."""
    count = 0
    with contextlib.suppress(StoreError), damaged.transaction(write=False) as connection:
        tx.insert_many(buffer_runs, [tuple(row) for row in connection.execute(select(buffer_runs))])
        for row in connection.execute(select(buffer_batches)):
            tx.insert_many(buffer_batches, [tuple(row)])
            count += 1
    return count


def forwarded_through(tx: Tx, run: Run) -> int | None:
    """On the server. None if it has never heard of the run."""
    sequence: int | None = tx.connection.scalar(
        select(forwarded.c.sequence).where(forwarded.c.site_key == tx.site_key, forwarded.c.run == run.id)
    )
    return sequence


def set_forwarded(tx: Tx, run: Run, sequence: int) -> None:
    own = forwarded.c.site_key == tx.site_key, forwarded.c.run == run.id
    if not tx.connection.execute(update(forwarded).where(*own).values(sequence=sequence)).rowcount:
        tx.insert_many(forwarded, [(tx.site_key, run.id, sequence)])
