from tests.support.databases import assert_verifies
from tests.support.live import MINUTE, START, polled_plant
from tests.support.records import DIP

PLANT = polled_plant((DIP / "plant.toml").read_text())


async def alarms(live):
    return {(alarm["kind"], alarm["subject"], alarm["state"]) for alarm in await live.all_items("/alarms")}


async def means(live):
    return [minute["mean"] for minute in await live.all_items("/devices/unit-1/minutes", channel="combustion")]


async def test_a_step_back_overwrites_nothing_and_loses_no_sample(running, db):
    value = 800
    async with running(PLANT, lambda *_: value) as live:
        await live.pass_minutes(10)
        value = 700
        live.clock.step(-300)
        await live.pass_minutes(2)
        assert await alarms(live) == {
            ("reading", "combustion", "unacknowledged"),
            ("clock", "step", "returned_unacknowledged"),
            ("clock", "behind", "unacknowledged"),
        }
        assert (await live.client.get("/healthz")).status_code == 503
        await live.pass_minutes(6)
        assert (await means(live))[:10] == [800] * 10
        assert (await means(live))[11:] == [700] * 2
        assert len(await live.all_items("/devices/unit-1/samples", channel="combustion", limit=4)) == 37
        [entry] = await live.all_items("/entries", kind="clock")
        assert (entry["why"], entry["details"]["after"]) == (
            "The system clock was set back by 300 s",
            "2026-03-02T06:05:05Z",
        )
        assert (await live.client.get("/healthz")).status_code == 200
    assert_verifies(db)


async def test_a_step_forward_is_downtime(running):
    async with running(PLANT, lambda *_: 800) as live:
        await live.pass_minutes(2)
        live.clock.step(600)
        await live.pass_minutes(2)
        assert await means(live) == [800] * 3 + [None] * 9 + [800] * 2
        assert await alarms(live) == {("clock", "step", "returned_unacknowledged")}


async def test_a_leap_of_years_is_not_followed(running):
    async with running(PLANT, lambda *_: 800) as live:
        for step in (0, 10**8, -(10**8)):
            live.clock.step(step)
            await live.pass_minutes(2)
            assert (("clock", "ahead", "unacknowledged") in await alarms(live)) == (step > 0)
        assert await means(live) == [800] * 6


async def test_a_dead_clock_battery_is_ridden_out(running):
    async with running(PLANT, lambda *_: 800) as live:
        await live.pass_minutes(3)
    async with running(PLANT, lambda *_: 700, START - 10**7 * MINUTE) as live:
        await live.pass_minutes(2)
        assert ("clock", "behind", "unacknowledged") in await alarms(live)
        live.clock.step((10**7 + 3) * 60)
        await live.pass_minutes(2)
        assert await means(live) == [800] * 4 + [None, 700, 700]
