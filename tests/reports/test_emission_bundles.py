"""A bundle works its tons and HAP out again, and an edit is found even when its hashes are redone."""

import json

import pytest

from tests.support.bundles import files_in, replaced, verdict_on
from tests.support.emission_reports import USAGE_HEADER, report_of
from tests.support.emissions import EMISSION_CASES, MAY, enter_case, import_readings, plant_of, upload
from ventwatch.reports.bundle.checking import examine_bundle

ANOTHER_RELEASE = {"renderer": "another"}
"""It skips drawing the PDF again, and compares figures and not words."""
CAP = '[limits.voc]\nrequirement = "permit"\npollutant = "voc"\ntons = 1'


@pytest.mark.parametrize(
    ("case", "requirement", "more"),
    [
        ("adsorber", "permit", CAP),
        ("hap-lost-day-exceeds", "neshap", ""),
        ("hap-lost-day-exceeds", "title-v", '[requirements.title-v]\nincludes = ["neshap"]'),
    ],
)
async def test_an_untouched_bundle_checks(running, db, tmp_path, case, requirement, more):
    folder = EMISSION_CASES[case]
    async with running(plant_of(folder, more), None, MAY) as live:
        await enter_case(live, folder)
        report = report_of(live, db, requirement, ("2026-03-10", "2026-04-20"), tmp_path / "audit.zip")
    verdict = examine_bundle(tmp_path / "audit.zip")
    assert "limit" in [row.kind for row in report.breaches]
    assert verdict.problems == []
    assert any("exceeded emission limits" in line for line in verdict.checked)


async def test_credit_that_rests_on_a_cycle_long_before_the_month(running, db, tmp_path):
    folder = EMISSION_CASES["adsorber"]
    header = (folder / "data.csv").read_text().splitlines()[0]
    idle = "".join(f"2026-03-{day:02}T{hour:02}:00:00Z,0,0,30,0,0\n" for day in range(20, 32) for hour in range(24))
    running_again = "".join(f"2026-04-01T{hour:02}:00:00Z,0,0,30,0,1\n" for hour in range(12))
    (tmp_path / "later.csv").write_text(f"{header}\n{idle}{running_again}")
    async with running(plant_of(folder, f"{CAP}\nmonths = 1"), None, MAY) as live:
        await import_readings(live, folder / "data.csv")
        await import_readings(live, tmp_path / "later.csv")
        await upload(live, "/materials/file", folder / "materials.csv")
        await upload(live, "/usage/file", USAGE_HEADER + "2026-04-01,undertread,Cement,100,kg,\n")
        report = report_of(live, db, "permit", ("2026-04-01", "2026-04-30"), tmp_path / "audit.zip")
    assert any("no cycle in the time allowed" in row.cause for row in report.emissions.lost_credit)
    assert examine_bundle(tmp_path / "audit.zip").problems == []


async def test_each_edit_is_named(running, db, tmp_path):
    folder = EMISSION_CASES["rolling-tons"]
    async with running(plant_of(folder), None, MAY) as live:
        await enter_case(live, folder)
        # April has no minutes of its own, and its total has March's credit.
        report = report_of(live, db, "permit", ("2026-04-01", "2026-04-30"), tmp_path / "audit.zip")
    files = files_in((tmp_path / "audit.zip").read_bytes())
    assert b"2026-03-03,undertread,Cement,200,kg,used" in files["usage.csv"]
    assert verdict_on(files, tmp_path, **ANOTHER_RELEASE).problems == []

    def with_report(**fields):
        return files | {"report.json": report.model_copy(update=fields).model_dump_json().encode()}

    tons = f'"tons":{report.emissions.totals[0].tons}'.encode()
    minutes = "credit-minutes/unit-1.csv"
    edits = [
        (replaced(files, "report.json", tons, b'"tons":1.0'), "do not give the totals against the limits on tons"),
        (replaced(files, minutes, b",800,800,800,", b",700,700,700,"), "do not give the totals"),
        (replaced(files, "history.json", b'"1400"', b'"140"'), "do not give the rows and credit"),
        (replaced(files, "usage.csv", b",1400,", b",140,"), "usage.csv is not what the history gives"),
        (replaced(files, "materials.csv", b",90,", b",9,"), "materials.csv is not what the history gives"),
        (with_report(breaches=[]), "do not give the exceeded emission limits"),
        (with_report(emissions=None), "does not give the emission limits"),
        (with_report(cautions=[]), "does not say that an emission limit's result is incomplete"),
    ]
    for edited, message in edits:
        problems = verdict_on(edited, tmp_path, **ANOTHER_RELEASE).problems
        assert any(message in problem for problem in problems), (message, problems)

    credit = json.loads(files["manifest.json"])["credit"] | {"devices": {}}
    problems = verdict_on(files, tmp_path, credit=credit, **ANOTHER_RELEASE).problems
    assert "the minutes of unit-1, which its credit rests on, are left out" in problems
    reworded = replaced(files, "report.json", f'"total":"{report.emissions.totals[0].total}"'.encode(), b'"total":"1"')
    assert any("do not give the totals" in problem for problem in verdict_on(reworded, tmp_path).problems)
