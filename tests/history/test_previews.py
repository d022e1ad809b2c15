"""What a preview says of a late fact, beyond the excursions that come and go."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.support.editing import SITE
from tests.support.live import MINUTE, START, by_minute, polled_plant
from ventwatch.plant.file import load_plant
from ventwatch.times import time_of_micros, utc_text

DAY = 1440
TEXT = f"""{SITE}
[devices.rto]
kind = "thermal"
name = "RTO 1"
channels.combustion = {{ unit = "degC", column = "TE", hold_minutes = 15 }}
channels.operating = {{ column = "RUN", hold_minutes = 15 }}
tests = [{{ id = "first", ended = 2026-01-15T12:00:00Z, passed = true, averages = {{ combustion = 800 }} }}]
"""
PERMIT = """
[requirements.permit]
name = "Permit 123"
report_months = 3
sections = ["summary"]
[devices.rto.checks.minimum]
requirement = "permit"
channel = "combustion"
low = 700
"""
HOT = {"combustion": 800, "operating": 1}
NOW = START + 200 * DAY * MINUTE
TEST = {"id": "second", "passed": True, "averages": {"combustion": 800}, "why": "report arrived"}
REPORT = "the report under 40 CFR 60 Subpart BBB for 2026-01-01 to 2026-06-30"


def at(minutes):
    return utc_text(time_of_micros(START + minutes * MINUTE))


def span(start, end, **more):
    return {"start": at(start), "end": at(end), "why": "thermocouple swapped", **more}


def recorder_file(*runs, first=0):
    """A row every 15 minutes, from runs of (days, temperature, run signal)."""
    start = datetime(2026, 3, 2, 6, tzinfo=UTC) + timedelta(days=first)
    rows = [f"{value},{running}" for days, value, running in runs for _ in range(int(96 * days))]
    lines = (f"{(start + timedelta(minutes=15 * number)).isoformat()},{row}" for number, row in enumerate(rows))
    return "\n".join(["time,TE,RUN", *lines])


@pytest.fixture
def imported(running, ventwatch, db_target, tmp_path):
    def start(*runs, text=TEXT):
        (tmp_path / "plant.toml").write_text(text)
        (tmp_path / "data.csv").write_text(recorder_file(*runs))
        outcome = ventwatch("import", tmp_path / "plant.toml", tmp_path / "data.csv", "--db", db_target)
        assert outcome.status == 0, outcome.err
        return running(load_plant(tmp_path / "plant.toml"), None, NOW)

    return start


def figures(changes, measure="downtime_minutes"):
    return [
        (row["requirement"], row["first_day"], row["before"][measure], row["after"][measure])
        for row in changes["times"]
    ]


async def test_an_end_typed_ten_days_late_shows_in_its_length_the_downtime_and_the_filing(imported):
    async with imported((40, 800, 1), text=TEXT + PERMIT) as live:
        right = await live.post(
            "/devices/rto/exclusions", span(25 * DAY, 25 * DAY + 60, kind="maintenance"), preview=True
        )
        assert (right["span"]["minutes"], right["warnings"]) == (60, [])
        assert figures(right) == [("bbb", "2026-01-01", 0, 60), ("permit", "2026-01-01", 0, 60)]

        mistyped = span(25 * DAY, 35 * DAY + 60, kind="maintenance")
        late = await live.post("/devices/rto/exclusions", mistyped, preview=True)
        assert (late["span"]["minutes"], late["added"]) == (10 * DAY + 60, [])
        assert figures(late) == [
            ("bbb", "2026-01-01", 0, 10 * DAY + 60),
            ("permit", "2026-01-01", 0, 5 * DAY - 60),  # April begins in daylight time
            ("permit", "2026-04-01", 0, 5 * DAY + 120),
        ]
        assert figures(late, "unjudged_minutes")[0][2:] == (0, 10 * DAY + 60 - 2 * 60)
        assert late["warnings"][0] == (
            f"{REPORT} must then be a full one for RTO 1, and not the summary alone: "
            "monitor downtime was 5 % or more of operating time"
        )
        assert ["Permit 123" in warning for warning in late["warnings"]] == [False, True, True]

        done = await live.post("/devices/rto/exclusions", mistyped)
        assert done == late | {"applied": True}
        undone = await live.post(f"/entries/{done['entries'][0]['number']}/void", {"why": "typo"}, preview=True)
        assert (undone["span"], figures(undone)[0]) == (late["span"], ("bbb", "2026-01-01", 10 * DAY + 60, 0))
        assert undone["warnings"][0].startswith(f"{REPORT} then no longer has to be a full one because of RTO 1")


async def test_a_requirement_with_no_summary_has_its_figures_and_no_change_of_filing(imported):
    async with imported((2, 800, 1), text=TEXT + PERMIT.replace('sections = ["summary"]', "")) as live:
        preview = await live.post("/devices/rto/exclusions", span(0, DAY, kind="maintenance"), preview=True)
        assert figures(preview)[1] == ("permit", "2026-01-01", 0, DAY)
        assert figures(preview, "full_report_because")[1][2:] == (None, None)
        assert len(preview["warnings"]) == 1


@pytest.mark.slow
async def test_duplicates_dates_outside_the_record_and_idle_over_a_good_signal_are_warned_of(imported):
    async with imported((40, 800, 1)) as live:
        first = await live.post("/devices/rto/exclusions", span(600, 660, kind="maintenance"))
        number = first["entries"][0]["number"]
        await live.post("/devices/rto/shutdowns", span(0, 60))
        for route, body, words in (
            ("exclusions", span(600, 660, kind="maintenance"), f"duplicate: entry {number} already covers all"),
            ("exclusions", span(640, 700, kind="calibration"), "already covers 20 min of this time"),
            ("exclusions", span(-365 * DAY, -365 * DAY + 60, kind="maintenance"), "all of it is outside the record"),
            ("exclusions", span(50 * DAY, 50 * DAY + 60, kind="maintenance"), "all of it is outside the record"),
            ("exclusions", span(-120, 30, kind="maintenance"), "it starts 2 h 00 min before the record does"),
            ("exclusions", span(40 * DAY - 9, 41 * DAY, kind="maintenance"), "ends 24 h 00 min after the record does"),
            ("exclusions", span(100, 190, kind="idle"), "the line was running for 1 h 30 min of this time"),
            ("shutdowns", span(100, 190), "the line was running for 1 h 30 min of this time"),
            ("shutdowns", span(0, 60), "it may be a duplicate"),
            ("tests", TEST | {"ended": "2026-01-15T13:00:00Z"}, "test 'first' has the same averages"),
            ("tests", TEST | {"ended": "2025-03-15T13:00:00Z"}, "ended before test 'first'"),
            ("tests", TEST | {"ended": at(60 * DAY)}, "ended after the record does"),
        ):
            assert words in " ".join((await live.post(f"/devices/rto/{route}", body, preview=True))["warnings"]), body
        corrected = await live.post("/devices/rto/exclusions", span(600, 670, kind="maintenance"), corrects=number)
        assert (corrected["warnings"], corrected["span"]["minutes"]) == ([], 70)


async def test_a_failed_calibration_reaches_into_later_reporting_periods(imported):
    neshap = '[requirements.neshap]\npreset = "63-XXXX"\ndevices = ["rto"]\nreport_months = 3\n'
    async with imported((32, 800, 1), text=TEXT + neshap) as live:
        points = [{"reference": 800, "reading": 850}]
        check = span(DAY, DAY + 60, channel="combustion", reference_instrument="Fluke 714", points=points)
        assert figures(await live.post("/devices/rto/calibrations", check, preview=True)) == [
            ("bbb", "2026-01-01", 0, 60),
            ("neshap", "2026-01-01", 0, 29 * DAY - 60),
            ("neshap", "2026-04-01", 0, 2 * DAY + 60),
        ]


async def test_confirming_a_long_shutdown_changes_what_must_be_filed(imported):
    async with imported((1, 800, 1), (10, 20, 0), (1, 800, 1)) as live:
        preview = await live.post("/devices/rto/shutdowns", span(DAY, 11 * DAY), preview=True)
        assert preview["warnings"] == [
            f"{REPORT} then no longer has to be a full one because of RTO 1. "
            "As it is, a long idle stretch has not been confirmed"
        ]


async def test_a_test_shows_the_causes_of_the_excursions_that_it_would_merge(imported):
    async with imported((1, 800, 1), (0.25, 760, 1), (1, 790, 1), (0.25, 760, 1), (1, 830, 1)) as live:
        for found, cause in zip(await live.all_items("/excursions"), ("Burner trip", "Gas pressure"), strict=True):
            note = {"category": "control_equipment", "cause": cause, "corrective_action": "Relit"}
            await live.post(f"/excursions/{found['id']}/notes", note)
        test = TEST | {"ended": at(600), "averages": {"combustion": 825}}
        preview = await live.post("/devices/rto/tests", test, preview=True)
        assert [row["cause"] for row in preview["superseded"]] == ["Burner trip", "Gas pressure"]
        assert [row["cause"] for row in preview["added"]] == ["Burner trip; Gas pressure"]
        assert preview["span"]["minutes"] == 3.5 * DAY - 600
        await live.post("/devices/rto/tests", test)
        assert [row["cause"] for row in await live.all_items("/excursions")] == ["Burner trip; Gas pressure"]


@pytest.mark.slow
async def test_an_import_shows_the_gap_that_it_would_make_downtime(imported):
    async with imported((2, 800, 1)) as live:
        upload = {"files": ("later.csv", recorder_file((1, 800, 1), first=5))}
        reply = await live.client.post("/api/v1/imports", params={"why": "April", "preview": True}, files=upload)
        preview = reply.json()
        assert (preview["span"]["minutes"], figures(preview)) == (DAY, [("bbb", "2026-01-01", 0, 3 * DAY)])
        assert "must then be a full one" in " ".join(preview["messages"])


def test_the_backdate_command_gives_the_same_figures(imported, ventwatch, db_target, tmp_path):
    imported((2, 800, 1))
    (tmp_path / "plant.toml").write_text(TEXT + PERMIT.replace("low = 700", "low = 810"))
    outcome = ventwatch("backdate", tmp_path / "plant.toml", "rto", "--reason", "late", "--preview", "--db", db_target)
    assert "It covers 48 h 00 min, from 2026-03-02 00:00 CST to 2026-03-04 00:00 CST." in outcome.out
    assert "  not judged: 48 h 00 min now, 0 min afterwards" in outcome.out
    assert "  in excursion: 0 min now, 48 h 00 min afterwards" in outcome.out


async def test_a_correction_keeps_the_cause_unless_it_gives_another(running):
    async with running(polled_plant(TEXT), by_minute((1, HOT))) as live:
        await live.pass_minutes(5)

        async def causes(entered):
            await live.pass_minutes(1)
            [shown] = (await live.get("/devices/rto"))["exclusions"]
            listed = (await live.all_items("/entries", kind="exclusion"))[-1]
            assert listed["number"] == entered["entries"][-1]["number"]
            return shown["cause"], listed["cause"], listed["why"]

        entered = await live.post("/devices/rto/exclusions", span(0, 60, kind="maintenance"))
        for body, cause in (
            ({"why": "typo"}, "thermocouple swapped"),
            ({"why": "wrong part", "cause": "transmitter swapped"}, "transmitter swapped"),
            ({"why": "typo again"}, "transmitter swapped"),
        ):
            number = entered["entries"][-1]["number"]
            entered = await live.post(
                "/devices/rto/exclusions", span(0, 50, kind="maintenance", **body), corrects=number
            )
            assert await causes(entered) == (cause, cause, body["why"])

        points = [{"reference": 800, "reading": 801}]
        check = span(1, 3, channel="combustion", reference_instrument="Fluke 714", points=points, cause="yearly check")
        await live.post("/devices/rto/calibrations", check)
        assert (await live.all_items("/entries", kind="exclusion"))[-1]["cause"] == "yearly check"
