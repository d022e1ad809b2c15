"""The real collector, reloader and API on a plant file that a test edits."""

from contextlib import asynccontextmanager, closing

import httpx2
import pytest

from tests.support.clock import ManualClock
from tests.support.live import START, Live, ScriptedSource, app_of, bearer
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.collector.service import Collector
from ventwatch.collector.writing.sinks import Sink
from ventwatch.editing.reloading import Reloader
from ventwatch.editing.starting import Starter
from ventwatch.store.entries import Author
from ventwatch_drivers.clock import SystemClock

SITE = '[site]\nid = "riverside"\nname = "Riverside"\ntimezone = "America/Chicago"\n'


def connection(name, url="modbus://127.0.0.1:1", keys="poll_seconds = 30"):
    return f'\n[connections.{name}]\nurl = "{url}"\n{keys}\n'


def oxidizer(name, on="plc", place='address = 100, type = "float32"', baseline=800):
    return (
        f'\n[devices.{name}]\nkind = "thermal"\n\n[devices.{name}.channels]\n'
        f'combustion = {{ unit = "degC", connection = "{on}", {place} }}\n\n[[devices.{name}.tests]]\nid = "first"\n'
        f"ended = 2026-01-15T12:00:00Z\npassed = true\naverages = {{ combustion = {baseline} }}\n"
    )


class Editing(Live):
    def __init__(self, reloader, client, clock):
        super().__init__(reloader.collector, client, clock)
        self.reloader, self.path = reloader, reloader.path

    async def reload(self, text=None):
        """As SIGHUP does."""
        if text is not None:
            self.path.write_text(text)
        async with self.reloader.turn:
            await self.reloader._reload_for_signal()

    async def send(self, route, status=200, preview=False, **body):
        body = {"based_on": (await self.get("/plant"))["fingerprint"], "why": "a test"} | body
        return await self.post(f"/plant/{route}", body, (status,), preview=preview)

    async def change(self, path, value, **more):
        return await self.send("changes", edits=[{"path": path.split("."), "value": value}], **more)

    async def alarms(self):
        return {(alarm["kind"], alarm["device"]): alarm for alarm in await self.all_items("/alarms") if alarm["active"]}


@asynccontextmanager
async def editing_plant(db, path, script=None, edits=True, now=START):
    """With no script, it polls real instruments by the real clock."""
    clock = ManualClock(now) if script else SystemClock()
    starter = Starter(path, use_last_good=True, edits=edits)
    start = starter.choose()
    author = starter.versions.proposer_of(start.text, clock.now()) or Author("a test", "set-up", clock.now())
    buffer = path.with_name("buffer.db")
    sink = BufferedSink(db, start.plant, author, buffer, clock) if db.is_server else Sink(db, start.plant, author)
    with closing(sink):
        db.add_site("riverside")
        headers = bearer(db, "riverside")
        if edits:
            sink.claim_site()
        sink.open()
        starter.note_started(start, author)
        make_source = script and (lambda group: ScriptedSource(group, clock, script))
        async with Collector(sink, clock, make_source) as collector, Reloader(collector, starter, start) as reloader:
            transport = httpx2.ASGITransport(app_of(collector, reloader=reloader))
            async with httpx2.AsyncClient(transport=transport, base_url="http://127.0.0.1", headers=headers) as client:
                await (clock.advance(0) if script else collector.first_polls(10))
                yield Editing(reloader, client, clock)


@pytest.fixture
def editing(db, tmp_path):
    """`async with editing(text, script) as live`; with no text, it restarts on the file as it is."""
    path = tmp_path / "plant" / "plant.toml"
    path.parent.mkdir()

    def start(text=None, script=None, **options):
        if text is not None:
            path.write_text(text)
        return editing_plant(db, path, script, **options)

    return start
