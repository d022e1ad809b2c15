import asyncio
import os
from pathlib import Path

import pytest

from tests.support import crashing
from tests.support.clock import micros
from tests.support.databases import assert_verifies
from tests.support.live import MINUTE, START, polled_plant
from tests.support.modbus_server import FaultyModbus
from tests.support.needs import need
from tests.support.processes import Service, create_token, eventually
from tests.support.records import DIP
from ventwatch_drivers.clock import SystemClock

RUN_MAIN = "from ventwatch.cli.main import main; main()"
PLANT = polled_plant((DIP / "plant.toml").read_text())


async def alarms(live):
    return {(alarm["kind"], alarm["subject"], alarm["state"]) for alarm in await live.all_items("/alarms")}


async def means(live):
    return [minute["mean"] for minute in await live.all_items("/devices/unit-1/minutes", channel="combustion")]


async def test_a_step_back_loses_no_sample_and_alarms_until_an_engineer_has_chosen(running, db):
    value = 800
    async with running(PLANT, lambda *_: value) as live:
        await live.pass_minutes(10)
        value = 700
        live.clock.step(-300)
        await live.pass_minutes(8)
        assert {("reading", "combustion", "unacknowledged"), ("clock", "doubt", "unacknowledged")} < await alarms(live)
        assert await means(live) == [800] * 5 + [700] * 8
        assert (await live.client.get("/healthz")).status_code == 200
        samples = await live.all_items("/devices/unit-1/samples", channel="combustion", limit=4)
        assert (len(samples), sum(sample["set_aside"] for sample in samples)) == (37, 11)
        [step] = await live.all_items("/entries", kind="clock")
        assert step["why"] == "The system clock was set back by 300 s"

        [entry] = await live.all_items("/entries", kind="set_aside")
        await live.post(f"/entries/{entry['number']}/clock", {"clock": "earlier", "why": "it was set by mistake"})
        await live.pass_minutes(2)
        assert await means(live) == [800] * 11 + [700] * 4
        assert ("clock", "doubt", "returned_unacknowledged") in await alarms(live)
    assert_verifies(db)


async def test_a_step_forward_is_downtime(running):
    async with running(PLANT, lambda *_: 800) as live:
        await live.pass_minutes(2)
        live.clock.step(600)
        await live.pass_minutes(2)
        assert await means(live) == [800] * 3 + [None] * 9 + [800] * 2
        assert await alarms(live) == {("clock", "step", "returned_unacknowledged")}


async def test_polling_and_live_alarms_do_not_wait_for_the_date(running):
    async with running(PLANT, lambda *_: 700, START - 10**7 * MINUTE) as live:
        await live.pass_minutes(2)
        assert {("clock", "date", "unacknowledged"), ("reading", "combustion", "unacknowledged")} <= await alarms(live)
        live.clock.step(10**7 * 60)
        await live.pass_minutes(3)
        assert await means(live) in ([700] * 2, [700] * 3)
        assert ("clock", "date", "returned_unacknowledged") in await alarms(live)


@pytest.mark.slow
async def test_a_real_process_follows_a_faked_system_clock_back_from_a_year_ahead(request, tmp_path):
    library = need(next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None), "libfaketime is not installed")
    faked = tmp_path / "faked"
    environment = os.environ | {
        "LD_PRELOAD": str(library),
        "FAKETIME_TIMESTAMP_FILE": str(faked),
        "FAKETIME_CACHE_DURATION": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
    }
    # So that the trial of the step, and the end of a minute, need not be waited for.
    program = ["-c", "from ventwatch.collector import watched_clock as t; t._TRIAL = 0\n" + RUN_MAIN]

    def show(time):
        (tmp_path / "next").write_text(f"{micros(time) // 10**6 - round(SystemClock().now() / 1e6):+d}")
        (tmp_path / "next").replace(faked)

    def last_minute():
        minutes = service.get("/devices/rto-1/minutes", channel="combustion", limit=10)["items"]
        return minutes[-1] if minutes else {}

    async with FaultyModbus() as plc:
        plc.put(0, "I", 800_000)
        plant = tmp_path / "plant.toml"
        plant.write_text(crashing.PLANT.format(url=plc.url).replace("poll_seconds = 30", "poll_seconds = 0.2"))
        token = create_token(plant)
        show("2027-03-02T06:00:00Z")
        service = Service(["run", plant], tmp_path / "log", program, env=environment)
        request.addfinalizer(lambda: service.stop(kill=True))
        await asyncio.to_thread(service.wait_until_up, token)
        await eventually(lambda: service.get("/devices/rto-1/samples", channel="combustion")["items"])
        show("2026-03-02T06:00:55Z")
        await eventually(lambda: last_minute().get("time") == "2026-03-02T06:00:00Z")
        assert last_minute()["mean"] == 800
        [entry] = service.get("/entries", kind="set_aside")["items"]
        assert (entry["details"]["start"][:4], entry["details"]["end"][:4]) == ("2026", "2027")
