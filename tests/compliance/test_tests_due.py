"""First tests, notices and retests, and what the report says of them and of doubtful results."""

from datetime import date

from tests.compliance.test_compliance import OCTOBER, enter, plant, runs_from
from tests.compliance.test_conditions import refusal
from tests.support.databases import assert_verifies
from tests.support.live import MINUTE
from tests.support.pdfs import text_of
from ventwatch.reports.assembly import build_report

LINE = 'name = "Line 2", operation = "sidewall", standard = "reduction", devices = ["unit-1"]'
TEST = {"id": "b", "passed": True, "averages": {"combustion": 800}, "why": "x"}


async def due(live):
    found = await live.all_items("/duties")
    return [(duty["kind"], duty["due"], duty["overdue"]) for duty in found if "test" in duty["kind"]]


def report_of(db, site, last_day=date(2026, 12, 31)):
    with db.reading("riverside") as tx:
        return build_report(tx, site.site, date(2026, 1, 1), last_day, OCTOBER)


def points(db, site, about, **options):
    return [text for text in report_of(db, site, **options).unexplained if about in text]


async def test_the_first_test_and_its_notice_are_due_until_a_test_passes(running, db):
    site = plant(b=LINE + ", startup = 2026-04-20")
    async with running(site, lambda *_: 800, OCTOBER) as live:
        assert await due(live) == [("test_notice", "2026-09-17", True), ("first_test", "2026-10-17", False)]
        assert points(db, site, "first performance test", last_day=date(2026, 6, 30)) == []
        assert "due by 2026-10-17" in points(db, site, "first performance test")[0]

        await live.post("/devices/unit-1/test-plans", {"day": "2026-10-02", "why": "booked"})
        assert await due(live) == [
            ("test_notice", "2026-09-02", True),
            ("test", "2026-10-02", True),
            ("first_test", "2026-10-17", False),
        ]
        plan = {"day": "2026-10-02", "why": "letter"}
        late = await live.post("/devices/unit-1/test-plans", plan | {"notified": "2026-09-03"})
        assert "less than 30 days' notice" in late["warnings"][0]
        assert points(db, site, "less than 30 days' notice")
        timely = await live.post("/devices/unit-1/test-plans", plan | {"notified": "2026-09-02"})
        assert timely["warnings"] == ["2026-10-02 is past, so any test from that day on counts as this one"]
        assert points(db, site, "notice") == []

        await live.post("/devices/unit-1/tests", TEST | {"ended": "2026-10-02T15:00:00", "passed": False})
        assert [kind for kind, *_ in await due(live)] == ["test_notice", "first_test"]
        await live.post("/devices/unit-1/tests", TEST | {"id": "c", "ended": "2026-10-04T15:00:00"})
        assert await due(live) == []
        assert points(db, site, "first performance test") == []

        assert "in the future" in await refusal(live, "/devices/unit-1/test-plans", plan | {"notified": "2026-11-01"})
        await live.post("/devices/nope/test-plans", plan, status=[404])
        await live.post("/facilities/nope/test-plans", plan, status=[404])
    assert_verifies(db)


async def test_a_facility_with_no_device_is_first_tested_by_a_month_with_use(running):
    site = plant(b='operation = "bead", standard = "per-unit", startup = 2026-07-01, full_production = 2026-08-01')
    async with running(site, lambda *_: 800, OCTOBER) as live:
        plan = {"day": "2026-09-01", "notified": "2026-07-15", "why": "x"}
        await live.post("/facilities/b/test-plans", plan)
        await enter(live, "b", "2026-08-01", 0)
        assert await due(live) == [("test", "2026-09-01", True), ("first_test", "2026-09-30", True)]
        await enter(live, "b", "2026-09-01", 6, count=1000)
        assert [kind for kind, *_ in await due(live)] == ["test_notice", "first_test"]
        await enter(live, "b", "2026-09-01", 1, count=1000)
        assert await due(live) == []
        assert min(duty["due"] for duty in await live.all_items("/duties") if duty["kind"] == "month") == "2026-08-30"


async def test_changed_conditions_call_for_a_retest_until_one_passes(running, db):
    site = plant(b=LINE)
    async with running(site, lambda *_: 800, OCTOBER) as live:
        await live.post("/devices/unit-1/retests", {"day": "2026-09-20", "why": "A larger fan."})
        await live.post("/devices/unit-1/tests", TEST | {"ended": "2026-09-19T15:00:00"})
        assert await due(live) == [("test_notice", "2026-08-21", True), ("retest", "2026-09-20", True)]
        assert points(db, site, "retest") == [
            "unit-1: a retest (from 2026-09-20: A larger fan) is not on record as passed."
        ]
        await live.post("/devices/unit-1/tests", TEST | {"id": "c", "ended": "2026-09-20T15:00:00"})
        assert await due(live) == []
        assert points(db, site, "retest") == []
        assert points(db, site, "no notice to the agency is on record for the test of 2026-09-20")
        again = await live.post("/devices/unit-1/retests", {"day": "2026-09-20", "why": "x"}, preview=True)
        assert "the test of 2026-09-20 counts as the retest" in again["warnings"][0]
        assert any("a retest is called for" in row.what for row in report_of(db, site).changes)


async def test_assumed_capture_is_an_open_point_until_the_test_is_corrected(running, db):
    site = plant(b=LINE)
    test = runs_from(6, fugitive=0)
    async with running(site, lambda *_: 800) as live:
        await live.pass_minutes(200, flush_every=200)
        [entry] = (await live.post("/devices/unit-1/performance-tests", test))["entries"]
        printed = text_of((await live.client.get(f"/api/v1/entries/{entry['number']}/report.pdf")).content)
        assert "capture is assumed to be 100" in printed
        assert points(db, site, "assumes 100 % capture")
        await live.post("/devices/unit-1/performance-tests", test | {"total_enclosure": True})
        assert points(db, site, "assumes 100 % capture") == []


async def test_an_election_outside_its_dates_warns_in_the_month_and_the_report(running, db):
    site = plant(
        b='operation = "sidewall", standard = "per-unit", election_notified = 1989-10-01, commenced = 1990-01-01'
    )
    async with running(site, lambda *_: 800, OCTOBER) as live:
        month = await enter(live, "b", "2026-09-01", 1, count=1000)
        assert "this one's date is 1990-01-01" in month["warnings"][0]
        assert points(db, site, "60.542a")
    async with running(plant(), lambda *_: 800, OCTOBER + MINUTE):
        assert points(db, site, "this one's date is 1990-01-01")


async def test_a_test_that_is_brought_forward_shortens_its_notice(running, db):
    site = plant(b=LINE)
    async with running(site, lambda *_: 800, OCTOBER) as live:
        await live.post("/devices/unit-1/test-plans", {"day": "2026-10-28", "notified": "2026-09-20", "why": "x"})
        await live.post("/devices/unit-1/tests", TEST | {"ended": "2026-10-01T15:00:00"})
        assert await due(live) == []
        assert points(db, site, "told on 2026-09-20 of the test of 2026-10-01")


async def test_a_low_voc_facility_that_stops_being_one_owes_its_months_again(running):
    async with running(
        plant(b='operation = "tread-end", standard = "per-unit", low_voc = true'), lambda *_: 800, OCTOBER
    ) as live:
        assert "month" not in [duty["kind"] for duty in await live.all_items("/duties")]
        await enter(live, "b", "2026-09-01", 1, count=1000)
        owed = [duty["what"] for duty in await live.all_items("/duties") if duty["kind"] == "month"]
        assert owed == ["Enter the monthly figures for 2026-10-01 to 2026-10-31"]


async def test_the_summary_names_the_facilities_that_a_device_served_in_the_period(running, db):
    async with running(plant(b=LINE), lambda *_: 800, OCTOBER - 3000 * MINUTE) as live:
        await live.pass_minutes(2)
    site = plant(c=LINE.replace("Line 2", "Line 3"))
    async with running(site, lambda *_: 800, OCTOBER):
        report = report_of(db, site)
    assert report.devices[0].serves == [
        "Line 2 (sidewall cementing, under the percent reduction standard, until 2026-10-05)",
        "Line 3 (sidewall cementing, under the percent reduction standard, from 2026-10-05)",
    ]
    assert report.devices[0].facilities == ["Line 2", "Line 3"]


async def test_a_failed_test_is_an_open_point_and_a_duty_until_one_passes(running, db):
    site = plant(b=LINE)
    async with running(site, lambda *_: 800, OCTOBER) as live:
        await live.post("/devices/unit-1/tests", TEST | {"ended": "2026-05-10T15:00:00", "passed": False})
        assert await due(live) == [("retest", "2026-05-10", True)]
        assert points(db, site, "failed") == ["unit-1: its test of 2026-05-10 failed, and no test has passed since."]
        assert points(db, site, "failed", last_day=date(2026, 5, 9)) == []
        await live.post("/devices/unit-1/tests", TEST | {"id": "c", "ended": "2026-08-01T15:00:00"})
        assert await due(live) == []
        assert points(db, site, "failed, and no test passed until 2026-08-01")


async def test_each_attempt_needs_a_notice_of_its_own(running, db):
    site = plant(b=LINE + ", startup = 2026-04-20")
    async with running(site, lambda *_: 800, OCTOBER) as live:
        await live.post("/devices/unit-1/test-plans", {"day": "2026-08-04", "notified": "2026-07-01", "why": "x"})
        await live.post("/devices/unit-1/tests", TEST | {"ended": "2026-08-04T15:00:00", "passed": False})
        await live.post("/devices/unit-1/tests", TEST | {"id": "c", "ended": "2026-09-15T15:00:00"})
        await live.post("/devices/unit-1/test-plans", {"day": "2027-08-03", "why": "next year's"})
        assert points(db, site, "notice") == ["b: no notice to the agency is on record for the test of 2026-09-15."]
        await live.post("/devices/unit-1/test-plans", {"day": "2026-09-15", "notified": "2026-08-10", "why": "x"})
        assert points(db, site, "notice") == []


async def test_a_month_with_an_impossible_density_is_an_open_point_and_no_first_test(running, db):
    site = plant(b='operation = "bead", standard = "per-unit", startup = 2026-07-01')
    material = {"litres": 4000, "grams_per_litre": 0.75, "voc_fraction": 0.9}
    async with running(site, lambda *_: 800, OCTOBER) as live:
        month = {"day": "2026-09-01", "count": 1000, "materials": [material], "why": "x"}
        await live.post("/facilities/b/months", month)
        assert points(db, site, "a density of 0.75 g/L")
        assert "first_test" in [kind for kind, *_ in await due(live)]
