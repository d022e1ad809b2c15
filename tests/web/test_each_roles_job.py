"""Each role signs in and does its main job through the API. The `test_*_job.py` files do the same in a browser."""

import csv
import html
import json
import re
from contextlib import asynccontextmanager

import httpx2
import pytest

from tests.support.databases import assert_verifies
from tests.support.editing import SITE, connection, oxidizer
from tests.support.large_plant import large_plant_text
from tests.support.live import MINUTE, START, Live, by_minute, polled_plant
from tests.support.pdfs import text_of
from tests.support.records import DIP
from ventwatch.plant.file import load_plant

PASSWORD = "correct horse battery"
PLANT = polled_plant(large_plant_text(1))
# The permit's minimum is 1,400 °F in each 15 minutes, so the second quarter of an hour is a deviation.
BURNER_TRIP = by_minute((15, 1500), (15, 1300), (1, 1500))
NOTE = {"category": "control_equipment", "cause": "Flame failure", "corrective_action": "Relit the burner"}


@asynccontextmanager
async def signed_in(live, role):
    """A new user called pat, with a cookie and a CSRF token as in a browser."""
    added = await live.client.post("/api/v1/accounts/users", json={"name": "pat", "role": role, "password": PASSWORD})
    assert added.status_code == 204
    async with httpx2.AsyncClient(transport=live.client._transport, base_url="http://127.0.0.1") as client:
        assert (await client.post("/sign-in", json={"name": "pat", "password": PASSWORD})).status_code == 204
        settings = re.search("data-settings='(.*?)'", (await client.get("/")).text)[1]
        client.headers["X-CSRF-Token"] = json.loads(html.unescape(settings))["csrf"]
        yield Live(live.collector, client, live.clock)


async def test_an_operator_acknowledges_a_deviation_and_records_its_cause(running):
    async with running(PLANT, BURNER_TRIP) as live, signed_in(live, "operator") as pat:
        await live.pass_minutes(31)
        await live.pass_minutes(1)
        [alarm] = [alarm for alarm in await pat.all_items("/alarms") if alarm["kind"] == "excursion"]
        assert alarm["state"] == "unacknowledged"
        assert (await pat.post(f"/alarms/{alarm['id']}/ack"))["state"] == "acknowledged"

        [breach] = await pat.all_items("/breaches")
        await pat.post(f"/breaches/{breach['id']}/notes", NOTE)
        await pat.post("/log", {"text": "Watch the burner", "device": "ox-1"})
        [breach] = await pat.all_items("/breaches")
        assert (breach["start"], breach["cause"]) == ("2026-03-02T06:15:00Z", "Flame failure")
        assert [entry["who"] for entry in await pat.all_items("/entries", kind="note,log")] == ["pat", "pat"]
        await pat.post("/entries/1/void", {"why": "not an operator's job"}, status=[403])


async def test_an_engineer_imports_a_file_corrects_the_baseline_and_issues_the_report(running, db):
    plant = load_plant(DIP / "plant.toml")
    async with running(plant, None, START + 3000 * MINUTE) as live, signed_in(live, "engineer") as pat:
        files = [("files", ("data.csv", (DIP / "data.csv").read_bytes()))]
        (await pat.client.post("/api/v1/imports", params={"why": "the recorder's"}, files=files)).raise_for_status()
        assert [row["limit"] for row in await pat.all_items("/excursions")] == [772]

        test = {"id": "retest", "ended": "2026-02-01T12:00", "passed": True, "averages": {"combustion": 795}}
        await pat.post("/devices/unit-1/tests", test | {"why": "its report came"}, preview=True)
        assert [row["limit"] for row in await pat.all_items("/excursions")] == [772]
        await pat.post("/devices/unit-1/tests", test | {"why": "its report came"})
        [excursion] = await pat.all_items("/excursions")
        await pat.post(f"/excursions/{excursion['id']}/notes", NOTE)

        issued = await pat.post("/reports", {"first_day": "2026-01-01", "last_day": "2026-06-30", "why": "it is due"})
        [reported] = (await pat.get(f"/reports/{issued['number']}"))["excursions"]
        assert (reported["limit"], reported["cause"]) == (767, "Flame failure")
        pdf = await pat.client.get(f"/api/v1/reports/{issued['number']}", params={"format": "pdf"})
        assert "Relit the burner" in text_of(pdf.content)
    assert_verifies(db)


@pytest.mark.as_shipped
async def test_an_auditor_follows_a_deviation_to_its_readings_and_verifies_the_record(running):
    async with running(PLANT, BURNER_TRIP) as live, signed_in(live, "viewer") as pat:
        await live.pass_minutes(46, flush_every=23)
        exported = (await pat.client.get("/api/v1/breaches.csv")).content.decode("utf-8-sig")
        [breach] = csv.DictReader(exported.splitlines())
        span = {"from": breach["start"], "to": breach["end"]}
        samples = await pat.all_items("/devices/ox-1/samples", channel="combustion", **span)
        assert [sample["value"] for sample in samples] == [1300] * 30

        verdict = await pat.get("/verification")
        assert (verdict["problems"], verdict["minutes"], verdict["excursions"]) == ([], 46, 1)
        await pat.post(f"/breaches/{breach['id']}/notes", NOTE, status=[403])


async def test_an_admin_changes_the_running_plant_and_gives_and_revokes_a_token(editing):
    text = SITE + connection("plc") + oxidizer("rto-1")
    async with editing(text, by_minute((1, 800))) as live, signed_in(live, "admin") as pat:
        edit = {"path": ["devices", "rto-1", "name"], "value": "North oxidizer"}
        based_on = (await pat.get("/plant"))["fingerprint"]
        await pat.post("/plant/changes", {"based_on": based_on, "edits": [edit], "why": "its proper name"})
        await live.pass_minutes(1)
        device = await pat.get("/devices/rto-1")
        assert (device["name"], device["channels"]["combustion"]["value"]) == ("North oxidizer", 800)
        assert "North oxidizer" in live.path.read_text()

        token = (await pat.post("/accounts/tokens", {"name": "historian", "role": "viewer"}))["token"]
        historian = {"Authorization": f"Bearer {token}"}
        assert (await live.client.get("/api/v1/devices", headers=historian)).status_code == 200
        await pat.client.post("/api/v1/accounts/remove", json={"kind": "token", "name": "historian"})
        assert (await live.client.get("/api/v1/devices", headers=historian)).status_code == 401
