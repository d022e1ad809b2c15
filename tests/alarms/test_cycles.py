"""What an operator hears and sees while beds regenerate."""

from tests.support.adsorbers import PLANT, cooling, resting, steaming, two_beds
from tests.support.cases import CASES
from tests.support.live import MINUTE, START, by_minute, polled_plant
from tests.support.neshap import when

GOOD_CYCLE = (2, resting()), (30, steaming()), (6, cooling()), (2, resting())


async def check_of(live, name, device="carbon-1"):
    return (await live.get(f"/devices/{device}"))["checks"][name]


async def active(live):
    await live.clock.advance(10)  # for the alarms to take in the last minute
    return {(one["kind"], one["subject"]): one["message"] for one in await live.all_items("/alarms") if one["active"]}


async def test_a_sound_regeneration_is_advised_on_and_never_alarms(running):
    falling = [(1, cooling(degrees)) for degrees in (100, 80, 64, 51, 46, 43)]
    cycle = (2, resting()), (30, steaming()), *falling, (2, resting())
    async with running(two_beds(), by_minute(*cycle, *cycle)) as live:
        await live.pass_minutes(18, flush_every=18)
        flow = await check_of(live, "flow_a")
        assert flow["forecast"]["advice"] == "Steam bed A for 14 more minutes at this flow"
        assert (flow["provisional_average"], flow["unit"], flow["reading_unit"]) == (320, "lb", "lb/h")
        assert (await check_of(live, "flow_b"))["forecast"] is None
        await live.pass_minutes(18, flush_every=18)
        assert (await check_of(live, "cooled_a"))["forecast"]["advice"] == "Bed A is 6 °C too warm to go back on line"
        await live.pass_minutes(44)
        assert await live.all_items("/alarms/journal") == []
        cycles = await live.all_items("/devices/carbon-1/cycles", near=when(30), count=1)
    assert [(row["check"], row["end"], row["average"], row["verdict"]) for row in cycles] == [
        ("cooled_a", when(38), 43, "passed"),
        ("flow_a", when(32), 600, "passed"),
        ("regenerated_a", when(32), 105, "passed"),
    ]


async def test_low_steam_is_told_in_time_across_a_restart_and_the_short_cycle_at_its_end(running):
    script = by_minute(*GOOD_CYCLE, (30, steaming(900, line_a=0)), (1, resting()))
    async with running(two_beds(), script) as live:
        await live.pass_minutes(45, flush_every=45)
        assert await active(live) == {}
    async with running(two_beds(), script, START + 45 * MINUTE) as live:
        await live.pass_minutes(11)
        assert await active(live) == {
            ("forecast", "flow_a"): "Deviation ahead for Bed A regeneration flow (40 CFR 63 Subpart XXXX). "
            "Steam bed A for 24 more minutes at this flow"
        }
        await live.pass_minutes(17)
        assert await active(live) == {
            ("excursion", "flow_a"): "Deviation of Bed A regeneration flow (40 CFR 63 Subpart XXXX): "
            "the cycle's total was 450 lb; the limit is 600 lb"
        }


async def test_each_short_cycle_is_announced_although_they_are_one_excursion(running):
    script = by_minute((2, resting()), (10, steaming()), (5, resting()), (5, steaming()), (1, resting()))
    async with running(two_beds(), script) as live:
        await live.pass_minutes(15, flush_every=5)
        await active(live)
        [alarm] = await live.all_items("/alarms")
        await live.post(f"/alarms/{alarm['id']}/ack")
        await live.pass_minutes(9, flush_every=9)
        await active(live)
        [alarm] = [one for one in await live.all_items("/alarms") if one["kind"] == "excursion"]
    assert alarm["state"] == "unacknowledged"
    assert "2 cycles in a row have failed. At worst, the cycle's total was 100 lb" in alarm["message"]


async def test_the_advice_makes_up_for_lost_readings(running):
    script = by_minute((2, resting()), (10, steaming()), (5, steaming(None)), (1, steaming()))
    async with running(two_beds(), script) as live:
        await live.pass_minutes(39, flush_every=39)
        outlook = (await check_of(live, "flow_a"))["forecast"]
    assert outlook["advice"] == "Steam bed A for 13 more minutes, or too much of this cycle is lost to judge it"
    assert outlook["cycle_would_pass"] is False


async def test_there_is_no_advice_on_flow_while_the_valves_signal_is_lost(running):
    async with running(two_beds(), by_minute((2, resting()), (3, steaming()), (1, steaming(steaming_a=None)))) as live:
        await live.pass_minutes(7, flush_every=7)
        assert (await check_of(live, "flow_a"))["forecast"]["advice"].startswith(
            "The signal that shows this cycle is lost"
        )


async def test_a_bed_that_is_never_regenerated_alarms_on_operating_time_until_a_cycle_ends(running):
    plant = two_beds(PLANT.replace('flow = "steam" }\nb', 'flow = "steam", longest_gap_hours = 0.5 }\nb'))
    script = by_minute((20, resting()), (20, resting(line_a=0)), (12, resting()), (30, steaming()), (1, resting()))
    async with running(plant, script) as live:
        await live.pass_minutes(49, flush_every=49)
        assert await active(live) == {}
    async with running(plant, script, START + 49 * MINUTE) as live:
        await live.pass_minutes(2)
        alarms = await active(live)
        assert list(alarms) == [("cycle_overdue", "Bed A")]
        assert "operated for 0.5 hours with no finished regeneration of Bed A" in alarms["cycle_overdue", "Bed A"]
        assert (await check_of(live, "flow_a"))["state"] == "overdue"
        await live.pass_minutes(33, flush_every=11)
        [message] = (await active(live)).values()
        assert "no finished cooling of Bed A" in message


async def test_a_hot_bed_alarms_only_while_its_check_applies(running):
    plant = polled_plant((CASES["check-when"] / "plant.toml").read_text())
    script = by_minute((5, {"bed": 105, "online": 0}), (1, {"bed": 105, "online": None}))
    async with running(plant, script) as live:
        await live.pass_minutes(4)
        check = await check_of(live, "bed", "unit-1")
        assert (check["applies"], check["forecast"], await active(live)) == (False, None, {})
        await live.pass_minutes(4)
        assert {("reading", "bed"), ("forecast", "bed")} <= set(await active(live))


async def test_two_lines_are_idle_only_while_both_are_known_to_be_off(running):
    plant = polled_plant((CASES["two-lines"] / "plant.toml").read_text())
    cold = {"combustion": 300, "line_a": 0}
    async with running(plant, by_minute((3, cold | {"line_b": 0}), (1, cold | {"line_b": None}))) as live:
        await live.pass_minutes(2)
        assert ((await live.get("/devices/unit-1"))["operating"], await active(live)) == (False, {})
        await live.pass_minutes(4)
        device = await live.get("/devices/unit-1")
        assert (device["operating"], device["channels"]["operating"]["quality"]) == (True, "timeout")
        assert ("reading", "combustion") in await active(live)
