import pytest

from tests.support.cases import CASES
from tests.support.live import MINUTE, START, by_minute, polled_plant
from tests.support.modbus_server import FaultyModbus
from tests.support.polling import plant_table, until
from ventwatch.collector.service import Collector
from ventwatch.collector.writing.sinks import Sink
from ventwatch.plant.site import Plant
from ventwatch.store.entries import Author
from ventwatch_drivers.clock import SystemClock

NO_FLAT_LINES = "[alarms]\nflat_line_minutes = 0\n"


def plant(case, settings=NO_FLAT_LINES, change=("", "")):
    return polled_plant((CASES[case] / "plant.toml").read_text().replace(*change) + f"\n{settings}")


def line(combustion, operating):
    return {"combustion": combustion, "operating": operating}


def bed(drop):
    return {"inlet": 340, "outlet": 400, "inlet_pressure": 9, "outlet_pressure": 9 - drop}


BANDED = ('"catalytic"', '"catalytic"\npressure_drop_band = [4, 8]')
# The plant, its readings, and the journal as (minute, kind, event).
SCENARIOS = {
    "a dip is forecast 85 minutes before its excursion": (
        plant("thermal-dip"),
        [(240, 800), (120, 740), (200, 800)],
        [
            *[(240, "reading", "raised"), (240, "forecast", "raised"), (325, "excursion", "raised")],
            *[(325, "forecast", "cleared"), (360, "reading", "cleared"), (456, "excursion", "cleared")],
        ],
    ),
    "a reading that hovers at the limit does not chatter": (
        plant("thermal-dip"),
        [(200, 800), *[(1, 771.5), (1, 773)] * 20, (5, 774)],
        [(200, "reading", "raised"), (240, "reading", "cleared")],
    ),
    "an idle line raises no process alarm": (plant("idle-skipped", ""), [(30, line(800, 1)), (200, line(25, 0))], []),
    "a dead sensor alarms, and clears no other alarm": (
        plant("thermal-dip"),
        [(200, 800), (5, 740), (10, None)],
        [(200, "reading", "raised"), (200, "forecast", "raised"), (205, "instrument", "raised")],
    ),
    "a flat line": (
        plant("thermal-dip", ""),
        [(70, 800), (5, 800.1)],
        [(60, "flat_line", "raised"), (70, "flat_line", "cleared")],
    ),
    "an analyzer may rest at zero": (plant("carbon-breakthrough", ""), [(90, 0)], []),
    "over range": (
        plant("analyzer-over-range"),
        [(5, 35), (2, 150)],
        [(5, "over_range", "raised"), (5, "reading", "raised")],
    ),
    "bed pressure, with a deadband": (
        plant("catalyst-fading", change=BANDED),
        [(5, bed(6)), (5, bed(8.5)), (5, bed(7.95)), (5, bed(7.9))],
        [(5, "pressure", "raised"), (15, "pressure", "cleared")],
    ),
    "no baseline": (plant("thermal-dip", change=("true", "false")), [(5, 500)], [(0, "no_baseline", "raised")]),
}


async def journal(live):
    await live.collector.flush()
    rows = await live.all_items("/alarms/journal")
    return [(int(row["time"][11:13]) * 60 + int(row["time"][14:16]) - 360, row["kind"], row["event"]) for row in rows]


async def states(live):
    return {alarm["kind"]: alarm["state"] for alarm in await live.all_items("/alarms")}


@pytest.mark.parametrize("name", SCENARIOS)
async def test_scenario(running, name):
    site, runs, wanted = SCENARIOS[name]
    async with running(site, by_minute(*runs)) as live:
        await live.pass_minutes(sum(count for count, _ in runs))
        assert await journal(live) == wanted


@pytest.mark.slow
async def test_a_new_excursion_ends_the_shelf_of_an_earlier_one(running):
    script = by_minute((190, 740), (90, 830), (1, 600))
    async with running(plant("thermal-dip"), script) as live:
        await live.pass_minutes(190, flush_every=95)
        await live.pass_minutes(1)
        ids = {alarm["kind"]: alarm["id"] for alarm in await live.all_items("/alarms")}
        await live.post(f"/alarms/{ids['excursion']}/shelve", {"reason": "burner being repaired", "minutes": 720})
        await live.pass_minutes(84, flush_every=12)
        assert "excursion" not in await states(live)
        await live.pass_minutes(48, flush_every=12)
        assert len(await live.all_items("/excursions")) == 2
        assert (await states(live))["excursion"] == "unacknowledged"
        [row] = await live.all_items("/alarms/journal", event="unshelved")
    assert (row["who"], row["reason"]) == ("ventwatch", "another breach has begun")


@pytest.mark.slow
async def test_states_survive_a_restart_and_a_shelf_expires_by_itself(running):
    async with running(plant("thermal-dip"), lambda *_: 740) as live:
        await live.pass_minutes(190, flush_every=95)
        await live.pass_minutes(1)
        ids = {alarm["kind"]: alarm["id"] for alarm in await live.all_items("/alarms")}
        await live.post(f"/alarms/{ids['reading']}/ack")
        await live.post(f"/alarms/{ids['excursion']}/shelve", {"reason": "burner being repaired", "minutes": 30})
        before = await states(live)
        assert (before["reading"], before["excursion"]) == ("acknowledged", "shelved")
    async with running(plant("thermal-dip"), lambda *_: 740, START + 192 * MINUTE) as live:
        await live.pass_minutes(28, flush_every=4)
        assert await states(live) == before
        assert (await live.all_items("/excursions"))[0]["periods"] == 41
        await live.pass_minutes(2)
        assert (await states(live))["excursion"] == "unacknowledged"
        rows = [(row["event"], row["who"], row["reason"]) for row in await live.all_items("/alarms/journal")]
    assert rows[-2:] == [("shelved", "the admin", "burner being repaired"), ("shelf_expired", None, None)]


@pytest.mark.parametrize(("gap", "alarms"), [(55, set()), (61, {"downtime"})])
@pytest.mark.slow
async def test_downtime_warns_before_five_percent(running, gap, alarms):
    async with running(plant("thermal-dip"), by_minute((600, 800), (gap, None), (1, 800))) as live:
        await live.pass_minutes(1500, flush_every=500)
        await live.collector.downtime_watch.round()
        assert set(await states(live)) - {"instrument"} == alarms


@pytest.mark.slow
async def test_one_dead_gateway_is_one_alarm(db):
    async with FaultyModbus() as gateway:
        channels = {
            f"d{unit}-{at}": {"unit_id": unit, "address": at, "type": "int16"} for unit in (1, 2, 3) for at in (0, 1)
        }
        gateway.memory = {(unit, 3, at): 800 for unit in (1, 2, 3) for at in (0, 1)}
        table = plant_table({"url": gateway.url, "poll_seconds": 0.2}, channels) | {"alarms": {"fault_seconds": 0.5}}
        sink = Sink(db, Plant.model_validate(table), Author("a test", "set-up", 0))
        sink.open()
        async with Collector(sink, SystemClock()) as collector:

            def faults():
                return [
                    key for key, alarm in collector.board.alarms.items() if alarm.active and key.kind != "no_baseline"
                ]

            await collector.first_polls(10)
            await gateway.stop_listening()
            await until(faults, 15)
            assert faults() == [("connection", None, "line")]
            gateway.fault = lambda seen: 11 if seen.unit == 2 else None
            await gateway.listen()
            await until(lambda: faults() == [("connection", None, "line unit 2")])
        sink.close()
