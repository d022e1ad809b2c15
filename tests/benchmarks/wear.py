"""The wear alarm on simulated years, and the cost of reading a bed's minutes."""

import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial
from statistics import median

import numpy as np

from tests.benchmarks.measuring import Figure
from tests.support.wearing import DECLINES, NOISES, declining, steady_year
from ventwatch.alarms.wear_trend import MOST_DAYS
from ventwatch.collector.writing.sinks import Sink
from ventwatch.engine.holding import HeldSamples
from ventwatch.engine.samples import Samples
from ventwatch.files.reading import RecorderFile
from ventwatch.history.beds import wear_signs, wear_start
from ventwatch.history.devices import load_history
from ventwatch.plant.site import Plant
from ventwatch.record.daily_medians import DailyMedians
from ventwatch.record.importing import Importer
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY
from ventwatch.views.devices.wear import Wear

STEADY_SEEDS = range(200)
DECLINE_SEEDS = range(40)


def run(folder):
    yield from _reading(folder)
    with ProcessPoolExecutor() as pool:
        for noise in NOISES:
            yield from _years(pool, noise)


def _years(pool, noise):
    steady = list(pool.map(partial(steady_year, noise), STEADY_SEEDS))
    yield _share(f"{noise}: steady years with an alarm", [bool(year.raised) for year in steady])

    lives = [life for shape in DECLINES for life in pool.map(partial(declining, noise, shape), DECLINE_SEEDS)]
    leads = [end - watched.raised[0] if watched.raised else 0 for end, watched in lives]
    yield _share(f"{noise}: declines told 30 days ahead", [lead >= 30 for lead in leads])
    yield Figure(f"{noise}: median warning", median(leads), "days")
    yield _share(f"{noise}: declines raised twice or more", [len(watched.raised) > 1 for _, watched in lives])
    ranges = [(end, watched.crossing) for end, watched in lives if watched.crossing]
    yield _share(f"{noise}: first range was right", [told.earliest <= end <= told.latest for end, told in ranges])


def _share(name, cases):
    return Figure(name, 100 * sum(cases) / len(cases), "%", detail=f"{sum(cases)} of {len(cases)}")


def _reading(folder):
    """One catalytic device's rise, from a year of one-minute readings."""
    channels = {role: {"unit": "degC", "column": role} for role in ("inlet", "outlet")}
    site = {"id": "bench", "name": "Bench", "timezone": "UTC"}
    plant = Plant.model_validate({"site": site, "devices": {"cat": {"kind": "catalytic", "channels": channels}}})
    micros = (20_500 * MINUTES_PER_DAY + np.arange(365 * MINUTES_PER_DAY)) * MICROS_PER_MINUTE
    now = int(micros[-1]) + MICROS_PER_MINUTE
    file = RecorderFile("a year", "", "simulated", len(micros), [])
    for role, level in (("inlet", 350e6), ("outlet", 450e6)):
        values = np.random.default_rng(len(role)).normal(level, 2e6, len(micros)).astype(np.int64)
        file.readings["cat", role] = HeldSamples(Samples(micros, values, np.zeros(len(micros), np.uint8)), 1)
    author = Author("the benchmark", "set-up", now)
    with closing(Database(str(folder / "wear.db"))) as db, closing(Sink(db, plant, author)) as sink:
        sink.open()
        Importer(db, plant, author, lambda _: None, lambda _: None, pause_seconds=0).run([file])
        kept = DailyMedians()
        for name, days_ago in (("a bed's first look after a start", 1), ("its look on the next day", 0)):
            at = now - days_ago * MINUTES_PER_DAY * MICROS_PER_MINUTE
            began = time.perf_counter()
            with db.reading("bench") as tx:
                history = load_history(tx, "cat")
                [sign] = wear_signs(history, at)
                Wear.read(tx, kept, history, sign, wear_start(tx, history), at, MOST_DAYS)
            yield Figure(name, 1000 * (time.perf_counter() - began), "ms")
