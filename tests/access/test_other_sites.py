import html
import json
import re

import pytest
from fastapi import routing

from tests.support.databases import sql
from tests.support.live import polled_plant
from tests.support.records import DIP
from ventwatch.collector.writing.sinks import ViewingSink

TEXT = (DIP / "plant.toml").read_text()
RETEST = {"id": "retest", "ended": "2026-03-02T06:00:00Z", "passed": True, "averages": {"combustion": 600}, "why": "x"}


@pytest.fixture
async def office(running, monkeypatch):
    monkeypatch.setattr("ventwatch.collector.service._LONGEST_ALARM_GAP_SECONDS", 30)
    for text, minutes in ((TEXT, 1), (TEXT.replace('"riverside"', '"hilltop"'), 185)):
        async with running(polled_plant(text), lambda *_: 700) as live:
            await live.pass_minutes(minutes, flush_every=minutes)
    async with running(
        polled_plant(TEXT), None, live.clock.now(), lambda db, plant, author, _: ViewingSink(db, plant, author)
    ) as office:
        yield office


async def test_no_route_changes_another_site(office, db):
    app = office.client._transport.app
    app.add_api_route("/api/v1/added-later", lambda: None, methods=["PUT", "PATCH", "DELETE"])
    before, refused = sql(db, "SELECT * FROM entries"), 0
    for route in routing.iter_route_contexts(app.routes):
        for method in set(route.methods or ()) - {"GET", "HEAD"}:
            path = re.sub(r"{\w+}", "1", route.path.replace("{device}", "unit-1"))
            is_harmless = path in ("/sign-in", "/sign-out") or path.startswith("/api/v1/calc/")
            for query in ("site=hilltop", "site=riverside&site=hilltop", "%73ite=hilltop&site=riverside"):
                reply = await office.client.request(method, f"{path}?{query}", json=RETEST)
                assert (reply.status_code == 403 and "read-only" in reply.text) != is_harmless, (method, path)
            refused += not is_harmless
    assert refused > 20

    [excursion] = await office.all_items("/excursions", site="hilltop")
    note = {"category": "startup_shutdown", "cause": "x", "corrective_action": "x"}
    await office.post(f"/excursions/{excursion['id']}/notes", note, status=[404])
    assert sql(db, "SELECT * FROM entries") == before
    await office.post("/devices/unit-1/tests", RETEST, site="riverside")


async def test_the_console_offers_only_a_viewers_buttons_for_another_site(office):
    async def roles(site):
        page = await office.client.get("/devices/unit-1", params={"site": site})
        return json.loads(html.unescape(re.search("data-settings='(.*?)'", page.text)[1]))["roles"]

    assert await roles("hilltop") == ["viewer"]
    assert "engineer" in await roles("riverside")
