"""Whether memory stays flat: over a simulated month, and over twenty real minutes."""

import os
import time
from contextlib import closing

import numpy as np

from tests.benchmarks.measuring import Figure, megabytes, modbus_plant, script, service
from tests.benchmarks.polling import metric
from ventwatch.alarms.board import Board, Moment
from ventwatch.collector.polling.feeds import feeds_for
from ventwatch.collector.polling.sources import group_channels
from ventwatch.collector.watches.reading_watch import ReadingWatch
from ventwatch.collector.writing.poll_writer import PollWriter
from ventwatch.collector.writing.sinks import Sink
from ventwatch.plant.file import load_plant
from ventwatch.record.live.batch import Batch
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch_drivers.source import Scan

DEVICES = 10
START = 29_714_400  # 2026-07-01, in minutes: no date before 2026 is believed
MINUTE = 60_000_000


def run_month(folder):
    """Polls every 30 s through conditioning, alarms, the engine and the store, with an excursion a day."""
    (folder / "plant.toml").write_text(modbus_plant(502, DEVICES))
    plant, random, sizes = load_plant(folder / "plant.toml"), np.random.default_rng(1), []
    [feed], board = feeds_for(group_channels(plant)), Board()
    with closing(Database(str(folder / "month.db"))) as db, closing(Sink(db, plant, Author("bench", "-", 0))) as sink:
        sink.open()
        recorder, watcher = PollWriter(sink, feed.names, START * MINUTE), ReadingWatch(plant, [feed], board)
        for minute in range(START, START + 30 * 1440, 5):
            level, now = 700 if minute % 1440 < 120 else 800, (minute + 5) * MINUTE
            polls = [
                feed.accept(
                    at, Scan(random.normal(level, 3, DEVICES), np.zeros(DEVICES, "u1"), np.zeros(DEVICES, "u4"))
                )
                for at in range(minute * MINUTE, now, MINUTE // 2)
            ]
            recorder.record(Batch(polls, alarms=board.take_journal()), now)
            watcher.update(sink.batch_writer.checks, Moment(now, now / 1e6), window_lost=False)
            if minute % 1440 == 0:
                sizes.append(megabytes(os.getpid()))
    assert board.version > 30 * DEVICES
    yield Figure("simulated month: growth after day 3", sizes[-1] - sizes[3], "MB", 5, f"from {sizes[3]:.0f} MB")


def run_soak(folder):
    plant, sizes = folder / "plant.toml", []
    with script("instruments.py", "modbus", 2000) as (_, port):
        plant.write_text(modbus_plant(port, 2000))
        with service(plant) as running:
            for _ in range(20):
                time.sleep(60)
                missed = metric(running, "ventwatch_missed_polls_total")
                sizes.append(megabytes(running.process.pid))
    detail = f"each minute: {' '.join(f'{size:.0f}' for size in sizes)}"
    yield Figure("20 minutes of 2,000 channels: growth after minute 5", sizes[-1] - sizes[4], "MB", 10, detail)
    yield Figure("20 minutes of 2,000 channels: polls missed", missed, "", 0)
    stored = sum(path.stat().st_size for path in folder.glob("ventwatch.db"))
    yield Figure("disk for a raw sample, with its share of a minute", stored / 2000 / 1200, "B")
