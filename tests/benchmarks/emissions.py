"""The Emissions page, with five years of minutes, 50 facilities and 100,000 rows of usage.

The real collector and API run under a manual clock, so that a request can follow a new minute at once.
Set VENTWATCH_BENCH_RECORD to a folder to keep the five years there, and to use them again.
"""

import asyncio
import os
import random
import shutil
import sqlite3
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import asynccontextmanager, closing
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from tests.benchmarks.measuring import Figure, megabytes
from tests.support.clock import micros
from tests.support.emissions import close_months, upload
from tests.support.live import MINUTE, polled_plant, running_on
from ventwatch.collector.writing.sinks import Sink
from ventwatch.engine.minutes import ChannelMinutes
from ventwatch.record.live.batch import Batch, ClosedMinutes, Roster
from ventwatch.record.trends import trend_cache
from ventwatch.store.catalog import ChannelName
from ventwatch.store.database import Database
from ventwatch.store.entries import Author

FIRST_DAY = date(2021, 3, 20)
TODAY = date(2026, 3, 20)
START = micros(f"{FIRST_DAY}T18:00:00Z") // MINUTE
END = micros(f"{TODAY}T18:00:00Z") // MINUTE
BLOCK = 10 * 1440
FACILITIES = 50
ROWS = 100_000
MATERIALS = 20
REPEATS = 5
OXIDIZERS = ("rto-1", "rto-2", "rto-3")
HAPS = ("108-88-3", "110-54-3", "1330-20-7", "100-41-4", "67-56-1")
LATE_TESTS = {"an early test": "2021-05-01T18:00:00Z", "a recent test": "2026-02-20T18:00:00Z"}
PAGE = ("/emissions/overview", "/emissions/months/2026-02")
LAST_MONTH = {"from": "2026-02-20T18:00:00Z"}

SITE = """
site = { id = "bench", name = "Simulated plant", timezone = "America/Chicago" }
requirements.permit = { notify_hours = 24 }
limits.voc = { requirement = "permit", pollutant = "voc", tons = 240 }
limits.hap = { requirement = "permit", pollutant = "hap", tons = 24 }
limits.each = { requirement = "permit", pollutant = "each-hap", tons = 9.5 }

[requirements.neshap]
preset = "63-XXXX"
devices = ["rto-1", "rto-2", "rto-3", "carbon-1"]
hap_option = "constituent"

[devices.carbon-1]
kind = "adsorber"
channels.organics = { unit = "ppmv" }
channels.steam = { unit = "lb/h" }
channels.bed = { unit = "degC" }
channels.steaming = { unit = "state" }
channels.cooling = { unit = "state" }
beds.a = { regenerating = "steaming", cooling = "cooling", temperature = "bed", flow = "steam" }

[[devices.carbon-1.tests]]
id = "initial"
ended = 2021-01-01T00:00:00Z
passed = true
averages = { organics = 35 }
cycles = { flow_a = 1200, regenerated_a = 100, cooled_a = 45 }
overall_reduction = 0.8
"""
OXIDIZER = """
kind = "thermal"
channels = { combustion = { unit = "degC" }, bypass = { unit = "state" }, operating = {} }
checks.minimum = { requirement = "permit", channel = "combustion", averaging = "block", minutes = 15, low = 700 }
checks.bypass = { requirement = "permit", channel = "bypass", minutes = 1, high = 0 }

[[devices.NAME.tests]]
id = "initial"
ended = 2021-01-01T00:00:00Z
passed = true
averages = { combustion = 800 }
overall_reduction = 0.85
"""


def plant():
    """Ten facilities are under Subpart BBB. Of every five, one has two devices and one has none."""
    served = (["rto-1"], ["rto-2", "rto-3"], ["rto-3"], ["carbon-1"], [])
    parts = [SITE, *(f"[devices.{name}]{OXIDIZER.replace('NAME', name)}" for name in OXIDIZERS)]
    for number in range(FACILITIES):
        operation = 'operation = "undertread"\nstandard = "reduction"' if number % 5 == 0 else 'operation = "other"'
        parts.append(f"[facilities.f{number}]\n{operation}\ndevices = {served[number % 5]}\n")
    return polled_plant("\n".join(parts))


def reading(role, minute):
    """Each device has an upset a fortnight. An oxidizer also stops every night, and is bypassed once a month."""
    is_upset = minute % 20_160 < 240
    is_steaming = minute % 240 < 60
    values = {
        "combustion": 815 - 200 * is_upset,
        "bypass": minute % 43_200 < 20,
        "operating": (minute + 720) % 1440 >= 120,
        "organics": 30 + 40 * is_upset,
        "steam": 1300 * is_steaming,
        "bed": 35 + 75 * is_steaming,
        "steaming": is_steaming,
        "cooling": (minute - 60) % 240 < 45,
    }
    return 1.0 * values[role]


def fill(path):
    """Through the collector's own writer."""
    simulated = plant()
    names = tuple(ChannelName(device, role, channel.unit or "") for device, role, channel in simulated.channels())
    with closing(Database(str(path))) as db:
        with closing(Sink(db, simulated, Author("benchmark", "simulated", START * MINUTE))) as sink:
            sink.open()
            sink.begin(Roster(names, tuple(simulated.devices), START))
            for first in range(START, END, BLOCK):
                minutes = np.arange(first, min(first + BLOCK, END))
                mean = (np.concatenate([reading(name.role, minutes) for name in names]) * 1e6).astype(np.int64)
                values = ChannelMinutes(mean, mean, mean, np.full(len(mean), 2), np.zeros(len(mean), np.uint8))
                sink.write(Batch(closed=[ClosedMinutes(first, first + len(minutes), values)]))
        for device in simulated.devices:
            while trend_cache.refresh_some(db, "bench", device):
                pass


def five_years(folder):
    kept = Path(os.environ.get("VENTWATCH_BENCH_RECORD", folder)) / "five-years.db"
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        fill(kept.with_name("unfinished.db"))
        kept.with_name("unfinished.db").rename(kept)
    return kept


def materials_file():
    header = ",".join(["material", "pounds_per_gallon", "voc_percent", *HAPS])
    rows = [f"Cement {number},6.{number},{70 + number},0.05,<0.1,0.01-0.02,,0.03" for number in range(MATERIALS)]
    return "\n".join([header, *rows])


def usage_file():
    """Every facility has a row for every day, and some days have a second material."""
    rng = random.Random(1)
    days = [FIRST_DAY + timedelta(days=number) for number in range(1, (TODAY - FIRST_DAY).days)]
    places = [(day, facility) for day in days for facility in range(FACILITIES)]
    places += rng.sample(places, ROWS - len(places))
    rows = [
        f"{day},f{facility},Cement {(facility + rng.randrange(3)) % MATERIALS},{rng.randrange(50, 150) / 10},gal"
        for day, facility in sorted(places)
    ]
    return "\n".join(["date,facility,material,amount,unit", *rows])


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float
    """Of the service's process, with whatever its watches did meanwhile."""


class Stopwatch:
    def __init__(self):
        self._began = Timing(time.perf_counter(), time.process_time())

    def read(self):
        return Timing(time.perf_counter() - self._began.seconds, time.process_time() - self._began.cpu_seconds)


async def timed(work):
    stopwatch = Stopwatch()
    await work
    return stopwatch.read()


def figure(name, timings, at_most=None):
    seconds = [timing.seconds for timing in timings]
    detail = f"CPU {median(timing.cpu_seconds for timing in timings):.2f} s"
    if len(timings) > 1:
        detail += f", slowest {max(seconds):.2f} s"
    return Figure(name, median(seconds), "s", at_most, detail)


@asynccontextmanager
async def service(path, minute):
    def script(device, role, now):
        return reading(role, now // MINUTE)

    with closing(Database(str(path))) as db:
        async with running_on(db)(plant(), script, minute * MINUTE) as live:
            yield live


async def open_page(live):
    for path in PAGE:
        await live.get(path)


async def let_watches_finish(live):
    """Until the process has been all but idle for a moment."""
    await live.collector.emission_watch.round()
    while (await timed(asyncio.sleep(0.5))).cpu_seconds > 0.05:
        pass


async def enter_test(live, name):
    test = {"id": name, "ended": LATE_TESTS[name], "passed": True, "averages": {"combustion": 805}}
    await live.post("/devices/rto-1/tests", test | {"overall_reduction": 0.8, "why": "a benchmark"})


async def without_usage_entered(path):
    """On a record with no usage, so that only their excursions are worked out again."""
    timings = {}
    async with service(path, END) as live:
        for name in LATE_TESTS:
            await let_watches_finish(live)
            timings[name] = await timed(enter_test(live, name))
    return timings


async def entering(path):
    content = usage_file()
    async with service(path, END) as live:
        await upload(live, "/materials/file", materials_file())
        await let_watches_finish(live)
        uploading = await timed(upload(live, "/usage/file", content))
        await let_watches_finish(live)
        closing_all = await timed(close_months(live, "2021-03", "2026-01"))
        await let_watches_finish(live)
    return [figure("uploading 100,000 rows", [uploading]), figure("closing 59 months at once", [closing_all])]


async def first_answer(path, name):
    stopwatch = Stopwatch()
    async with service(path, END + 1) as live:
        await open_page(live)
        timing = stopwatch.read()
        await let_watches_finish(live)
    return [figure(name, [timing])]


async def in_use(path, alone):
    async with service(path, END + 2) as live:
        await open_page(live)
        figures = [one async for one in _answers(live)]
        figures += [one async for one in _late_tests(live, alone)]
    peak = f"peak {megabytes(os.getpid(), 'VmHWM'):.0f} MB"
    return [*figures, Figure("memory after all of these", megabytes(os.getpid()), "MB", detail=peak)]


async def _answers(live):
    async def nothing():
        pass

    async def new_minute():
        await live.pass_minutes(1)

    async def typed_row():
        row = {"date": str(TODAY), "material": "Cement 1", "amount": 2, "unit": "gal"}
        await live.post("/usage", {"facility": "f1", "rows": [row], "why": "a benchmark"})

    async def repeated(before, work):
        timings = []
        for _ in range(REPEATS):
            await let_watches_finish(live)
            await before()
            timings.append(await timed(work()))
        return timings

    for name, before in (("with nothing new", nothing), ("after a minute", new_minute), ("after a row", typed_row)):
        yield figure(f"the page, {name}", await repeated(before, lambda: open_page(live)), 1)
    yield figure("typing a row", await repeated(nothing, typed_row))
    yield figure("a month of breaches", await repeated(nothing, lambda: live.get("/breaches", **LAST_MONTH)))
    yield figure("the list of duties", await repeated(nothing, lambda: live.get("/duties")))
    yield figure("a round of the breach watch", await repeated(nothing, live.collector.breach_watch.round))
    yield figure("a round of the emission watch", await repeated(nothing, live.collector.emission_watch.round))

    async def minute_with_its_rounds():
        await new_minute()
        await live.collector.emission_watch.round()
        await live.collector.breach_watch.round()

    yield figure("a minute's polls, and every watch's round", await repeated(nothing, minute_with_its_rounds))


async def _late_tests(live, alone):
    for name in LATE_TESTS:
        await let_watches_finish(live)
        before = await live.get("/emissions", first="2026-03")
        stopwatch = Stopwatch()
        await enter_test(live, name)
        await open_page(live)
        timing = stopwatch.read()
        assert name != "an early test" or await live.get("/emissions", first="2026-03") != before
        yield figure(f"{name}, with no usage", [alone[name]])
        yield figure(f"{name}, and then the page", [timing])
        detail = f"CPU {timing.cpu_seconds / alone[name].cpu_seconds:.2f} ×"
        yield Figure(f"{name}: the second against the first", timing.seconds / alone[name].seconds, "×", 2, detail)


def _run_coroutine(function, *arguments):
    return asyncio.run(function(*arguments))


def in_new_process(function, *arguments):
    """So that it remembers nothing."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_run_coroutine, function, *arguments).result()


def forget_standings(path):
    with closing(sqlite3.connect(path)) as connection, connection:
        assert connection.execute("DELETE FROM standings").rowcount


def run(folder):
    record = five_years(folder)
    without_usage = shutil.copy(record, folder / "without-usage.db")
    alone = in_new_process(without_usage_entered, without_usage)
    without_usage.unlink()
    path = shutil.copy(record, folder / "with-usage.db")
    yield from in_new_process(entering, path)
    yield from in_new_process(first_answer, path, "from a start to the page, with the stored cache")
    forget_standings(path)
    yield from in_new_process(first_answer, path, "from a start to the page, with no cache")
    yield from in_new_process(in_use, path, alone)
