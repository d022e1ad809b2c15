"""Keeps Python's garbage collector from going over a large plant's objects again and again."""

import contextlib
import gc
from collections.abc import Iterator

_NEVER = 1_000_000


@contextlib.contextmanager
def without_full_collections() -> Iterator[None]:
    """In a large plant each stops every thread for a third of a second or more, and loading one sets off many."""
    thresholds = gc.get_threshold()
    gc.set_threshold(*thresholds[:2], _NEVER)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextlib.contextmanager
def while_starting() -> Iterator[None]:
    """What is loaded now mostly lasts as long as the process, so no collection goes over it, now or later."""
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()
