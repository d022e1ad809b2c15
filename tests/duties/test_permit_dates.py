"""Reported deviations, the permit's own dates, presets' inspections, letters and improvement plans."""

import pytest
from pydantic import ValidationError

from tests.support.duties import OXIDIZER, TERM, duty, office, plant_of

DRUM = {"requirement": "permit", "what": "A drum stood open", "start": "2026-11-25T08:00", "end": "2026-11-25T10:00"}
TOLD = {"recipient": "a simulated agency"}
WORKING_DAYS = "notify_working_days = 2\nfollow_up_days = 10\nnotify_over_minutes = 60"
THANKSGIVING = "holidays = [2026-11-26]"


async def test_a_notice_in_working_days_passes_over_holidays_and_needs_its_written_follow_up(running):
    async with office(running, plant_of(permit=WORKING_DAYS, site=THANKSGIVING), "2026-11-25T15:00") as plant:
        short = await plant.post("/deviations", DRUM | {"end": "2026-11-25T09:00"})
        long = await plant.post("/deviations", DRUM)
        rows = {row["id"]: row for row in await plant.breaches(kind="reported")}
        assert (rows[short["breach"]]["notice_due"], rows[short["breach"]]["follow_up_due"]) == (None, None)
        # Friday the 27th and Monday the 30th, to 23:59.
        assert rows[long["breach"]]["notice_due"] == "2026-12-01T05:59:00Z"
        assert rows[long["breach"]]["lacks"] == ["cause", "during", "estimate", "notice", "follow_up"]
        assert [(row["kind"], row["due"]) for row in await plant.due("notice", "follow_up")] == [
            ("notice", "2026-11-30"),
            ("follow_up", "2026-12-05"),
        ]

        too_soon = TOLD | {"notified": "2026-11-25T09:00"}
        assert "before it was discovered" in await plant.refusal(f"/breaches/{long['breach']}/notices", too_soon)
        plant.go_to("2026-11-30T16:00")
        await plant.post(f"/breaches/{long['breach']}/notices", TOLD | {"notified": "2026-11-30T15:00"})
        plant.go_to("2026-12-06T09:00")
        await plant.change_to(plant_of(permit=WORKING_DAYS, site="holidays = [2027-11-25]"))
        [late] = await plant.breaches(kind="late_notice")
        assert late["title"] == "Late written follow-up: A drum stood open"
        await plant.explain(late["id"])
        assert [row["cause"] for row in await plant.breaches(kind="reported")] == [None, None]

        await plant.post(
            f"/breaches/{long['breach']}/notices", TOLD | {"notified": "2026-12-04T15:00", "written": True}
        )
        assert await plant.breaches(kind="late_notice") == []
        assert await plant.due("notice", "follow_up") == []


async def test_a_deviation_that_goes_on_needs_notice_once_it_has_lasted_and_keeps_its_cause(running):
    site = plant_of(TERM, permit="notify_hours = 1\nnotify_over_minutes = 240")
    async with office(running, site, "2026-11-25T08:00") as plant:
        ongoing = DRUM | {"end": None, "term": "records"}
        entry = await plant.post("/deviations", ongoing)
        await plant.explain(entry["breach"])
        assert await plant.due("notice") == []
        plant.go_to("2026-11-25T12:30")
        [notice] = await plant.due("notice")
        assert (notice["due_time"], notice["overdue"]) == ("2026-11-25T19:00:00Z", False)
        ended = ongoing | {"end": "2026-11-25T12:15", "why": "It has ended"}
        await plant.post("/deviations", ended, corrects=entry["number"])
        [breach] = await plant.breaches()
        assert (breach["id"], breach["cause"], breach["open"]) == (entry["breach"], "Simulated", False)
        assert breach["detected"] == "2026-11-25T14:00:00Z"  # a correction does not start the count again
        assert [row["first_day"] for row in await plant.due("report") if row["requirement"] == "permit"] == [
            "2026-07-01"
        ]


async def test_reports_and_the_certification_follow_the_permits_own_dates(running):
    dates = 'period_starts = "03-15"\ndue_dates = ["04-30", "10-31"]\ncertification_due = "05-15"'
    site = plant_of(duty("hood", 'every = "month"'), permit=dates)
    async with office(running, site, "2026-03-20T09:00") as plant:
        plant.go_to("2027-03-15T09:00")
        own = [row for row in await plant.due("report", "certification") if row["requirement"] == "permit"]
        assert [(row["kind"], row["first_day"], row["last_day"], row["due"]) for row in own] == [
            ("report", "2026-03-15", "2026-09-14", "2026-10-31"),
            ("report", "2026-09-15", "2027-03-14", "2027-04-30"),
            ("certification", "2026-03-15", "2027-03-14", "2027-05-15"),
            ("report", "2027-03-15", "2027-09-14", "2027-10-31"),
            ("certification", "2027-03-15", "2028-03-14", "2028-05-15"),
        ]
        report = plant.report("2026-09-15", "2027-03-14")
        assert (report.title, str(report.due)) == ("Semiannual report: Permit 123", "2027-04-30")


@pytest.mark.parametrize(
    ("parts", "permit", "words"),
    [
        ("", 'due_dates = ["04-30"]', "of which a year has 2"),
        ("", 'due_dates = ["07-30", "08-30"]', "one day after the end of each reporting period"),
        ("", 'period_starts = "15-03"', "write the month and the day"),
        ("", "notify_hours = 24\nnotify_working_days = 2", "already given in hours"),
        ("", "notify_over_minutes = 60", "no time is given for a notice"),
        (duty("a"), "", "say how often"),
        (duty("a", 'every = "week"', 'period_starts = "03-15"'), "", "a month or longer"),
        (duty("a", 'every = "week"', 'device = "rto"') + OXIDIZER, "", "did you mean 'rto-1'"),
        (duty("a", 'every = "day"', 'readings = [{ name = "x", low = 6, high = 2 }]'), "", "above the highest"),
        (TERM.replace('"permit"', '"permt"'), "", "did you mean 'permit'"),
    ],
)
def test_mistakes_in_the_plant_file_are_named(parts, permit, words):
    with pytest.raises(ValidationError, match=words):
        plant_of(parts, permit=permit)


def test_the_preset_brings_inspections_for_temperature_sensors_and_for_enclosures():
    def devices(more=""):
        return f"""
            [requirements.neshap]
            preset = "63-XXXX"
            devices = ["rto", "hood", "damper"]
            {more}
            [devices]
            rto = {{ kind = "thermal", channels.combustion = {{ unit = "degF", column = "A" }} }}
            hood.kind = "other"
            hood.channels.draft = {{ unit = "inH2O", column = "B" }}
            hood.checks.draft = {{ requirement = "neshap", channel = "draft", high = -0.007 }}
            damper.kind = "other"
            damper.channels.open = {{ unit = "state", column = "C" }}
            damper.checks.shut = {{ requirement = "neshap", channel = "open", minutes = 1, high = 0 }}
        """

    assert {key: (one.every, one.citation) for key, one in plant_of(devices()).resolved_duties.items()} == {
        "neshap-rto-sensors": ("month", "40 CFR 63.5995(b)(8)"),
        "neshap-hood-openings": ("month", "40 CFR 63.5995(e)(2)"),
        "neshap-hood-flow": ("quarter", "40 CFR 63.5995(e)(1)"),
    }
    stated = plant_of(devices('enclosures = []\ninspection_owner = "Maintenance"')).resolved_duties
    assert {key: one.owner for key, one in stated.items()} == {"neshap-rto-sensors": "Maintenance"}


async def test_subpart_bbbs_letters_are_duties_with_drafts(running):
    facilities = """
        [devices.rto]
        kind = "thermal"
        channels.combustion = { unit = "degF", column = "C" }
        [facilities]
        under = { operation = "undertread", standard = "reduction", devices = ["rto"], use_planned = 2026-09-01 }
        side = { name = "Sidewall 2", operation = "sidewall", standard = "use", startup = 2026-06-01 }
        beads = { operation = "bead", standard = "per-unit", startup = 2026-06-01, weeks_from = 2026-01-05 }
        spray = { operation = "water-spray-inside", standard = "per-unit", low_voc = true }
    """
    async with office(running, plant_of(facilities), "2026-03-02T09:00") as plant:
        assert [(row["subject"], row["letter"], row["due"]) for row in await plant.due("letter")] == [
            ("beads", "schedule", "2026-05-02"),
            ("side", "limit", "2026-05-02"),
            ("side", "schedule", "2026-05-02"),
            ("under", "use", "2026-08-02"),
        ]
        for path, words in {
            "side/letters/limit": "3,450 kg in a month of 30 days, under 40 CFR 60.542(a)(2)",
            "beads/letters/schedule": "4-4-5 week schedule. A quarter starts on 2026-01-05",
            "under/letters/use": "[Six months are needed, and 0 are on record.]",
            "spray/letters/formulation": "less than 1.0 % VOC",
        }.items():
            assert words in (await plant.get(f"/facilities/{path}"))["text"]

        assert "check the year" in await plant.refusal(
            "/facilities/under/letters", {"subject": "use", "sent": "2016-03-02"}
        )
        await plant.post("/facilities/under/letters", {"subject": "use", "sent": "2026-03-02"})
        assert [row["subject"] for row in await plant.due("letter")] == ["beads", "side", "side"]
        plant.go_to("2026-05-02T09:00")
        under = next(row for row in await plant.live.all_items("/facilities") if row["id"] == "under")
        assert not any("notice" in obstacle for obstacle in under["obstacles_to_use"])


async def test_passing_the_threshold_is_an_open_point_and_a_duty_until_a_plan_is_recorded(running):
    async with office(running, plant_of(OXIDIZER, permit="qip_percent = 5"), "2026-07-02T09:00") as plant:
        await plant.import_hours("2026-03-02T00:00", (19, 1500, 1), (1, 1300, 1), (30, 70, 0))
        assert await plant.due("improvement_plan") == []  # exactly 5 %
        await plant.import_hours("2026-03-04T02:00", (1, 1300, 1), (1, 70, 0))
        [due] = await plant.due("improvement_plan")
        assert (due["due"], "9.524 % of its operating time" in due["what"]) == ("2026-07-30", True)
        report = plant.report("2026-01-01", "2026-06-30")
        assert report.devices[0].excursions.percent == pytest.approx(100 * 2 / 21)
        assert [point.device for point in report.open_points if point.kind == "plans"] == ["rto-1"]

        plan = {key: due[key] for key in ("requirement", "first_day", "last_day")}
        plan |= {"adopted": "2026-07-01", "complete_by": "2027-03-01", "actions": "A new burner", "why": "a test"}
        await plant.post("/devices/rto-1/improvement-plans", plan)
        report = plant.report("2026-01-01", "2026-06-30")
        assert [point for point in report.open_points if point.kind == "plans"] == []
        assert "asks that the agency be notified" in report.passed_thresholds[0].plan
        assert await plant.due("improvement_plan") == []
