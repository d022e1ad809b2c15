import asyncio
import random

import pytest

from tests.support.cases import CASES, assert_findings, expected
from tests.support.databases import assert_verifies, every_database
from tests.support.live import MINUTE, START, by_minute, polled_plant
from tests.support.records import DIP, stored_findings
from tests.support.tiers import mostly_slow
from ventwatch.record.changes import amending
from ventwatch.times import time_of_micros, utc_text

PLANT = polled_plant((DIP / "plant.toml").read_text())
RETEST = {
    "id": "retest",
    "ended": "2026-03-02T11:00:00Z",
    "passed": True,
    "averages": {"combustion": 790},
    "why": "report arrived",
}
NOTE = {"category": "control_equipment", "cause": "Burner tripped", "corrective_action": "Relit"}


def at(minutes):
    return utc_text(time_of_micros(START + minutes * MINUTE))


@every_database
async def test_a_late_test_is_previewed_entered_and_voided(running, db):
    async with running(PLANT, lambda *_: 740) as live:
        await live.pass_minutes(400, flush_every=200)
        [original] = await live.all_items("/excursions")
        await live.post(f"/excursions/{original['id']}/notes", NOTE)

        head = await live.get("/seal")
        preview = await live.post("/devices/unit-1/tests", RETEST, preview=True)
        assert ([e["test"] for e in preview["superseded"]], [e["test"] for e in preview["added"]]) == (
            ["initial"],
            ["initial", "retest"],
        )
        assert await live.get("/seal") == head

        done = await live.post("/devices/unit-1/tests", RETEST)
        assert done == preview | {"applied": True}
        await live.pass_minutes(80, flush_every=40)
        assert_findings(stored_findings(db), expected(CASES["new-test-splits"]))
        assert (await live.get("/devices/unit-1"))["checks"]["combustion"]["limit"] == 762

        successors = await live.all_items("/excursions")
        old = await live.get(f"/excursions/{original['id']}")
        assert (old["periods"], old["superseded_by"]["why"], old["successors"]) == (
            221,
            "report arrived",
            [e["id"] for e in successors],
        )
        assert [e["cause"] for e in successors] == ["Burner tripped"] * 2

        await live.post(f"/entries/{done['entries'][0]['number']}/void", {"why": "wrong device"})
        [again] = await live.all_items("/excursions")
        assert (again["periods"], again["cause"]) == (301, "Burner tripped")
        assert len(await live.all_items("/excursions", superseded=True)) == 3
    assert_verifies(db)


async def test_polls_that_land_during_a_recomputation_are_not_missed(running, db, monkeypatch):
    async with running(PLANT, lambda *_: 740) as live:
        await live.pass_minutes(400, flush_every=200)
        loop, derive = asyncio.get_running_loop(), amending._derive

        def slow_derive(tx, trial):
            derived = derive(tx, trial)
            asyncio.run_coroutine_threadsafe(live.pass_minutes(50, flush_every=10), loop).result()
            return derived

        monkeypatch.setattr(amending, "_derive", slow_derive)
        await live.post("/devices/unit-1/tests", RETEST)
        await live.pass_minutes(30, flush_every=10)
    assert_findings(stored_findings(db), expected(CASES["new-test-splits"]))
    assert_verifies(db)


async def test_an_excluded_calibration_is_downtime_and_keeps_its_readings(running):
    async with running(PLANT, by_minute((240, 800), (20, 20), (1, 800))) as live:
        await live.pass_minutes(250, flush_every=125)
        body = {"kind": "calibration", "start": at(240), "end": at(260), "why": "ice point"}
        assert len((await live.post("/devices/unit-1/exclusions", body))["superseded"]) == 1
        await live.pass_minutes(50, flush_every=5)
        assert await live.all_items("/excursions") == []
        assert (await live.all_items("/summary"))[0]["downtime_minutes"] == 20
        minute = (await live.all_items("/devices/unit-1/minutes", channel="combustion"))[255]
    assert (minute["mean"], minute["quality"], minute["excluded_mean"]) == (None, "excluded", 20)


async def test_only_time_without_a_run_signal_can_be_declared_idle(running):
    script = by_minute((100, {"combustion": 760, "operating": 1}), (100, {"combustion": 760, "operating": None}))
    async with running(polled_plant((CASES["lost-run-signal"] / "plant.toml").read_text()), script) as live:
        await live.pass_minutes(200, flush_every=200)
        await live.post(
            "/devices/unit-1/exclusions", {"kind": "idle", "start": at(0), "end": at(150), "why": "shutdown log"}
        )
        [summary] = await live.all_items("/summary")
    assert (summary["operating_minutes"], summary["assumed_minutes"], summary["excursion_minutes"]) == (150, 50, 0)


@pytest.mark.parametrize("seed", mostly_slow(range(4), quick=0))
async def test_any_order_of_facts_and_polls_equals_a_recomputation(running, db, seed):
    rng = random.Random(seed)
    plant = polled_plant((CASES[["thermal-dip", "hourly", "block"][seed % 3]] / "plant.toml").read_text())
    async with running(
        plant, by_minute(*((rng.randrange(20, 200), rng.choice([800, 740, 760, None])) for _ in range(30)))
    ) as live:
        voidable = []
        for step in range(1, 16):
            await live.pass_minutes(100, flush_every=50)
            start, choice = rng.randrange(step * 100), rng.randrange(3)
            if choice == 0 and voidable:
                await live.post(f"/entries/{voidable.pop(rng.randrange(len(voidable)))}/void", {"why": "x"})
                continue
            test = RETEST | {
                "id": f"t{step}",
                "ended": at(start + step / 60),
                "averages": {"combustion": rng.choice([780, 800, 820])},
            }
            span = {
                "kind": rng.choice(["idle", "maintenance"]),
                "start": at(start),
                "end": at(start + rng.randrange(1, 200)),
                "why": "x",
            }
            done = await live.post(
                f"/devices/unit-1/{'tests' if choice == 1 else 'exclusions'}", test if choice == 1 else span
            )
            voidable.append(done["entries"][0]["number"])
            assert_verifies(db)
    assert_verifies(db)


async def test_impossible_facts_are_refused_by_name(running):
    async with running(PLANT, lambda *_: 800, START + 600 * MINUTE) as live:
        span = {"kind": "calibration", "start": at(5), "end": at(9), "why": "x"}
        for path, body, text in (
            ("/devices/unit-1/tests", RETEST | {"averages": {}}, "averages.combustion: missing"),
            ("/devices/unit-1/tests", RETEST | {"ended": "2027-01-01T00:00:00Z"}, "in the future"),
            ("/devices/unit-1/tests", RETEST | {"ended": "2025-12-02T06:00:00Z"}, "ended at the same time"),
            ("/devices/unit-1/tests", RETEST | {"why": " "}, "why"),
            ("/devices/unit-1/exclusions", span | {"end": at(5)}, "later than start"),
            ("/devices/unit-1/exclusions", span | {"channels": ["operating"]}, "cannot be excluded"),
            ("/entries/1/void", {"why": "x"}, "only these can be voided"),
        ):
            assert text in str(await live.post(path, body, status=[422]))
        assert [entry["kind"] for entry in await live.all_items("/entries")] == ["site", "settings", "test"]


async def test_the_plant_file_does_not_undo_what_was_entered(running):
    async with running(PLANT, lambda *_: 740) as live:
        await live.post("/entries/3/void", {"why": "the laboratory withdrew it"})
    async with running(polled_plant((DIP / "plant.toml").read_text(), poll_seconds=10), lambda *_: 740) as live:
        assert (await live.get("/devices/unit-1"))["checks"]["combustion"]["state"] == "no_baseline"
        last = (await live.all_items("/entries"))[-1]
    assert (last["kind"], last["who"], last["details"]["connections"]["plc"]["poll_seconds"]) == ("site", "a test", 10)
