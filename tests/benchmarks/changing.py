"""How soon a change to one connection is live in a large plant, and what it costs the others."""

import signal
import time
from contextlib import closing
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from tests.benchmarks.measuring import Figure, modbus_plant, script, service
from tests.benchmarks.polling import metric
from tests.support.live import MINUTE
from tests.support.processes import wait_for
from ventwatch.collector.polling.feeds import feeds_for
from ventwatch.collector.polling.sources import group_channels
from ventwatch.collector.writing.poll_writer import PollWriter
from ventwatch.collector.writing.sinks import Sink
from ventwatch.plant.file import load_plant
from ventwatch.record.live.batch import Batch
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch_drivers.source import Scan

COUNT, CHANGES = 2000, 5


def with_second_connection(text, port):
    """The last 100 devices move to it."""
    head, start, tail = text.partition(f"[devices.d{COUNT - 100}]")
    second = f'[connections.second]\nurl = "modbus://127.0.0.1:{port}"\n'
    return head + second + start + tail.replace('"plc"', '"second"')


def seconds_until_live(running, make_change, is_good):
    """One of the two addresses is dead, so the readings show which is in use."""
    began = time.perf_counter()
    make_change()
    quality = "good" if is_good else "disconnected"
    wait_for(lambda: running.get(f"/devices/d{COUNT - 1}")["channels"]["combustion"]["quality"] == quality)
    return time.perf_counter() - began


def by_signal(running, plant, old, new):
    plant.write_text(plant.read_text().replace(f'second]\nurl = "{old}"', f'second]\nurl = "{new}"'))
    return lambda: running.process.send_signal(signal.SIGHUP), None


def by_console(running, plant, old, new):
    edits = [{"path": ["connections", "second", "url"], "value": new}]
    body = {"based_on": running.get("/plant")["fingerprint"], "edits": edits, "why": "a benchmark"}
    began = time.perf_counter()
    running.client.post("/api/v1/plant/changes?preview=true", json=body).raise_for_status()
    preview_seconds = time.perf_counter() - began
    return lambda: running.client.post("/api/v1/plant/changes", json=body).raise_for_status(), preview_seconds


def fill_windows(plant_file):
    """Three hours of minutes up to now, as a plant that has been running has."""
    plant, now = load_plant(plant_file), time.time_ns() // 1000
    feeds = feeds_for(group_channels(plant))
    db = Database(str(plant_file.with_name("ventwatch.db")))
    with closing(db), closing(Sink(db, plant, Author("a benchmark", "set-up", now))) as sink:
        sink.open()
        first = now - 181 * MINUTE
        writer = PollWriter(sink, [name for feed in feeds for name in feed.names], first)
        polls = []
        for micros in range(first, now, MINUTE):
            for feed in feeds:
                count = len(feed.names)
                scan = Scan(np.full(count, 800.0), np.zeros(count, np.uint8), np.zeros(count, np.uint32))
                polls.append(feed.accept(micros, scan))
        writer.record(Batch(polls), now)


def run(folder):
    plant = folder / "plant.toml"
    with (
        script("instruments.py", "modbus", COUNT) as (_, port),
        script("instruments.py", "modbus", COUNT) as (_, other),
    ):
        plant.write_text(with_second_connection(modbus_plant(port, COUNT), other))
        fill_windows(plant)
        urls = [f"modbus://127.0.0.1:{other}", "modbus://127.0.0.1:1"]
        with service(plant, run_flags=["--edit"]) as running:
            time.sleep(5)
            began = datetime.now(UTC).isoformat()
            for name, prepare in (("SIGHUP", by_signal), ("the console", by_console)):
                seconds, previews = [], []
                for _ in range(CHANGES):
                    change, preview_seconds = prepare(running, plant, *urls)
                    urls.reverse()
                    seconds.append(seconds_until_live(running, change, is_good=urls[0].endswith(f":{other}")))
                    previews.append(preview_seconds or 0)
                    time.sleep(3.3)
                detail = f"median {sorted(seconds)[CHANGES // 2]:.2f} s; the slowest preview took {max(previews):.1f} s"
                yield Figure(f"{COUNT:,} channels: a change by {name} is live, at worst", max(seconds), "s", 3, detail)
            samples = running.get("/devices/d0/samples", channel="combustion", limit=10_000, **{"from": began})["items"]
            times = [datetime.fromisoformat(sample["time"]) for sample in samples]
            assert len(times) > 2 * CHANGES * 3
            gaps = sum((later - earlier).total_seconds() != 1 for earlier, later in pairwise(times))
            missed = metric(running, "ventwatch_missed_polls_total", source="plc unit 1")
    yield Figure(f"{COUNT:,} channels: gaps on the other connection", gaps + missed, "", 0)
