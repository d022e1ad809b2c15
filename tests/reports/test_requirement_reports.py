"""Each requirement's report and duties."""

import io
import json
import zipfile

import pytest

from tests.support.clock import micros
from tests.support.pdfs import text_of
from tests.support.permits import NORMAL, at, permitted_plant, varied, write_readings

DAYS = "--from", "2026-03-02", "--to", "2026-03-04"
SPAN = {"from": "2026-03-02", "to": "2026-03-04"}
# A day 20 °F under the test; a day with the bypass open and both sensors lost for seven hours; a normal day.
TROUBLED = (1440, at(1505)), (10, at(bypass=1)), (420, at(te_a=None, te_b=None)), (2450, NORMAL)
LATER = micros("2026-03-06T06:00:00Z")


@pytest.fixture
def record(ventwatch, db, db_target, tmp_path):
    class Record:
        plant = tmp_path / "plant.toml"

        def take(self, *runs, changes=(), first=0):
            self.plant.write_text(varied(*changes))
            data = write_readings(tmp_path / "data.csv", *runs, first=first)
            outcome = ventwatch("import", self.plant, data, "--db", db_target)
            assert outcome.status == 0, outcome.err
            return outcome

        def run(self, command, *flags):
            return ventwatch(command, self.plant, *flags, "--db", db_target)

        def report(self, requirement, form="json", *flags):
            out = tmp_path / f"report.{form}"
            outcome = self.run("report", *DAYS, "--out", out, "--requirement", requirement, *flags)
            assert outcome.status == 0, outcome.err
            return json.loads(out.read_text()) if form == "json" else out.read_bytes()

    return Record()


def test_each_report_has_only_its_own_checks_and_term(record):
    assert "too little valid data in 1 period" in record.take(*TROUBLED).err
    bbb, neshap, permit = map(record.report, ("bbb", "neshap", "permit"))
    assert [[row["check"] for row in one["summary"]] for one in (bbb, neshap, permit)] == [
        ["combustion"],
        ["daily"],
        ["minimum", "capture", "bypass"],
    ]
    assert [one["due"] for one in (bbb, neshap)] == [None, None]
    assert [one["headline"] for one in (bbb, neshap, permit)] == [
        "No excursions in the time that was judged. The record holds 4 other breaches for these days, which this "
        "report does not cover: 2 under 40 CFR 63 Subpart XXXX and 2 under Title V permit 123.",
        "1 deviation, and 1 breach for missing data. The monthly HAP limit is not followed here.",
        "1 deviation, and 1 late notice.",
    ]
    assert bbb["devices"][0]["excursions"]["minutes"] == 0
    assert [row["channel"] for row in bbb["devices"][0]["monitors"]] == ["te_a", "te_b"]
    for words in ("has no cause", "startup, shutdown or malfunction", "no estimate", "no notice to the agency"):
        assert words in " ".join(permit["unexplained"])


@pytest.mark.slow
async def test_a_breach_is_filed_with_all_that_the_rules_ask(record, running):
    record.take(*TROUBLED)
    facts = {"during": "malfunction", "excess_emissions": "=12 lb of VOC", "estimate_method": "Solvent use"}
    async with running(permitted_plant(), lambda _, role, now: NORMAL[role], LATER) as live:
        [opened] = await live.all_items("/excursions", requirement="permit")
        path = f"/excursions/{opened['id']}"
        note = {"category": "control_equipment", "cause": "Lost air", "corrective_action": "New line"}
        refusal = await live.post(f"{path}/notes", note | {"excess_emissions": "12 lb"}, status=[400, 422])
        assert "estimate_method: missing" in refusal["detail"]
        await live.post(f"{path}/notes", note | facts)
        await live.post(f"{path}/notices", {"notified": "2026-03-04T07:00:00Z", "recipient": "the district"})
        outage = {"start": "2026-03-03T06:10:00Z", "end": "2026-03-03T13:10:00Z", "category": "monitor_malfunction"}
        await live.post("/devices/rto-1/downtime", outage | facts | {"cause": "Dead card", "repair": "New card"})

        async def form(requirement, name):
            return (
                await live.client.get("/api/v1/report", params=SPAN | {"requirement": requirement, "format": name})
            ).content

        permit, neshap = text_of(await form("permit", "pdf")), text_of(await form("neshap", "pdf"))
        with zipfile.ZipFile(io.BytesIO(await form("permit", "xlsx"))) as book:
            sheets = b"".join(book.read(name) for name in book.namelist())
        assert (await live.client.get("/api/v1/report", params=SPAN | {"requirement": "permt"})).status_code == 404
    for words in (
        "Report: Title V permit 123",
        "Permit 123, section 7",
        "Time 2026-03-03 00:00 CST to 2026-03-03 00:10 CST Detected 2026-03-03 00:01 CST",
        "Control equipment problems. Lost air",
        "During Malfunction",
        "=12 lb of VOC",
        "the notice was given LATE",
        "by the admin to the district",
    ):
        assert words in permit
    assert "excursion" not in permit.lower()
    for words in (
        "63.6010",
        "63.6017",
        "Breach for missing data: rto-1",
        "malfunctions. Dead card",
        "1,505 °F; the limit is 1,525 °F",
        "UNEXPLAINED",
    ):
        assert words in neshap
    assert (b"=12 lb of VOC" in sheets, b"<f>" in sheets) == (True, False)


def test_there_were_none_is_said_only_of_a_period_that_was_all_judged(record):
    record.take((4320, NORMAL))
    statements = record.report("neshap")["statements"]
    assert [*statements[:3], statements[-2]] == [
        "There were no deviations from the limits that this report covers during the reporting period.",
        "This report covers the check “Daily firebox temperature” of rto-1.",
        "The monthly HAP limit is not followed here.",
        "There was no monitor downtime.",
    ]


@pytest.mark.slow
def test_a_check_that_was_added_late_gives_no_all_clear_until_it_is_backdated(record):
    no_neshap = ('[requirements.neshap]\npreset = "63-XXXX"\ndevices = ["rto-1"]', "")
    record.take((2880, at(1505)), changes=[no_neshap])
    record.plant.write_text(varied())
    refusal = record.run("report", *DAYS, "--out", record.plant.with_suffix(".pdf"), "--requirement", "neshap")
    assert (refusal.status, "ventwatch backdate" in refusal.err) == (2, True)

    record.take((1440, NORMAL), first=2880)
    report = record.report("neshap")
    assert (
        report["headline"] == "No deviations in the time that was judged. The monthly HAP limit is not followed here."
    )
    assert "48 h 00 min of operating time was not judged; a check was not in force" in report["statements"][0]
    assert record.run("backdate", "rto-1", "--reason", "it always applied").status == 0
    assert [row["periods"] for row in record.report("neshap")["excursions"]] == [2]
    assert record.run("verify").status == 0


@pytest.mark.parametrize(
    ("edit", "change"),
    [
        (('preset = "63-XXXX"', 'preset = "63-XXXX"\nday_starts = 4'), "each day from 04:00"),
        (('[requirements.neshap]\npreset = "63-XXXX"\ndevices = ["rto-1"]', ""), "temperature” was removed"),
    ],
)
@pytest.mark.slow
def test_what_a_backdating_changes_and_removes_is_shown(record, edit, change):
    record.take(*TROUBLED)
    record.plant.write_text(varied(edit))
    outcome = record.run("backdate", "rto-1", "--reason", "a test")
    assert (change in outcome.out, "removes or shortens a breach for missing data" in outcome.err) == (True, True)
    report = record.report("neshap")
    assert "removed or shortened 1 breach" in report["headline"]
    assert report["revised_excursions"]
    assert change in text_of(record.report("neshap", "pdf"))


def test_a_report_says_when_the_plant_file_has_checks_that_the_record_lacks(record):
    record.take((4320, NORMAL))
    record.plant.write_text(varied(("low = 1400", "low = 1600")))
    assert "the plant file has checks or tests that the record lacks" in record.report("permit")["statements"][0]


@pytest.mark.slow
def test_a_bundle_does_not_let_a_breach_for_missing_data_be_dropped(record, ventwatch, tmp_path):
    record.take(*TROUBLED)
    record.report("neshap", "pdf", "--issue")
    with zipfile.ZipFile(io.BytesIO(record.report("neshap", "zip"))) as bundle:
        files = {name: bundle.read(name) for name in bundle.namelist()}
    assert len(ventwatch("check", tmp_path / "report.zip", "--format", "json").json()["missing_data"]) == 1
    assert any(name.startswith("issued/") for name in files)
    files["report.json"] = json.dumps(json.loads(files["report.json"]) | {"missing_data": []})
    with zipfile.ZipFile(tmp_path / "edited.zip", "w") as edited:
        for name, content in files.items():
            edited.writestr(name, content)
    assert "do not give the breaches for missing data" in ventwatch("check", tmp_path / "edited.zip").err


@pytest.mark.slow
async def test_each_requirement_has_its_own_duties(running):
    plant = permitted_plant(("notify_hours = 24", "report_months = 3\ndue_days = 45"))
    async with running(plant, lambda _, role, now: NORMAL[role]) as live:

        async def duties():
            return {(duty["kind"], duty["requirement"], duty["due"]) for duty in await live.all_items("/duties")}

        await live.pass_minutes(2)
        assert await duties() == {
            ("report", "bbb", "2026-07-30"),
            ("report", "neshap", "2026-07-31"),
            ("report", "permit", "2026-05-15"),
            ("retest", "neshap", "2031-02-04"),
            ("test_notice", "neshap", "2030-12-06"),
            ("test_results", "neshap", "2026-04-05"),
            ("calibration", "neshap", "2026-09-02"),
            ("calibration", "permit", "2027-03-02"),
            ("duty", "neshap", "2026-04-30"),
        }
        half_year = {"first_day": "2026-01-01", "last_day": "2026-06-30", "why": "a test"}
        await live.post("/reports", half_year | {"requirement": "neshap"})
        test = {"id": "own", "ended": "2026-03-01T00:00:00Z", "passed": True, "averages": {"combustion": 1500}}
        await live.post("/devices/rto-1/tests", test | {"requirements": ["bbb"], "why": "a test"})
        await live.pass_minutes(1)
        remaining = await duties()
        assert {name for kind, name, _ in remaining if kind == "report"} == {"bbb", "neshap", "permit"}  # it was early
        assert ("retest", "neshap", "2031-02-04") in remaining
        limits = {name: check["limit"] for name, check in (await live.get("/devices/rto-1"))["checks"].items()}
        assert limits == {"combustion": 1450, "daily": 1525, "minimum": 1400, "capture": 10800, "bypass": 0}


async def test_a_check_named_like_another_channel_keeps_its_own_series(running):
    async with running(permitted_plant(("checks.minimum", "checks.flow")), lambda _, role, now: NORMAL[role]) as live:
        await live.pass_minutes(16, flush_every=8)
        trend = await live.get("/devices/rto-1/trend")
        assert [trend["lines"][name]["reading"][0] for name in ("flow", trend["checks"]["flow"])] == [12000, 1540]
        working = await live.get("/devices/rto-1/working", check="flow", end="2026-03-02T06:15:00Z")
        assert working["steps"][:2] == [
            "Average: 15 valid minutes sum to 23,100; ÷ 15 = 1,540.",
            "Limit: fixed at 1,400 °F (Condition 4.1).",
        ]
        metrics = (await live.client.get("/metrics")).text
        assert 'ventwatch_margin{check="flow",device="rto-1",unit="degF"} 140.0' in metrics
        assert 'check="daily",device="rto-1",requirement="neshap",state="filling"} 1.0' in metrics
