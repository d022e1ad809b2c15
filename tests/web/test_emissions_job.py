"""An engineer's month of solvent, in a browser: from a purchasing export to a closed month, and down to its minutes."""

import tomllib

from playwright.sync_api import expect

from tests.support.browser import assert_sound, debris_in
from tests.support.editing import editing_plant
from tests.support.emissions import EMISSION_CASES, MAY, enter_case, plant_of
from tests.support.served import served
from tests.support.setup_pages import apply, button, fill, keep, review_and_apply, step

ROLLING = EMISSION_CASES["rolling-tons"]
LOST_DAY = EMISSION_CASES["hap-lost-day-exceeds"]
WHY = "Reason for this entry"
MARKUP = '<img src=x onerror="throw 1">'
PLANT = """
[site]
id = "riverside"
name = "Riverside"
timezone = "America/Chicago"

[requirements.permit]
name = "Title V permit"

[facilities.cleanup]
name = "Cleanup"
operation = "other"

[facilities.repair]
name = "Tire repair"
operation = "other"

[limits.voc]
name = "Plant VOC"
requirement = "permit"
pollutant = "voc"
tons = 2
months = 1
"""
PURCHASES = """PO,Receipt Date,Part No,Description,Qty Received,UOM,Cost Center,Price
7001,4/2/2026,RM-100,Wash solvent,2,DRUM,CC-410,900
7002,4/9/2026,RM-100,Wash solvent,40,GAL,CC-410,350
7003,4/9/2026,PP-7,Nitrile gloves,12,BOX,CC-410,60
"""


def preview(page):
    button(page, "Show what would change").click()


def save(page, label="Save entry"):
    button(page, label).click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def test_from_an_empty_page_to_a_closed_month(db, page, tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(PLANT)
    export = tmp_path / "purchases.csv"
    export.write_text(PURCHASES)
    main = page.locator("main")
    dialog = page.get_by_role("dialog")
    with served(lambda _, script: editing_plant(db, path, script, now=MAY), None, lambda *_: 0) as service:
        service.sign_in(page, "engineer", "/emissions")
        expect(main).to_contain_text("Enter the materials.")
        expect(main).to_contain_text("nothing is known of it")

        button(page, "Add a material").click()
        fill(page, {"Material": "Wash solvent", "Density": "6", "VOC by mass, %": "100", WHY: MARKUP})
        button(page, "Add HAP").click()
        fill(page, {"Name": "Toluene", "CAS number": "108-88-3", "Content by mass, %": "1-5"})
        preview(page)
        expect(dialog).to_contain_text("1 data sheet would be entered")
        save(page)

        page.expected_errors.append("422")
        button(page, "Upload usage").click()
        dialog.get_by_label("Spreadsheet").set_input_files(export)
        fill(page, {WHY: "April purchases"})
        preview(page)
        expect(dialog).to_contain_text("Match the columns of purchases.csv")
        fill(page, {"Its rows are": ["purchases"]})
        button(page, "Remember and go on").click()

        expect(dialog).to_contain_text("Match the names of purchases.csv")
        expect(dialog.get_by_label("Material “PP-7”")).to_have_value("")
        fill(page, {"Material “RM-100”": ["Wash solvent"], "Facility “CC-410”": ["Cleanup"]})
        button(page, "Leave out every material that is still empty").click()
        drum = dialog.get_by_role("group", name="One “DRUM” of “RM-100”")
        drum.get_by_label("Holds").fill("55")
        drum.get_by_label("Unit").select_option("gal")
        assert_sound(page)
        button(page, "Remember and go on").click()
        expect(dialog).to_contain_text("choose the order of dates above")
        fill(page, {"Order of dates": ["mdy"]})
        preview(page)
        expect(dialog.get_by_role("row", name="April 2026")).to_contain_text("150 gal")
        save(page, "Save entries")

        expect(main).to_contain_text("at least 0.45 tons")
        page.get_by_role("link", name="Go through the checklist of April 2026").click()
        expect(main).to_contain_text("No usage is entered for Tire repair")
        assert_sound(page)
        button(page, "Close the month").click()
        expect(dialog).to_contain_text("1 point is still open")
        button(page, "Close the month").click()
        dialog.get_by_label("Close it all the same").check()
        save(page, "Close the month")
        expect(main).to_contain_text("Accepted: No usage is entered for Tire repair")
        expect(page.get_by_role("row", name="Plant VOC")).to_contain_text("Incomplete")

        button(page, "It did not operate: Tire repair").click()
        preview(page)
        expect(dialog).to_contain_text("It opens April 2026 again")
        save(page)
        button(page, "Close the month").click()
        expect(dialog).to_contain_text("The checklist has no open point")
        save(page, "Close the month")
        expect(page.get_by_role("row", name="Plant VOC")).to_contain_text("Complies")

        page.get_by_role("link", name="Usage", exact=True).click()
        button(page, "Upload usage").click()
        dialog.get_by_label("Spreadsheet").set_input_files(export)
        fill(page, {WHY: "again", "Order of dates": ["mdy"]})
        preview(page)
        expect(dialog).to_contain_text("This file was entered before")
        expect(button(page, "Save entries")).to_have_count(0)
        button(page, "Let the file replace its months").click()
        expect(dialog.get_by_label("How to enter it")).to_have_value("replace")
        expect(dialog).to_contain_text("Nothing would change")
        button(page, "Discard").click()
        page.get_by_role("button", name="Change entry").click()
        expect(dialog.get_by_label("Material “RM-100”")).to_have_value("Wash solvent")
        expect(drum.get_by_label("Holds")).to_have_value("55")
        drum.get_by_label("Holds").fill("30")
        save(page, "Remember")
        expect(main).to_contain_text("One “DRUM” of “RM-100” is 30 gal.")

        button(page, "Withdraw purchases.csv").click()
        fill(page, {WHY: "the wrong plant's"})
        preview(page)
        expect(dialog).to_contain_text("from 900 lb to 0 lb")
        save(page, "Withdraw the file")
        expect(main).to_contain_text("No usage on record came from a file")


def test_a_total_opens_down_to_its_rows_and_they_can_be_corrected(running, page):
    main = page.locator("main")
    dialog = page.get_by_role("dialog")
    with served(running, plant_of(ROLLING), lambda *_: 0, now=MAY) as service:
        service.call(enter_case(service.live, ROLLING, closed=False))
        service.sign_in(page, "engineer", "/emissions")
        expect(page.locator(".stacks")).to_have_count(2)
        button(page, "Close several months").click()
        dialog.get_by_label("Close it all the same").check()
        save(page, "Close these months")
        expect(main).not_to_contain_text("not closed yet")
        page.get_by_text("1 other HAP").click()
        page.get_by_text("Benzene").click()
        expect(page.locator(".stacks")).to_have_count(3)
        assert_sound(page)

        page.get_by_role("link", name="March 2026").last.click()
        button(page, "Open it again").click()
        fill(page, {WHY: "a late invoice"})
        preview(page)
        expect(dialog).to_contain_text("It opens March 2026 again")
        save(page)
        page.get_by_role("link", name="undertread", exact=True).click()
        expect(main).to_contain_text("usage.csv, row 14")
        trend = page.get_by_role("link", name="The device at that time").first
        assert trend.get_attribute("href").startswith("/devices/unit-1?from=")
        assert_sound(page)
        page.get_by_role("button", name="Correct entry").click()
        dialog.get_by_label("Amount").first.fill("1500")
        fill(page, {WHY: "misread"})
        preview(page)
        save(page)
        expect(main).to_contain_text("1,500 kg")

        page.get_by_role("link", name="Materials", exact=True).click()
        button(page, "New revision of Cement").click()
        fill(page, {"Day from which it applies": "2026-03-04", "VOC by mass, %": "80", WHY: "a new sheet"})
        preview(page)
        expect(dialog).to_contain_text("The VOC emitted in March 2026 would go from")
        save(page)
        expect(page.get_by_role("row", name="From 2026-03-04")).to_contain_text("6.25 lb/gal")
        assert_sound(page)

        page.goto(f"{service.url}/compliance")
        expect(page.get_by_role("link", name="Enter the usage of March 2026")).to_have_attribute(
            "href", "/emissions?month=2026-03"
        )
        page.get_by_role("link", name="Usage of March 2026", exact=True).click()
        expect(main).to_contain_text("undertread, March 2026")

        page.context.clear_cookies()
        service.sign_in(page, "operator", "/emissions")
        for query in ("month=2026-03", "view=usage", "view=materials"):
            page.goto(f"{service.url}/emissions?{query}")
            expect(main.locator("table").last).to_be_visible()
            assert debris_in(page) == []
            expect(main.get_by_role("button")).to_have_count(0)


def test_an_exceeded_hap_limit_proposes_its_excess_emissions(running, page):
    main = page.locator("main")
    with served(running, plant_of(LOST_DAY), lambda *_: 0, now=MAY) as service:
        service.call(enter_case(service.live, LOST_DAY))
        service.pass_minutes(2)
        service.sign_in(page, "engineer", "/alarms")
        page.get_by_role("row", name="An emission limit is exceeded").get_by_role("link").click()
        main.get_by_role("link", name="Monthly HAP limit").click()
        expect(main).to_contain_text("Proposed excess emissions")
        button(page, "Record cause").click()
        fill(page, {"Kind of cause": ["control_equipment"], "Cause": "A cold day", "Corrective action": "Relit"})
        button(page, "Use this figure").click()
        assert_sound(page)
        save(page, "Save")
        expect(main).to_contain_text("Worked out from the record")
        expect(main).not_to_contain_text("Proposed excess emissions")

        late = {
            "facility": "undertread",
            "rows": [{"date": "2026-03-03", "material": "Cement", "amount": 50, "unit": "kg"}],
        }
        service.call(service.live.post("/usage", late | {"why": "a late ticket"}))
        page.reload()
        expect(main).to_contain_text("The accepted estimate is out of date")

        page.get_by_role("link", name="The usage of March 2026").click()
        expect(main).to_contain_text("Days that earned no credit")
        page.get_by_text("it has its own working").get_by_role("link").first.click()
        expect(main).to_contain_text("A minute earns only if its whole day is on record")


def test_setting_up_limits_and_other_sources(db, page, tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text((ROLLING / "plant.toml").read_text())
    dialog = page.get_by_role("dialog")
    with served(lambda _, script: editing_plant(db, path, script, now=MAY), None, lambda *_: 0) as service:
        service.sign_in(page, "admin", "/setup?step=facilities")
        button(page, "Add a facility").click()
        fill(page, {"Short id": "grinding", "Operation": ["other"], "Emission factors": ["sidewall-grinding"]})
        fill(page, {"Particulate control, %": "95"})
        review_and_apply(page, "the grinders")

        step(page, "Limits")
        button(page, "Add a limit").click()
        fill(page, {"Short id": "toluene", "Requirement": ["permit"], "Pollutant": ["One HAP"], "Cap, tons": "9.5"})
        fill(page, {"CAS number": "108-88-3", "Day from which it applies as stated here": "2026-01-01"})
        dialog.get_by_label("grinding").check()
        assert_sound(page)
        review_and_apply(page, "condition 5")
        step(page, "Facilities")
        button(page, "Remove grinding").click()
        expect(dialog).to_contain_text("It is still used by toluene")
        button(page, "Cancel").click()

        step(page, "Requirements")
        button(page, "Add a preset rule").click()
        fill(page, {"Short id": "neshap", "Preset": ["63-XXXX"], "Monthly HAP limit": ["constituent"]})
        fill(page, {"HAP that the rule does not list": "108-88-3"})
        review_and_apply(page, "the NESHAP")

        page.goto(f"{service.url}/setup?step=devices&device=unit-1")
        button(page, "Choose what it rests on").click()
        dialog.get_by_label("Combustion").check()
        keep(page)
        button(page, "Review and apply").click()
        page.get_by_label("Reason for the change").fill("the permit's wording")
        save(page, "Apply")
    plant = tomllib.loads(path.read_text())
    grinding = {"operation": "other", "source": "sidewall-grinding", "particulate_control": 0.95}
    assert plant["facilities"]["grinding"] == grinding
    assert plant["limits"]["toluene"]["pollutant"] == "108-88-3"
    assert plant["limits"]["toluene"]["effective"].isoformat() == "2026-01-01"
    assert plant["requirements"]["neshap"]["unlisted_haps"] == ["108-88-3"]
    assert plant["devices"]["unit-1"]["credit_checks"] == ["combustion"]


def test_a_raised_cap_says_when_it_applies_and_hides_no_earlier_month(db, page, tmp_path):
    case = EMISSION_CASES["credit-by-minutes"]
    path = tmp_path / "plant.toml"
    path.write_text((case / "plant.toml").read_text().replace("tons = 1", "tons = 0.5"))
    with served(lambda _, script: editing_plant(db, path, script, now=MAY), None, lambda *_: 0) as service:
        service.call(enter_case(service.live, case))
        service.sign_in(page, "admin", "/setup?step=limits")
        button(page, "Edit voc").click()
        fill(page, {"Cap, tons": "5", "Day from which it applies as stated here": "2026-05-01"})
        button(page, "Review").click()
        expect(page.get_by_role("dialog")).to_contain_text("the cap would be 0.5 tons, then 5 tons from May 2026.")
        apply(page, "a new permit")

        page.goto(f"{service.url}/emissions")
        expect(page.locator(".limit-standing")).to_contain_text("0.5 tons in March 2026. It is now 5 tons.")
        expect(page.get_by_role("link", name="Cause and notices")).to_be_visible()
