"""What the console shows of a two-bed adsorber, and of an oxidizer that serves two lines."""

from playwright.sync_api import expect

from tests.support.browser import assert_sound
from tests.support.live import MINUTE, START, polled_plant
from tests.support.served import served

SITE = """
[site]
id = "riverside"
name = "Riverside tire plant"
timezone = "America/Chicago"
"""
ADSORBER = """
[requirements.neshap]
preset = "63-XXXX"
devices = ["carbon"]

[devices.carbon]
kind = "adsorber"
name = "Carbon 1"

[devices.carbon.channels]
operating = {}
steam = { unit = "lb/h" }
steaming_a = { unit = "state" }
cooling_a = { unit = "state" }
bed_a = { unit = "degC" }
steaming_b = { unit = "state" }
cooling_b = { unit = "state" }
bed_b = { unit = "degC" }

[devices.carbon.beds]
a = { regenerating = "steaming_a", cooling = "cooling_a", temperature = "bed_a", flow = "steam" }
b = { regenerating = "steaming_b", cooling = "cooling_b", temperature = "bed_b", flow = "steam", longest_gap_hours = 1 }

[[devices.carbon.tests]]
id = "first"
ended = 2025-12-02T06:00:00Z
passed = true
cycles = { flow_a = 600, regenerated_a = 100, cooled_a = 45, flow_b = 600, regenerated_b = 100, cooled_b = 45 }
"""
OXIDIZER = """
[requirements.permit]
citation = "Made-up permit, condition 4"

[devices.rto]
kind = "thermal"
name = "Oxidizer 1"

[devices.rto.channels]
operating = { formula = "line_a or line_b" }
combustion = { unit = "degC" }
line_a = { unit = "state" }
line_b = { unit = "state" }
spare = { unit = "degC", formula = "combustion - 700" }

[devices.rto.checks.second_line]
requirement = "permit"
channel = "spare"
averaging = "block"
minutes = 60
when = "line_a"
low = 50

[[devices.rto.tests]]
id = "first"
ended = 2025-12-02T06:00:00Z
passed = true
averages = { combustion = 800 }
"""
STEAMING = (range(5, 25), range(35, 50), range(75, 95))
COOLING = (range(25, 30), range(50, 55), range(95, 100))


def adsorber(_device, role, now):
    """Bed A is steamed in full, then cut short, then steamed with the line stopped. Bed B never is."""
    minute = (now - START) // MINUTE
    is_steaming = any(minute in span for span in STEAMING)
    readings = {
        "operating": minute < 70,
        "steam": 1800 * is_steaming,
        "steaming_a": is_steaming,
        "cooling_a": any(minute in span for span in COOLING),
        "bed_a": 105 if is_steaming else 40,
        "bed_b": 30,
    }
    return float(readings.get(role, 0))


async def test_a_cycle_that_has_just_ended_is_not_advised_on_by_a_later_reading(running):
    async with running(polled_plant(SITE + ADSORBER), adsorber) as live:
        await live.pass_minutes(25, flush_every=25)
        check = (await live.get("/devices/carbon"))["checks"]["regenerated_a"]
    assert check["reading"] == 40
    assert check["forecast"]["advice"] == "Bed A is hot enough to end its regeneration"


def test_an_adsorbers_cycles_are_followed_and_one_becomes_the_baseline(running, page):
    with served(running, polled_plant(SITE + ADSORBER), adsorber) as service:
        service.pass_minutes(81)
        service.sign_in(page, "engineer", "/devices/carbon")
        bed_a, bed_b = page.locator(".tile").first, page.locator(".tile").last
        cycles = page.locator(".cycle-list tbody tr")
        dialog = page.get_by_role("dialog")
        expect(bed_a.locator(".advice")).to_have_text("Steam bed A for 14 more minutes at this flow")
        expect(bed_b).to_contain_text("Cycle overdue")
        expect(page.locator("main")).to_contain_text("no organics analyzer")
        expect(page.locator(".legend").first).to_contain_text("Bed A regeneration flow check, cycle's total")
        expect(page.locator(".legend .key.cycle")).to_have_count(2)
        expect(cycles).to_have_count(4)
        expect(cycles.nth(1)).to_contain_text("450 lb (at least 600 lb)▲ Deviation")
        assert_sound(page)

        service.pass_minutes(16)
        expect(cycles).to_have_count(5)
        cycles.first.get_by_role("button").first.click()
        expect(dialog).to_contain_text("which gives 600 lb")
        dialog.get_by_role("button", name="Close").click()

        page.get_by_role("button", name="Enter a test").click()
        expect(dialog).not_to_contain_text("Averages during the test")
        dialog.get_by_label("Last run ended").fill("2026-01-02T00:00")
        expect(dialog).to_contain_text("No cycle is on record within a month")
        dialog.get_by_label("Test name").fill("second")
        dialog.get_by_label("Last run ended").fill("2026-03-02T00:56")
        dialog.get_by_label("Its limits apply from").fill("2026-03-02T01:00")
        expect(dialog.get_by_label("Bed A: Steaming")).to_contain_text("450 lb, 105 °C (past the limit)")
        dialog.get_by_label("Bed A: Steaming").select_option(index=1)
        expect(dialog.locator("p.caution")).to_contain_text("limit for: Bed A temperature after cooling, Bed B")
        dialog.get_by_label("Reason").fill("the tester's report")
        dialog.get_by_role("button", name="Show what would change").click()
        dialog.get_by_role("button", name="Save entry").click()
        expect(cycles.first).to_contain_text("600 lb (at least 450 lb)")

        entry = page.get_by_role("row").filter(has_text="Test second")
        expect(entry).to_contain_text("Bed A regeneration flow 450 lb")
        entry.get_by_role("button", name="Correct entry").click()
        expect(dialog.get_by_label("Bed A regeneration flow, lb")).to_have_value("450")
        expect(dialog.get_by_label("Its limits apply from")).to_have_value("2026-03-02T01:00")
        dialog.get_by_role("button", name="Cancel").click()

        page.goto(f"{service.url}/reports?requirement=neshap&from=2026-03-02&to=2026-03-02")
        expect(page.locator(".checklist")).to_contain_text("2 open points Overdue cycles")


def test_an_oxidizer_shows_its_formulas_and_their_lost_inputs(running, page):
    readings = {"combustion": 805, "line_a": 0, "line_b": 1}
    with served(running, polled_plant(SITE + OXIDIZER), lambda _device, role, _now: readings[role]) as service:
        service.pass_minutes(2)
        service.sign_in(page, "engineer", "/devices/rto")
        combustion, second_line = page.locator(".tile").first, page.locator(".tile").last
        dialog = page.get_by_role("dialog")
        expect(second_line).to_contain_text("line_a is off, so this check does not apply")
        expect(page.locator(".legend .key.off")).to_have_count(1)
        expect(page.get_by_role("row").filter(has_text="Run signal")).to_contain_text("Formula: line_a or line_b")

        readings["line_b"] = None
        service.pass_minutes(1)
        expect(combustion).to_contain_text("Run signal lost")
        expect(combustion).to_contain_text("✕ line_b: no reply in time")

        page.get_by_role("button", name="Record a calibration").click()
        expect(dialog.locator("select").filter(has_text="Combustion").locator("option")).to_have_text(
            ["", "Combustion, in °C"]
        )
        dialog.get_by_role("button", name="Cancel").click()
        page.get_by_role("button", name="Exclude time").click()
        expect(dialog).to_contain_text("all of them but those that only say when checks apply: line_a, line_b")
