"""Costly requests are refused early, or done in a worker. `make soak` shows that no poll is missed meanwhile."""

import asyncio
import json
import os
import signal
import tomllib
from datetime import timedelta
from pathlib import Path

import httpx2
import pytest

from tests.benchmarks.measuring import modbus_plant
from tests.benchmarks.years import fill
from tests.support.heavy_requests import MONTH_ROWS, compact, costly_bodies, nested_edit, one_sheet, stray_workbooks
from tests.support.live import by_minute, polled_plant
from tests.support.processes import create_token, free_port, wait_for
from tests.support.records import DIP
from ventwatch.errors import InputError
from ventwatch.files.month_sheets import read_months

JSON = {"content-type": "application/json"}
FACILITY = '\n[facilities]\nbeads = { operation = "bead", standard = "per-unit" }\n'
PLANT = polled_plant((DIP / "plant.toml").read_text())
on_sqlite = pytest.mark.parametrize("db_target", ["sqlite"], indirect=True)


def workers_of(service):
    listings = Path(f"/proc/{service.process.pid}/task").glob("*/children")
    return [int(child) for listing in listings for child in listing.read_text().split()]


@on_sqlite
async def test_a_costly_body_gets_a_short_422_that_names_its_fault(running):
    async with running(PLANT, by_minute((1, 800))) as live:

        async def refusal(path, body):
            reply = await live.client.post(path, content=body, headers=JSON)
            assert reply.status_code == 422, reply.text[:300]
            return reply.json()["detail"]

        for path, body in costly_bodies():
            assert len(await refusal(path, body)) < 2000
        month = "/api/v1/calc/month"
        assert await refusal(month, compact({"materials": [{}] * 19_000})) == "materials: must have at most 200 values"
        assert "at most 20,000 tables" in await refusal(month, compact({"materials": [{}] * 340_000}))
        assert "nested at most 20 deep" in await refusal("/api/v1/plant/changes", nested_edit(200))
        assert "JSON decode error" in await refusal(month, b'{"materials": [' + b" " * 5000)


@on_sqlite
@pytest.mark.parametrize("padding", [0, 2000])
async def test_a_small_body_and_a_large_one_are_refused_in_the_same_words(running, padding):
    test = tomllib.loads((Path(__file__).parents[2] / "examples/calc/test.toml").read_text())
    test["runs"][1]["end"] = test["runs"][1]["start"] + timedelta(minutes=30)
    body = json.dumps(test, default=str) + " " * padding
    async with running(PLANT, by_minute((1, 800))) as live:
        reply = await live.client.post("/api/v1/calc/test", content=body, headers=JSON)
    assert reply.json()["detail"].startswith("runs[2].end: the run lasts 30 minutes")


def test_a_month_with_too_many_rows_is_refused_at_the_first_that_is_too_many():
    with pytest.raises(InputError, match="row 202: a facility's month may have at most 200 rows"):
        read_months("months.xlsx", one_sheet([MONTH_ROWS[0], *[MONTH_ROWS[1]] * 300]))


@on_sqlite
async def test_the_limits_on_bodies_leave_long_words_and_attached_files_alone(running):
    async with running(PLANT, by_minute((1, 800))) as live:
        line = await live.post("/log", {"text": "[{," * 1300})
        attached = {"entry": line["number"], "name": "deep.json", "why": "a test"}
        reply = await live.client.post("/api/v1/attachments", params=attached, content=b"[" * 30_000, headers=JSON)
        assert reply.status_code == 201, reply.text


@pytest.mark.slow
def test_files_are_read_and_made_by_workers_whose_failure_costs_only_their_request(start_service, tmp_path):
    plant, db = tmp_path / "plant.toml", tmp_path / "record.db"
    plant.write_text(modbus_plant(free_port(), 1) + FACILITY)
    fill(plant, str(db), 120)
    token = create_token(plant, "--db", db)
    service = start_service("run", plant, "--db", db).wait_until_up(token)
    client, named = service.client, {"name": "months.xlsx", "why": "a test"}

    for cell, book in stray_workbooks().items():
        reply = client.post("/api/v1/months", params=named, content=book)
        assert (reply.status_code, cell in reply.json()["detail"]) == (422, True)
    [month] = client.post("/api/v1/months", params=named, content=one_sheet(MONTH_ROWS)).json()["months"]
    assert client.get(f"/api/v1/entries/{month['entry']}/report.pdf").content.startswith(b"%PDF")
    assert client.get("/api/v1/devices/nobody/minutes.csv").status_code == 404

    with client.stream("GET", "/api/v1/devices/d0/minutes.csv") as abandoned:
        assert abandoned.status_code == 200
        assert len(workers_of(service)) == 1
        assert client.get("/api/v1/devices/d0/periods.csv", params={"to": "2020-01-01T00:00"}).text.count("\n") == 1
    wait_for(lambda: not workers_of(service))

    with client.stream("GET", "/api/v1/devices/d0/minutes.csv") as cut_short:
        [worker] = workers_of(service)
        os.kill(worker, signal.SIGKILL)
        with pytest.raises(httpx2.RemoteProtocolError):
            cut_short.read()

    assert client.get("/healthz").status_code == 200
    libraries = Path(f"/proc/{service.process.pid}/maps").read_text()
    assert "pydantic_core" in libraries
    assert [name for name in ("polars", "fastexcel", "typst") if name in libraries] == []


@on_sqlite
@pytest.mark.slow
async def test_more_requests_for_issued_reports_than_there_are_threads_are_all_answered(running):
    async with running(PLANT, by_minute((5, 800), (1, 700))) as live:
        await live.pass_minutes(5)
        await live.post("/reports", {"first_day": "2026-03-01", "last_day": "2026-03-02", "why": "a test"})
        await live.pass_minutes(200, flush_every=50)
        answers = await asyncio.gather(*(live.get("/reports") for _ in range(60)))
        assert {answer["items"][0]["outdated"] for answer in answers} == {True}
