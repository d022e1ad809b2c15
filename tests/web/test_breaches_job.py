"""Breaches of every kind in a browser, from the list to the amended report."""

import re

from playwright.sync_api import expect

from tests.support.browser import assert_sound
from tests.support.live import MINUTE, START, by_minute
from tests.support.permits import NORMAL, at, permitted_plant, write_readings
from tests.support.served import served

DAY = 1440
FACILITY = '[facilities.ends]\nname = "Tread end line"\noperation = "tread-end"\nstandard = "per-unit"'
CEMENT = {"name": "Cement A", "gallons": 1000, "pounds_per_gallon": 6.28, "voc_fraction": 0.9}
MONTH = {"day": "2026-02-01", "count": 200_000, "materials": [CEMENT], "why": "month end"}
DAMPER = {"category": "process", "cause": "Damper stuck", "corrective_action": "Freed it"}
INCLUDING = "notify_hours = 24", 'notify_hours = 24\nincludes = ["bbb", "neshap"]'
LOST = at(te_a=None, te_b=None)
# The bypass opens as the burner trips. Then the thermocouples fail, for long enough to lose the day.
BURNER_TRIP = (300, NORMAL), (10, at(1200, bypass=1)), (290, at(1200)), (480, LOST), (600, NORMAL)


def import_readings(service, path, *runs):
    upload = {"params": {"why": "history"}, "files": {"files": ("march.csv", write_readings(path, *runs).read_text())}}
    service.call(service.live.client.post("/api/v1/imports", **upload)).raise_for_status()


def listed(service, **filters):
    return service.call(service.live.all_items("/breaches", **filters))


def save(page):
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def give_cause(page, cause):
    page.get_by_role("combobox", name="Kind of cause").first.select_option("control_equipment")
    page.get_by_role("textbox", name="Cause", exact=True).fill(cause)
    page.get_by_role("textbox", name="Corrective action").fill("Put right")


def test_a_burner_trip_is_explained_once_and_its_notice_is_late(running, page, tmp_path):
    with served(running, permitted_plant(INCLUDING), by_minute((1, NORMAL)), now=START + 12 * DAY * MINUTE) as service:
        import_readings(service, tmp_path / "march.csv", *BURNER_TRIP)
        by_check = {row["check"]: row for row in listed(service) if row["kind"] != "late_notice"}
        service.call(service.live.post(f"/breaches/{by_check['bypass']['id']}/notes", DAMPER))
        page.add_init_script("delete Navigator.prototype.clipboard")  # as on plain http
        service.sign_in(page, "engineer", "/breaches")
        expect(page.get_by_text("One event: overlapping breaches of rto-1")).to_be_visible()
        expect(page.get_by_text("Notice OVERDUE").first).to_be_visible()
        assert_sound(page)

        # Subpart BBB asks for no notice, but the permit that includes it does.
        page.goto(f"{service.url}/reports?from=2026-01-01&requirement=bbb&to=2026-06-30")
        checklist = page.locator(".checklist")
        notices = checklist.locator("> li", has_text="Notices to the agency")
        expect(notices).to_contain_text("Outside this report")
        expect(notices).to_contain_text(re.compile("Under Title V permit 123: .*Notice OVERDUE"))
        expect(page.get_by_role("row", name="Excursion: rto-1 combustion")).to_contain_text("Notice OVERDUE")
        assert_sound(page)
        page.get_by_label("Requirement").select_option("permit")
        expect(notices).to_contain_text("the report states 3 notices OVERDUE and not given")
        expect(checklist.locator("> li", has_text="Causes and corrective actions")).to_contain_text(
            "3 late notices have no cause"
        )

        page.get_by_role("link", name="Excursion: rto-1 combustion").click()
        dialog = page.get_by_role("dialog")
        page.get_by_role("button", name="Record cause").click()
        damper = dialog.get_by_role("checkbox", name="It has its own cause: Damper stuck")
        expect(damper).not_to_be_checked()
        damper.check()
        expect(dialog).to_contain_text("This replaces what")
        assert_sound(page)
        damper.uncheck()
        give_cause(page, "Burner tripped")
        dialog.get_by_label("During").select_option("malfunction")
        dialog.get_by_role("textbox", name="Excess emissions").fill("40 lb of VOC")
        dialog.get_by_label("Estimate method").fill("Uncontrolled rate")
        page.get_by_role("button", name="Save").click()
        expect(dialog).to_contain_text("Choose the kind of cause of the downtime")
        dialog.get_by_label("Kind of cause of the downtime").select_option("non_monitor_malfunction")
        service.call(service.live.post(f"/breaches/{by_check['minimum']['id']}/notes", DAMPER | {"cause": "Low gas"}))
        page.get_by_role("button", name="Save").click()
        expect(dialog).to_contain_text("has meanwhile been explained: “Process problems; Low gas")
        save(page)
        event = [row for row in listed(service) if row["kind"] != "late_notice"]
        causes = {row["check"]: row["cause"] for row in event}
        assert causes == dict.fromkeys(by_check, "Burner tripped") | {"bypass": "Damper stuck"}
        assert [row["counted_emissions"] for row in event if row["counted_emissions"]] == ["40 lb of VOC"]

        expect(page.get_by_role("button", name="Correct the cause")).to_be_visible()
        page.get_by_role("button", name="Copy").click()
        expect(page.get_by_text("Copied.")).to_be_visible()
        page.get_by_role("button", name="Record a notice").click()
        dialog.get_by_label("Who was told").press("Control+V")
        assert "40 lb of VOC" in dialog.get_by_label("Who was told").input_value()
        dialog.get_by_label("Who was told").fill("the district")
        dialog.get_by_label("Notified at").fill("2026-03-12T09:00")
        damper.check()
        save(page)
        expect(page.get_by_text("Notified LATE").first).to_be_visible()
        assert_sound(page)

        page.get_by_role("link", name="the late notice").click()
        page.get_by_role("button", name="Record cause").click()
        give_cause(page, "Nobody was on call")
        save(page)
        expect(page.get_by_role("link", name="The original breach")).to_be_visible()
        assert_sound(page)
        page.get_by_role("link", name="History").click()
        page.get_by_role("row", name="Nobody was on call").first.get_by_role("button", name="Correct").click()
        give_cause(page, "The pager failed")
        save(page)
        assert [row["kind"] for row in listed(service) if row["cause"] == "The pager failed"] == ["late_notice"] * 3

        page.goto(f"{service.url}/reports?from=2026-01-01&requirement=permit&to=2026-06-30")
        expect(notices).to_contain_text("the report states 3 notices given LATE")
        expect(checklist).not_to_contain_text("✓ Causes and corrective actions")
        assert_sound(page)

        # A test of 1,550 °F moves the limit, and so supersedes the excursion that the cause was written on.
        test = {"id": "again", "ended": "2026-03-01T12:00", "averages": {"combustion": 1550}, "why": "retested"}
        service.call(service.live.post("/devices/rto-1/tests", test | {"passed": True, "requirements": ["bbb"]}))
        page.goto(f"{service.url}/excursions?superseded=true")
        page.locator("main").get_by_role("table").first.get_by_role("link").click()
        expect(page.locator(".panel", has_text="Replaced by:").get_by_role("link", name="2026-03-02")).to_be_visible()
        page.get_by_role("link", name="History").click()
        note = page.get_by_role("row", name="Burner tripped").filter(has_text="rto-1 combustion")
        note.get_by_role("button", name="Correct").click()
        expect(dialog).to_contain_text("This excursion has been replaced")
        give_cause(page, "Flame scanner failed")
        save(page)
        assert [row["cause"] for row in listed(service, requirement="bbb")] == ["Flame scanner failed"]


def test_a_month_over_its_limit_leads_from_its_alarm_to_an_amended_report(running, page):
    with served(running, permitted_plant(INCLUDING, more=FACILITY), by_minute((1, NORMAL))) as service:
        issuance = {"first_day": "2026-02-01", "last_day": "2026-02-28", "why": "asked for"}
        service.call(service.live.post("/reports", issuance))
        service.call(service.live.post("/facilities/ends/months", MONTH))
        service.pass_minutes(2)
        service.sign_in(page, "engineer")
        expect(page.get_by_role("link", name="1 breach still needs information")).to_be_visible()
        assert_sound(page)
        page.get_by_role("link", name="Shift").click()
        expect(page.get_by_role("link", name="Month over its limit: Tread end line")).to_be_visible()
        page.get_by_role("link", name="Compliance").click()
        expect(page.get_by_role("row", name="12.82 g/tire")).to_contain_text("Needs a cause")
        assert_sound(page)

        page.get_by_role("link", name="Alarms", exact=True).click()
        page.locator("main").get_by_role("link", name="Record the cause").click()
        page.get_by_role("link", name="Month over its limit: Tread end line").click()
        page.get_by_role("button", name="Record cause").click()
        give_cause(page, "Wrong cement")
        page.get_by_role("textbox", name="Excess emissions").fill("564 kg of VOC")
        page.get_by_label("Estimate method").fill("Use less the limit")
        save(page)
        page.get_by_role("button", name="Record a notice").click()
        page.get_by_label("Notified at").fill("2026-03-02T00:01")
        page.get_by_label("Who was told").fill("the district")
        save(page)
        expect(page.get_by_text("Notified in time")).to_be_visible()
        working = page.get_by_role("link", name="The month's calculation steps").get_attribute("href")
        assert page.request.get(service.url + working).body().startswith(b"%PDF")
        assert_sound(page)

        page.goto(f"{service.url}/reports?from=2026-02-01&requirement=permit&to=2026-02-28")
        checklist = page.locator(".checklist")
        expect(checklist).to_contain_text("Months: the report states 1 month over its limit")
        page.get_by_role("link", name="Compliance").click()
        page.get_by_role("link", name="Issue an amended report").click()
        expect(checklist).to_contain_text("Months: the report states 1 month over its limit")
        expect(page.locator(".result")).to_contain_text("The full report is required")
        expect(page.locator(".result")).not_to_contain_text("Due by")
        expect(page.locator(".issued-copy")).to_contain_text("Out of date")
        expect(page.locator(".issued-copy")).to_contain_text("Tread end line")
        expect(page.locator("main .primary")).to_have_text("Issue an amended report…")
        assert_sound(page)
        page.locator("main .primary").click()
        page.get_by_label("Reason for").fill("February came in")
        page.get_by_role("button", name="Issue report").click()
        expect(page.locator("main .primary")).to_have_text("The issued copy (PDF)")
        expect(page.get_by_role("row", name="asked for")).to_contain_text("Replaced")

        page.get_by_role("link", name="History").click()
        page.get_by_role("row", name="notified the district").get_by_role("button", name="Void").click()
        page.get_by_label("Reason").fill("never sent")
        page.get_by_role("button", name="Show what would change").click()
        page.get_by_role("button", name="Save entry").click()
        expect(page.get_by_role("dialog")).to_have_count(0)
        page.get_by_role("row", name="Wrong cement").get_by_role("button", name="Correct").click()
        give_cause(page, "Cement too thin")
        save(page)
        assert [(row["cause"], row["lacks"]) for row in listed(service)] == [("Cement too thin", ["notice"])]


def test_old_missing_data_and_a_merged_excursion_are_found_and_explained(running, page, tmp_path):
    with served(running, permitted_plant(), by_minute((1, NORMAL)), now=START + 200 * DAY * MINUTE) as service:
        two_dips = (180, at(1400)), (240, NORMAL), (180, at(1400))
        import_readings(service, tmp_path / "march.csv", *two_dips, (480, LOST), (600, NORMAL))
        part = {"start": "2026-03-02T00:00", "end": "2026-03-02T12:00", "category": "unknown", "repair": "None yet"}
        service.call(service.live.post("/devices/rto-1/downtime", part | {"cause": "One thermocouple burnt out"}))
        check = {"kind": "calibration", "start": "2026-03-02T11:00", "end": "2026-03-02T11:30", "why": "yearly check"}
        service.call(service.live.post("/devices/rto-1/exclusions", check))
        service.sign_in(page, "engineer", "/breaches")
        expect(page.get_by_text("Breaches for missing data are listed from 2026-06-20")).to_be_visible()
        page.get_by_role("link", name="Search the earlier days too").click()
        page.get_by_role("link", name="Breach for missing data").click()
        expect(page.get_by_text("Part of this breach is not yet explained").first).to_be_visible()
        assert_sound(page)
        page.get_by_role("button", name="Record cause").click()
        expect(page.get_by_role("textbox", name="Cause", exact=True)).to_have_value("One thermocouple burnt out")
        page.get_by_role("combobox", name="Kind of cause").first.select_option("control_equipment")
        page.get_by_label("Kind of cause of the downtime").select_option("monitor_malfunction")
        page.get_by_role("textbox", name="Cause", exact=True).fill("Both thermocouples burnt out")
        page.get_by_role("textbox", name="Corrective action").fill("Replaced them")
        for other in page.get_by_role("dialog").get_by_role("checkbox").all():
            other.uncheck()
        save(page)
        [missing] = listed(service, kind="missing_data")
        assert missing["cause"] == "Both thermocouples burnt out; Calibration: yearly check"
        expect(page.get_by_role("definition").filter(has_text="Monitor equipment malfunctions")).to_be_visible()
        assert_sound(page)

        page.goto(f"{service.url}/reports?from=2026-03-02&requirement=neshap&to=2026-03-02")
        gap = "24 h 00 min of operating time was not judged"
        expect(page.locator(".result")).to_contain_text(f"There may have been other breaches, since {gap}")
        expect(page.locator(".checklist")).to_contain_text(
            "Time recorded and judged against the limits: the report states 24 h 00 min"
        )
        assert_sound(page)
        page.get_by_role("button", name="Issue…").click()
        expect(page.get_by_role("dialog")).to_contain_text(gap)

        # A mistyped test merges the two excursions.
        parts = listed(service, requirement="bbb")
        for part in parts:
            service.call(service.live.post(f"/breaches/{part['id']}/notes", DAMPER | {"cause": part["time"]}))
        test = {"id": "typo", "ended": "2026-03-01T12:00", "averages": {"combustion": 1650}, "why": "retested"}
        service.call(service.live.post("/devices/rto-1/tests", test | {"passed": True, "requirements": ["bbb"]}))
        [merged] = listed(service, requirement="bbb")
        page.goto(f"{service.url}/breaches/{merged['id']}")
        expect(page.get_by_role("definition").get_by_role("link")).to_have_text([part["time"] for part in parts])
        page.get_by_role("button", name="Correct the cause").click()
        expect(page.get_by_role("dialog")).to_contain_text("applies to the whole breach, and replaces their causes")
        expect(page.get_by_role("dialog").get_by_role("checkbox", checked=True)).to_have_count(0)
        assert_sound(page)
