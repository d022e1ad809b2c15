"""An engineer's tests, corrections and report, in a browser."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.browser import assert_sound
from tests.support.live import by_minute
from tests.support.permits import NORMAL, at, permitted_plant
from tests.support.served import served

FACILITY = '[facilities.beads]\nname = "Bead line"\noperation = "bead"\nstandard = "per-unit"'


def enter(page):
    page.get_by_role("button", name="Show what would change").click()
    page.get_by_role("button", name="Save entry").click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def latest(service, kind):
    return service.call(service.live.all_items("/entries", kind=kind))[-1]


def fill_run(run, hour):
    run.get_by_label("Start", exact=False).first.fill(f"2026-03-02T0{hour}:00")
    run.get_by_label("End", exact=False).first.fill(f"2026-03-02T0{hour + 1}:00")
    run.get_by_role("button", name="Add fugitive vent").click()
    for vent, ppmv in (("Inlet vent 1", "2000"), ("Outlet vent 1", "40"), ("Fugitive vent 1", "100")):
        group = run.get_by_role("group", name=vent)
        group.get_by_label("VOC, ppmv").fill(ppmv)
        group.get_by_role("spinbutton", name="Dry standard flow").fill("5000")


def test_a_test_is_worked_out_in_us_units_survives_a_reload_and_is_corrected(running, page, tmp_path):
    with served(running, permitted_plant(), by_minute((1, NORMAL))) as service:
        service.pass_minutes(200)
        service.sign_in(page, "engineer", "/devices/rto-1")
        page.get_by_role("button", name="Work out a test").click()
        dialog = page.get_by_role("dialog")
        dialog.get_by_label("Test name").fill("spring")
        dialog.get_by_label("Operation").first.select_option("undertread")
        dialog.get_by_label("40 CFR 60 Subpart BBB").check()
        dialog.get_by_label("Unit of Dry standard flow").first.select_option("dscfm")
        runs = [dialog.get_by_role("group", name=f"Run {number}", exact=True) for number in (1, 2, 3)]
        assert len({run.bounding_box()["y"] for run in runs}) == 1
        for hour, run in enumerate(runs):
            fill_run(run, hour)
        page.keyboard.press("Escape")
        expect(dialog).to_contain_text("This form has not been saved")

        page.reload()
        page.get_by_role("button", name="Work out a test").click()
        expect(runs[2].get_by_role("spinbutton", name="Dry standard flow").last).to_have_value("5000")
        dialog.get_by_label("Reason").fill("stack test")
        runs[1].get_by_label("End").first.fill("2026-03-02T01:30")
        page.expected_errors.append("422")
        page.get_by_role("button", name="Show what would change").click()
        expect(dialog.get_by_role("alert")).to_contain_text("Run 2, End: the run lasts 30 minutes")
        runs[1].get_by_label("End").first.fill("2026-03-02T02:00")
        page.get_by_role("button", name="Show what would change").click()
        expect(dialog).to_contain_text("The test passed")
        assert_sound(page)
        page.get_by_role("button", name="Save entry").click()
        expect(dialog).to_have_count(0)
        test = latest(service, "test")
        assert test["details"]["requirements"] == ["bbb"]
        flows = [
            run[side][0]["flow"]
            for run in test["details"]["calculation"]["input"]["runs"]
            for side in ("before", "fugitive")
        ]
        assert flows == pytest.approx([8495.054] * 6)

        report = tmp_path / "stack test ₂.html"
        report.write_text("<script>throw 1</script>")
        page.get_by_role("button", name=f"Attach to entry {test['number']}").click()
        dialog.get_by_label("File").set_input_files(report)
        dialog.get_by_label("Description").fill("the tester's report")
        page.get_by_role("button", name="Attach file").click()
        with page.expect_download() as download:
            page.get_by_role("link", name=report.name).click()
        assert (download.value.suggested_filename, download.value.path().read_text()) == (
            report.name,
            report.read_text(),
        )

        page.get_by_role("button", name=f"Correct entry {test['number']}").click()
        runs[0].get_by_role("group", name="Outlet vent 1").get_by_label("VOC, ppmv").fill("1900")
        expect(runs[0].get_by_label("Unit of Dry standard flow").first).to_have_value("dscfm")
        expect(runs[0].get_by_role("spinbutton", name="Dry standard flow").first).to_have_value("5000")
        dialog.get_by_label("Reason").fill("a digit was dropped")
        enter(page)
        expect(page.get_by_text("result from passed to failed")).to_be_visible()
        expect(page.get_by_role("link", name=report.name)).to_have_count(2)

        page.get_by_role("button", name="Exclude time").click()
        dialog.get_by_label("Kind").select_option("maintenance")
        dialog.get_by_label("Start").fill("2026-03-02T03:00")
        dialog.get_by_label("End").fill("2026-03-02T03:10")
        dialog.get_by_label("Flow").check()
        dialog.get_by_label("Reason").fill("pitot cleaned")
        enter(page)
        page.get_by_role("button", name=f"Correct entry {latest(service, 'exclusion')['number']}").click()
        dialog.get_by_label("End").fill("2026-03-02T03:05")
        dialog.get_by_label("Reason").fill("it was quicker")
        enter(page)
        downtime = {row["check"]: row["downtime_minutes"] for row in service.call(service.live.all_items("/summary"))}
        assert (downtime["capture"], downtime["combustion"]) == (5, 0)

        page.get_by_role("link", name="History").click()
        correction = page.get_by_role("row").filter(has_text="was corrected by entry")
        expect(correction).to_contain_text("end from 2026-03-02 03:10 CST to 2026-03-02 03:05 CST")
        assert_sound(page)


def test_a_corrected_test_that_counted_for_every_requirement_still_names_none(running, page):
    with served(running, permitted_plant(), by_minute((1, NORMAL))) as service:
        service.pass_minutes(5)
        service.sign_in(page, "engineer", "/devices/rto-1")
        page.get_by_role("button", name=f"Correct entry {latest(service, 'test')['number']}").click()
        dialog = page.get_by_role("dialog")
        dialog.get_by_label("Overall reduction").fill("91")
        dialog.get_by_label("Reason").fill("the tester's final report")
        enter(page)
        corrected = latest(service, "test")["details"]
        assert (corrected["overall_reduction"], corrected.get("requirements")) == (0.91, None)


def test_a_month_is_entered_in_gallons_and_percent_and_opens_again_as_typed(running, page):
    with served(running, permitted_plant(more=FACILITY), by_minute((1, NORMAL))) as service:
        service.sign_in(page, "engineer", "/compliance")
        page.get_by_role("button", name="Enter a month").click()
        material = page.get_by_role("group", name="Material 1")
        page.get_by_label("Day", exact=True).fill("2026-02-10")
        page.get_by_label("Units made").fill("400000")
        material.get_by_label("Unit of Volume").select_option("US gal")
        material.get_by_role("spinbutton", name="VOC by weight").fill("0.57")
        expect(material).to_contain_text("This is in percent")
        for name, value in (("Volume", "500"), ("Density", "6.5"), ("VOC by weight", "57")):
            material.get_by_role("spinbutton", name=name).fill(value)
        page.get_by_label("Reason").fill("purchasing")
        page.get_by_role("button", name="Calculate").click()
        expect(page.get_by_role("dialog")).to_contain_text("840.3 kg")
        page.get_by_role("button", name="Save entry").click()
        expect(page.get_by_role("link", name="PDF")).to_be_visible()
        assert_sound(page)
        month = latest(service, "month")
        assert month["details"]["month"]["materials"] == [
            {"gallons": 500, "pounds_per_gallon": 6.5, "voc_fraction": 0.57}
        ]

        page.get_by_role("link", name="History").click()
        page.get_by_role("button", name=f"Correct entry {month['number']}").click()
        expect(material.get_by_role("spinbutton", name="VOC by weight")).to_have_value("57")
        expect(material.get_by_label("Unit of Density")).to_have_value("lb/gal")


def test_a_report_is_issued_from_its_checklist_and_back_shows_its_own_days(running, page):
    with served(running, permitted_plant(), by_minute((5, at(bypass=1)), (1, NORMAL))) as service:
        service.pass_minutes(20)
        service.sign_in(page, "engineer", "/reports?from=2026-01-01&requirement=permit&to=2026-06-30")
        checklist = page.locator(".checklist")
        expect(checklist.get_by_role("link", name="Open the breach")).to_have_count(4)
        assert_sound(page)
        page.get_by_role("button", name="Record a notice").click()
        page.get_by_label("Notified at").fill("2026-03-02T00:15")
        page.get_by_label("Who was told").fill("the district")
        page.get_by_role("button", name="Save").click()
        expect(checklist).to_contain_text("Notices to the agency: no open points")

        page.get_by_role("button", name="Issue…").click()
        page.get_by_role("button", name="Issue report").click()
        expect(page.get_by_role("dialog")).to_be_visible()
        page.get_by_label("points open").fill("asked for early")
        page.get_by_role("button", name="Issue report").click()
        expect(page.locator(".issued-copy")).to_contain_text("Still due This copy was issued before the period ended")
        expect(page.locator("main .primary")).to_have_text("Issue again…")
        with page.expect_download() as download:
            page.get_by_role("link", name="JSON", exact=True).click()
        assert json.loads(download.value.path().read_text())["issue_reason"] == {
            "who": "engineer",
            "why": "asked for early",
        }

        page.get_by_role("button", name="Last half-year").click()
        expect(page.get_by_label("Last day")).to_have_value("2025-12-31")
        expect(page.get_by_text("This report was issued")).to_have_count(0)
        page.go_back()
        expect(page.get_by_label("Last day")).to_have_value("2026-06-30")
        expect(page.get_by_text("Breaches: 1")).to_be_visible()
