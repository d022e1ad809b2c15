"""The real collector, record and reports under a clock that can be wrong, with no event loop to wait for.

Its polls are made here, twice a minute, so days pass in a second.
"""

import asyncio
from datetime import date

import numpy as np

from tests.support.clock import ManualClock
from tests.support.live import MINUTE, START
from ventwatch.collector.service import Collector
from ventwatch.collector.writing.sinks import Sink
from ventwatch.history.devices import load_history
from ventwatch.record.changes import amending
from ventwatch.record.live.clock_changes import engineers_choice
from ventwatch.reports.assembly import build_report
from ventwatch.store.entries import Author
from ventwatch.views.devices.minutes_and_periods import minute_rows
from ventwatch_drivers.source import Scan

DAY = 86_400


class SteppedCollector:
    def __init__(self, db, plant, make_sink=lambda db, plant, author, clock: Sink(db, plant, author)):
        self.db, self.plant, self._make_sink = db, plant, make_sink
        self.clock = ManualClock(START)
        self.collector = None

    @property
    def minute(self):
        """The true time, counted from START."""
        return int(self.clock.elapsed() // 60)

    def set_clock(self, error_seconds):
        self.clock.step(error_seconds + self.clock.elapsed() - (self.clock.now() - START) / 1e6)

    def start(self):
        sink = self._make_sink(self.db, self.plant, Author("a test", "set-up", self.clock.now()), self.clock)
        sink.open()
        self.collector = Collector(sink, self.clock, lambda group: None)
        self.flush()

    def stop(self, kill=False):
        if not kill:
            self.flush()
        self.collector._thread.shutdown()
        self.collector.sink.close()
        self.collector = None

    def restart(self, error_seconds=None, kill=False, minutes_down=0):
        self.stop(kill)
        self.wait(60 * minutes_down)
        if error_seconds is not None:
            self.set_clock(error_seconds)
        self.start()

    def wait(self, seconds):
        self.clock._passed += seconds * 10**6

    def run(self, minutes, value, flush_every=60):
        """`value` is a number, or a dict by role."""
        for half in range(round(2 * minutes)):
            for feed in self.collector.feeds:
                raw = np.array([value[name.role] if isinstance(value, dict) else value for name in feed.names], float)
                scan = Scan(raw, np.zeros(len(raw), np.uint8), np.zeros(len(raw), np.uint32))
                self.collector._accept(feed, self.collector.clock.now(), scan)
            self.wait(30)
            if half < 2 or half % (2 * flush_every) == 0:
                self.flush()
        self.flush()

    def flush(self):
        asyncio.run(self.collector.flush())
        assert self.collector._write_trouble is None

    def author(self, why="a test"):
        return Author("an engineer", why, self.clock.now())

    def amend(self, draft):
        return amending.amend(self.db, self.plant.site.id, draft)

    def choose(self, entry, clock):
        return self.amend(lambda tx: [engineers_choice(tx, entry, clock, self.author("by the shift log"))])

    def report(self, first=date(2026, 1, 1), last=date(2026, 6, 30), requirement="bbb"):
        with self.db.reading(self.plant.site.id) as tx:
            return build_report(
                tx, self.plant.site, first, last, START + self.minute * MINUTE, requirement_id=requirement
            )

    def means(self, first=0, stop=None):
        """By true minute, as runs of (count, mean)."""
        origin, runs = START // MINUTE, []
        with self.db.reading(self.plant.site.id) as tx:
            history = load_history(tx, "unit-1")
            for row in minute_rows(tx, history, "combustion", origin + first, origin + (stop or self.minute)):
                if runs and runs[-1][1] == row.mean:
                    runs[-1] = (runs[-1][0] + 1, row.mean)
                else:
                    runs.append((1, row.mean))
        return runs
