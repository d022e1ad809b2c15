"""Real drivers and conditioning on real sockets, with no store."""

import asyncio
from contextlib import asynccontextmanager

from ventwatch.collector.polling.feeds import feeds_for
from ventwatch.collector.polling.sources import SourceFactory, group_channels
from ventwatch.plant.site import Plant
from ventwatch_drivers.clock import SystemClock
from ventwatch_drivers.polling import Poller

_KINDS = {"combustion": ("thermal", {"unit": "degC"}), "organics": ("adsorber", {"unit": "ppmv"})}


def plant_table(connection, channels):
    """A device for each channel. A channel's `role` is combustion unless it says otherwise."""
    devices = {}
    for name, keys in channels.items():
        keys = dict(keys, connection="line")
        role = keys.pop("role", "combustion")
        kind, unit = _KINDS.get(role, ("thermal", {}))
        from_files = {"combustion": {"unit": "degC", "column": "x"}} if role == "operating" else {}
        devices[name] = {"kind": kind, "channels": {role: unit | keys} | from_files}
    return {
        "site": {"id": "s", "name": "S", "timezone": "UTC"},
        "connections": {"line": connection},
        "devices": devices,
    }


class Bench:
    """Results are by channel name: its value if it is good, and otherwise its quality."""

    def __init__(self, connection, channels, clock=None, folder=None):
        plant = Plant.model_validate(plant_table(connection, channels), context={"folder": folder} if folder else None)
        self.clock = clock or SystemClock()
        self.feeds, make_source = feeds_for(group_channels(plant)), SourceFactory(plant, self.clock)
        self.sources = [make_source(feed.group) for feed in self.feeds]
        self.history, self.reasons = {name: [] for name in channels}, {}

    async def __aenter__(self):
        return self

    async def __aexit__(self, *_):
        for source in self.sources:
            await source.close()

    def _accept(self, feed, micros, scan):
        feed.accept(micros, scan)
        feed.log_changes()
        for index, name in enumerate(feed.names):
            reading = feed.reading(index, micros)
            self.history[name.device].append(reading.value / 1e6 if reading.quality == "good" else reading.quality)
            self.reasons[name.device] = reading.reason

    @property
    def latest(self):
        return {name: results[-1] for name, results in self.history.items() if results}

    async def read(self):
        for feed, source in zip(self.feeds, self.sources, strict=True):
            self._accept(feed, self.clock.now(), await source.read())
        return self.latest

    @asynccontextmanager
    async def polling(self):
        tasks = []
        for feed, source in zip(self.feeds, self.sources, strict=True):
            deliver = lambda micros, scan, feed=feed: self._accept(feed, micros, scan)  # noqa: E731
            tasks.append(
                asyncio.create_task(Poller(source, feed.group.connection.poll_seconds, self.clock, deliver).run())
            )
        try:
            yield self
            assert not any(task.done() for task in tasks), [task.exception() for task in tasks if task.done()]
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)


async def until(condition, seconds=30):
    async with asyncio.timeout(seconds):
        while not condition():
            await asyncio.sleep(0.01)
