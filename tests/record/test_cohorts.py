"""Like devices share the work of a closed minute, and each must still get the answer of its own readings."""

import random
from copy import deepcopy
from dataclasses import replace

import pytest

from tests.support.databases import assert_verifies
from tests.support.live import MINUTE
from tests.support.random_checks import assert_same, random_plant
from ventwatch.plant.site import Plant
from ventwatch.record.live.cohorts import Cohort

LENGTH = 300


def like_devices(seed):
    """Each has its own readings and baselines. The second takes its sensors otherwise, so it is in another cohort."""
    first = random_plant(seed, LENGTH)
    cases = {}
    for number in range(4):
        readings = random_plant(10 * seed + number, LENGTH).readings
        case = cases[f"unit-{number}"] = replace(first, table=deepcopy(first.table), readings=readings)
        for role, channel in case.device["channels"].items():
            if "address" in channel:
                channel |= {"address": channel["address"] + 100 * number, "column": f"{role}-{number}"}
        for test in case.device["tests"]:
            test["averages"]["combustion"] += 10 * number
    combustion = cases["unit-1"].device["channels"]["combustion"]
    combustion["take"] = "highest" if combustion["take"] == "lowest" else "lowest"
    return cases


@pytest.fixture
def taken_together(monkeypatch):
    """The devices that each cohort took, each minute."""
    taken = []
    values = Cohort.values

    def noting(*arguments):
        found = list(values(*arguments))
        taken.append([device.history.id for device, _ in found])
        return found

    monkeypatch.setattr(Cohort, "values", noting)
    return taken


@pytest.mark.parametrize("seed", [400, pytest.param(401, marks=pytest.mark.slow)])
@pytest.mark.slow
async def test_like_devices_with_different_readings_each_agree_with_the_reference(running, db, taken_together, seed):
    cases = like_devices(seed)
    first = cases["unit-0"]
    plant = Plant.model_validate(first.table | {"devices": {name: case.device for name, case in cases.items()}})

    def script(device, role, now):
        return cases[device].script(device, role, now)

    now = first.start * MINUTE
    for stop in (random.Random(seed).randrange(first.start, first.end), first.end):
        async with running(plant, script, now) as live:
            await live.pass_minutes(stop - now // MINUTE)
            now = live.clock.now()
            found = {part: await live.all_items(f"/{part}") for part in ("excursions", "summary")}

    assert taken_together.count(["unit-0", "unit-2", "unit-3"]) >= LENGTH - 2
    assert len({row["device"] for row in found["excursions"]}) > 1
    for name, case in cases.items():
        own = {part: [row for row in rows if row["device"] == name] for part, rows in found.items()}
        wanted = case.expected()
        assert_same(own, {part: wanted[part] for part in own})
    assert_verifies(db)
