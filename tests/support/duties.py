"""A simulated plant with duties, whose plant file a test can change and whose days pass at once."""

import tomllib
from contextlib import asynccontextmanager
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from ventwatch.plant.site import Plant
from ventwatch.reports.assembly import build_report
from ventwatch.store.entries import Author
from ventwatch.times import micros_of

ZONE = ZoneInfo("America/Chicago")
SITE = """
[site]
id = "riverside"
name = "Riverside tire plant"
timezone = "America/Chicago"
company = "Simulated Tire Co."
address = "1 Simulated Road"
"""
PERMIT = """
[requirements.permit]
name = "Permit 123"
citation = "Permit 123, section 7"
term = "deviation"
"""
OXIDIZER = """
[devices.rto-1]
name = "North oxidizer"
kind = "other"
channels.combustion = { unit = "degF", column = "TE", hold_minutes = 15 }
channels.operating = { column = "RUN", hold_minutes = 15 }
checks.minimum = { requirement = "permit", name = "Minimum", channel = "combustion", minutes = 1, low = 1400 }
"""
DROP = 'readings = [{ name = "Pressure drop", unit = "inH2O", low = 2, high = 6 }]'
TERM = """
[terms.records]
name = "Keep records for five years"
requirement = "permit"
citation = "Condition 6"
method = "A review of the files."
"""


def duty(key, *lines, name="Look at the hood"):
    return "\n".join([f"\n[duties.{key}]", f'name = "{name}"', 'requirement = "permit"', *lines, ""])


def plant_of(*parts, permit="", site=""):
    return Plant.model_validate(tomllib.loads(f"{SITE}{site}\n{PERMIT}{permit}\n{''.join(parts)}"))


def local(text):
    return micros_of(datetime.fromisoformat(text).replace(tzinfo=ZONE))


class Office:
    """The service, with what its users do."""

    def __init__(self, live):
        self.live = live
        self.get = live.get
        self.post = live.post

    def go_to(self, time):
        """Nothing that sleeps is woken."""
        self.live.clock._passed += local(time) - self.live.clock.now()

    async def change_to(self, plant):
        await self.live.collector.change_plant(plant, Author("an admin", "a test", self.live.clock.now()))

    async def breaches(self, **query):
        return await self.live.all_items("/breaches", **query)

    async def missed(self):
        return [row["time"] for row in await self.breaches(kind="duty")]

    async def due(self, *kinds, **query):
        return [row for row in (await self.get("/duties", **query))["items"] if row["kind"] in kinds]

    async def refusal(self, path, body, **query):
        return (await self.post(path, body, (404, 422), **query))["detail"]

    async def explain(self, breach):
        note = {"category": "other_known", "cause": "Simulated", "corrective_action": "None"}
        await self.post(f"/breaches/{breach}/notes", note)

    async def import_hours(self, first, *runs):
        """From runs of (hours, temperature, run signal)."""
        start = datetime.fromisoformat(first).replace(tzinfo=ZONE).astimezone(ZoneInfo("UTC"))
        quarters = [f"{degrees},{running}" for hours, degrees, running in runs for _ in range(4 * hours)]
        rows = [f"{(start + timedelta(minutes=15 * n)).isoformat()},{cells}" for n, cells in enumerate(quarters)]
        content = "\n".join(["time,TE,RUN", *rows]).encode()
        reply = await self.live.client.post(
            "/api/v1/imports", files={"files": ("hours.csv", content)}, params={"why": "a test"}
        )
        assert reply.status_code in (200, 201), reply.text

    def report(self, first, last, requirement="permit", certification=False):
        plant = self.live.collector.plant
        days = date.fromisoformat(first), date.fromisoformat(last)
        with self.live.collector.sink.record.reading(plant.site.id) as tx:
            now = self.live.clock.now()
            return build_report(tx, plant.site, *days, now, requirement_id=requirement, certification=certification)


@asynccontextmanager
async def office(running, plant, time):
    async with running(plant, lambda *_: None, local(time)) as live:
        yield Office(live)
