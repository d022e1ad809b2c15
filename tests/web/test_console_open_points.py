"""The console's ways of showing, and answering, time that was not judged."""

from playwright.sync_api import expect

from tests.support.live import polled_plant
from tests.support.records import DIP
from tests.support.served import served

PLANT = polled_plant((DIP / "plant.toml").read_text().replace("[[devices", 'operating = { column = "RUN" }\n[[devices'))
DAY = 1440


def enter(page, why):
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Reason").fill(why)
    dialog.get_by_role("button", name="Show what would change").click()
    dialog.get_by_role("button", name="Save entry").click()
    expect(dialog).to_have_count(0)


def recorder_file():
    """From February 12: two idle stretches of eight days, each after a run that is too short to judge."""
    minutes = ["800,1"] * 60 + ["800,0"] * 8 * DAY + ["700,1"] * 10 + ["800,0"] * 8 * DAY
    lines = ["time,TE-101,RUN"]
    for number, values in enumerate(minutes):
        day, minute = divmod(number, DAY)
        lines.append(f"2026-02-{day + 12} {minute // 60:02}:{minute % 60:02},{values}")
    return "\n".join(lines)


def test_an_engineer_answers_the_open_points_of_a_report(running, page):
    readings = {"combustion": 800, "operating": 1}
    with served(running, PLANT, lambda device, role, now: readings[role]) as service:
        upload = {"params": {"why": "history"}, "files": {"files": ("february.csv", recorder_file())}}
        service.call(service.live.client.post("/api/v1/imports", **upload)).raise_for_status()
        service.pass_minutes(10)
        readings["combustion"] = 700
        service.live.clock.step(-300)
        service.pass_minutes(2)
        readings["combustion"] = 800
        service.pass_minutes(6)
        in_force = {"kind": "maintenance", "start": "2026-03-02T06:10:00Z", "end": "2026-03-02T08:00:00Z"}
        service.call(service.live.post("/devices/unit-1/exclusions", in_force | {"why": "probe out"}))
        service.pass_minutes(2)

        service.sign_in(page, "engineer")
        tile = page.locator(".tile")
        expect(tile).to_contain_text("Not being judged")
        expect(tile).to_contain_text("Exclusion (maintenance) until 2026-03-02 02:00 CST: probe out")
        expect(tile.locator(".advice")).to_have_text("No forecast")
        expect(tile.locator(".chart canvas").first).to_be_visible()

        page.get_by_role("link", name="Reports", exact=True).click()
        devices = page.get_by_role("table").filter(has_text="As CSV")
        expect(devices.get_by_role("columnheader").nth(5)).to_have_text("Not judged")
        expect(devices.get_by_role("cell").nth(5)).to_contain_text("1 h 25 min, 13 min of it past the limit")

        expect(page.get_by_text("Idle stretches to confirm: 2")).to_be_visible()
        page.get_by_role("button", name="Confirm the shutdown").first.click()
        enter(page, "winter shutdown")
        expect(page.get_by_text("Idle stretches to confirm: 1")).to_be_visible()
        page.get_by_role("button", name="The run signal was wrong").click()
        enter(page, "stuck relay")

        expect(page.get_by_role("cell", name="◆ In doubt")).to_be_visible()
        expect(page.get_by_text("Idle stretches to confirm")).to_have_count(0)
        page.locator("#open-clock").get_by_role("button", name="Say which clock was right").click()
        page.get_by_role("dialog").get_by_role("combobox").select_option("earlier")
        enter(page, "by the shift log")
        expect(page.get_by_role("cell", name="The later clock's minutes", exact=True)).to_be_visible()
        expect(page.get_by_role("cell", name="◆ In doubt")).to_have_count(0)

        page.get_by_role("link", name="History", exact=True).click()
        for why, what in (
            ("winter shutdown", "confirmed idle from 2026-02-12 01:00"),
            ("stuck relay", "run signal was declared wrong"),
        ):
            expect(page.get_by_role("row").filter(has_text=why)).to_contain_text(what)
