"""A limit that is exceeded is a breach, one that is near is a warning, and each breach proposes its estimate."""

import json
import tomllib
import zlib

import pytest

from tests.support.databases import every_database, sql
from tests.support.emissions import EMISSION_CASES, MAY, enter_case, import_readings, plant_of, upload
from ventwatch.plant.site import Plant
from ventwatch.record.seals.verifying import verify
from ventwatch.store import standings
from ventwatch.store.entries import Author

CASE = EMISSION_CASES["credit-by-minutes"]
HEADER = "date,facility,material,amount,unit,kind\n"
NOTE = {"category": "process", "cause": "A rush order", "corrective_action": "Less cement"}
POUND = 0.45359237
DAY = 86_400 * 10**6


def plant_with(notify_hours=None, **limit):
    table = tomllib.loads((CASE / "plant.toml").read_text())
    table["limits"]["voc"] |= limit
    table["requirements"]["permit"] |= {"notify_hours": notify_hours} if notify_hours else {}
    return Plant.model_validate(table)


async def alarms(live):
    await live.collector.emission_watch.round()
    await live.collector.flush()
    listed = await live.all_items("/alarms")
    return {
        alarm["kind"]: alarm["message"] for alarm in listed if alarm["kind"].startswith("limit") and alarm["active"]
    }


async def limit_breaches(live):
    return await live.all_items("/breaches", kind="limit")


@every_database
async def test_a_late_test_makes_a_breach_with_an_alarm_a_notice_and_a_cause(running, db):
    async with running(plant_with(notify_hours=24), None, MAY) as live:
        await enter_case(live, CASE)
        assert await alarms(live) == {}
        await live.pass_minutes(10)
        failed = {
            "id": "retest",
            "ended": "2026-03-01T06:00:00Z",
            "passed": False,
            "overall_reduction": 0.1,
            "why": "late",
        }

        preview = await live.post("/devices/unit-1/tests", failed, preview=True)
        # 900 kg × (1 − 0.1 × 570 / 960), with 90 kg outside the record and the cleaner's 133.1 kg.
        finding = "Emissions of VOC in March 2026 were 1.179 tons; the limit is 1 ton."
        assert any(f"from “complies” to “exceeds”. {finding}" in warning for warning in preview["warnings"])
        assert await limit_breaches(live) == []

        [test] = (await live.post("/devices/unit-1/tests", failed))["entries"]
        assert finding in (await alarms(live))["limit"]
        await live.pass_minutes(10)
        [breach] = await limit_breaches(live)
        assert (breach["requirement"], breach["start"], breach["end"]) == (
            "permit",
            "2026-03-01T06:00:00Z",
            "2026-04-01T05:00:00Z",
        )
        assert (breach["notice_due"], breach["lacks"]) == ("2026-05-05T15:10:00Z", ["cause", "estimate", "notice"])
        assert breach["id"] in [duty["breach"] for duty in await live.all_items("/duties")]

        proposal = await live.get(f"/breaches/{breach['id']}/estimate")
        assert proposal["excess_emissions"] == "358.3 lb of VOC"
        await live.post(f"/breaches/{breach['id']}/notes", NOTE)
        assert "limit" not in await alarms(live)

        notice = {"notified": "2026-05-04T15:15:00Z", "recipient": "The agency"}
        await live.post(f"/breaches/{breach['id']}/notices", notice)
        void = f"/entries/{test['number']}/void", {"why": "it was another device's"}
        preview = await live.post(*void, preview=True)
        assert any("so tell them of the correction" in warning for warning in preview["warnings"])
        await live.post(*void)
        await alarms(live)
        assert await limit_breaches(live) == []
        gone = (await live.client.get(f"/api/v1/breaches/{breach['id']}")).json()
        assert gone["detail"].startswith("this is no longer a breach: voc, VOC, in March 2026")
        findings = await live.all_items("/entries", kind="limit_finding")
        assert [entry["details"]["exceeds"] for entry in findings] == [True, False]
    with db.reading("riverside") as tx:
        assert verify(tx).problems == []


async def test_an_import_previews_the_credit_that_it_brings(running):
    async with running(plant_of(CASE), None, MAY) as live:
        await upload(live, "/materials/file", CASE / "materials.csv")
        await upload(live, "/usage/file", CASE / "usage.csv")
        [breach] = await limit_breaches(live)
        assert breach["finding"].endswith("Of that total, 0.9331 tons is credit lost for lack of data.")
        preview = await import_readings(live, CASE / "data.csv", preview=True)
        assert "The VOC emitted in March 2026 would go from 2,476.1 lb to 1,468.8 lb." in preview["warnings"]
        assert len(await limit_breaches(live)) == 1


@pytest.mark.parametrize(
    ("tons", "monthly_pounds", "sentence"),
    [
        (
            13.3,
            [2000] * 12,
            "1.3 tons under the cap of 13.3 tons. At the present rate of 1 ton a month, the total would stay",
        ),
        (13.4, [2000] * 12, None),
        (20, [2000] * 9 + [4800] * 3, "the total would pass the cap in July 2026."),
        (25, [2000] * 9 + [4800] * 3, None),
    ],
)
async def test_a_cap_is_near_at_90_percent_or_three_months_away(running, tons, monthly_pounds, sentence):
    months = [f"2025-{month:02}" for month in range(5, 13)] + [f"2026-{month:02}" for month in range(1, 5)]
    rows = [f"{month},cleanup,Cleaner,{pounds},lb,\n" for month, pounds in zip(months, monthly_pounds, strict=True)]
    async with running(plant_with(tons=tons, months=12, facilities=["cleanup"]), None, MAY) as live:
        await upload(live, "/materials/file", CASE / "materials.csv")
        # The present month has barely begun, and must not make the total seem to fall.
        await upload(live, "/usage/file", HEADER + "".join(rows) + "2026-05-02,cleanup,Cleaner,10,lb,\n")
        raised = await alarms(live)
        [standing] = (await live.get("/emissions/overview"))["limits"]
    assert sentence in raised["limit_near"] if sentence else raised == {}
    headroom_pounds = 2000 * tons - sum(monthly_pounds)
    assert standing["headroom"]["gallons"] == pytest.approx(headroom_pounds / 5.7)


async def test_a_changed_cap_leaves_earlier_months_as_they_were_unless_it_is_dated(running):
    async with running(plant_with(tons=0.5), None, MAY) as live:
        await enter_case(live, CASE)
    async with running(plant_with(tons=5), None, MAY + 2 * DAY) as live:
        assert len(await limit_breaches(live)) == 1
        [standing] = (await live.get("/emissions/overview"))["limits"]
        assert (standing["cap_tons"], standing["latest"]["cap_tons"], standing["latest"]["status"]) == (
            5,
            0.5,
            "exceeds",
        )
    async with running(plant_with(tons=5, effective="2026-01-01"), None, MAY + 4 * DAY) as live:
        assert await limit_breaches(live) == []
    async with running(plant_with(tons=0.1, effective="2026-01-01"), None, MAY + 6 * DAY) as live:
        assert [row["cap_tons"] for row in (await live.get("/emissions"))["limits"]] == [0.1]


async def test_a_slip_in_a_cap_that_is_put_right_within_a_day_leaves_nothing(running):
    async with running(plant_with(tons=0.5), None, MAY) as live:
        await enter_case(live, CASE)
        await live.collector.change_plant(plant_with(tons=5), Author("an admin", "a slipped digit", live.clock.now()))
        assert await limit_breaches(live) == []


async def test_a_device_that_is_added_to_a_facility_leaves_its_earlier_credit(running):
    async with running(plant_of(CASE), None, MAY) as live:
        await enter_case(live, CASE)
        before = (await live.get("/emissions"))["months"]
    table = tomllib.loads((CASE / "plant.toml").read_text())
    table["devices"]["unit-2"] = {"kind": "thermal", "channels": {"combustion": {"unit": "degC", "column": "T2"}}}
    table["facilities"]["undertread"]["devices"] = ["unit-2"]
    async with running(Plant.model_validate(table), None, MAY + 2 * DAY) as live:
        assert (await live.get("/emissions"))["months"] == before


async def test_a_hap_month_is_no_breach_while_its_average_can_still_fall(running):
    case = EMISSION_CASES["hap-lost-day-exceeds"]
    march = MAY - 50 * DAY
    async with running(plant_of(case), None, march) as live:
        await import_readings(live, case / "data.csv")
        await upload(live, "/materials/file", case / "materials.csv")
        await upload(live, "/usage/file", HEADER + "2026-03-03,undertread,Cement,300,kg,\n")
        assert "That is so far" in (await alarms(live))["limit_near"]
        assert await limit_breaches(live) == []
    async with running(plant_of(case), None, MAY) as live:
        [breach] = await limit_breaches(live)
        assert "were 60,000 g/Mg of cements and solvents used; the limit is 10,000 g/Mg." in breach["finding"]
        assert list(await alarms(live)) == ["limit"]


async def test_an_events_lost_credit_is_counted_once(running):
    case = EMISSION_CASES["credit-by-minutes"]
    cold = '[devices.unit-1.checks.cold]\nrequirement = "permit"\nchannel = "combustion"\nminutes = 1\nlow = 790'
    async with running(plant_of(case, cold), None, MAY) as live:
        await import_readings(live, case / "data.csv")
        by_check = {breach["check"]: breach["id"] for breach in await live.all_items("/breaches", kind="excursion")}

        async def proposal(check, *also):
            return await live.get(f"/breaches/{by_check[check]}/estimate", also=[by_check[one] for one in also])

        async def accept(check):
            texts = {key: text for key, text in (await proposal(check)).items() if key != "pounds"}
            await live.post(f"/breaches/{by_check[check]}/notes", NOTE | texts)

        assert (await proposal("bypass"))["excess_emissions"] is None
        await upload(live, "/materials/file", case / "materials.csv")
        [first, *_] = (await upload(live, "/usage/file", case / "usage.csv"))["entries"][::-1]

        # 900 kg of VOC in 960 operating minutes, at a reduction of 85.5 %.
        pounds_a_minute = 900 / 960 * 0.855 / POUND
        bypass = await proposal("bypass")
        assert bypass["pounds"]["voc"] == pytest.approx(30 * pounds_a_minute)
        assert bypass["excess_emissions"] == "53.01 lb of VOC, and 3.534 lb of HAP"
        assert "lost in 30 min of operation at undertread" in bypass["estimate_method"]
        assert (await proposal("combustion", "cold"))["pounds"]["voc"] == pytest.approx(180 * pounds_a_minute)

        await accept("combustion")
        rest = await proposal("cold")
        assert rest["excess_emissions"] == "0 lb of VOC"
        assert "It leaves out the minutes that are in the estimate of" in rest["estimate_method"]
        await accept("cold")
        await accept("combustion")  # a correction of the first leaves it its minutes
        assert (await live.get(f"/breaches/{by_check['cold']}"))["estimate_now"] is None
        assert (await live.get(f"/breaches/{by_check['combustion']}"))["estimate_now"] is None

        rows = [{"date": "2026-03-02", "material": "Cement", "amount": 2000, "unit": "kg"}]
        await live.post("/usage", {"facility": "undertread", "rows": rows, "why": "recounted"}, corrects=first)
        assert (await live.get(f"/breaches/{by_check['combustion']}"))["estimate_now"].startswith("636.2 lb of VOC")


async def test_a_short_regeneration_costs_the_minutes_until_the_next_good_one(running):
    case = EMISSION_CASES["adsorber"]
    async with running(plant_of(case), None, MAY) as live:
        await enter_case(live, case)
        [breach] = await live.all_items("/breaches", kind="excursion")
        proposal = await live.get(f"/breaches/{breach['id']}/estimate")
    assert proposal["pounds"]["voc"] == pytest.approx(900 * 200 / 1440 * 0.8 / POUND)


async def test_verify_finds_a_cache_of_credit_that_was_tampered_with(running, db):
    async with running(plant_of(CASE), None, MAY) as live:
        await enter_case(live, CASE)
        await alarms(live)
    [(key,)] = sql(db, "SELECT device_key FROM standings")
    with db.writing("riverside") as tx:
        stored = json.loads(zlib.decompress(standings.read(tx, key)))
        starts, codes = stored[-1][""]
        stored[-1][""] = [starts, [code if code in (1, 8) else 0 for code in codes]]
        standings.write(tx, key, zlib.compress(json.dumps(stored).encode()))
    with db.reading("riverside") as tx:
        assert verify(tx).problems == ["the cached control credit of unit-1 is not what its minutes give"]


async def change_plant(live, plant):
    await live.collector.change_plant(plant, Author("an admin", "a test", live.clock.now()))


@pytest.mark.parametrize("days_later", [0, 30])
async def test_a_cap_that_is_raised_from_a_date_stands_before_it(running, days_later):
    async with running(plant_with(tons=0.5), None, MAY) as live:
        await enter_case(live, CASE)
    async with running(plant_with(tons=0.5, effective="2026-04-01"), None, MAY + days_later * DAY) as live:
        await change_plant(live, plant_with(tons=5, effective="2026-04-01"))
        assert len(await limit_breaches(live)) == 1


@pytest.mark.parametrize("dated", [{}, {"effective": "2026-03-01"}])
async def test_renaming_a_limit_and_its_facility_keeps_the_totals_and_each_breach_once(running, dated):
    async with running(plant_with(tons=0.5, months=12, facilities=["cleanup"]), None, MAY) as live:
        await upload(live, "/materials/file", CASE / "materials.csv")
        await upload(live, "/usage/file", HEADER + "2026-03,cleanup,Cleaner,2000,lb,\n")
    table = plant_with(tons=0.5, months=12).model_dump(mode="json", exclude_defaults=True)
    table["facilities"]["wash"] = table["facilities"].pop("cleanup") | {"since": "2026-05-01"}
    table["limits"]["voc"]["facilities"] = ["wash"]
    async with running(Plant.model_validate(table), None, MAY + 2 * DAY) as live:
        await upload(live, "/usage/file", HEADER + "2026-05-05,wash,Cleaner,400,lb,\n")
        assert [row["tons"] for row in (await live.get("/emissions"))["limits"]] == [1, 1, 1.2]
        # Each month's excess is of its own emissions, so the estimates add up to what was over.
        excess = [(await live.get(f"/breaches/{one['id']}/estimate"))["pounds"] for one in await limit_breaches(live)]
        assert excess == [{"voc": 1000}, {"voc": 0}, {"voc": 400}]
    table["limits"]["cap"] = table["limits"].pop("voc") | dated
    async with running(Plant.model_validate(table), None, MAY + 30 * DAY) as live:
        assert len(await limit_breaches(live)) == 3
        await upload(live, "/usage/file", HEADER + "2026-06-01,wash,Cleaner,200,lb,\n")
        latest = (await live.get("/emissions"))["limits"][-1]
        assert (latest["limit"], latest["tons"]) == ("cap", 1.3)


async def test_giving_a_facility_a_source_leaves_its_earlier_hap_results(running):
    case = EMISSION_CASES["hap-lost-day-exceeds"]
    async with running(plant_of(case), None, MAY) as live:
        await enter_case(live, case)
    table = plant_of(case).model_dump(mode="json", exclude_defaults=True)
    table["facilities"]["undertread"]["source"] = "sidewall-grinding"
    async with running(Plant.model_validate(table), None, MAY + 2 * DAY) as live:
        assert len(await limit_breaches(live)) == 1
