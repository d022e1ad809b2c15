"""What an engineer is told before a month on record changes, and adding late rows to one."""

import pytest

from tests.compliance.test_compliance import OCTOBER, enter, plant
from tests.support.editing import SITE, connection, oxidizer

ENDS = 'name = "Tread end line", operation = "tread-end", standard = "per-unit"'
HEADER = "facility,day,material,gallons,pounds_per_gallon,voc_percent,share,count\n"
MARCH = "ends,2026-03-01,Cement A,1000,6.28,90,,200000\n"
LATE = "ends,2026-03-20,Thinner,20,5.8,100,1,200000\n"
HALF_YEAR = {"first_day": "2026-01-01", "last_day": "2026-06-30", "why": "a test"}


async def upload(live, rows, **parameters):
    parameters |= {"name": "m.csv", "why": "purchasing"}
    return (await live.client.post("/api/v1/months", params=parameters, content=HEADER + rows)).json()


async def on_record(live):
    [facility] = await live.all_items("/facilities")
    return [(month["status"], [line["name"] for line in month["materials"]]) for month in facility["months"]]


@pytest.mark.slow
async def test_a_late_row_for_a_reported_month_is_warned_of(running):
    async with running(plant(ends=ENDS), lambda *_: 800, OCTOBER) as live:
        assert (await upload(live, MARCH))["warnings"] == []
        await live.post("/reports", HALF_YEAR)
        [report] = await live.all_items("/entries", kind="report")
        issued = (
            "An issued report covers this month: 40 CFR 60 Subpart BBB, 2026-01-01 to 2026-06-30 "
            f"(entry {report['number']}). It may have to be amended."
        )
        preview = await upload(live, LATE, preview=True)
        assert preview["warnings"] == [
            "Tread end line, 2026-03-01 to 2026-03-31: The result would change from “exceeds” (12.82 g/tire against "
            "10 g/tire) to “complies” (0.2631 g/tire against 10 g/tire). The VOC used would drop from 2,563.7 kg to "
            f"52.62 kg. {issued}",
            "Tread end line, 2026-03-01 to 2026-03-31: This replaces the whole month, which would lose Cement A "
            "(1,000 US gal at 6.28 lb/gal). If these are late rows, add them to the month instead of replacing it.",
        ]
        assert preview["offers_to_add"]
        for rows in (LATE, LATE.replace("03-20", "06-20")):  # added to a month, and a month that the report lacked
            [warning] = (await upload(live, rows, preview=True, add=True))["warnings"]
            assert warning.endswith(issued)
        assert (await upload(live, LATE.replace("03-20", "07-20"), preview=True))["warnings"] == []
        assert await on_record(live) == [("exceeds", ["Cement A"])]


async def test_rows_are_added_once_and_only_when_asked(running):
    async with running(plant(ends=ENDS), lambda *_: 800, OCTOBER) as live:
        await upload(live, MARCH)
        without_count = LATE.replace("200000", "")
        assert "add them to the month instead" in (await upload(live, without_count))["detail"]
        added = await upload(live, without_count, add=True)
        assert (added["warnings"], added["offers_to_add"]) == ([], False)
        assert added["months"][0]["value"] == pytest.approx((5652 + 116) * 453.59237 / 200_000)
        assert added["replacements"][0].endswith("Thinner (20 US gal at 5.8 lb/gal with 100 % VOC) was added")

        for rows in (without_count, MARCH, MARCH + LATE.replace("03-20", "03-01")):
            again = await upload(live, rows, add=True)
            assert (again["months"], "not added again" in again["warnings"][0]) == ([], True)
        await upload(live, LATE + LATE, add=True)  # a file with two such drums
        assert await on_record(live) == [("exceeds", ["Cement A", "Thinner", "Thinner"])]

        await upload(live, LATE)
        assert await on_record(live) == [("complies", ["Thinner"])]


async def test_a_typed_addition_says_that_its_count_is_the_whole_months(running):
    async with running(plant(ends=ENDS), lambda *_: 800, OCTOBER) as live:
        await upload(live, MARCH)
        body = {"day": "2026-03-05", "materials": [], "count": 300_000, "why": "a recount"}
        verdict, count = (await live.post("/facilities/ends/months", body, add=True))["warnings"]
        assert "to “complies” (8.546 g/tire against 10 g/tire)." in verdict
        assert count.endswith("The count is the whole month's, so 300,000 replaces 200,000.")
        assert await on_record(live) == [("complies", ["Cement A"])]


async def test_a_test_or_a_void_warns_of_the_months_that_it_changes(running):
    site = plant(line='name = "Line 2", operation = "sidewall", standard = "reduction", devices = ["unit-1"]')
    test = {"id": "b", "ended": "2026-06-30T20:00:00", "passed": True, "averages": {"combustion": 800}, "why": "x"}
    async with running(site, lambda *_: 800, OCTOBER) as live:

        async def warnings(path, body):
            found = (await live.post(path, body, preview=True))["warnings"]
            return [text.removeprefix("Line 2, 2026-07-01 to 2026-07-31: ") for text in found if "Line 2" in text]

        month = await enter(live, "line", "2026-07-01", 1000)
        assert await warnings("/devices/unit-1/tests", test | {"overall_reduction": 0.8}) == [
            "The result would change from “exceeds” (0 % against 75 %) to “complies” (80 % against 75 %)."
        ]
        [entry] = (await live.post("/devices/unit-1/tests", test | {"overall_reduction": 0.8}))["entries"]
        assert await warnings("/devices/unit-1/tests", test | {"overall_reduction": 0.79}) == []
        assert await warnings("/devices/unit-1/tests", test | {"overall_reduction": 0.64, "passed": False}) == [
            "The result would change from “complies” (80 % against 75 %) to “exceeds” (64 % against 75 %)."
        ]
        assert "to “exceeds” (0 %" in (await warnings(f"/entries/{entry['number']}/void", {"why": "x"}))[0]
        assert await warnings(f"/entries/{month['entry']}/void", {"why": "x"}) == [
            "The month would be withdrawn, and with it the result “complies” (80 % against 75 %)."
        ]


async def test_a_correction_warns_of_a_later_month_that_it_changes(running):
    keys = 'operation = "michelin-b", devices = ["unit-1"], standard = '
    async with running(plant(b=keys + '"reduction"'), lambda *_: 800, OCTOBER) as live:
        months = [await enter(live, "b", f"2026-{month:02}-01", 1000) for month in range(1, 7)]
    async with running(plant(b=keys + '"use", use_notified = 2026-05-01'), lambda *_: 800, OCTOBER) as live:
        assert (await enter(live, "b", "2026-07-01", 1000))["status"] == "complies"
        over_the_cap = {"litres": 2000, "grams_per_litre": 1000, "voc_fraction": 1}
        body = {"day": "2026-02-01", "materials": [over_the_cap], "why": "an invoice"}
        preview = await live.post("/facilities/b/months", body, preview=True, corrects=months[1]["entry"])
    assert preview["warnings"] == [
        "b, 2026-07-01 to 2026-07-31: The result would change from “complies” (1,000 kg against 1,450 kg) "
        "to “exceeds” (0 % against 75 %)."
    ]
    assert not preview["offers_to_add"]


async def test_setups_review_warns_of_a_month_that_its_test_changes(editing):
    line = '[facilities.line]\nname = "Line 2"\noperation = "sidewall"\nstandard = "reduction"\ndevices = ["rto"]'
    text = f"{SITE}{connection('plc')}{oxidizer('rto')}overall_reduction = 0.8\n{line}"
    async with editing(text, lambda *_: 800) as live:
        await enter(live, "line", "2026-02-01", 1000)
        test = {"id": "first", "ended": "2026-01-15T12:00:00Z", "passed": True, "averages": {"combustion": 800}}
        review = await live.change("devices.rto.tests", [test | {"overall_reduction": 0.7}], preview=True)
    assert "from “complies” (80 % against 75 %) to “exceeds” (70 % against 75 %)" in str(review)
