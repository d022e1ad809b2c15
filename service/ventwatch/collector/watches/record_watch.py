"""What the watches that read the record share: a round now and then, and one soon after someone enters a fact."""

import asyncio
import contextlib

from ventwatch.errors import VentwatchError
from ventwatch_drivers.clock import Clock


class RecordWatch:
    def __init__(self, clock: Clock, round_seconds: float) -> None:
        self._clock = clock
        self._round_seconds = round_seconds
        self._loop: asyncio.AbstractEventLoop | None = None
        self._asked = asyncio.Event()
        self._turn = asyncio.Lock()

    def look_soon(self) -> None:
        """Safe to call from any thread."""
        if self._loop:
            self._loop.call_soon_threadsafe(self._asked.set)

    async def run(self) -> None:
        self._loop = asyncio.get_running_loop()
        while True:
            self._asked.clear()
            with contextlib.suppress(VentwatchError):  # the server is down; there is an alarm for that
                await self.round()
            await self._rest()

    async def round(self) -> None:
        async with self._turn:
            await self._look()

    async def _look(self) -> None:
        raise NotImplementedError

    async def _rest(self) -> None:
        waits = [asyncio.create_task(self._clock.sleep(self._round_seconds)), asyncio.create_task(self._asked.wait())]
        try:
            await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for wait in waits:
                wait.cancel()
