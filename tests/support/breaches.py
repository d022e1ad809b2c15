"""A simulated plant under three requirements, with three burner trips and a day without readings on record."""

import tomllib
from contextlib import asynccontextmanager
from datetime import UTC, date, datetime, timedelta

import pytest

from tests.support.clock import micros
from tests.support.pdfs import text_of
from ventwatch.plant.site import Plant
from ventwatch.reports.assembly import build_report
from ventwatch.reports.rendering.formats import render_with_charts

PLANT = """
[site]
id = "riverside"
name = "Riverside tire plant"
timezone = "UTC"
company = "Simulated Tire Co."
address = "1 Simulated Road"

[requirements.neshap]
preset = "63-XXXX"
devices = ["rto-1"]

[requirements.permit]
name = "Title V permit 123"
citation = "Permit 123"
term = "deviation"
report_months = 3
notify_hours = 24
includes = ["bbb", "neshap"]

[devices.rto-1]
name = "North oxidizer"
kind = "thermal"
channels.combustion = { unit = "degF", column = "TE-101" }
checks.minimum = { requirement = "permit", name = "Chamber minimum", channel = "combustion", averaging = "block", minutes = 15, low = 1300 }
tests = [{ id = "2026-A", ended = 2026-02-04T15:00:00Z, passed = true, averages = { combustion = 1560 }, overall_reduction = 0.8 }]

[facilities.tread]
name = "Tread end line"
operation = "tread-end"
standard = "per-unit"
since = 2026-02-01
"""  # noqa: E501
FIRST = datetime(2026, 3, 2, tzinfo=UTC)
DAYS = date(2026, 3, 2), date(2026, 3, 6)
QUARTER = date(2026, 1, 1), date(2026, 3, 31)
APRIL = micros("2026-04-10T12:00:00Z")
TRIPS = 10, 34, 58
"""The hours at which the burner is out for one. Only the second goes under the permit's minimum."""
LOST = range(76, 84)


def at(hours):
    return (FIRST + timedelta(hours=hours)).strftime("%Y-%m-%dT%H:%M:%SZ")


def reading(minute):
    if minute // 60 in LOST:
        return "fault"
    return {TRIPS[0]: 1350, TRIPS[1]: 1100, TRIPS[2]: 1340}.get(minute // 60, 1570)


def month(grams_per_tire, day="2026-02-01", **more):
    """Against a limit of 10."""
    materials = [{"litres": grams_per_tire * 100, "grams_per_litre": 1000, "voc_fraction": 1}]
    return {"day": day, "count": 100_000, "materials": materials, "why": "the month's sums", **more}


def note(cause, **more):
    facts = {"during": "malfunction", "excess_emissions": f"{cause} pounds", "estimate_method": "Solvent use"}
    return {"category": "control_equipment", "cause": cause, "corrective_action": f"Fixed {cause}", **facts, **more}


def a_test(average, test_id="2026-B", ended="2026-03-02T01:00:00Z"):
    return {"id": test_id, "ended": ended, "passed": True, "averages": {"combustion": average}, "why": "its report"}


class Troubled:
    def __init__(self, live, db, plant):
        self.live, self.db, self.plant = live, db, plant
        self.post, self.get, self.all_items = live.post, live.get, live.all_items

    async def breaches(self, requirement=None, days=None, **more):
        span = {"from": str(days[0]), "to": str(days[1] + timedelta(days=1))} if days else {}
        return await self.all_items(
            "/breaches", **span, **({"requirement": requirement} if requirement else {}), **more
        )

    async def excursions(self):
        """Subpart BBB's."""
        return await self.breaches("bbb", kind="excursion")

    async def exclude(self, first_hour, last_hour, kind="maintenance", why="a loose wire", **query):
        body = {"kind": kind, "start": at(first_hour), "end": at(last_hour), "why": why}
        return (await self.post("/devices/rto-1/exclusions", body, **query))["entries"][-1]["number"]

    async def enter_test(self, *arguments):
        return (await self.post("/devices/rto-1/tests", a_test(*arguments)))["entries"][-1]["number"]

    async def void(self, number):
        await self.post(f"/entries/{number}/void", {"why": "a mistake"})

    async def issue(self, days, requirement="bbb"):
        body = {"first_day": str(days[0]), "last_day": str(days[1]), "requirement": requirement, "why": "it is due"}
        return (await self.post("/reports", body))["number"]

    def report(self, requirement="bbb", days=QUARTER):
        with self.db.reading("riverside") as tx:
            return build_report(tx, self.plant.site, *days, self.live.clock.now(), requirement_id=requirement)

    def pdf(self, requirement="bbb", days=QUARTER):
        return text_of(render_with_charts(self.report(requirement, days), "pdf", {}))


def import_trouble(ventwatch, db_target, folder, *changes):
    text = PLANT
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    (folder / "plant.toml").write_text(text)
    rows = (f"{at(minute / 60)},{reading(minute)}" for minute in range(0, 5 * 1440, 5))
    (folder / "data.csv").write_text("\n".join(["time,TE-101", *rows]))
    outcome = ventwatch("import", folder / "plant.toml", folder / "data.csv", "--db", db_target)
    assert outcome.status == 0, outcome.err
    return Plant.model_validate(tomllib.loads(text))


@pytest.fixture
def troubled(ventwatch, running, db, db_target, tmp_path):
    """`async with troubled() as plant`, with any (old, new) changes to the plant file."""

    @asynccontextmanager
    async def serve(*changes, now=APRIL):
        plant = import_trouble(ventwatch, db_target, tmp_path, *changes)
        async with running(plant, None, now) as live:
            yield Troubled(live, db, plant)

    return serve
