import os

from playwright.sync_api import expect

from tests.support.browser import stop_watching
from tests.support.processes import wait_for


def test_the_demo_shows_a_moving_plant_and_leaves_nothing(start_service, page, tmp_path):
    demo = start_service("demo", cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)}).wait_until_up()
    assert {row["device"] for row in demo.get("/excursions")["items"]} == {"rto-1", "cat-1", "carbon-1"}
    assert max(row["downtime_minutes"] for row in demo.get("/summary")["items"]) >= 89
    drifting = wait_for(lambda: (c := demo.get("/devices/rto-1")["checks"]["combustion"])["reading"] and c)
    assert drifting["reading"] < drifting["limit"] < drifting["average"]

    issued = [demo.get(f"/reports/{entry['number']}") for entry in demo.get("/entries", kind="report")["items"]]
    assert [report["requirement"]["id"] for report in issued] == ["bbb", "neshap", "permit"]
    assert all(report["excursions"] and not report["unrecorded"] for report in issued)
    assert [report["unexplained"] for report in issued[1:]] == [[], []]

    page.goto(demo.url)
    expect(page.get_by_text("Simulated data")).to_be_visible()
    expect(page.locator("table", has_text="Not judged").locator("tbody tr")).to_have_count(7, timeout=30_000)
    expect(page.get_by_role("table").filter(has_text="Finding").get_by_role("link")).to_have_count(5, timeout=30_000)
    expect(page.locator(".chart canvas")).to_have_count(7, timeout=30_000)
    tile = page.locator(".tile").filter(has_text="Undertread oxidizer: Combustion")
    readings = set()
    wait_for(lambda: readings.add(tile.locator(".reading").inner_text()) or len(readings) >= 3)
    expect(tile.locator(".limit")).to_have_text("1,475")

    page.goto(f"{demo.url}/docs")
    expect(page.get_by_text("List Excursions")).to_be_visible(timeout=30_000)

    page.goto(demo.url)
    stop_watching(page)
    assert demo.stop() == 0
    expect(page.locator("#lost")).to_contain_text("No contact with the server", timeout=30_000)
    assert list(tmp_path.iterdir()) == []
