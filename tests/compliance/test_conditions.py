"""A standard or a baseline is never granted without its conditions."""

from tests.compliance.test_compliance import OCTOBER, TEXT, enter, plant, runs_from
from tests.support.live import MINUTE, by_minute, micros, polled_plant

SIDEWALL = 'operation = "sidewall", devices = ["unit-1"], standard = '
ADSORBER = TEXT.replace('"thermal"', '"adsorber"').replace("combustion", "organics").replace("degC", "ppmv")
STATED = {"id": "f", "ended": "2026-05-01T12:00:00", "averages": {"combustion": 800}, "why": "x"}


async def months(live):
    [facility] = await live.all_items("/facilities")
    return [(month["standard"], month["status"]) for month in reversed(facility["months"])]


async def refusal(live, path, body):
    answer = await live.client.post(f"/api/v1{path}", json={"why": "x"} | body)
    assert answer.status_code == 422
    return answer.text


async def test_a_month_entered_again_keeps_the_standard_that_it_was_under(running):
    sheet = "facility,day,litres,grams_per_litre,voc_fraction,recovered_litres,recovered_grams_per_litre\n"
    for standard, recovered in (("reduction", 500), ("use", 501)):
        site = f'{ADSORBER}\n[facilities.b]\noperation = "sidewall"\ndevices = ["unit-1"]\nstandard = "{standard}"\n'
        async with running(polled_plant(site), lambda *_: 30, OCTOBER) as live:
            content = f"{sheet}b,2026-01-01,1000,1000,1,{recovered},1000\n"
            await live.client.post("/api/v1/months", params={"name": "m.csv", "why": "x"}, content=content)
            assert await months(live) == [("reduction", "exceeds")]


async def test_the_use_limit_needs_its_six_months_even_when_no_month_is_on_record(running):
    async with running(plant(b=SIDEWALL + '"reduction"'), lambda *_: 800, OCTOBER - 3000 * MINUTE):
        pass
    async with running(plant(b=SIDEWALL + '"use"'), lambda *_: 800, OCTOBER) as live:
        await enter(live, "b", "2026-09-01", 1000)
        assert await months(live) == [("reduction", "exceeds")]


async def test_the_design_route_exempts_only_while_the_latest_test_passed(running):
    async with running(plant(b=SIDEWALL + '"reduction", design_route = true'), lambda *_: 800, OCTOBER) as live:
        await live.post("/devices/unit-1/tests", STATED | {"passed": False, "overall_reduction": 0.3})
        for day in ("2026-04-01", "2026-09-01"):
            await enter(live, "b", day, 9000)
        assert [status for _, status in await months(live)] == ["exempt", "exceeds"]


async def test_dates_that_have_not_come_grant_nothing(running):
    site = plant(
        b='operation = "sidewall", standard = "per-unit", election_notified = 2030-01-01',
        s='operation = "water-spray-inside", standard = "per-unit", low_voc = true',
    )
    async with running(site, lambda *_: 800, OCTOBER) as live:
        month = {"day": "2026-09-01", "count": 9, "materials": [{"litres": 1, "grams_per_litre": 1, "voc_fraction": 1}]}
        assert "not elected until 2030" in await refusal(live, "/facilities/b/months", month)
        assert "future" in await refusal(live, "/facilities/s/formulation", {"event": "reported", "day": "2062-02-10"})


async def test_a_verdict_agrees_with_its_reduction(running):
    site, test = plant(b=SIDEWALL + '"reduction"'), runs_from(6) | {"operation": "sidewall"}
    for run in test["runs"]:
        run.update(before=[{"ppmv": 2000, "flow": 10000}], after=[{"ppmv": 500.0008, "flow": 10000}], fugitive=[])
    async with running(site, lambda *_: 800) as live:
        await live.pass_minutes(200, flush_every=200)
        assert not (await live.post("/devices/unit-1/performance-tests", test))["entries"][0]["details"]["passed"]
        enclosure = {
            "seconds_enclosed": 40,
            "solvents": [{"name": "h", "kg_per_hour": 50, "molecular_weight": 100, "lel_percent": 1}],
        }
        test |= {"enclosure": enclosure, "openings": [{"name": "a", "square_metres": 0.1, "velocities": [40] * 12}]}
        assert "not on the design route" in await refusal(live, "/devices/unit-1/performance-tests", test)
    async with running(site, lambda *_: 800, micros("2026-05-02T12:00:00Z")) as live:
        await enter(live, "b", "2026-03-01", 9000)
        assert await months(live) == [("reduction", "exceeds")]
        stated = STATED | {"passed": True, "overall_reduction": 0.3}
        assert "needs a reduction of 75%" in await refusal(live, "/devices/unit-1/tests", stated)


async def test_idle_minutes_make_no_baseline(running):
    site = polled_plant(TEXT.replace("combustion = { column", 'operating = { column = "R" }\ncombustion = { column'))
    script = by_minute((60, {"combustion": 300, "operating": 0}), (1, {"combustion": 800, "operating": 1}))
    async with running(site, script) as live:
        await live.pass_minutes(200, flush_every=200)
        assert "runs[1]: the line was idle" in await refusal(live, "/devices/unit-1/performance-tests", runs_from(6))


async def test_a_late_fact_inside_a_run_warns_until_the_test_is_entered_again(running):
    async with running(plant(), by_minute((60, 700), (1, 830))) as live:
        await live.pass_minutes(200, flush_every=200)
        assert not (await live.post("/devices/unit-1/performance-tests", runs_from(6)))["warnings"]
        loose = {"kind": "maintenance", "start": "2026-03-02T06:00:00Z", "end": "2026-03-02T06:14:00Z", "why": "x"}
        for preview in (True, False):
            filing, warning = (await live.post("/devices/unit-1/exclusions", loose, preview=preview))["warnings"]
            assert "monitor downtime was 5 % or more" in filing
            assert f"now gives {(46 * 700 + 120 * 830) / 166:.6f}" in warning
        assert not (await live.post("/devices/unit-1/performance-tests", runs_from(6)))["warnings"]
