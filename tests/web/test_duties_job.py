"""From adding a duty to certifying the year, in a browser."""

from playwright.sync_api import expect

from tests.support.browser import DESKTOP, PHONE, assert_sound
from tests.support.duties import PERMIT, SITE, TERM, local
from tests.support.editing import editing_plant
from tests.support.served import served
from tests.support.setup_pages import apply

PLANT = f'{SITE}{PERMIT}certification_due = "03-01"\n{TERM}'
PLANT += '[facilities.beads]\nname = "Bead line"\noperation = "bead"\nstandard = "per-unit"\nstartup = 2027-02-15\n'


def test_a_duty_is_added_done_on_a_phone_and_certified(db, page, tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(PLANT)

    def running(_, script):
        return editing_plant(db, path, script, now=local("2027-01-09T09:00"))

    with served(running, None, lambda *_: None) as service:
        dialog = page.get_by_role("dialog")
        service.sign_in(page, "admin", "/setup?step=duties")
        page.get_by_role("button", name="Add a duty").click()
        dialog.get_by_label("Short id").fill("hood")
        dialog.get_by_label("Name", exact=True).fill("Look at the <b>hood</b>")
        dialog.get_by_label("Requirement").select_option("Permit 123")
        dialog.get_by_label("Frequency").select_option("week")
        dialog.get_by_label("Day from which it is owed").fill("2026-12-28")
        dialog.get_by_role("button", name="Add reading").click()
        reading = dialog.get_by_role("group", name="reading 1")
        for label, text in {"Name": "Pressure drop", "Unit": "inH2O", "Lowest": "2", "Highest": "6"}.items():
            reading.get_by_label(label).fill(text)
        dialog.get_by_role("button", name="Review").click()
        expect(dialog).to_contain_text("1 breach would arise: the missed duty")
        apply(page, "condition 5")
        expect(page.get_by_role("row", name="Look at the <b>hood</b>")).to_be_visible()
        assert "since = 2026-12-28" in path.read_text()

        page.context.clear_cookies()
        page.set_viewport_size(PHONE)
        service.sign_in(page, "operator", "/shift")
        expect(page.locator("#reminders")).to_contain_text("1 duty overdue 1 duty is due soon")
        page.get_by_role("link", name="See yours").click()
        expect(page.get_by_text("Send the agency")).to_have_count(0)
        page.get_by_role("link", name="Look at the <b>hood</b>", exact=True).click()
        dialog.get_by_label("Pressure drop").fill("45")
        expect(dialog).to_contain_text("Pressure drop must be 2 to 6 inH₂O")
        dialog.get_by_label("Result").select_option("All in order")
        page.reload()  # as after signing in again
        expect(dialog.get_by_label("Pressure drop")).to_have_value("45")
        dialog.get_by_label("Photo").set_input_files({"name": "hood.jpg", "mimeType": "image/jpeg", "buffer": b"a"})
        dialog.get_by_role("button", name="Save").click()
        expect(dialog).to_contain_text("It counts for 2027-01-04 to 2027-01-10. Pressure drop was out of limits")
        dialog.get_by_role("button", name="Close").click()
        page.get_by_role("button", name="Correct entry").click()
        dialog.get_by_label("Pressure drop").fill("4.5")
        dialog.get_by_label("Reason").fill("I left out the point")
        dialog.get_by_role("button", name="Save").click()
        expect(dialog).to_contain_text("1 breach fell away")
        dialog.get_by_role("button", name="Close").click()
        expect(page.get_by_role("row", name="from 45 inH₂O (out of limits) to 4.5")).to_contain_text("hood.jpg")
        page.get_by_role("button", name="It was done").click()
        dialog.get_by_label("Pressure drop").fill("3")
        dialog.get_by_label("Result").select_option("All in order")
        dialog.get_by_label("Done at").fill("2027-01-05T10:00")
        page.reload()
        dialog.get_by_role("button", name="Save").click()
        expect(dialog).to_contain_text("2027-01-05 is not within 2026-12-28 to 2027-01-03")
        dialog.get_by_role("button", name="Discard").click()
        assert_sound(page)

        page.context.clear_cookies()
        page.set_viewport_size(DESKTOP)
        service.sign_in(page, "engineer", "/due?view=calendar")
        expect(page.get_by_role("link", name="Look at the <b>hood</b>", exact=True)).to_have_count(12)
        assert_sound(page)
        page.get_by_label("View").select_option("List")
        expect(page.get_by_role("row", name="And 11 more times")).to_contain_text("Pressure drop was 4.5 inH₂O")
        page.get_by_role("link", name="declaration of the monthly schedule").click()
        assert "for each calendar month" in dialog.get_by_label("Check the draft").input_value()
        dialog.get_by_label("Sent on").fill("2027-01-08")
        dialog.get_by_role("button", name="Record that it was sent").click()
        expect(page.get_by_role("link", name="declaration of the monthly schedule")).to_have_count(0)

        page.get_by_role("link", name="Issue the compliance certification for 2026-01-01").click()
        expect(page.get_by_role("row", name="Every week, from Monday")).to_contain_text("Intermittent")
        page.get_by_role("button", name="Answer: Keep records").click()
        dialog.get_by_label("Compliance").select_option("Continuous")
        dialog.get_by_label("Basis").fill("I saw the files")
        dialog.get_by_role("button", name="Save").click()
        expect(page.locator(".result")).to_contain_text("intermittent for 1 and continuous for 1")
        assert_sound(page)
        page.get_by_role("button", name="Issue…").click()
        dialog.get_by_label("Reason").fill("The cause is still being sought")
        dialog.get_by_role("button", name="Issue certification").click()
        expect(page.get_by_text("This certification was issued on 2027-01-09")).to_be_visible()
