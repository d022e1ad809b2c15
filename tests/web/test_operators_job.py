"""An operator's shift, in a browser."""

import csv

from playwright.sync_api import expect

from tests.support.browser import DESKTOP, PHONE, assert_sound
from tests.support.large_plant import large_plant_text
from tests.support.live import MINUTE, START, by_minute, polled_plant
from tests.support.permits import NORMAL, at, permitted_plant
from tests.support.served import served


def failing_late_in_the_list(device, role, now):
    return 1380 if device == "ox-37" and now >= START + 2 * MINUTE else 1500


def test_forty_devices_fit_one_screen_and_trouble_is_answered_from_it(running, page):
    with served(running, polled_plant(large_plant_text(40)), failing_late_in_the_list) as service:
        service.pass_minutes(5)
        service.sign_in(page, "operator")
        bars = page.locator(".margin-bar")
        expect(bars).to_have_count(60)
        assert max(box["y"] + box["height"] for box in (bar.bounding_box() for bar in bars.all())) <= DESKTOP["height"]
        titles = ["Needs attention", "Bead room", "Curing", "Finishing", "Tread line"]
        expect(page.locator(".bars h2")).to_have_text(titles)
        expect(page.locator(".bars ul").last.get_by_role("link")).to_have_text(
            [f"Oxidizer {n}" for n in range(4, 41, 4)]
        )
        expect(bars.first).to_contain_text("Oxidizer 37: Minimum")
        expect(bars.first).to_contain_text("Check the burner")
        expect(page.locator(".toolbar")).to_contain_text("In excursion0 % (limit 1 %)")
        assert_sound(page)

        page.get_by_label("Search the checks").fill("curing oxidizer 2")
        page.reload()
        expect(bars.get_by_role("link")).to_have_text(["Oxidizer 2"])
        expect(page.get_by_text("The search hides 2 checks that need attention")).to_be_visible()

        page.get_by_role("link", name="Alarms", exact=True).click()
        page.get_by_role("button", name="Shelve: Oxidizer 37, reading").first.click()
        expect(page.get_by_role("dialog")).to_contain_text("Minimum is due in 10 min, while this would be shelved")
        assert_sound(page)
        page.get_by_label("Minutes").fill("5")
        expect(page.get_by_role("dialog")).not_to_contain_text("is due in")
        page.get_by_label("Reason").fill("fitter on the way")
        page.keyboard.press("Enter")
        expect(page.locator("#alarm-count")).to_contain_text("1 shelved")

        page.set_viewport_size(PHONE)
        expect(page.locator("#worst-alarm")).to_contain_text("Oxidizer 37: Deviation ahead")
        assert page.locator("#worst-alarm").bounding_box()["width"] > 300
        page.get_by_role("banner").get_by_role("button", name="Comment").click()
        expect(page.get_by_role("dialog")).to_contain_text("What to do: Check the burner")
        page.get_by_role("textbox", name="Comment").fill("Gas valve stuck <b>shut</b>")
        page.get_by_role("button", name="Acknowledge and save comment").click()
        expect(page.locator("#alarm-count")).to_contain_text("0 unacknowledged")
        expect(page.get_by_role("dialog")).to_have_count(0)  # until then, it takes whatever is typed

        page.get_by_label("Search", exact=True).fill("oxidizer FITTER")
        expect(page.get_by_role("row").filter(has_text="operator")).to_have_count(1)
        expect(page.get_by_role("table").filter(has_text="Most frequent")).to_contain_text("Oxidizer 37: Minimum")
        assert_sound(page)

        page.get_by_role("link", name="Shift").click()
        page.get_by_role("button", name="Write in the log").click()
        page.get_by_label("What happened").fill("Handed over to days")
        page.get_by_role("button", name="Save to log").click()
        expect(page.get_by_role("table").filter(has_text="Written").get_by_role("row")).to_contain_text(
            ["Written", "Handed over to days", "Gas valve stuck <b>shut</b>"]
        )
        assert_sound(page)
        page.get_by_label("My shift began").fill("2026-03-02T00:30")
        expect(page.get_by_text("Nothing has been written")).to_be_visible()


def test_an_open_overview_shows_a_new_device_and_says_when_an_average_is_old(running, page):
    def plant(count):
        with_run_signal = "channels.operating = {}\nchannels.combustion"
        return polled_plant(large_plant_text(count).replace("channels.combustion", with_run_signal))

    script = by_minute((183, {"combustion": 1500, "operating": 1}), (1, {"combustion": 1500, "operating": 0}))
    with served(running, plant(1), script) as service:
        service.pass_minutes(185)
        service.sign_in(page, "operator")
        expect(page.locator(".tile")).to_have_count(2)
    with served(running, plant(2), script, port=service.port, now=START + 185 * MINUTE) as service:
        expect(page.get_by_role("link", name="Oxidizer 2", exact=True)).to_be_visible()
        service.pass_minutes(20)
        tile = page.locator(".tile").filter(has_text="Oxidizer 1: Combustion")
        expect(tile).to_contain_text("The latest average is from 2026-03-02 03:03 CST")


def test_channels_are_compared_on_one_chart_whose_range_is_in_the_address(running, page):
    with served(running, permitted_plant(), by_minute((200, NORMAL), (1, at(1450, flow=11000)))) as service:
        service.pass_minutes(260)
        service.sign_in(page, "operator", "/devices/rto-1")
        legends = page.locator(".legend")
        expect(legends.first).to_contain_text("Forecast")
        page.get_by_role("img", name="Trend of Combustion.").press("ArrowLeft")
        page.get_by_role("img", name="Trend of Combustion.").hover(position={"x": 900, "y": 100})
        expect(legends.first).to_contain_text("Reading1,540 °F")
        expect(legends.last).to_contain_text("te_b1,539 °F")
        assert_sound(page)

        page.get_by_role("link", name="Trends").click()
        page.get_by_label("te_a", exact=True).check()
        page.get_by_label("Flow", exact=True).check()
        page.get_by_label("From").fill("2026-03-02T03:15")
        page.get_by_label("To", exact=True).fill("2026-03-02T03:25")
        page.get_by_role("button", name="Show", exact=True).click()
        page.reload()
        expect(page.get_by_label("From")).to_have_value("2026-03-02T03:15")
        expect(legends).to_contain_text("rto-1: Flow")
        page.get_by_text("Events marked on the trends:").click()
        expect(page.get_by_role("cell", name="The combustion reading is 1,450 °F")).to_be_visible()
        assert_sound(page)
        with page.expect_download() as download:
            page.get_by_role("button", name="Export what is shown").click()
        rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
        figures = [(row["Site time"][11:16], row["rto-1: te_a (°F)"], row["rto-1: Flow (scfm)"]) for row in rows]
        assert (len(rows), figures[5:7]) == (11, [("03:20", "1541", "12000"), ("03:21", "1450", "11000")])
        page.go_back()
        expect(page.get_by_role("button", name="12 hours")).to_have_attribute("aria-pressed", "true")


ODD_DEVICES = """
[devices.fan]
kind = "other"
name = "Hood fan"
channels.flow = { unit = "scfm" }
[devices.hood]
kind = "other"
area = "Areawithanamethatislongerthananyphoneiswideandhasnospace"
channels = { draft = { unit = "inH2O" }, operating = {} }
checks.draft = { requirement = "permit", channel = "draft", minutes = 2, high = -0.007 }
"""


def test_trouble_that_no_limit_shows_is_on_the_overview_and_is_acknowledged_one_at_a_time(running, page):
    readings = {"combustion": 1500, "flow": 100, "draft": -0.006123, "operating": 1}
    with served(
        running, polled_plant(large_plant_text(1) + ODD_DEVICES), lambda _, role, now: readings[role]
    ) as service:
        service.pass_minutes(4)
        readings["operating"] = 0
        service.pass_minutes(4)
        service.sign_in(page, "operator", "/shift?since=2026-03-02T00%3A07")
        expect(page.get_by_role("row").filter(has_text="Ongoing")).to_contain_text("hood draft")

        page.get_by_role("link", name="Overview").click()
        expect(page.locator(".tile").first).to_contain_text("The line is idle")
        assert_sound(page)
        readings.update(flow=None, operating=None, draft=-0.03)
        service.pass_minutes(5)
        expect(page.locator(".unchecked")).to_contain_text("Hood fan ◆ Alarm")
        expect(page.locator(".tile").first).to_contain_text("Run signal lost")

        def acknowledged():
            return service.call(service.live.all_items("/alarms/journal", event="acknowledged"))

        page.get_by_role("banner").get_by_role("button", name="Acknowledge").dblclick(delay=150)
        page.get_by_role("link", name="Alarms", exact=True).click()
        expect(page.locator("main").get_by_role("button", name="Acknowledge:").first).to_be_visible()
        assert len(acknowledged()) == 1


def test_a_range_is_the_sites_also_in_the_hour_that_repeats(running, page):
    second_half_past_one = START + (244 * 1440 + 90) * MINUTE
    with served(running, polled_plant(large_plant_text(1)), by_minute((1, 1500)), now=second_half_past_one) as service:
        service.sign_in(page, "viewer", "/devices/ox-1?hours=1")
        page.get_by_role("button", name="Show", exact=True).click()
        expect(page).to_have_url(
            f"{service.url}/devices/ox-1?from=2026-11-01T06%3A30%3A00.000Z&to=2026-11-01T07%3A30%3A00.000Z"
        )
        page.goto(f"{service.url}/devices/ox-1?from=2026-10-31T22:00&to=2026-11-01")
        expect(page.get_by_label("From", exact=True)).to_have_value("2026-10-31T22:00")
