"""What each way of judging a closed minute costs, for 1,000 devices. It is why there are three."""

import time
from contextlib import closing
from unittest.mock import patch

import numpy as np

from tests.benchmarks.measuring import Figure, modbus_plant
from ventwatch.collector.polling.feeds import feeds_for
from ventwatch.collector.polling.sources import group_channels
from ventwatch.collector.writing.poll_writer import PollWriter
from ventwatch.collector.writing.sinks import Sink
from ventwatch.plant.file import load_plant
from ventwatch.record.live.batch import Batch
from ventwatch.record.live.live_engines import LiveEngines
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch_drivers.source import Scan

DEVICES = 1000
START = 29_714_400  # 2026-07-01, in minutes
MINUTE = 60_000_000


class SteadyPlant:
    def __init__(self, sink):
        [self._feed] = feeds_for(group_channels(sink.plant))
        self._writer = PollWriter(sink, self._feed.names, START * MINUTE)
        self._minute = START

    def seconds_for_a_minute(self, count):
        """The mean processor time to store and judge each of the next minutes."""
        began = time.process_time()
        for _ in range(count):
            scan = Scan(np.full(DEVICES, 800.0), np.zeros(DEVICES, "u1"), np.zeros(DEVICES, "u4"))
            poll = self._feed.accept(self._minute * MINUTE, scan)
            self._minute += 1
            self._writer.record(Batch([poll]), self._minute * MINUTE)
        return (time.process_time() - began) / count


def run(folder):
    (folder / "plant.toml").write_text(modbus_plant(502, DEVICES))
    plant = load_plant(folder / "plant.toml")
    with closing(Database(str(folder / "live.db"))) as db, closing(Sink(db, plant, Author("bench", "-", 0))) as sink:
        sink.open()
        steady = SteadyPlant(sink)
        steady.seconds_for_a_minute(200)  # fills the windows
        yield Figure("a minute of 1,000 devices: in cohorts", steady.seconds_for_a_minute(61), "s")
        with patch.object(LiveEngines, "_step_cohorts", return_value=set()):
            yield Figure("a minute of 1,000 devices: each from memory", steady.seconds_for_a_minute(10), "s")
            with patch.object(LiveEngines, "_block_in_memory", return_value=None):
                yield Figure("a minute of 1,000 devices: each from the store", steady.seconds_for_a_minute(2), "s")
