"""A late row for a month, and a test's average in another unit, in a browser."""

from playwright.sync_api import expect

from tests.support.browser import assert_sound
from tests.support.live import by_minute
from tests.support.permits import NORMAL, permitted_plant
from tests.support.served import served

FACILITY = '[facilities.ends]\nname = "Tread end line"\noperation = "tread-end"\nstandard = "per-unit"'
CEMENT = {"name": "Cement A", "gallons": 1000, "pounds_per_gallon": 6.28, "voc_fraction": 0.9}
LATE = "facility,day,material,gallons,pounds_per_gallon,voc_percent,count\nends,2026-02-20,Thinner,20,5.8,100,200000"


def test_a_late_row_is_added_from_its_preview_and_an_average_reopens_in_its_unit(running, page, tmp_path):
    with served(running, permitted_plant(more=FACILITY), by_minute((1, NORMAL))) as service:
        month = {"day": "2026-02-01", "count": 200_000, "materials": [CEMENT], "why": "month end"}
        service.call(service.live.post("/facilities/ends/months", month))
        sheet = tmp_path / "late.csv"
        sheet.write_text(LATE)
        service.sign_in(page, "engineer", "/compliance")
        dialog = page.get_by_role("dialog")
        page.get_by_role("button", name="Months from a spreadsheet").click()
        dialog.get_by_label("Spreadsheet").set_input_files(sheet)
        dialog.get_by_label("Reason").fill("a late invoice")
        page.get_by_role("button", name="Calculate").click()
        expect(dialog).to_contain_text("would change from “exceeds”")
        assert_sound(page)
        page.get_by_role("button", name="Add to the month instead").click()
        expect(dialog.get_by_role("row", name="Cement A")).to_contain_text("1,000 US gal at 6.28 lb/gal")
        page.get_by_role("button", name="Save entries").click()
        expect(page.locator("main").get_by_role("row", name="13.08 g/tire")).to_contain_text("Exceeds")
        page.get_by_role("link", name="History").click()
        expect(page.get_by_text("Thinner: 20 US gal at 5.8 lb/gal with 100 % VOC")).to_be_visible()

        page.goto(f"{service.url}/devices/rto-1")
        page.get_by_role("button", name="Enter a test").click()
        dialog.get_by_label("Test name").fill("spring")
        dialog.get_by_label("Last run ended").fill("2026-03-01T12:00")
        dialog.get_by_label("40 CFR 60 Subpart BBB").check()
        dialog.get_by_label("Unit of Combustion").select_option("°C")
        dialog.get_by_role("spinbutton", name="Combustion").fill("800")
        dialog.get_by_label("Reason").fill("the tester's report")
        page.get_by_role("button", name="Show what would change").click()
        expect(dialog).to_contain_text("combustion 800 °C = 1,472 °F")
        page.get_by_role("button", name="Save entry").click()
        expect(dialog).to_have_count(0)
        test = service.call(service.live.all_items("/entries", kind="test"))[-1]
        page.get_by_role("button", name=f"Correct entry {test['number']}").click()
        expect(dialog.get_by_role("spinbutton", name="Combustion")).to_have_value("800")
        dialog.get_by_label("Unit of Combustion").select_option("°F")
        expect(dialog.get_by_role("spinbutton", name="Combustion")).to_have_value("1472")
