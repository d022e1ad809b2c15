import asyncio
from datetime import datetime

from ventwatch.times import micros_of


def micros(text):
    return micros_of(datetime.fromisoformat(text))


async def _let_tasks_run():
    """Up to four turns of the event loop. Most wakings need one, and a simulated day has thousands of wakings."""
    for _ in range(4):
        await asyncio.sleep(0)
        if not asyncio.get_running_loop()._ready:
            return


class ManualClock:
    """Time passes only when a test says so."""

    def __init__(self, now):
        self._passed, self._offset, self._sleepers = 0, now, []

    def now(self):
        return self._passed + self._offset

    def elapsed(self):
        return self._passed / 1e6

    async def sleep(self, seconds):
        future = asyncio.get_running_loop().create_future()
        self._sleepers.append((self._passed + round(seconds * 1e6), future))
        await future

    def step(self, seconds):
        """Set the wall clock, as NTP or a person would."""
        self._offset += round(seconds * 1e6)

    async def advance(self, seconds):
        until = self._passed + round(seconds * 1e6)
        while True:
            await _let_tasks_run()
            self._sleepers = sorted((s for s in self._sleepers if not s[1].done()), key=lambda sleeper: sleeper[0])
            if not self._sleepers or self._sleepers[0][0] > until:
                self._passed = until
                return
            self._passed, future = self._sleepers.pop(0)
            future.set_result(None)
