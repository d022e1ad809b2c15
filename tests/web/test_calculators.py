"""The calculators and the planning of a test, in a browser."""

import re

from playwright.sync_api import expect

from tests.support.browser import assert_sound
from tests.support.live import by_minute
from tests.support.permits import NORMAL, permitted_plant
from tests.support.served import served


def test_opacity_is_pasted_sizes_are_typed_and_a_test_is_planned(running, page):
    with served(running, permitted_plant(), by_minute((1, NORMAL))) as service:
        service.sign_in(page, "engineer", "/compliance")
        dialog = page.get_by_role("dialog")
        page.get_by_role("button", name="Opacity").click()
        page.get_by_label("Limit, %").fill("20")
        page.get_by_label("Readings").fill("25\n\n" + "0\n" * 24)
        page.expected_errors.append("422")
        page.get_by_role("button", name="Calculate").click()
        expect(dialog.get_by_role("alert")).to_have_text(re.compile("^Run 1, Readings 2: must be one number"))
        page.get_by_label("Readings").fill("0\t0\t0\t0\n" + "20\t20\t20\t20\n" * 5 + "20, 20, 20, 25")
        page.get_by_role("button", name="Calculate").click()
        expect(dialog).to_contain_text("Result: exceeds")
        expect(dialog).to_contain_text("485 / 24")
        assert_sound(page)

        page.goto(page.url)
        page.get_by_role("button", name="Particle sizing").click()
        page.get_by_label("Cut diameters").fill("8, 2.5")
        page.get_by_label("Stage catches").fill("0.001, 0.001")
        page.get_by_label("Filter, g").fill("0.002")
        page.get_by_role("button", name="Calculate").click()
        expect(dialog.get_by_role("row", name="Mean unknown 50 %")).to_be_visible()

        page.goto(page.url)
        page.locator("a[href$='#tests']").first.click()
        expect(page.get_by_role("columnheader", name="Channel", exact=True)).to_be_visible()
        expect(page.get_by_role("heading", name="Performance tests")).to_be_in_viewport()
        page.get_by_role("button", name="Plan a test").click()
        page.get_by_label("Day of the test").fill("2026-05-01")
        page.get_by_label("Reason").fill("booked")
        page.get_by_role("button", name="Show what would change").click()
        page.get_by_role("button", name="Save entry").click()
        expect(page.get_by_text("A test is planned for 2026-05-01")).to_be_visible()
        page.get_by_role("link", name="Compliance").click()
        expect(page.get_by_role("row", name="30 days' notice")).to_contain_text("2026-04-01")
