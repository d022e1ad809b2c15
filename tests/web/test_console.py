import csv
import json

from playwright.sync_api import expect

from tests.support.browser import stop_watching
from tests.support.live import MINUTE, START, by_minute, polled_plant
from tests.support.records import DIP
from tests.support.served import served
from ventwatch.plant.file import load_plant

MARKUP = '<img src=x onerror="throw 1">'
TEXT = (DIP / "plant.toml").read_text().replace(
    '"thermal"', f"\"thermal\"\nname = '{MARKUP}'"
) + "\n[alarms]\nflat_line_minutes = 0"
PLANT, DIPPING = polled_plant(TEXT), by_minute((240, 800), (120, 740), (1, 800))


def test_a_drift_from_forecast_to_export(running, page):
    with served(running, PLANT, DIPPING) as service:
        service.pass_minutes(230)
        service.sign_in(page, "operator")
        tile = page.locator(".tile")
        expect(tile).to_contain_text("Within limit")
        expect(tile.get_by_role("heading")).to_have_text(MARKUP)

        service.pass_minutes(53)
        expect(tile).to_contain_text("Excursion ahead")
        expect(tile).to_contain_text("At 740 °C, the average will breach the limit in 42 min. Hold 783 °C or more")
        expect(tile.locator(".margin")).to_have_text("+13.67")
        tile.locator(".advice").click()
        page.get_by_role("button", name="Silence").click()
        expect(page.locator("#sound")).to_be_hidden()

        page.get_by_role("link", name="Alarms", exact=True).click()
        page.locator("main").get_by_role("button", name=f"Acknowledge: {MARKUP}, forecast").press("Enter")
        expect(page.get_by_role("row").filter(has_text="Acknowledged").filter(has_text="operator")).to_have_count(2)
        page.get_by_role("button", name=f"Shelve: {MARKUP}, reading").click()
        page.get_by_label("Reason").fill(MARKUP)
        page.get_by_role("button", name="Shelve", exact=True).click()
        expect(page.get_by_role("button", name=f"Unshelve: {MARKUP}, reading")).to_be_visible()

        service.pass_minutes(45)
        expect(page.locator("#worst-alarm")).to_contain_text("Excursion: the combustion average")
        expect(page.locator("#sound")).to_be_visible()
        page.get_by_role("link", name="Breaches", exact=True).click()
        page.get_by_role("link", name=f"Excursion: {MARKUP}").click()
        expect(page.get_by_text("180 valid minutes sum to 138,900; ÷ 180 = 771.666667")).to_be_visible()
        page.get_by_role("button", name="Record cause").click()
        page.get_by_label("Kind of cause").select_option("control_equipment")
        page.get_by_label("Cause", exact=True).fill(f"={MARKUP}")
        page.get_by_label("Corrective action", exact=True).fill("Relit the burner")
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_role("definition").filter(has_text=MARKUP)).to_be_visible()

        page.get_by_role("link", name="Breaches", exact=True).click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Export as CSV").click()
        [row] = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
        assert (row["detected"], row["cause"]) == ("2026-03-02T11:25:00Z", f"'={MARKUP}")

        page.get_by_role("link", name="Overview").click()
        expect(tile).to_contain_text("Excursion")
        stop_watching(page)
        service.stop()
        expect(page.locator("#lost")).to_contain_text("No contact with the server since 2026-03-02 05:28")
        expect(tile.locator(".reading")).to_have_css("text-decoration-line", "line-through")


def test_open_pages_do_not_go_on_saying_that_nothing_is_wrong(running, page):
    with served(running, PLANT, DIPPING) as service:
        [site] = service.call(service.live.all_items("/sites"))
        only_imported = {"items": [site | {"recorded_until": None}], "next": None}
        page.route("**/api/v1/sites*", lambda route: route.fulfill(json=only_imported))
        service.sign_in(page, "viewer", "/sites")
        expect(page.get_by_text("Never polled")).to_be_visible()

        service.pass_minutes(230)
        page.goto(f"{service.url}/devices/unit-1")
        expect(page.get_by_text("No breach was found in the time that was judged.")).to_be_visible()
        service.pass_minutes(100)
        expect(page.get_by_role("cell", name="Ongoing")).to_be_visible()


def test_an_engineer_sees_what_a_test_changes_and_a_viewer_can_change_nothing(running, page):
    with served(running, PLANT, DIPPING) as service:
        service.pass_minutes(500)
        service.sign_in(page, "engineer", "/devices/unit-1")
        chart = page.locator(".chart").first
        expect(chart.locator(".legend")).to_contain_text("Excursion")
        box = chart.bounding_box()
        with page.expect_request("**/trend?*"):
            page.mouse.move(box["x"] + 700, box["y"] + 120)
            page.mouse.down()
            page.mouse.move(box["x"] + 900, box["y"] + 120, steps=4)
            page.mouse.up()
        expect(page.get_by_role("button", name="12 hours")).to_have_attribute("aria-pressed", "false")

        page.get_by_role("button", name="Enter a test").click()
        for label, value in (
            ("Test name", "retest"),
            ("Last run ended", "2026-03-02T01:00"),
            ("Reason", "report arrived"),
        ):
            page.get_by_role("dialog").get_by_label(label).fill(value)
        page.get_by_role("spinbutton", name="Combustion").fill("780")
        page.get_by_role("button", name="Show what would change").click()
        expect(page.get_by_role("dialog")).to_contain_text("1 excursion would be replaced or removed")
        assert len(service.call(service.live.all_items("/excursions"))) == 1
        page.get_by_role("button", name="Save entry").click()
        expect(page.locator("main").get_by_text("Test retest passed")).to_be_visible()
        assert service.call(service.live.all_items("/excursions")) == []
        page.get_by_role("button", name="Void entry").first.click()
        page.get_by_label("Reason").fill("wrong device")
        page.get_by_role("button", name="Show what would change").click()
        page.get_by_role("button", name="Save entry").click()
        expect(page.get_by_text("Voided by entry")).to_be_visible()

        page.get_by_role("button", name="Sign out").click()
        page.wait_for_url("**/sign-in*")
        service.sign_in(page, "viewer")
        [found] = service.call(service.live.all_items("/excursions"))
        for path, loaded in (
            ("/alarms", "Returned"),
            ("/devices/unit-1", "Test initial"),
            (f"/excursions/{found['id']}", "Not yet"),
            ("/history", "Test initial"),
        ):
            page.goto(service.url + path)
            expect(page.locator("main")).to_contain_text(loaded)
            for label in (
                "Acknowledge",
                "Comment",
                "Correct",
                "Attach",
                "Shelve",
                "Enter",
                "Exclude",
                "Record",
                "Void",
            ):
                expect(page.get_by_role("button", name=label)).to_have_count(0)
        page.expected_errors.append("403")
        attempt = "import('/static/lib/api.js').then((api) => api.post('/entries/3/void', {why: 'x'})).catch(String)"
        assert "needs the role engineer" in page.evaluate(attempt)


def test_an_engineer_imports_a_file_and_issues_the_report(running, page):
    with served(running, load_plant(DIP / "plant.toml"), DIPPING, now=START + 3000 * MINUTE) as service:
        service.sign_in(page, "engineer")
        page.get_by_role("link", name="Compliance").click()
        expect(page.get_by_role("cell", name="Issue the report for 2026-01-01 to 2026-06-30")).to_be_visible()
        for calculator in ("Performance test", "Stack test", "Month", "Emission inventory"):
            page.get_by_role("button", name=calculator, exact=True).click()
            page.get_by_role("dialog", name=calculator).get_by_role("button", name="Cancel").click()
        page.get_by_role("link", name="Reports").click()
        page.get_by_label("First day").fill("2026-01-01")
        page.get_by_label("Last day").fill("2026-06-30")
        page.get_by_role("button", name="Import recorder files").click()
        page.get_by_label("CSV, TSV or xlsx").set_input_files(DIP / "data.csv")
        page.get_by_label("Reason").fill("from the chart recorder")
        page.get_by_role("button", name="Show what would change").click()
        expect(page.get_by_text("1 excursion would be added")).to_be_visible()
        expect(page.get_by_role("cell", name="TE-101")).to_be_visible()
        page.get_by_role("button", name="Import", exact=True).click()
        expect(page.get_by_text("Imported. 1 excursion added")).to_be_visible()
        page.keyboard.press("Escape")
        expect(page.get_by_text("Breaches: 1")).to_be_visible()

        page.get_by_role("button", name="Issue…").click()
        page.get_by_label("Reason for issuing").fill("first half")
        page.get_by_role("button", name="Issue report").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="JSON", exact=True).click()
        assert [row["detected"] for row in json.loads(download.value.path().read_text())["excursions"]] == [
            "2026-03-02T11:25:00Z"
        ]


def test_time_with_no_baseline_is_not_shown_as_free_of_excursions(running, page):
    untested = polled_plant(TEXT.replace("passed = true", "passed = false"))
    with served(running, untested, lambda *_: 800) as service:
        service.pass_minutes(5)
        service.sign_in(page, "viewer")
        expect(page.get_by_text("Some time had no baseline")).to_have_count(2)


def test_a_page_that_fails_or_loses_its_server_does_not_stay_calm(running, page):
    with served(running, PLANT, lambda *_: 800) as service:
        service.pass_minutes(5)
        service.sign_in(page, "viewer")
        expect(page.locator("#worst-alarm")).to_have_text("No alarm needs attention")
        expect(page.locator(".tile")).to_be_visible()
        stop_watching(page)
        page.evaluate("document.getElementById('alarm-count').remove()")
        service.pass_minutes(1)
        expect(page.locator("#lost")).to_contain_text("This page has failed")
        service.stop()
        expect(page.locator("#worst-alarm")).to_have_text("Alarm status is unknown")
