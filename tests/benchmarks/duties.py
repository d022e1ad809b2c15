"""Five years of 40 duties, of which one period in a hundred was missed."""

import asyncio
import time
from contextlib import closing
from statistics import median

from tests.benchmarks.measuring import Figure
from tests.support.duties import DROP, duty, local, office, plant_of
from tests.support.live import running_on
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.plant_duties.drafts import Completion, done_entry
from ventwatch.store import entries
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.times import MICROS_PER_MINUTE

FREQUENCIES = ["day"] * 5 + ["week"] * 15 + ["month"] * 20
READINGS = {"readings": {"Pressure drop": 4}}
NOW = "2031-01-02T09:00"


def run(folder):
    with closing(Database(str(folder / "duties.db"))) as db:
        db.migrate()
        yield from asyncio.run(_measure(db))


async def _measure(db):
    duties = [duty(f"d{n}", f'every = "{every}"', "since = 2026-01-01", DROP) for n, every in enumerate(FREQUENCIES)]
    site = plant_of(*duties, permit="notify_working_days = 2")
    async with office(running_on(db), site, "2026-01-01T00:00"):
        pass
    count = _enter_five_years(db)
    async with office(running_on(db), site, NOW) as plant:
        work = {
            "the Due page": lambda: plant.get("/duties", days=90),
            "recording a duty": lambda: plant.post("/duties/d0/done", READINGS),
            "the check for notices, each minute": plant.live.collector.breach_watch.round,
            "a year's certification": lambda: asyncio.to_thread(
                plant.report, "2030-01-01", "2030-12-31", "permit", True
            ),
        }
        figures = []
        for name, job in work.items():
            seconds = [await _timed(job) for _ in range(5)]
            figures.append(Figure(name, median(seconds), "s", detail=f"first {seconds[0]:.2f} s; {count:,} records"))
        return figures


def _enter_five_years(db):
    with db.writing("riverside") as tx:
        record = BreachRecord(tx, local(NOW))
        periods = [
            one for key in record.logbook.schedules for one in record.logbook.periods(key) if one.state != "open"
        ]
        kept = [period for number, period in enumerate(periods) if number % 100]
        authors = (Author("an operator", "duty done", period.start * MICROS_PER_MINUTE) for period in kept)
        drafts = [
            done_entry(record, one.duty_id, Completion(**READINGS), who) for one, who in zip(kept, authors, strict=True)
        ]
        return len(entries.append(tx, sorted(drafts, key=lambda entry: entry.author.micros)))


async def _timed(job):
    began = time.perf_counter()
    await job()
    return time.perf_counter() - began
