"""Polls a source on a fixed time grid, and backs off while it is down."""

import asyncio
from collections.abc import Callable

from ventwatch_drivers.clock import Clock
from ventwatch_drivers.source import Scan, Source

FIRST_RETRY_SECONDS = 0.25
LONGEST_RETRY_SECONDS = 4.0
_SECOND = 1_000_000


class Poller:
    """Polls one source, and delivers each scan with its time in microseconds. Sources leave reconnecting to it."""

    def __init__(self, source: Source, seconds: float, clock: Clock, deliver: Callable[[int, Scan], None]) -> None:
        self.missed = 0
        """How many scheduled polls were skipped because an earlier read was still running."""
        self.lag_seconds = 0.0
        """The time from the last scheduled poll to the end of its read."""
        self.turn = asyncio.Lock()
        """Held during each read. Take it before stopping the poller, so that no read is lost."""
        self._stamped = 0
        self._source = source
        self._interval = round(seconds * _SECOND)
        self._resolution = _SECOND if self._interval % _SECOND == 0 else 1000
        self._clock = clock
        self._deliver = deliver

    async def run(self) -> None:
        """Poll until cancelled, then close the source."""
        try:
            await self._poll()
        finally:
            await self._source.close()

    async def follow(self, earlier: "Poller") -> None:
        """Take over from a stopped poller. Wait first, so that the next scan cannot repeat its last timestamp."""
        self.missed = earlier.missed
        fresh_at = earlier._stamped - earlier._stamped % self._resolution + self._resolution
        while 0 < (remaining := fresh_at - self._clock.now()) <= self._resolution:
            await self._clock.sleep(remaining / _SECOND)

    async def _poll(self) -> None:
        clock = self._clock
        delay, retry_at, on_grid, first = 0.0, 0.0, True, True
        scan: Scan | None = None
        while True:
            began, into_interval = clock.elapsed(), 0 if first else clock.now() % self._interval
            if scan is None or began >= retry_at:
                async with self.turn:
                    scan = await self._source.read()
                delay = min(max(2 * delay, FIRST_RETRY_SECONDS), LONGEST_RETRY_SECONDS) if scan.down else 0.0
                retry_at = began + delay
            if on_grid or not scan.down:
                # Stamped on arrival, so that no sample can turn up for a minute that has been closed.
                now = clock.now()
                self._stamped = now - now % self._resolution
                self._deliver(self._stamped, scan)
            if on_grid and not first:
                self.lag_seconds = into_interval / _SECOND + clock.elapsed() - began
                self.missed += int(self.lag_seconds * _SECOND) // self._interval
            on_grid, first = await self._wait(scan.down), False

    async def _wait(self, down: bool) -> bool:
        """Sleep until the next scheduled poll, and return True.

        If a slowly polled source is down, wake after a second so that it can be retried, and return False.
        """
        now = self._clock.now()
        tick = now - now % self._interval + self._interval
        wake = tick
        if down and self._interval > LONGEST_RETRY_SECONDS * _SECOND:
            wake = min(tick, now - now % _SECOND + _SECOND)
        # Timers can fire early. A longer wait than the interval means that the clock stepped back.
        while 0 < (remaining := wake - self._clock.now()) <= self._interval:
            await self._clock.sleep(remaining / _SECOND)
        return wake == tick
