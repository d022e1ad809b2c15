"""What Subpart BBB's report says of months that come from usage."""

import pytest

from tests.support.emission_reports import USAGE_HEADER, correct_usage, points, report_of, usage_entry
from tests.support.emissions import EMISSION_CASES, MAY, close_months, plant_of, upload
from tests.support.pdfs import text_of
from ventwatch.reports import usage_month_versions
from ventwatch.reports.bundle.checking import examine_bundle

CASE = EMISSION_CASES["credit-by-minutes"]
PLANT = plant_of(CASE, '[facilities.beads]\noperation = "bead"\nstandard = "per-unit"\nsince = 2026-03-01')


@pytest.fixture
async def live(running):
    async with running(PLANT, None, MAY) as live:
        await upload(live, "/materials/file", CASE / "materials.csv")
        await live.pass_minutes(1)
        await upload(live, "/usage/file", USAGE_HEADER + "2026-03,beads,Cement,1000,kg,\n")
        await live.pass_minutes(1)
        yield live


async def count_beads(live, count):
    await upload(live, "/usage/file", USAGE_HEADER + f"2026-03,beads,,{count},,count\n")
    await live.pass_minutes(1)


async def test_a_month_says_why_it_has_no_result_and_that_it_is_open(live, db, tmp_path):
    [point] = points(report_of(live, db, "bbb"), "months")
    assert point.startswith("beads: the month from 2026-03-01 has usage and no result: VOC was used, so the number")

    await count_beads(live, 200_000)
    report = report_of(live, db, "bbb", bundle=tmp_path / "audit.zip")
    assert points(report, "emissions") == ["beads: the usage of the month from 2026-03-01 has not been closed."]
    assert "A month's usage has not been closed." in report.headline
    assert examine_bundle(tmp_path / "audit.zip").problems == []

    await close_months(live, "2026-03", "2026-03")
    report = report_of(live, db, "bbb")
    assert ([month.value for month in report.months], points(report, "emissions")) == ([4.5], [])
    printed = await live.client.get(f"/api/v1/entries/{report.months[0].entry}/report.pdf")
    assert "Monthly test of beads" in text_of(printed.content)


@pytest.mark.parametrize(
    ("change", "now"),
    [
        ("usage", "at 3 g/bead"),
        ("waste", "at 3 g/bead"),
        ("sheet", "at 3 g/bead"),
        ("void", "The month's usage was voided"),
        ("void the sheet", "there is no material 'Cement'"),
    ],
)
async def test_a_month_that_was_over_its_limit_is_disclosed(live, db, change, now):
    used = await usage_entry(live, "beads")
    await count_beads(live, 150_000)
    assert report_of(live, db, "bbb").revised_months == []
    sheet = (await live.all_items("/entries", kind="material"))[0]
    if change == "usage":
        await correct_usage(live, used, "beads", ("2026-03", "Cement", 500))
    elif change == "waste":
        await upload(live, "/usage/file", USAGE_HEADER + "2026-03,beads,Cement,500,kg,waste\n")
    elif change == "sheet":
        await upload(live, "/materials/file", "material,from,voc_percent\nCement,2026-03-01,45\n")
    else:
        await live.post(f"/entries/{used if change == 'void' else sheet['number']}/void", {"why": "a mistake"})
    [revised] = report_of(live, db, "bbb").revised_months
    # 900 kg of VOC on 150,000 beads.
    assert (revised.was, revised.fate) == ("VOC emissions were 6 g/bead; the limit is 5 g/bead.", "removed")
    assert now in revised.now


async def test_a_correction_is_one_step_and_more_use_costs_no_judging(live, db, monkeypatch):
    await upload(live, "/usage/file", USAGE_HEADER + "2026-03,beads,Cement,500,kg,waste\n")
    waste = await usage_entry(live, "beads")
    await live.pass_minutes(1)
    await count_beads(live, 150_000)
    for day in range(1, 21):
        rows = [{"date": f"2026-03-{day:02}", "material": "Cement", "amount": 1, "unit": "kg"}]
        await live.post("/usage", {"facility": "beads", "rows": rows, "why": f"day {day}"})
    # Between the void and its replacement, the month has no waste and is over its limit.
    await correct_usage(live, waste, "beads", ("2026-03", "Cement", 400, "waste"))

    judged = []
    real = usage_month_versions.Facilities
    monkeypatch.setattr(usage_month_versions, "Facilities", lambda *arguments: judged.append(1) or real(*arguments))
    assert report_of(live, db, "bbb").revised_months == []
    assert len(judged) <= 4


async def test_a_correction_that_withdraws_a_notified_month_says_to_tell_the_agency(live):
    await count_beads(live, 150_000)
    [breach] = await live.all_items("/breaches", kind="month")
    await live.post(
        f"/breaches/{breach['id']}/notices", {"notified": "2026-05-04T15:02:00Z", "recipient": "The agency"}
    )
    change = await upload(live, "/usage/file", USAGE_HEADER + "2026-03,beads,,100000,,count\n", preview=True)
    assert any("so tell them of the correction" in words for words in change["verdicts"])
