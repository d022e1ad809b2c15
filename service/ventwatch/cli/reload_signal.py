"""SIGHUP, which asks a running service to apply its plant file again."""

import asyncio
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial


class ReloadSignal:
    """SIGHUP would end the process. From the moment that this is made, one is remembered until it can be acted on."""

    def __init__(self) -> None:
        self._has_come = False
        self._act: Callable[[], object] | None = None
        signal.signal(signal.SIGHUP, self._receive)

    @contextmanager
    def passed_to(self, act: Callable[[], None]) -> Iterator[None]:
        self._act = partial(asyncio.get_running_loop().call_soon_threadsafe, act)
        if self._has_come:
            act()
        try:
            yield
        finally:
            self._act = None

    def _receive(self, *_: object) -> None:
        self._has_come = True
        if self._act:
            self._act()
