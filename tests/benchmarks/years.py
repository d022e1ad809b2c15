"""Five years of minutes for ten devices, in SQLite and in each test database that the environment names."""

import contextlib
import os
import time
from datetime import UTC, datetime, timedelta
from statistics import median
from uuid import uuid4

import numpy as np
import psycopg

from tests.benchmarks.measuring import Figure, family_megabytes, modbus_channel, plant_text, script, service
from ventwatch.collector.writing.sinks import Sink
from ventwatch.engine.minutes import ChannelMinutes
from ventwatch.plant.file import load_plant
from ventwatch.record.live.batch import Batch, ClosedMinutes, Roster
from ventwatch.record.trends import trend_cache
from ventwatch.rules.reporting import half_year
from ventwatch.store.catalog import ChannelName
from ventwatch.store.database import Database
from ventwatch.store.entries import Author

YEARS, BLOCK = 5, 10 * 1440
KINDS = [("thermal", ["combustion"])] * 4 + [("catalytic", ["inlet", "outlet"])] * 3 + [("adsorber", ["organics"])] * 3
CHANNELS = sum(len(roles) for _, roles in KINDS)


def ten_devices(port):
    numbers, devices = iter(range(CHANNELS)), []
    for kind, roles in KINDS:
        channels = (modbus_channel(role, "ppmv" if kind == "adsorber" else "degC", next(numbers)) for role in roles)
        averages = (f"{role} = {900 if role == 'outlet' else 800}" for role in roles)
        devices.append((kind, ", ".join(channels), ", ".join(averages)))
    return plant_text(f'url = "modbus://127.0.0.1:{port}"\npoll_seconds = 1', devices)


def fill(plant_file, target, days, level=800):
    """Through the collector's own writer, with an excursion a fortnight for each device."""
    plant, end, random = load_plant(plant_file), int(time.time()) // 60, np.random.default_rng(1)
    names = tuple(ChannelName(device, role, channel.unit) for device, role, channel in plant.channels())
    start = end - 1440 * days
    with contextlib.closing(Database(target)) as db:
        with contextlib.closing(Sink(db, plant, Author("benchmark", "simulated", start * 60_000_000))) as sink:
            sink.open()
            sink.begin(Roster(names, tuple(plant.devices), start))
            for first in range(start, end, BLOCK):
                minute = np.arange(first, min(first + BLOCK, end))
                upset = 0.5 * level * (minute % 20_160 < 240)
                levels = [level + 100 * (n.role == "outlet") + (upset if n.unit == "ppmv" else -upset) for n in names]
                mean = (random.normal(np.concatenate(levels), 2) * 1e6).astype(np.int64)
                count, good = np.full(len(mean), 60), np.zeros(len(mean), np.uint8)
                values = ChannelMinutes(mean, mean - 3_000_000, mean + 3_000_000, count, good)
                sink.write(Batch(closed=[ClosedMinutes(first, first + len(minute), values)]))
        for device in plant.devices:
            while trend_cache.refresh_some(db, plant.site.id, device):
                pass


def last_half_year():
    first, last = half_year(half_year(datetime.now(UTC).date())[0] - timedelta(days=1))
    return {"from": str(first), "to": str(last), "format": "pdf"}


@contextlib.contextmanager
def database(kind, folder):
    """Its address, and a function that gives its bytes."""
    if kind == "sqlite":
        yield str(folder / "years.db"), lambda: (folder / "years.db").stat().st_size
        return
    server, name = os.environ[f"VENTWATCH_TEST_{kind.upper()}"], f"bench_{uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            size = f"SELECT pg_database_size('{name}')"
            yield f"{server.rpartition('/')[0]}/{name}", lambda: connection.execute(size).fetchone()[0]
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def timed(running, *requests):
    began = time.perf_counter()
    for path, parameters in requests:
        running.client.get(path, params=parameters, timeout=600).raise_for_status()
    return time.perf_counter() - began


def measure(kind, plant, target):
    year = {"from": (datetime.now(UTC) - timedelta(days=365)).isoformat()}
    with service(plant, "--db", target) as running:
        yield Figure(f"{kind}: start-up", running.start_seconds, "s", 5)
        trends = [timed(running, (f"/api/v1/devices/d{number}/trend", year)) for number in range(len(KINDS))]
        yield Figure(
            f"{kind}: a year's trend", 1000 * median(trends), "ms", 300, f"slowest {1000 * max(trends):.0f} ms"
        )
        pages = []
        for row in running.get("/excursions", device="d4")["items"][::13]:
            device = f"/api/v1/devices/{row['device']}"
            requests = (
                (f"/excursions/{row['id']}", {}),
                (f"/api/v1/excursions/{row['id']}", {}),
                (f"{device}/trend", {"from": row["start"], "to": row["end"]}),
                (f"{device}/working", {"check": row["check"], "end": row["detected"]}),
            )
            pages.append(1000 * timed(running, *requests))
        yield Figure(f"{kind}: an excursion's page", median(pages), "ms", 300, f"slowest {max(pages):.0f} ms")
        yield Figure(f"{kind}: a half-year's PDF", timed(running, ("/api/v1/report", last_half_year())), "s", 10)
        peaks = []
        for days in (182, 365 * YEARS):
            span = {"from": (datetime.now(UTC) - timedelta(days=days)).isoformat()}
            with running.client.stream("GET", "/api/v1/devices/d4/minutes.csv", params=span) as reply:
                lines, peak = 0, 0
                for piece in reply.iter_bytes(2**20):
                    lines += piece.count(b"\n")
                    peak = max(peak, family_megabytes(running.process.pid))
            assert lines > 1400 * days
            peaks.append(peak)
        yield Figure(f"{kind}: memory to export ten times the minutes", peaks[1] / peaks[0], "×", 1.2)


def run(folder):
    with script("instruments.py", "modbus", CHANNELS) as (_, port):
        for kind in ("sqlite", "timescale", "plain"):
            if kind != "sqlite" and f"VENTWATCH_TEST_{kind.upper()}" not in os.environ:
                print(f"{kind}: not run; start it with tools/test-database and set VENTWATCH_TEST_{kind.upper()}")
                continue
            (folder / kind).mkdir()
            (plant := folder / kind / "plant.toml").write_text(ten_devices(port))
            with database(kind, folder) as (target, size):
                fill(plant, target, 365 * YEARS)
                yield Figure(f"{kind}: disk for a channel-year of minutes", size() / CHANNELS / YEARS / 1e6, "MB")
                yield from measure(kind, plant, target)
