"""The tire NESHAP wants 60 days' notice of a test, and its results within 60 days."""

from datetime import date

import pytest

from tests.support.live import MINUTE, START
from tests.support.neshap import DAY, neshap_plant
from ventwatch.reports.assembly import build_report

DEVICE = "/devices/rto-1"
TEST = {"id": "spring", "ended": "2026-05-20T20:00:00Z", "passed": True, "averages": {"combustion": 805}, "why": "due"}
AUGUST = START + 160 * DAY * MINUTE


def steady(*_):
    return 810


async def due(live, *kinds):
    found = await live.all_items("/duties")
    return [(duty["kind"], duty["requirement"], duty["due"]) for duty in found if duty["kind"] in kinds]


async def begin_record(running):
    async with running(neshap_plant(), steady) as live:
        await live.pass_minutes(1)


def lapses(db, first_day, last_day, now=AUGUST):
    with db.reading("riverside") as tx:
        report = build_report(tx, neshap_plant().site, first_day, last_day, now, requirement_id="neshap")
    return [point.text.removeprefix("rto-1: ").rstrip(".") for point in report.open_points if point.kind == "tests"]


async def test_short_notice_and_late_results_are_lapses_of_their_own_half_years(running, db):
    first_half = date(2026, 1, 1), date(2026, 6, 30)
    second_half = date(2026, 7, 1), date(2026, 12, 31)
    await begin_record(running)
    async with running(neshap_plant(), steady, AUGUST) as live:
        await live.post(f"{DEVICE}/tests", TEST)
        assert lapses(db, *first_half) == ["no notice to the agency is on record for the test of 2026-05-20"]
        await live.post(f"{DEVICE}/test-plans", {"day": "2026-05-20", "notified": "2026-03-22", "why": "told"})
        assert lapses(db, *first_half) == [
            "the agency was told on 2026-03-22 of the test of 2026-05-20, which is less than 60 days' notice"
        ]
        await live.post(f"{DEVICE}/test-plans", {"day": "2026-05-20", "notified": "2026-03-21", "why": "typo"})
        assert lapses(db, *first_half) == []

        assert lapses(db, *second_half, now=AUGUST - 21 * DAY * MINUTE) == []  # on the day that they are due
        subject = "the results of test spring were due to the agency by 2026-07-19"
        assert lapses(db, *second_half) == [f"{subject}, and are not on record as sent"]
        await live.post(f"{DEVICE}/test-results", {"test": "spring", "sent": "2026-07-20", "why": "CEDRI"})
        assert lapses(db, *second_half) == [f"{subject}, and were sent only on 2026-07-20"]
        assert lapses(db, date(2027, 1, 1), date(2027, 6, 30)) == []


async def test_each_requirement_has_its_own_notice(running):
    async with running(neshap_plant(), steady) as live:
        assert await due(live, "test_notice", "retest") == [
            ("test_notice", "neshap", "2030-04-03"),
            ("retest", "neshap", "2030-06-02"),
        ]
        await live.post(f"{DEVICE}/test-plans", {"day": "2026-04-15", "why": "new burner"})
        assert await due(live, "test_notice") == [
            ("test_notice", "neshap", "2026-02-14"),
            ("test_notice", "bbb", "2026-03-16"),
        ]
        told = await live.post(f"{DEVICE}/test-plans", {"day": "2026-04-15", "notified": "2026-03-01", "why": "told"})
        [warning] = told["warnings"]
        assert "Subpart XXXX" in warning
        assert "less than 60 days' notice" in warning
        assert await due(live, "test_notice") == []


async def test_results_are_due_until_they_are_recorded_as_sent(running):
    await begin_record(running)
    async with running(neshap_plant(), steady, AUGUST) as live:
        await live.post(f"{DEVICE}/test-plans", {"day": "2026-05-20", "notified": "2026-03-01", "why": "told"})
        await live.post(f"{DEVICE}/tests", TEST | {"requirements": ["neshap"]})
        await live.post(
            f"{DEVICE}/tests", TEST | {"id": "own", "ended": "2026-05-21T20:00:00Z", "requirements": ["bbb"]}
        )
        assert await due(live, "test", "test_results") == [("test_results", "neshap", "2026-07-19")]

        late = await live.post(f"{DEVICE}/test-results", {"test": "spring", "sent": "2026-07-20", "why": "CEDRI"})
        assert "they were due by 2026-07-19" in late["warnings"][0]
        assert await due(live, "test_results") == []
        timely = await live.post(f"{DEVICE}/test-results", {"test": "spring", "sent": "2026-07-19", "why": "typo"})
        assert (timely["warnings"], timely["entries"][0]["replaces"]) == ([], late["entries"][0]["number"])
        await live.post(f"/entries/{timely['entries'][0]['number']}/void", {"why": "it bounced"})
        assert await due(live, "test_results") == [("test_results", "neshap", "2026-07-19")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"test": "frist"}, "did you mean 'first'?"),
        ({"sent": "2026-03-03"}, "in the future"),
        ({"sent": "2025-06-01"}, "before the test"),
        ({"requirements": ["permit"]}, "does not count for 'permit'"),
    ],
)
async def test_results_that_cannot_have_been_sent_are_refused(running, change, message):
    async with running(neshap_plant(), steady) as live:
        body = {"test": "first", "sent": "2025-07-01", "why": "CEDRI"} | change
        assert message in str(await live.post(f"{DEVICE}/test-results", body, status=(400, 422)))
