"""Which periods are owed, and what makes one a breach."""

from datetime import date, timedelta
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.duties import DROP, OXIDIZER, PERMIT, SITE, duty, local, office, plant_of
from tests.support.pdfs import text_of
from ventwatch.reports.rendering.formats import render_with_charts
from ventwatch.rules.recurrence import periods_from, working_days_after

WEEKLY = duty("hood", 'every = "week"', "since = 2026-03-02")


@pytest.mark.parametrize(
    ("every", "starts", "since", "firsts"),
    [
        ("week", "01-01", "2026-03-03", ["2026-03-09", "2026-03-16"]),
        ("month", "01-01", "2026-03-01", ["2026-03-01", "2026-04-01"]),
        ("month", "01-31", "2028-01-02", ["2028-01-31", "2028-02-29", "2028-03-31", "2028-04-30"]),
        ("quarter", "11-30", "2026-12-01", ["2027-02-28", "2027-05-30", "2027-08-30"]),
        ("half-year", "03-15", "2026-03-16", ["2026-09-15", "2027-03-15"]),
        ("year", "02-29", "2027-01-01", ["2027-02-28", "2028-02-29", "2029-02-28"]),
    ],
)
def test_periods_start_where_the_permit_says(every, starts, since, firsts):
    periods = list(islice(periods_from(date.fromisoformat(since), every, starts), len(firsts)))
    assert [str(period.first_day) for period in periods] == firsts
    assert [period.last_day + timedelta(1) for period in periods[:-1]] == [one.first_day for one in periods[1:]]


@given(st.dates(date(2026, 1, 1), date(2030, 1, 1)), st.integers(1, 12), st.sets(st.integers(0, 20)))
def test_working_days_are_those_of_counting_by_hand(day, count, offsets):
    holidays = {day + timedelta(offset) for offset in offsets}
    later = [day + timedelta(ahead) for ahead in range(1, 60)]
    working = [one for one in later if one.weekday() < 5 and one not in holidays]
    assert working_days_after(day, count, holidays) == working[count - 1]


async def test_a_period_is_missed_at_local_midnight_and_a_late_entry_says_both_times(running):
    async with office(running, plant_of(WEEKLY), "2026-03-08T23:59:59") as plant:
        assert await plant.missed() == []
        plant.go_to("2026-03-09T00:00")
        [breach] = await plant.breaches(requirement="permit")
        # Daylight time began on the last day.
        assert (breach["kind"], breach["start"], breach["end"]) == (
            "duty",
            "2026-03-02T06:00:00Z",
            "2026-03-09T05:00:00Z",
        )
        assert [row["overdue"] for row in await plant.due("duty_breach")] == [True]
        assert plant.report("2026-03-02", "2026-03-08").headline == "1 duty not met."

        await plant.post("/duties/hood/done", {})
        assert await plant.missed() == ["2026-03-02 to 2026-03-08"]  # doing it today is this week's
        late = await plant.post("/duties/hood/done", {"done": "2026-03-05T10:00", "note": "from the paper log"})
        assert await plant.missed() == []
        assert "1 breach fell away" in " ".join(late["outcome"])
        report = plant.report("2026-03-02", "2026-03-08")
        assert report.headline == "No duty was missed in the periods that were followed."
        printed = text_of(render_with_charts(report, "pdf", {}))
        assert "at 2026-03-05 10:00 CST, and entered after its period, at 2026-03-09 00:00 CDT" in printed

        preview = await plant.post(f"/entries/{late['number']}/void", {"why": "wrong week"}, preview=True)
        assert "1 breach would arise: the missed duty “Look at the hood”" in preview["warnings"][0]
        await plant.post(f"/entries/{late['number']}/void", {"why": "wrong week"})
        assert [row["id"] for row in await plant.breaches()] == [breach["id"]]


async def test_a_duty_added_today_owes_nothing_for_the_past(running):
    duties = duty("daily", 'every = "day"') + duty("monthly", 'every = "month"')
    async with office(running, plant_of(duties), "2026-03-10T14:00") as plant:
        assert [(row["first_day"], row["due"]) for row in await plant.due("duty")] == [
            ("2026-03-11", "2026-03-11"),
            ("2026-04-01", "2026-04-30"),
        ]
        early = await plant.post("/duties/monthly/done", {})
        assert "counts for no period" in early["outcome"][0]
        plant.go_to("2026-03-12T00:00")
        assert await plant.missed() == ["2026-03-11"]
        report = plant.report("2026-03-01", "2026-03-11")
        assert [one.doubts for one in report.duties] == [
            ["it was not followed here for 2026-03-01 to 2026-03-10"],
            ["it was not followed here for 2026-03-01 to 2026-03-11"],
        ]
        assert "since a duty was not followed" in report.statements[1]


async def test_no_edit_erases_a_period_that_is_over_but_a_slip_can_be_put_right(running):
    mistyped = duty("hood", 'every = "week"', "since = 2025-03-02")
    async with office(running, plant_of(mistyped), "2026-03-17T09:00") as plant:
        assert len(await plant.missed()) == 54
        plant.go_to("2026-03-17T10:00")
        await plant.change_to(plant_of(WEEKLY))
        stood = ["2026-03-02 to 2026-03-08", "2026-03-09 to 2026-03-15"]
        assert await plant.missed() == stood

        plant.go_to("2026-03-20T10:00")
        await plant.change_to(plant_of(duty("hood", 'every = "month"', "since = 2026-03-01")))
        plant.go_to("2026-04-20T10:00")
        stood.append("2026-03-16 to 2026-03-22")  # it was in progress at the change
        assert await plant.missed() == stood
        await plant.change_to(plant_of())
        plant.go_to("2026-07-01T10:00")
        assert await plant.missed() == stood
        assert await plant.due("duty") == []

        days = {"first_day": "2026-03-10", "last_day": "2026-03-15", "why": "The plant was shut"}
        assert "one runs from 2026-03-09 to 2026-03-15" in await plant.refusal("/duties/hood/waivers", days)
        await plant.post("/duties/hood/waivers", days | {"first_day": "2026-03-09"})
        assert await plant.missed() == [stood[0], stood[2]]
        assert "The plant was shut" in text_of(render_with_charts(plant.report("2026-03-01", "2026-03-31"), "pdf", {}))


async def test_a_one_off_duty_stays_overdue_until_it_is_done_and_is_then_late(running):
    sample = duty("sample", "due = 2026-03-20")
    async with office(running, plant_of(sample), "2026-03-02T09:00") as plant:
        plant.go_to("2026-03-15T09:00")
        await plant.change_to(plant_of(duty("sample", "due = 2026-03-25")))  # an extension, given in time
        plant.go_to("2026-03-26T09:00")
        assert [(row["kind"], row["due"], row["overdue"]) for row in await plant.due("duty", "duty_breach")] == [
            ("duty", "2026-03-25", True)
        ]
        plant.go_to("2026-03-27T09:00")
        await plant.post("/duties/sample/done", {})
        [breach] = await plant.breaches()
        assert breach["finding"] == "It was due by 2026-03-25, and was done at 2026-03-27 09:00 CDT, 2 days late."
        assert await plant.due("duty") == []
        plant.go_to("2027-01-05T09:00")
        await plant.change_to(plant_of(duty("sample", "due = 2027-03-25")))  # last year's does not do for this one
        assert [row["due"] for row in await plant.due("duty")] == ["2027-03-25"]


async def test_only_a_device_that_is_known_to_be_idle_throughout_is_excused(running):
    daily = duty("hood", 'every = "day"', "since = 2026-03-02", 'device = "rto-1"')
    async with office(running, plant_of(OXIDIZER, daily), "2026-03-06T00:00") as plant:
        idle = 70, 0
        await plant.import_hours(
            "2026-03-02T00:00", (47, *idle), (1, 1500, 1), (10, *idle), (1, 70, "fault"), (14, *idle)
        )
        # The second day ran for an hour, the third lost its signal for one, and the fourth is not on record.
        assert await plant.missed() == ["2026-03-03", "2026-03-04", "2026-03-05"]
        shutdown = {"start": "2026-03-03T00:00", "end": "2026-03-06T00:00", "why": "The line was stopped"}
        await plant.post("/devices/rto-1/shutdowns", shutdown)
        assert await plant.missed() == ["2026-03-03"]
        assert plant.report("2026-03-02", "2026-03-05").duties[0].tally == "1 MISSED, 3 excused"


async def test_an_idle_day_is_not_missed_while_its_last_minutes_are_on_their_way(running):
    daily = duty("hood", 'every = "day"', "since = 2026-03-02", 'device = "rto-1"')
    async with office(running, plant_of(OXIDIZER, daily), "2026-03-03T00:01") as plant:
        shutdown = {"start": "2026-03-02T00:00", "end": "2026-03-02T23:58", "why": "The line was stopped"}
        await plant.post("/devices/rto-1/shutdowns", shutdown)
        assert await plant.missed() == []
        plant.go_to("2026-03-03T00:05")
        assert await plant.missed() == ["2026-03-02"]


async def test_a_reading_out_of_limits_keeps_its_breach_through_corrections_and_its_withdrawal_is_stated(running):
    async with office(running, plant_of(WEEKLY + DROP), "2026-03-03T09:00") as plant:
        for value in (2, 6):
            on_limit = await plant.post("/duties/hood/done", {"readings": {"Pressure drop": value}})
            assert on_limit["breach"] is None
        body = {"done": "2026-03-03T08:00", "readings": {"Pressure drop": 45}}
        high = await plant.post("/duties/hood/done", body)
        assert (await plant.post("/duties/hood/done", body))["number"] == high["number"]  # a second press of Save
        await plant.explain(high["breach"])

        plant.go_to("2026-03-09T09:00")
        await plant.change_to(plant_of(WEEKLY + DROP.replace("6", "60")))
        still = {"readings": {"Pressure drop": 6.01}, "why": "misread"}
        second = await plant.post("/duties/hood/done", still, corrects=high["number"])
        [breach] = await plant.breaches()
        assert (breach["id"], breach["cause"]) == (high["breach"], "Simulated")
        assert breach["finding"] == "Pressure drop was 6.01 inH₂O, which is out of limits (allowed: 2 to 6 inH₂O)."

        await plant.post("/duties/hood/done", still | {"readings": {"Pressure drop": 4.5}}, corrects=second["number"])
        report = plant.report("2026-03-02", "2026-03-08")
        assert report.breaches == []
        assert "Later entries have withdrawn 1 reading out of limits" in report.headline
        assert not any(record.entered_late for record in report.duties[0].periods[0].records)


async def test_mistakes_are_named_and_store_nothing(running):
    async with office(running, plant_of(WEEKLY + DROP), "2026-03-03T09:00") as plant:
        good = {"readings": {"Pressure drop": 4}}
        for path, body, words in [
            ("/duties/hod/done", good, "did you mean 'hood'"),
            ("/duties/hood/done", {}, "'Pressure drop' is missing"),
            ("/duties/hood/done", {"readings": {"pressure": 4}}, "did you mean 'Pressure drop'"),
            ("/duties/hood/done", good | {"done": "2026-03-04T09:00"}, "in the future"),
            ("/duties/hood/done", good | {"result": "problem"}, "say what the problem was"),
            (
                "/deviations",
                {"requirement": "permt", "what": "x", "start": "2026-03-02T09:00"},
                "did you mean 'permit'",
            ),
            (
                "/deviations",
                {"requirement": "permit", "what": "x", "start": "2026-03-02T09:00", "end": "2026-03-02T08:00"},
                "end: it is before the start",
            ),
        ]:
            assert words in await plant.refusal(path, body)
        assert await plant.live.all_items("/entries", kind="duty_done,deviation") == []
        photo = await plant.live.client.post("/api/v1/photos", content=b"x", params={"entry": 1, "name": "a.jpg"})
        assert (photo.status_code, "neither the record of a duty" in photo.text) == (422, True)


async def test_a_duty_that_a_wrong_clock_dated_does_not_wait_for_that_year(running):
    daily = duty("hood", 'every = "day"')
    async with office(running, plant_of(daily), "2031-01-01T09:00"):
        pass
    async with office(running, plant_of(daily), "2026-03-02T09:00") as plant:
        plant.go_to("2026-03-05T09:00")
        assert await plant.missed() == ["2026-03-03", "2026-03-04"]
        plant.go_to("2031-01-03T09:00")
        assert (await plant.missed())[0] == "2026-03-03"


async def test_a_one_off_duty_is_the_same_task_until_its_day_has_passed(running):
    def sample(*lines):
        return plant_of(OXIDIZER, duty("sample", *lines))

    async with office(running, sample("due = 2026-03-20", "since = 2026-03-01"), "2026-03-02T09:00") as plant:
        await plant.post("/duties/sample/done", {})
        plant.go_to("2026-03-15T09:00")
        await plant.change_to(sample("due = 2026-03-21", "since = 2026-03-01"))
        plant.go_to("2026-04-01T09:00")
        assert (await plant.missed(), await plant.due("duty")) == ([], [])
        await plant.change_to(sample("due = 2026-04-03", "since = 2026-03-01"))
        plant.go_to("2026-04-10T09:00")
        [breach] = await plant.breaches()
        await plant.post(
            "/devices/rto-1/shutdowns", {"start": "2026-02-01T00:00", "end": "2026-05-01T00:00", "why": "x"}
        )
        await plant.change_to(sample("due = 2026-04-03", "since = 2026-03-01", 'device = "rto-1"'))
        assert await plant.breaches() == [breach]


async def test_a_slip_neither_lets_a_reading_escape_nor_lasts_longer_than_a_day(running):
    async with office(running, plant_of(WEEKLY + DROP), "2026-03-02T09:00") as plant:
        plant.go_to("2026-03-04T09:00")
        await plant.change_to(plant_of(WEEKLY + DROP.replace("6", "60")))
        await plant.post("/duties/hood/done", {"readings": {"Pressure drop": 9}})
        plant.go_to("2026-03-04T11:00")
        await plant.change_to(plant_of(WEEKLY + DROP))
        [breach] = await plant.breaches()
        assert "9 inH₂O, which is out of limits (allowed: 2 to 6 inH₂O)" in breach["finding"]

        for time, since in (("05T10:00", "02"), ("06T09:00", "03"), ("07T08:00", "09")):
            plant.go_to(f"2026-03-{time}")
            await plant.change_to(plant_of(duty("daily", 'every = "day"', f"since = 2026-03-{since}")))
        assert "2026-03-03" in await plant.missed()


async def test_previews_say_what_a_waiver_a_new_term_or_a_routes_owners_would_do(editing, monkeypatch):
    monkeypatch.setenv("HOOK", "json://127.0.0.1:1/")
    text = f'{SITE}{PERMIT}{WEEKLY}[notifications.shift]\nurl_env = "HOOK"\n'
    async with editing(text, lambda *_: None, now=local("2026-03-10T01:00")) as live:
        days = {"first_day": "2026-03-02", "last_day": "2027-03-07", "why": "a test"}
        waiver = await live.post("/duties/hood/waivers", days, preview=True)
        assert "It waives 52 periods that are not yet over, up to 2027-03-07." in waiver["warnings"][1]

        await live.post("/reports", days | {"last_day": "2026-03-08", "requirement": "permit", "certification": True})
        term = {"name": "No smoke", "requirement": "permit", "citation": "7", "method": "A look"}
        assert "since it lacks a term" in str(await live.change("terms.smoke", term, preview=True))
        assert "lacks a term" not in str(await live.change("terms.smoke", term | {"since": "2026-03-09"}, preview=True))
        owners = await live.change("notifications.shift.owners", ["Maintenance"], preview=True)
        assert "No route will get the daily list of duties for the owner “operator”" in str(owners)
