import csv
import random
import threading

import pytest

from tests.support.cases import CASES, assert_findings, expected
from tests.support.clock import micros
from tests.support.histories import random_history
from tests.support.live import MINUTE, START, by_minute, polled_plant
from tests.support.tiers import mostly_slow
from ventwatch.collector.writing.sinks import Sink
from ventwatch.errors import InputError
from ventwatch.plant.file import load_plant
from ventwatch.plant.site import Plant

THERMAL = (CASES["thermal-dip"] / "plant.toml").read_text()


def rows_of(name):
    return list(csv.DictReader((CASES[name] / "data.csv").read_text().splitlines()))


def polled_values(name):
    """By column: what a poll would read in each minute from the first, as an instrument that holds its reading."""
    rows = rows_of(name)
    times = [micros(row["time"]) for row in rows]
    step = (times[1] - times[0]) // MINUTE
    plant = load_plant(CASES[name] / "plant.toml")
    values = {}
    for *_, channel in plant.channels():
        if channel.column:
            own = values[channel.column] = [None] * ((times[-1] - times[0]) // MINUTE + step)
            for time, row in zip(times, rows, strict=True):
                first, cell = (time - times[0]) // MINUTE, row[channel.column]
                for minute in range(first, min(first + (channel.hold_minutes or step), len(own))) if cell else ():
                    own[minute] = float(cell) if cell[0].isdigit() else None
    return times[0], values


# Its signal changes within a minute, which is a matter of how a file's samples are held.
LIVE_CASES = [name for name in CASES if name != "run-signal-twice-in-a-minute"]


@pytest.mark.parametrize("name", mostly_slow(LIVE_CASES, quick=5))
async def test_each_case_gives_its_answer_live(running, name):
    plant = polled_plant((CASES[name] / "plant.toml").read_text())
    start, values = polled_values(name)
    count = len(next(iter(values.values())))

    def script(device, role, now):
        return values[plant.devices[device].channels[role].column][min((now - start) // MINUTE, count - 1)]

    async with running(plant, script, start) as live:
        await live.pass_minutes(count, flush_every=1 if count <= 460 else 7 if count < 2000 else 37)
        found = {"excursions": await live.all_items("/excursions"), "summary": await live.all_items("/summary")}
    assert_findings(found, expected(CASES[name]))


@pytest.mark.parametrize("seed", mostly_slow(range(100, 112), quick=1, in_ci=4))
async def test_restarts_anywhere_give_the_reference_answer(running, seed):
    history, rng = random_history(seed), random.Random(seed)
    table = history.plant.model_dump(exclude_unset=True)
    table["connections"]["plc"]["poll_seconds"] = 20
    plant = Plant.model_validate(table)

    def script(device, role, now):
        value = history.readings[role][min(now // MINUTE, history.end - 1) - history.start]
        return None if value is None else value / 1e6

    now = history.start * MINUTE
    for stop in [*sorted(rng.sample(range(history.start * 60, history.end * 60), 5)), history.end * 60]:
        async with running(plant, script, now) as live:
            await live.pass_minutes((stop * 10**6 - now) / MINUTE, flush_every=rng.choice([7, 50]))
            now, found = live.clock.now(), await live.all_items("/excursions")

    for check in history.terms.checks:
        assert [
            (
                *(
                    row["test"],
                    round(row["limit"] * 1e6),
                    *(micros(row[key]) // MINUTE for key in ("start", "detected", "end")),
                ),
                *(round(row["worst"] * 1e6), row["periods"], row["minutes"]),
            )
            for row in found
            if row["check"] == check.name
        ] == history.excursions(check.name)[0]


async def test_a_restart_keeps_the_unfinished_minute(running):
    plant = polled_plant(THERMAL, poll_seconds=10)
    async with running(plant, lambda *_: 700) as live:
        await live.clock.advance(25)
    async with running(plant, lambda *_: 900, START + 50 * 10**6) as live:
        await live.pass_minutes(0.5)
        [minute] = await live.all_items("/devices/unit-1/minutes", channel="combustion")
    assert (minute["mean"], minute["min"], minute["max"], minute["count"]) == (750, 700, 900, 4)


async def test_a_stop_is_downtime_and_does_not_end_an_excursion(running):
    plant, script = polled_plant(THERMAL), by_minute((1, 760))
    async with running(plant, script) as live:
        await live.pass_minutes(199.5, flush_every=50)
        [before] = await live.all_items("/excursions")
    async with running(plant, script, START + 2000 * MINUTE) as live:
        assert (await live.get("/devices/unit-1"))["checks"]["combustion"]["state"] == "excursion"
        await live.pass_minutes(130, flush_every=50)
        [after], [summary] = await live.all_items("/excursions"), await live.all_items("/summary")
    assert (after["id"], after["open"], after["periods"]) == (before["id"], True, 21 + 60 + 11)
    assert (summary["operating_minutes"], summary["downtime_minutes"]) == (2130, 1800)


async def test_a_late_test_in_the_plant_file_recomputes(running):
    script = by_minute((1, 760))
    async with running(polled_plant(THERMAL), script) as live:
        await live.pass_minutes(720, flush_every=240)
    async with running(
        polled_plant((CASES["failed-test"] / "plant.toml").read_text()), script, START + 720 * MINUTE
    ) as live:
        found = {"excursions": await live.all_items("/excursions"), "summary": await live.all_items("/summary")}
    assert_findings(found, expected(CASES["failed-test"]))


async def test_a_new_unit_with_the_old_number_must_be_explained(running):
    async with running(polled_plant(THERMAL), lambda *_: 800) as live:
        await live.pass_minutes(1)
    changed = THERMAL.replace("degC", "degF")
    with pytest.raises(InputError, match="gave combustion as 800 degC, and the channel is now in degF"):
        await running(polled_plant(changed), lambda *_: 800, START + 2 * MINUTE).__aenter__()
    async with running(polled_plant(f"{changed}unit_corrected = true"), lambda *_: 800, START + 2 * MINUTE) as live:
        assert (await live.get("/devices/unit-1"))["checks"]["combustion"]["limit"] == 750


async def test_a_new_unit_does_not_reinterpret_the_past(running):
    async with running(polled_plant(THERMAL), lambda *_: 760) as live:
        await live.pass_minutes(200.5, flush_every=100)
    fahrenheit = polled_plant(THERMAL.replace("degC", "degF").replace("= 800", "= 1472"))
    async with running(fahrenheit, lambda *_: 1400, START + 203 * MINUTE) as live:
        await live.pass_minutes(7)
        found = await live.all_items("/excursions")
        minutes = await live.all_items("/devices/unit-1/minutes", channel="combustion")
    assert [(e["unit"], e["limit"], e["worst"], e["periods"]) for e in found] == [
        ("degC", 772, 760, 21),
        ("degF", 1422, 1400, 10),
    ]
    assert [(m["mean"], m["unit"]) for m in minutes[199:202]] == [(760, "degC"), (1400, "degF"), (None, "degF")]


async def test_new_averaging_applies_only_from_the_change(running):
    script = by_minute((240, 800), (120, 740), (1, 800))
    async with running(polled_plant(THERMAL), script) as live:
        await live.pass_minutes(500, flush_every=100)
    async with running(polled_plant((CASES["block"] / "plant.toml").read_text()), script, START + 500 * MINUTE) as live:
        await live.pass_minutes(220, flush_every=100)
        found = {"excursions": await live.all_items("/excursions"), "summary": await live.all_items("/summary")}
        periods = await live.all_items("/devices/unit-1/periods")
    assert_findings(found, expected(CASES["thermal-dip"]))
    assert [period["averaging"] for period in periods] == ["rolling"] * 321 + ["block"] * 2


class SlowToLoad(Sink):
    """Its first write, which reloads the windows, lasts until an instrument has been read."""

    def __init__(self, db, plant, author, polled):
        super().__init__(db, plant, author)
        self._polled = polled

    def write(self, batch):
        assert self._polled.wait(10), "nothing was polled while the windows loaded"
        super().write(batch)


async def test_instruments_are_polled_while_the_windows_load(running):
    polled = threading.Event()

    def script(device, role, now):
        polled.set()
        return 800

    plant = polled_plant(THERMAL)
    async with running(plant, script, sink=lambda db, plant, author, _: SlowToLoad(db, plant, author, polled)) as live:
        await live.collector.flush()
        samples = await live.get(f"/devices/{next(iter(plant.devices))}/samples", channel="combustion")
    assert [(micros(sample["time"]), sample["value"]) for sample in samples["items"]] == [(START, 800)]
