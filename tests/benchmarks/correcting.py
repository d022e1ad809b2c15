"""For how long no poll reaches disk while five years of record are judged again."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from functools import partial

from tests.benchmarks.measuring import Figure, script, service
from tests.benchmarks.years import CHANNELS, YEARS, fill, ten_devices
from tests.support.processes import Service, wait_for
from ventwatch.store import catalog
from ventwatch.store.database import Database

PATIENCE = 900


def progress(db):
    with db.reading("bench") as tx:
        return catalog.progress(tx)


def figure(name, db, work, at_most=1):
    """The record is read every 20 ms while `work` runs. The longest pause includes the 0.2 s between polls."""
    began = last_stored = time.perf_counter()
    serial = progress(db).last_serial
    longest = 0
    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(work)
        while True:
            time.sleep(0.02)
            was_done = done.done()
            newest = progress(db).last_serial
            if newest != serial:
                longest = max(longest, time.perf_counter() - last_stored)
                serial = newest
                last_stored = time.perf_counter()
                if was_done:
                    break
        done.result()
    return Figure(f"{name}: longest pause", longest, "s", at_most, f"done in {time.perf_counter() - began:.0f} s")


def correct_tests(plant, old, new):
    """The first test of each of the four thermal oxidizers."""
    plant.write_text(plant.read_text().replace(f"combustion = {old}", f"combustion = {new}"))


def wait_for_limit(running, average):
    wait_for(lambda: running.get("/devices/d3")["checks"]["combustion"]["limit"] == average - 28, PATIENCE)


def by_signal(running, plant, old, new):
    correct_tests(plant, old, new)
    running.process.send_signal(signal.SIGHUP)
    wait_for_limit(running, new)


def exclude(running):
    start = datetime.now(UTC) - timedelta(days=365 * YEARS - 2)
    span = {"start": start.isoformat(), "end": (start + timedelta(hours=1)).isoformat()}
    body = {"kind": "maintenance", "channels": ["combustion"], "why": "a benchmark", **span}
    running.client.post("/api/v1/devices/d0/exclusions", json=body, timeout=PATIENCE).raise_for_status()


def year_of_rows(path):
    start = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(days=365 * (YEARS + 1))
    times = (start + timedelta(minutes=minute) for minute in range(365 * 1440))
    path.write_text("time,TE\n" + "".join(f"{at.isoformat()},800\n" for at in times))
    return path


def preview_import(running, file):
    files = {"files": (file.name, file.read_bytes())}
    reply = running.client.post("/api/v1/imports?preview=true&why=a+benchmark", files=files, timeout=PATIENCE)
    assert reply.is_success, reply.text


def command(*arguments):
    subprocess.run([sys.executable, "-m", "ventwatch", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


def start(started, plant, target, token, average):
    running = Service(["run", plant, "--db", target], plant.with_suffix(".log"))
    started.callback(running.stop)
    wait_for_limit(running.wait_until_up(token), average)


def plant_text(port):
    text = ten_devices(port).replace("poll_seconds = 1", "poll_seconds = 0.2")
    return text.replace("address = 0,", 'address = 0, column = "TE",')


def measure(plant, target):
    file = year_of_rows(plant.with_name("year.csv"))
    with closing(Database(target)) as db:
        with service(plant, "--db", target) as running:
            token = running.token
            yield figure("four first tests, by SIGHUP", db, partial(by_signal, running, plant, 800, 801))
            yield figure("an exclusion five years ago", db, partial(exclude, running))
            yield figure("the preview of a year's import", db, partial(preview_import, running, file))
            yield figure("a year's import, by command", db, partial(command, "import", plant, file, "--db", target))
        for name, average in (("a start with no change", 801), ("four first tests, at a start", 802)):
            correct_tests(plant, 801, average)
            with ExitStack() as started:
                yield figure(name, db, partial(start, started, plant, target, token, average), at_most=5)


def run(folder):
    plant = folder / "plant.toml"
    target = str(folder / "years.db")
    with script("instruments.py", "modbus", CHANNELS) as (_, port):
        plant.write_text(plant_text(port))
        fill(plant, target, 365 * YEARS)
        yield from measure(plant, target)
