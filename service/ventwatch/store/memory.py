"""What a process remembers of a record between transactions, to spare working it out again."""

from threading import Lock
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from sqlalchemy import Engine

from ventwatch.store.transaction import Tx

Memory = TypeVar("Memory")
_MEMORIES: WeakKeyDictionary[Engine, dict[tuple[str, type], Any]] = WeakKeyDictionary()
_TURN = Lock()


def forget(tx: Tx, *kinds: type) -> None:
    with _TURN:
        for kind in kinds:
            _MEMORIES.get(tx.connection.engine, {}).pop((tx.site_id, kind), None)


def memory_of(tx: Tx, kind: type[Memory]) -> Memory:
    """The one of this type for the site. Threads share it, and it must check what it holds against the record."""
    with _TURN:
        own = _MEMORIES.setdefault(tx.connection.engine, {})
        if (tx.site_id, kind) not in own:
            own[tx.site_id, kind] = kind()
        memory: Memory = own[tx.site_id, kind]
    return memory
