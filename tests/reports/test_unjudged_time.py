"""No result says "no excursion" without saying what was not judged."""

import json
import zipfile

import pytest

from tests.reports.test_semiannual import at, write
from tests.support.cases import CASES
from tests.support.clock import micros
from tests.support.live import polled_plant
from tests.support.pdfs import pages_of, text_of
from tests.support.records import DIP
from ventwatch.plant.file import load_plant
from ventwatch.record.changes.plant_sync import adopt
from ventwatch.reports.sections.definitions import MEANING_OF_JUDGED
from ventwatch.store.entries import Author
from ventwatch.views.devices.device_time import DeviceTime

PLANT = DIP / "plant.toml"
WITH_RUN_SIGNAL = PLANT.read_text().replace("[[devices", 'operating = { column = "RUN" }\n[[devices')
JULY = "2026-07-01", "2026-07-31"
DAY = 1440


@pytest.fixture
def report(ventwatch, db_target, tmp_path):
    def make(plant=PLANT, days=JULY, form="json", flags=()):
        out = tmp_path / f"report.{form}"
        outcome = ventwatch(
            "report", plant, "--from", days[0], "--to", days[1], "--out", out, "--db", db_target, *flags
        )
        assert outcome.status == 0, outcome.err
        make.printed = outcome.out
        return json.loads(out.read_text()) if form == "json" else out.read_bytes()

    return make


@pytest.fixture
def imported(ventwatch, db_target, tmp_path):
    def do(*runs, first=0, plant=PLANT, header="TE-101"):
        outcome = ventwatch("import", plant, write(tmp_path / f"{first}.csv", header, first, *runs), "--db", db_target)
        assert outcome.status == 0, outcome.err
        return outcome

    return do


def service(running, text=None):
    """Long after the imports, so that its polls do not join them."""
    return running(polled_plant(text or PLANT.read_text()), lambda *_: 800, micros("2026-12-01T00:00:00Z"))


@pytest.mark.parametrize("case", ["unjudged-hours", "unjudged-short-runs"])
@pytest.mark.slow
def test_cold_time_that_no_period_judged_is_said_in_every_result(case, ventwatch, db_target, report):
    plant, data = CASES[case] / "plant.toml", CASES[case] / "data.csv"
    checked, entered = ventwatch("check", plant, data), ventwatch("import", plant, data, "--db", db_target)
    assert "no time was judged" in checked.out.splitlines()[0]
    assert "no excursions" not in checked.out
    assert "was past the limit" in ventwatch("check", plant, data, "--format", "csv").err
    for outcome in (checked, entered):
        assert "of that time the reading was past the limit" in outcome.out

    days = "2026-01-01", "2026-06-30"
    made = report(plant, days)
    assert "no time was judged; the full report is required" in report.printed
    assert (made["summary_is_enough"], made["headline"][:18]) == (False, "No time was judged")
    assert any("past the limit for" in point for point in made["unexplained"])
    pdf = report(plant, days, "pdf")
    assert "No time was judged" in pages_of(pdf)[0]
    assert made["downtime"] or "There was no monitor downtime in the time that was checked." in text_of(pdf)
    assert "In the time that was judged, no average of this requirement's own checks" in text_of(pdf)
    assert MEANING_OF_JUDGED in pages_of(pdf)[0]


def test_a_bundle_in_an_earlier_releases_words_still_checks(ventwatch, db_target, tmp_path, monkeypatch):
    plant, data = CASES["unjudged-hours"] / "plant.toml", CASES["unjudged-hours"] / "data.csv"
    ventwatch("import", plant, data, "--db", db_target)
    present_reasons = DeviceTime.reasons_for_full_report

    def earlier_reasons(time):
        present, earlier = "of operating time that was not judged", "that no period judged"
        return [reason.replace(present, earlier) for reason in present_reasons(time)]

    bundle = tmp_path / "earlier.zip"
    with monkeypatch.context() as patched:
        patched.setattr(DeviceTime, "reasons_for_full_report", earlier_reasons)
        ventwatch("report", plant, "--from", "2026-01-01", "--to", "2026-06-30", "--out", bundle, "--db", db_target)
    with zipfile.ZipFile(bundle) as archive:
        assert b"that no period judged" in archive.read("report.json")
    outcome = ventwatch("check", bundle)
    assert outcome.status == 0, outcome.err


def test_a_cold_day_with_no_passed_test_needs_the_full_report(imported, report, tmp_path):
    plant = tmp_path / "plant.toml"
    plant.write_text(PLANT.read_text().replace("passed = true", "passed = false"))
    imported((DAY, 400), plant=plant)
    [device] = report(plant)["devices"]
    assert (device["unjudged_minutes"], device["unjudged_past_limit_minutes"]) == (DAY, 0)
    assert device["summary_withheld_because"] == [
        "downtime and unjudged time together were 5 % or more of operating time"
    ]


def test_one_unjudged_minute_past_the_limit_withholds_the_summary(imported, report):
    imported((5 * DAY, 800), (1, 800), first=0, plant=CASES["block"] / "plant.toml")
    assert report(CASES["block"] / "plant.toml")["summary_is_enough"] is True
    imported((1, 700), first=5 * DAY + 1, plant=CASES["block"] / "plant.toml")
    assert report(CASES["block"] / "plant.toml")["summary_is_enough"] is False


def test_minutes_at_the_end_of_a_report_are_judged_by_the_periods_after_it(imported, report, ventwatch, tmp_path):
    imported((300, 800), first=DAY - 100)
    days = "2026-07-01", "2026-07-01"
    [row] = report(days=days)["summary"]
    assert (row["operating_minutes"], row["unjudged_minutes"]) == (100, 0)
    report(days=days, form="zip")
    assert ventwatch("check", tmp_path / "report.zip").status == 0


def test_a_report_names_its_gaps_and_its_files_and_clears_nothing_that_is_not_on_record(imported, report):
    imported((DAY, 800), first=DAY)
    made = report()
    gaps = "2026-07-01 00:00 CDT to 2026-07-02 00:00 CDT and 2026-07-03 00:00 CDT to 2026-08-01 00:00 CDT"
    assert any(gaps in point for point in made["unexplained"])
    assert [(row["kind"], row["minutes"], row["files"][0][:8]) for row in made["sources"]] == [
        ("imported", DAY, "1440.csv")
    ]
    assert "Imported from 1 recorder file" in pages_of(report(form="pdf"))[0]
    assert report(days=("2026-08-01", "2026-08-31"))["summary_is_enough"] is False


@pytest.mark.slow
async def test_a_stuck_run_signal_is_an_alarm_and_an_open_point_until_someone_answers(
    imported, report, running, ventwatch, tmp_path
):
    plant = tmp_path / "plant.toml"
    plant.write_text(WITH_RUN_SIGNAL)
    # A signal that is lost for a while does not end the stretch.
    runs = (300, "800,1"), (4 * DAY, "400,0"), (5, "400,?"), (4 * DAY, "400,0"), (300, "800,1"), (6 * DAY, "20,0")
    assert "showed idle for 192 h 00 min" in imported(*runs, plant=plant, header="TE-101,RUN").err
    assert "showed idle for 192 h 00 min" in ventwatch("check", plant, tmp_path / "0.csv").err
    assert report(plant)["summary_is_enough"] is False
    assert any("showed idle for 192 h 00 min" in point for point in report(plant)["unexplained"])
    assert len(report(plant, ("2026-07-01", "2026-07-02"))["long_idle"]) == 1

    async with service(running, WITH_RUN_SIGNAL) as live:

        async def alarmed():
            await live.collector.idle_watch.round()
            return [alarm["priority"] for alarm in await live.all_items("/alarms") if alarm["active"]]

        assert await alarmed() == ["low"]
        span = {"start": at(300), "end": at(305 + 8 * DAY), "why": "summer shutdown"}
        await live.post("/devices/unit-1/shutdowns", span | {"end": at(3 * DAY)})
        assert await alarmed() == ["low"]
        [entry] = (await live.post("/devices/unit-1/shutdowns", span))["entries"]
        assert await alarmed() == []
        assert not any("showed idle" in point for point in report(plant)["unexplained"])

        await live.post(f"/entries/{entry['number']}/void", {"why": "the line did run"})
        assert await alarmed() == ["low"]
        changes = await live.post("/devices/unit-1/exclusions", span | {"kind": "run_signal_wrong"})
        assert [row["worst"] for row in changes["added"]] == [400]
        assert await alarmed() == []


@pytest.mark.slow
async def test_late_facts_and_corrections_are_shown_with_what_they_changed(imported, report, running):
    imported((600, 800), (90, 740), (600, 800))
    async with service(running) as live:
        ahead = {"kind": "maintenance", "start": at(2000), "end": at(2100), "why": "planned"}
        await live.post("/devices/unit-1/exclusions", ahead)
        await live.post("/devices/unit-1/exclusions", ahead | {"start": at(600), "end": at(645), "why": "probe out"})
        retest = {"id": "initial", "ended": "2025-12-02T06:00:00Z", "passed": True, "averages": {"combustion": 799}}
        await live.post("/devices/unit-1/tests", retest | {"why": "typing mistake"})
    imported((710, 800), (100, 600), (300, 800), first=1290)

    made = report()
    assert made["excursions"] == []
    assert [(row["fate"], row["worst"], row["why"]) for row in made["revised_excursions"]] == [
        ("removed", 770, "probe out"),
        ("prevented", 688.888889, "planned"),
    ]
    assert "have prevented 1 excursion and removed 1 excursion" in made["headline"]
    assert any("combustion from 800 °C to 799 °C" in row["what"] for row in made["changes"])
    assert "exclusion for maintenance of combustion, 2026-07-01 10:00 CDT" in text_of(report(form="pdf"))


def test_changes_are_chosen_by_date_whatever_has_been_issued(db, report, tmp_path):
    for day, averaging in (("03-01", "rolling"), ("05-01", "block"), ("08-01", "hourly")):
        (tmp_path / "plant.toml").write_text(
            PLANT.read_text().replace('"thermal"', f'"thermal"\naveraging = "{averaging}"')
        )
        adopt(db, load_plant(tmp_path / "plant.toml"), Author("an engineer", day, micros(f"2026-{day}T12:00:00Z")))
    second_half = "2026-07-01", "2026-12-31"
    before = report(days=second_half)["changes"]
    report(days=("2026-01-01", "2026-06-30"), flags=["--issue"])
    assert report(days=second_half)["changes"] == before
    assert [row["what"] for row in before] == ["unit-1: the 3-hour averaging changed from block to hourly"]


async def test_the_months_that_a_report_misses_are_due(imported, report, running, tmp_path):
    text = PLANT.read_text() + '[facilities.beads]\noperation = "bead"\nstandard = "per-unit"\n'
    (tmp_path / "plant.toml").write_text(text)
    imported((200, 800), first=40 * DAY, plant=tmp_path / "plant.toml")
    assert any("month from 2026-07-01" in point for point in report(tmp_path / "plant.toml")["unexplained"])
    async with service(running, text) as live:
        due = [duty["what"] for duty in await live.all_items("/duties") if duty["overdue"]]
    assert "Enter the monthly figures for 2026-07-01 to 2026-07-31" in due
