"""The real collector and API under a manual clock, with scripted instruments."""

import tomllib
from contextlib import asynccontextmanager, closing

import httpx2
import pytest

from tests.support.clock import ManualClock, micros
from ventwatch.access.accounts import digest
from ventwatch.collector.service import Collector
from ventwatch.collector.writing.sinks import Sink
from ventwatch.plant.site import Plant
from ventwatch.store import credentials
from ventwatch.store.credentials import Credential
from ventwatch.store.entries import Author
from ventwatch.web.app import create_app
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import Scan

START = micros("2026-03-02T06:00:00Z")
MINUTE = 60 * 10**6


def polled_plant(text, poll_seconds=30):
    """A plant file, with every channel put on one Modbus connection."""
    table = tomllib.loads(text)
    table["connections"] = {"plc": {"url": "modbus://127.0.0.1:1", "poll_seconds": poll_seconds}}
    channels = [channel for device in table["devices"].values() for channel in device["channels"].values()]
    for number, channel in enumerate(channel for channel in channels if not {"of", "formula"} & channel.keys()):
        channel |= {"connection": "plc", "address": 4 * number, "type": "float64"}
    return Plant.model_validate(table)


class ScriptedSource:
    """`script(device, role, micros)` gives a raw value, or None for a failed read."""

    def __init__(self, group, clock, script):
        self._names, self._clock, self._script = list(group.channels), clock, script

    async def read(self):
        scan = Scan.blank(len(self._names))
        for index, name in enumerate(self._names):
            value = self._script(name.device, name.role, self._clock.now())
            scan.values[index], scan.quality[index] = (0, Quality.TIMEOUT) if value is None else (value, Quality.GOOD)
        return scan

    async def close(self):
        pass


def bearer(db, site_id, role="admin"):
    """Put in place directly, so that tests find only their own entries in the history."""
    token, made = f"{role}-token", Credential(role, "token", f"the {role}", role, digest(f"{role}-token"), 0)
    with db.writing(site_id) as tx:
        credentials.remove(tx, [made])
        credentials.add(tx, [made])
    return {"Authorization": f"Bearer {token}"}


_first_app = None


def app_of(collector, **options):
    """The real application. It borrows the first one's routes and their description, which take a second to build."""
    global _first_app
    app = create_app(collector, **options)
    _first_app = _first_app or app
    if app is not _first_app:
        app.router.routes = _first_app.router.routes
        app.openapi = _first_app.openapi
    return app


class Live:
    def __init__(self, collector, client, clock):
        self.collector, self.client, self.clock = collector, client, clock

    async def pass_minutes(self, minutes, flush_every=1):
        while minutes > 0:
            await self.clock.advance(60 * min(flush_every, minutes))
            await self.collector.flush()
            minutes -= flush_every

    async def get(self, path, **parameters):
        reply = await self.client.get(f"/api/v1{path}", params=parameters)
        assert reply.status_code == 200, reply.text
        return reply.json()

    async def post(self, path, body=None, status=(200, 201), **parameters):
        reply = await self.client.post(f"/api/v1{path}", json=body, params=parameters)
        assert reply.status_code in status, reply.text
        return reply.json()

    async def all_items(self, path, **parameters):
        page = await self.get(path, **parameters)
        items = page["items"]
        while page["next"]:
            page = (await self.client.get(page["next"])).json()
            items += page["items"]
        return items


@pytest.fixture
def running(db):
    """`async with running(plant, script) as live`; run it again to restart on the same record."""
    return running_on(db)


def running_on(db):
    @asynccontextmanager
    async def run(plant, script, now=START, sink=lambda db, plant, author, clock: Sink(db, plant, author)):
        clock = ManualClock(now)
        with closing(sink(db, plant, Author("a test", "set-up", now), clock)) as opened:
            db.add_site(plant.site.id)
            bearer(db, plant.site.id)
            opened.open()
            async with Collector(opened, clock, lambda group: ScriptedSource(group, clock, script)) as collector:
                transport = httpx2.ASGITransport(app_of(collector))
                async with httpx2.AsyncClient(
                    transport=transport, base_url="http://127.0.0.1", headers=bearer(opened.local, plant.site.id)
                ) as client:
                    await clock.advance(0)
                    yield Live(collector, client, clock)

    return run


def by_minute(*runs):
    """A script from (minutes, value) runs that start at START; a value can be a dict by role. The last one lasts."""
    values = [value for count, value in runs for _ in range(count)]

    def script(device, role, now):
        value = values[min((now - START) // MINUTE, len(values) - 1)]
        return value[role] if isinstance(value, dict) else value

    return script
