"""Prepares the next chunks in other threads while the current one is used. Polars and numpy release the GIL.

Under a memory limit no threads are used. If a thread cannot get memory as it starts, Python waits for it for ever.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from ventwatch.files.memory import has_memory_limit

T = TypeVar("T")
R = TypeVar("R")
_THREADS = 2


def map_ahead(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """As `map`: the results, and any error, come in the order of the items. `work` must change nothing shared."""
    if has_memory_limit():
        yield from map(work, items)
        return
    with ThreadPoolExecutor(_THREADS) as threads:
        waiting: deque[Future[R]] = deque()
        for future in _submitted(threads, work, items):
            waiting.append(future)
            if len(waiting) > _THREADS:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def one_ahead(items: Iterator[T]) -> Iterator[T]:
    """Another thread makes each item while the one before it is used. None of them may be None."""
    if has_memory_limit():
        yield from items
        return
    with ThreadPoolExecutor(1) as thread:
        following = thread.submit(next, items, None)
        while (item := following.result()) is not None:
            following = thread.submit(next, items, None)
            yield item


def _submitted(threads: ThreadPoolExecutor, work: Callable[[T], R], items: Iterable[T]) -> Iterator[Future[R]]:
    try:
        for item in items:
            yield threads.submit(work, item)
    except Exception as error:
        failed: Future[R] = Future()
        failed.set_exception(error)
        yield failed
