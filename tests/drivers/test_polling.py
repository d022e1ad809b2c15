import asyncio
from contextlib import asynccontextmanager

import pytest

from tests.support.clock import ManualClock
from ventwatch_drivers.polling import Poller
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError, Scan

pytestmark = pytest.mark.usefixtures("no_leaks")


class Instrument:
    def __init__(self, seconds, takes=0.0):
        self.clock, self.takes, self.down, self.closed = ManualClock(400_000), takes, False, False
        self.reads, self.delivered = [], []
        self.poller = Poller(self, seconds, self.clock, lambda at, scan: self.delivered.append((at / 1e6, scan.down)))

    async def read(self):
        self.reads.append(self.clock.now() / 1e6)
        await self.clock.sleep(self.takes)
        return Scan.of_failure(1, ReadError(Quality.TIMEOUT, "silent")) if self.down else Scan.blank(1)

    async def close(self):
        self.closed = True

    @asynccontextmanager
    async def polled(self):
        task = asyncio.create_task(self.poller.run())
        yield self
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)
        assert self.closed


async def test_polls_stay_on_the_grid_however_long_they_take():
    async with Instrument(2, takes=0.3).polled() as instrument:
        await instrument.clock.advance(7)
        instrument.takes = 4.5
        await instrument.clock.advance(8)
    assert instrument.reads == [0.4, 2, 4, 6, 8, 14]
    assert instrument.poller.missed == 2


@pytest.mark.parametrize("seconds", [0.1, 1, 30])
async def test_backoff_is_capped_and_every_grid_time_still_gets_a_sample(seconds):
    async with Instrument(seconds).polled() as instrument:
        instrument.down = True
        await instrument.clock.advance(120)
        assert 30 <= len(instrument.reads) <= 36
        assert len(instrument.delivered) == 1 + round(120 / seconds)
        instrument.down = False
        await instrument.clock.advance(5)
    assert not instrument.delivered[-1][1]


async def test_polling_goes_on_when_the_clock_steps_back():
    async with Instrument(1).polled() as instrument:
        await instrument.clock.advance(3)
        instrument.clock.step(-3600)
        await instrument.clock.advance(3)
    assert instrument.reads[-3:] == [-3596, -3595, -3594]
