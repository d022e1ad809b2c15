"""Kills the service and stops its database at random moments, and checks that nothing shown was lost or doubled.

    python -m tests.support.crashing sqlite|plain|timescale [KILLS] [DATABASE_STOPS] [SEED]

The service's clock runs 600 times too fast, so that kills fall all through minutes, periods and excursions.
"""

import asyncio
import os
import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx2

from tests.support.cases import ROOT
from tests.support.databases import assert_verifies
from tests.support.modbus_server import FaultyModbus
from tests.support.processes import Service, create_token, free_port, wait_for
from ventwatch.store.database import Database

SPEED = 600
PLANT = """
site = {{ id = "riverside", name = "Riverside", timezone = "UTC" }}
connections.plc = {{ url = "{url}", poll_seconds = 30 }}
[devices.rto-1]
kind = "thermal"
averaging = "block"
channels.combustion = {{ unit = "degC", connection = "plc", address = 0, type = "uint32", scale = 0.001 }}
tests = [{{ id = "initial", ended = 2020-01-01T00:00:00Z, passed = true, averages = {{ combustion = 800 }} }}]
[devices.rto-2]
kind = "thermal"
channels.combustion = {{ unit = "degC", connection = "plc", address = 0, type = "uint32", scale = 0.001 }}
tests = [{{ id = "initial", ended = 2020-01-01T00:00:00Z, passed = true, averages = {{ combustion = 800 }} }}]
"""
# Time stands still while the service is down; otherwise the record would be nearly all downtime.
FAST_CLOCK = f"""
import asyncio, os, time
from ventwatch_drivers.clock import SystemClock
began = []
def elapsed(self):
    began[:] = began or [time.monotonic()]
    return (time.monotonic() - began[0]) * {SPEED}
SystemClock.elapsed = lambda self: elapsed(self) if began else 0.0
SystemClock.now = lambda self: int(os.environ["START_MICROS"]) + int(self.elapsed() * 1e6)
SystemClock.sleep = lambda self, seconds: (elapsed(self), asyncio.sleep(seconds / {SPEED}))[1]
from ventwatch.cli.main import main
main()
"""


@contextmanager
def stoppable_database(kind, folder):
    """Gives its target, and a function that makes it unusable for as long as a `with` block lasts."""
    if kind == "sqlite":
        target = str(folder / "record.db")

        @contextmanager
        def locked():
            with closing(sqlite3.connect(target, timeout=30, isolation_level=None)) as other:
                other.execute("BEGIN IMMEDIATE")
                yield

        yield target, locked
        return
    port = free_port()

    def control(verb):
        command = [ROOT / "tools" / "test-database", verb, os.environ["VENTWATCH_TEST_DATABASES"], kind, str(port)]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()

    @contextmanager
    def crashed():
        control("crash")
        yield
        wait_for(try_start)

    def try_start():
        try:
            return control("start")
        except subprocess.CalledProcessError:  # the old processes have not all gone yet
            return None

    try:
        yield control("start"), crashed
    finally:
        control("remove")


def every_item(service, path, **parameters):
    reply, items = service.client.get(f"/api/v1{path}", params={"limit": 10_000, **parameters}), []
    while True:
        page = reply.raise_for_status().json()
        items += page["items"]
        if not page["next"]:
            return items
        reply = service.client.get(page["next"])


def crash_run(kind, folder, url, kills, stops, seed):
    rng, plant = random.Random(seed), folder / "plant.toml"
    plant.write_text(PLANT.format(url=url))
    shown, now, outages = (
        {"samples": {}, "minutes": {}},
        time.time_ns() // 1000,
        set(rng.sample(range(1, kills), stops)),
    )

    def look(service):
        for name, seen in shown.items():
            try:
                items = every_item(
                    service,
                    f"/devices/rto-1/{name}",
                    channel="combustion",
                    **{"from": max(seen, default="2000-01-01T00:00:00Z")},
                )
            except httpx2.HTTPStatusError as refusal:
                if refusal.response.status_code in (404, 503):  # the server is down, or has yet to hear of it
                    return
                raise
            seen.update({item["time"]: item for item in items})

    with stoppable_database(kind, folder) as (target, outage):
        token = create_token(plant, "--db", target)

        def start():
            environment = os.environ | {"START_MICROS": str(now)}
            return Service(["run", plant, "--db", target], folder / "log", ["-c", FAST_CLOCK], env=environment)

        def live_a_while_and_die(service):
            nonlocal now
            if rng.random() < 0.15:  # at any moment of starting up
                time.sleep(rng.uniform(0.5, 3))
            else:
                service.wait_until_up(token)
                time.sleep(rng.uniform(0, 1))
                look(service)
                time.sleep(rng.uniform(0, 0.2))
            service.stop(kill=True)
            assert "Traceback" not in service.output, service.output
            now = (
                last_sample(folder / ("record.db" if kind == "sqlite" else "ventwatch-buffer-riverside.db"), now)
                + rng.randrange(1, 90) * 10**6
            )

        for kill in range(kills):
            service = start()
            if kill in outages:
                service.wait_until_up(token)
                look(service)
                with outage():
                    time.sleep(rng.uniform(0.2, 1))
                    if kind != "sqlite":
                        live_a_while_and_die(service)
                        service = start().wait_until_up(token)
            live_a_while_and_die(service)

        service = start().wait_until_up(token)
        try:
            wait_for(
                lambda: (
                    look(service)
                    or max(shown["samples"], default="") > time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(now / 1e6))
                )
            )
            final = {name: every_item(service, f"/devices/rto-1/{name}", channel="combustion") for name in shown}
        finally:
            assert service.stop() == 0
        for name, items in final.items():
            by_time = {item["time"]: item for item in items}
            assert len(by_time) == len(items), f"{name} were doubled"
            assert {key: by_time.get(key) for key in shown[name]} == shown[name], f"{name} were lost or changed"
        values = [sample["value"] for sample in final["samples"] if sample["value"]]
        assert len(set(values)) == len(values), "a reading was stored twice"
        with closing(Database(target)) as db:
            return assert_verifies(db), len(final["samples"])


def last_sample(file, at_least):
    try:
        with closing(sqlite3.connect(f"file:{file}?mode=rw", uri=True)) as local:
            query = "SELECT max(micros) FROM samples UNION SELECT max(polled_end) * 60000000 FROM sites"
            return max(at_least, *(row[0] or 0 for row in local.execute(query)))
    except sqlite3.OperationalError:  # killed before it made its tables
        return at_least


async def crash_test(kind, folder, kills, stops, seed):
    async with FaultyModbus() as plc:

        def next_value(_):
            # Every reading is different, and the level crosses the limit every few hours.
            count = len(plc.requests)
            plc.put(0, "I", (660_000 if count // 500 % 2 == 0 else 800_000) + count)

        plc.fault = next_value
        return await asyncio.to_thread(crash_run, kind, folder, plc.url, kills, stops, seed)


if __name__ == "__main__":
    numbers = [*map(int, sys.argv[2:]), *(100, 10, 1)[len(sys.argv) - 2 :]]
    with TemporaryDirectory() as scratch:
        verdict, count = asyncio.run(crash_test(sys.argv[1], Path(scratch), *numbers))
    print(f"{sys.argv[1]}: {count} samples, {verdict.minutes} minutes and {verdict.excursions} excursions are whole")
