"""An auditor's visit, with a viewer's login and no command line."""

import json

from playwright.sync_api import expect

from tests.support.browser import assert_sound
from tests.support.databases import sql
from tests.support.large_plant import large_plant_text
from tests.support.live import MINUTE, START, polled_plant
from tests.support.served import served

JUNE_30_LATE = START + (120 * 1440 + 22 * 60) * MINUTE


def dipping(device, role, now):
    return 1399.96 if device == "ox-1" and now < JUNE_30_LATE + 15 * MINUTE else 1500


def test_an_auditor_follows_an_excursion_to_its_readings_and_verifies_a_seal(running, page, db):
    with served(running, polled_plant(large_plant_text(2)), dipping, now=JUNE_30_LATE) as service:
        service.pass_minutes(70)
        issuance = {"first_day": "2026-01-01", "last_day": "2026-06-30", "requirement": "permit", "why": "due"}
        service.call(service.live.post("/reports", issuance))
        page.goto(service.url + "/sign-in")
        assert_sound(page)
        service.sign_in(page, "viewer")

        page.get_by_role("link", name="Breaches", exact=True).click()
        page.get_by_role("button", name="Last half-year").click()
        listed = page.get_by_role("table").filter(has_text="Finding")
        expect(listed).to_contain_text("1,399.96 °F; the limit is 1,400 °F")
        page.get_by_label("Device").select_option(label="Oxidizer 2")
        expect(page.get_by_text("No breach matches")).to_be_visible()
        page.go_back()
        expect(page.get_by_label("Device")).to_have_value("")
        expect(listed).to_contain_text("Deviation: Oxidizer 1")
        assert_sound(page)

        page.get_by_role("link", name="Audit").click()
        expect(page.get_by_label("Last day")).to_have_value("2026-06-30")
        with page.expect_download() as download:
            page.get_by_role("link", name="JSON", exact=True).click()
        seal = json.loads(download.value.path().read_text())["seal"]
        page.get_by_role("link", name="Deviation: Oxidizer 1").click()
        page.get_by_role("button", name="Raw readings of 2026-06-30 23:07").click()
        page.reload()
        readings = page.locator("section").filter(has=page.get_by_role("heading", name="Raw readings"))
        expect(readings.get_by_role("row")).to_contain_text(["Time", "23:07:00 CDT1,399.96 °FGood", "23:07:30"])
        assert_sound(page)

        def verdict(text):
            page.get_by_label("A seal").fill(text)
            page.get_by_role("button", name="Verify the record").click()
            return expect(page.locator("main").get_by_role("status"))

        page.get_by_role("link", name="Audit").click()
        verdict(f" {seal[:40]}\n{seal[40:]}").to_contain_text(
            "The record is intact. Your seal is in the record's chain"
        )
        assert_sound(page)
        page.route("**/verification*", lambda route: route.fulfill(body='{"problem_count": 1, "probl'), times=1)
        verdict(seal).to_have_text("The server's answer could not be read.")
        page.expected_errors.append("422")
        mistyped = seal[:-1] + ("0" if seal[-1] != "0" else "1")
        verdict(mistyped).to_contain_text("First check that the seal was copied exactly")
        verdict(seal[:-1]).to_contain_text("must be whole")
        sql(db, "UPDATE entries SET why = 'late' WHERE kind = 'report'")
        verdict(seal).to_contain_text("(report, site) was changed")

        page.get_by_role("button", name="Sign out").click()
        page.wait_for_url("**/sign-in*")
        service.sign_in(page, "admin", "/access")
        assert_sound(page)
