"""What the console shows of the tire NESHAP's own rules."""

import tomllib

from playwright.sync_api import expect

from tests.support.editing import SITE, connection, editing_plant, oxidizer
from tests.support.neshap import calibration
from tests.support.served import served

PLANT = (
    SITE + connection("plc") + oxidizer("rto-1") + '[requirements.neshap]\npreset = "63-XXXX"\ndevices = ["rto-1"]\n'
)


def test_a_failed_calibration_sent_results_and_a_range_of_its_own(db, page, tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(PLANT)
    with served(lambda _, script: editing_plant(db, path, script), None, lambda *_: 810) as service:
        service.pass_minutes(40)
        for minute, reading in ((5, 812), (20, 830)):
            service.call(service.live.post("/devices/rto-1/calibrations", calibration(minute, reading)))
        service.pass_minutes(2)

        service.sign_in(page, "admin", "/devices/rto-1")
        under_bbb, under_neshap = page.locator(".tile").first, page.locator(".tile").last
        expect(under_neshap).to_contain_text("Monitor out of control")
        expect(under_neshap).to_contain_text("failed its calibration at 2026-03-02 00:20 CST")
        expect(under_bbb).not_to_contain_text("out of control")
        expect(page.locator("main")).to_contain_text("FAILED under 40 CFR 60 Subpart BBB, passed under 40 CFR 63")

        dialog = page.get_by_role("dialog")
        page.get_by_role("row").filter(has_text="FAILED under").get_by_role("button", name="Correct entry").click()
        dialog.get_by_label("Reason").fill("checked against the sheet")
        dialog.get_by_role("button", name="Show what would change").click()
        expect(dialog).to_contain_text("The calibration failed under 40 CFR 60 Subpart BBB")
        dialog.get_by_role("button", name="Discard").click()

        page.get_by_role("button", name="Record results sent").click()
        dialog.get_by_role("combobox").select_option("first")
        dialog.get_by_label("Sent on").fill("2026-02-20")
        dialog.get_by_label("How they were sent").fill("CEDRI")
        dialog.get_by_role("button", name="Show what would change").click()
        dialog.get_by_role("button", name="Save entry").click()
        expect(page.locator("main")).to_contain_text("The results of test first were sent to the agency on 2026-02-20")

        page.goto(f"{service.url}/setup?step=devices&device=rto-1")
        page.expected_errors.append("422")
        page.get_by_role("button", name="Change its limit").click()
        dialog.get_by_label("At least").fill("850")
        dialog.get_by_label("At most").fill("780")
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Review and apply").click()
        expect(dialog).to_contain_text("rto-1, Daily firebox temperature: High limit: the range is empty")
        dialog.get_by_role("button", name="Cancel").click()

        page.get_by_role("button", name="Change its limit").click()
        dialog.get_by_label("At least").fill("780")
        dialog.get_by_label("At most").fill("850")
        page.keyboard.press("Enter")
        expect(page.locator("main")).to_contain_text("At least 780 °C, and at most 850 °C")
        page.get_by_role("button", name="Review and apply").click()
        expect(dialog).to_contain_text("rto-1: Daily firebox temperature, high limit")
        dialog.get_by_label("Reason for the change").fill("our notification of compliance status")
        dialog.get_by_role("button", name="Apply").click()
        expect(dialog).to_have_count(0)
    assert tomllib.loads(path.read_text())["devices"]["rto-1"]["checks"] == {"daily": {"low": 780, "high": 850}}
