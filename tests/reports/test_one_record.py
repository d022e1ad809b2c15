"""A signed report never contradicts the record."""

import io
import json
import re
import zipfile
from datetime import date
from hashlib import sha256

import pytest
from pypdf import PdfReader

from tests.support.breaches import APRIL, DAYS, QUARTER, TRIPS, a_test, at, month, note
from tests.support.clock import micros
from tests.support.tiers import mostly_slow
from ventwatch.jobs.reporting import ReportOrder, issue_report
from ventwatch.reports.differences import differences
from ventwatch.reports.rendering.formats import render_with_charts, report_charts
from ventwatch.reports.sections import SECTIONS
from ventwatch.store.entries import Author

NO_INCLUDES = 'includes = ["bbb", "neshap"]', ""
NO_DEADLINE = "notify_hours = 24", ""
LOWER_MINIMUM = "low = 1300", "low = 1000"
FEBRUARY = date(2026, 2, 1), date(2026, 2, 28)
LAST_DAY = DAYS[1], DAYS[1]

NO_HAP = "The monthly HAP limit of 40 CFR 63 Subpart XXXX is not followed here."
THERE_WERE_NONE = "There were no deviations from the limits that this report covers during the reporting period."


def test_every_section_gives_something():
    assert all(any([one.contents, one.points, one.conclusions, one.pages, one.sheets]) for one in SECTIONS)


async def test_a_permit_without_includes_says_what_it_covers_and_what_it_does_not(troubled):
    async with troubled(NO_INCLUDES, LOWER_MINIMUM) as plant:
        await plant.post("/facilities/tread/months", month(12.82))
        report = plant.report("permit")
        assert (report.breaches, report.other_breaches) == ([], {"bbb": 4, "neshap": 2})
        page = plant.pdf("permit").split("Page 1 of")[0]
        assert "The record holds 6 other breaches for these days" in page
        assert "no deviations from the limits that this report covers" in page
        assert "This report covers the check “Chamber minimum” of North oxidizer." in page


async def test_a_permit_states_that_there_were_none_only_if_that_is_known_of_all_that_it_includes(troubled):
    no_test = "passed = true", "passed = false"
    async with troubled(no_test) as plant:
        [statement, covers, *_] = plant.report("permit", LAST_DAY).statements
        assert "under 40 CFR 60 Subpart BBB, 24 h 00 min of operating time was not judged" in statement
        assert "every limit of 40 CFR 63 Subpart XXXX" in covers
        assert plant.report("permit", LAST_DAY).headline.endswith(
            f"No deviations in the time that was judged. {NO_HAP}"
        )
        await plant.enter_test(1560)
        assert plant.report("permit", LAST_DAY).statements[0] == THERE_WERE_NONE
        assert "a month's result is not entered" in plant.report("permit").statements[1]


async def test_a_permit_with_no_check_of_its_own_has_a_report_and_a_duty(troubled):
    async with troubled(("checks.minimum", "# checks.minimum"), NO_DEADLINE) as plant:
        assert plant.report("permit").headline.startswith("4 deviations, and 1 breach for missing data.")
        assert plant.report("permit", LAST_DAY).headline == f"No deviations. {NO_HAP}"
        assert ("report", "permit") in [
            (duty["kind"], duty["requirement"]) for duty in await plant.all_items("/duties")
        ]


async def test_a_month_over_its_limit_is_in_the_headline_and_needs_the_full_report(troubled):
    async with troubled(NO_DEADLINE) as plant:
        assert plant.report("bbb", LAST_DAY).summary_is_enough
        await plant.post("/facilities/tread/months", month(12.82, "2026-03-01"))
        report = plant.report("bbb", LAST_DAY)
        assert (report.headline, report.summary_is_enough) == ("1 month over its limit.", False)
        assert "Tread end line: 1 month over its limit has no cause or corrective action." in report.qualifications


async def test_any_requirement_can_ask_for_the_summary(troubled):
    async with troubled(NO_INCLUDES, ("report_months", 'sections = ["summary"]\nreport_months')) as plant:
        assert "so the summary alone is enough" in plant.pdf("permit", LAST_DAY)
        assert "monitor downtime was 5 % or more" in plant.pdf("permit")
        assert "summary" not in plant.pdf("neshap")


async def test_a_month_that_was_over_its_limit_is_disclosed_by_its_net_change(troubled):
    async with troubled() as plant:
        await plant.post("/facilities/tread/months", month(9))
        await plant.post("/facilities/tread/months", month(90))
        await plant.post("/facilities/tread/months", month(9))
        assert plant.report().revised_months == []
        await plant.post("/facilities/tread/months", month(12.82, "2026-03-01"))
        await plant.post("/facilities/tread/months", month(0.5, "2026-03-01", why="a late row"))
        for requirement in ("bbb", "permit"):
            report = plant.report(requirement)
            [revised] = report.revised_months
            assert (revised.fate, revised.why, "12.82" in revised.was) == ("removed", "a late row", True)
            assert "changed the result of 1 month that was over its limit" in report.headline


@pytest.mark.parametrize(
    ("requirement", "days", "title", "due"),
    [
        ("bbb", (date(2026, 3, 1), date(2026, 3, 31)), "Report for March 2026", None),
        ("bbb", QUARTER, "Report", None),
        ("bbb", (date(2026, 1, 1), date(2026, 6, 30)), "Semiannual report", date(2026, 7, 30)),
        ("permit", QUARTER, "Quarterly report", date(2026, 4, 30)),
    ],
)
@pytest.mark.slow
async def test_only_a_reporting_period_has_its_title_and_a_due_date(troubled, requirement, days, title, due):
    async with troubled() as plant:
        report = plant.report(requirement, days)
        assert (report.title.partition(":")[0], report.due) == (title, due)
        assert (" Due " in plant.pdf(requirement, days)) == bool(due)


@pytest.mark.slow
async def test_an_issued_report_goes_out_of_date_and_an_amended_one_is_due(troubled):
    async with troubled(NO_DEADLINE) as plant:

        async def amendments():
            return [(duty["report"], duty["due"]) for duty in await plant.all_items("/duties") if duty["report"]]

        first = await plant.issue(QUARTER)
        await plant.post("/log", {"text": "A quiet shift"})
        assert [row["outdated"] for row in await plant.all_items("/reports")] == [False]

        await plant.enter_test(1540, "2026-A", "2026-02-04T15:00:00Z")
        [issued] = await plant.all_items("/reports")
        assert issued["outdated"]
        assert "the limit was 1,510 °F" in " ".join(issued["differences"])
        assert "No longer on record: Excursion: North oxidizer" in " ".join(issued["differences"])
        assert await amendments() == [(first, "2026-05-10")]

        second = await plant.issue(QUARTER)
        assert (await plant.get(f"/reports/{second}"))["title"].startswith("Amended report")
        rows = await plant.all_items("/reports")
        assert [(row["outdated"], row["replaced_by"]) for row in rows] == [(True, second), (False, None)]
        assert await amendments() == []


@pytest.mark.slow
async def test_each_kind_of_change_outdates_a_report_and_undoing_it_does_not(troubled):
    async with troubled() as plant:
        await plant.post("/facilities/tread/months", month(12.82))
        await plant.issue(QUARTER, "permit")

        def amendments():
            return " ".join(plant.report("permit").earlier_copy.differences)

        await plant.void(await plant.enter_test(1650))
        await plant.void(await plant.exclude(TRIPS[1], TRIPS[1] + 1))
        assert amendments() == ""
        assert not (await plant.all_items("/reports"))[0]["outdated"]
        await plant.exclude(100, 101)
        assert "monitor downtime was 8 h 00 min, and is now 9 h 00 min" in amendments()
        await plant.post(f"/breaches/{(await plant.excursions())[0]['id']}/notes", note("a trip"))
        assert "it now has a cause" in amendments()
        await plant.post("/facilities/tread/months", month(11))
        assert "VOC emissions were 11 g/tire" in amendments()


async def test_what_an_issued_permit_report_did_not_know_outdates_it(troubled, db):
    async with troubled(NO_DEADLINE) as plant:
        await plant.post("/facilities/tread/months", month(9))
        number = (await plant.post("/facilities/tread/months", month(9, "2026-03-01")))["months"][0]["entry"]
        order = ReportOrder(site=plant.plant.site, first_day=DAYS[1], last_day=DAYS[1], now=APRIL, requirement="permit")
        _, issued = issue_report(db, order, Author("an engineer", "it is due", APRIL))
        assert issued.statements[0] == THERE_WERE_NONE

        def now():
            report = plant.report("permit", LAST_DAY)
            return report.headline, " ".join(report.earlier_copy.differences)

        failed = await plant.post("/devices/rto-1/tests", a_test(1560) | {"passed": False, "overall_reduction": 0.64})
        assert now()[0] == f"A performance test failed. No deviations in the time that was judged. {NO_HAP}"
        assert "the performance test of North oxidizer on 2026-03-02 failed" in now()[1]
        assert "can state no more than that" in plant.report("permit", LAST_DAY).statements[0]
        assert not plant.report("bbb", LAST_DAY).summary_is_enough
        await plant.void(failed["entries"][0]["number"])
        assert now() == (f"No deviations. {NO_HAP}", "")

        await plant.post("/facilities/tread/months", month(12.82, "2026-03-01"), corrects=number)
    async with troubled(NO_DEADLINE, NO_INCLUDES) as plant:
        assert "The report listed 0 breaches under that requirement, and the record now has 1." in now()[1]
        assert "include" in plant.report("permit", LAST_DAY).changes[-1].what


async def test_voiding_a_month_that_was_over_its_limit_is_no_all_clear(troubled):
    async with troubled() as plant:
        [entered] = (await plant.post("/facilities/tread/months", month(12.82, "2026-03-01")))["months"]
        await plant.void(entered["entry"])
        assert not plant.report("bbb", LAST_DAY).summary_is_enough
        assert "A month's result is missing." in plant.report("permit").headline


@pytest.mark.slow
async def test_a_report_issued_before_its_period_ends_is_still_due(troubled):
    async with troubled(now=micros("2026-03-25T12:00:00Z")) as plant:
        await plant.issue(QUARTER, "permit")
        duties = [duty["what"] for duty in await plant.all_items("/duties")]
        assert "Issue the report for 2026-01-01 to 2026-03-31, under Title V permit 123" in duties


async def test_a_pdf_prints_no_key_or_id(troubled):
    async with troubled() as plant:
        await plant.post("/facilities/tread/months", month(12.82))
        path = f"/breaches/{(await plant.excursions())[0]['id']}/notes"
        await plant.post(path, note("a guess"))
        await plant.post(path, note("the truth"))
        await plant.exclude(TRIPS[1], TRIPS[1] + 1)
        for requirement in ("bbb", "neshap", "permit"):
            text = re.sub(r"riverside:\S+|SHA-256 [0-9a-f ]+", "", plant.pdf(requirement))
            assert re.findall(r"\b(?:bbb|neshap|rto-1|tread-end|per-unit|[a-z]+_[a-z]+|[0-9a-f]{16})\b", text) == []


@pytest.mark.parametrize("requirement", mostly_slow(["bbb", "permit"], quick=1))
@pytest.mark.slow
async def test_a_bundles_check_works_the_months_out_again(troubled, ventwatch, db_target, tmp_path, requirement):
    async with troubled() as plant:
        await plant.post("/facilities/tread/months", month(12.82))
        for number, row in enumerate(await plant.excursions()):
            await plant.post(f"/breaches/{row['id']}/notes", note(f"cause {number}"))
        await plant.enter_test(1650)
    bundle = tmp_path / "bundle.zip"
    days = "--from", FEBRUARY[0], "--to", DAYS[1], "--requirement", requirement
    assert ventwatch("report", tmp_path / "plant.toml", *days, "--out", bundle, "--db", db_target).status == 0
    honest = ventwatch("check", bundle)
    assert honest.status == 0, honest.err

    with zipfile.ZipFile(io.BytesIO(bundle.read_bytes())) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files["history.json"] = files["history.json"].replace(b'"count": 100000', b'"count": 200000')
    manifest = json.loads(files["manifest.json"])
    manifest["sha256"]["history.json"] = sha256(files["history.json"]).hexdigest()
    with zipfile.ZipFile(bundle, "w") as archive:
        for name, content in (files | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)
    assert "the history does not give the months" in ventwatch("check", bundle).err


@pytest.mark.slow
async def test_no_page_holds_only_a_chart_or_a_line_or_two(troubled, db):
    async with troubled() as plant:
        report = plant.report("permit")
        with db.reading("riverside") as tx:
            charts = report_charts(tx, plant.plant.site, report)
    for lines in range(0, 48, 2):  # so that the ends of the pages pass through every section
        report.statements = ["A simulated statement of some few words."] * lines
        for page in PdfReader(io.BytesIO(render_with_charts(report, "pdf", charts))).pages:
            assert len(page.extract_text().split()) > 70


async def test_a_sensor_that_failed_before_the_period_was_out_of_control_in_it(troubled):
    async with troubled() as plant:
        for hour, reading in ((90, 1400), (100, 1500)):
            check = {"channel": "combustion", "reference_instrument": "Simulated", "why": "the yearly check"}
            check |= {"start": at(hour), "end": at(hour + 0.1), "points": [{"reference": 1500, "reading": reading}]}
            await plant.post("/devices/rto-1/calibrations", check)
        assert "a monitor was out of control" in plant.report("bbb", LAST_DAY).statements[-1]


async def test_a_gap_in_an_earlier_releases_words_is_no_difference(troubled):
    async with troubled() as plant:
        now = plant.report("permit")
    issued = now.model_copy(deep=True)
    now.included[0].gaps.append("some readings are not counted because of a clock error")
    [difference] = differences(issued, now)
    assert difference.startswith("The issued report did not say that under")

    issued.included[0].gaps.append("readings were set aside because of the clock")
    assert differences(issued, now) == []
