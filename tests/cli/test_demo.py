import os
import re
from contextlib import closing
from datetime import UTC, date, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.support.browser import stop_watching
from tests.support.clock import micros
from tests.support.processes import wait_for
from ventwatch.compliance.breaches.estimates import proposal_for
from ventwatch.compliance.breaches.excursions import ExcursionBreach
from ventwatch.compliance.breaches.limits import LimitBreach
from ventwatch.compliance.breaches.listing import breaches_between
from ventwatch.compliance.breaches.months import MonthBreach
from ventwatch.compliance.breaches.record import ALL_TIME, BreachRecord
from ventwatch.compliance.emissions.closing import open_months
from ventwatch.emissions.outlook import outlooks
from ventwatch.emissions.units import KG_PER_TON
from ventwatch.history.entries import read_kind
from ventwatch.history.kinds import ClosingBody
from ventwatch.simulator.demo import demo_plant, record_past, reported_half_year
from ventwatch.store import entries
from ventwatch.store.database import Database


@pytest.mark.parametrize(
    ("opened", "last_day"),
    [("2027-01-01T07:00:00Z", date(2026, 6, 30)), ("2027-01-04T06:00:00Z", date(2026, 12, 31))],
)
def test_no_issued_report_covers_the_days_that_are_left_unexplained(opened, last_day):
    assert reported_half_year(micros(opened) // 10**6)[1] == last_day


@pytest.mark.parametrize(
    ("opened", "open_month"),
    [
        pytest.param("2027-03-01T06:30:00Z", date(2027, 2, 1), marks=pytest.mark.slow),
        pytest.param("2027-01-04T06:00:00Z", None, marks=pytest.mark.soak),
        pytest.param("2027-07-03T18:00:00Z", date(2027, 6, 1), marks=pytest.mark.soak),
        pytest.param("2027-10-31T23:00:00Z", date(2027, 9, 1), marks=pytest.mark.soak),
    ],
)
def test_the_bypass_brings_the_cap_close(opened, open_month, tmp_path):
    now = micros(opened)
    plant = demo_plant(1, 1, now // 10**6)
    today = datetime.fromisoformat(opened).astimezone(plant.site.zone).date()
    with closing(Database(str(tmp_path / "demo.db"))) as db:
        record_past(db, plant, now // 10**6).close()
        with db.reading(plant.site.id) as tx:
            record = BreachRecord(tx, now)
            [voc] = [one.latest for one in outlooks(record.ledger, today) if one.limit.id == "plant-voc"]
            [bypass] = [one for one in ExcursionBreach.between(record, *ALL_TIME) if one.check == "bypass"]
            proposal = proposal_for(record, [bypass])

            assert voc.tons - proposal.kg["voc"] / KG_PER_TON < voc.cap * 9 / 10 < voc.tons <= voc.cap
            assert bypass.explanation.excess_emissions == proposal.excess_emissions
            assert breaches_between(record, *ALL_TIME, [LimitBreach.KIND, MonthBreach.KIND]) == []
            assert open_months(record.emissions.recorded, today) == ([open_month] if open_month else [])
            accepted = [point for entry in read_kind(tx, ClosingBody) for point in entry.details.accepted]
            assert ["too little valid data" in point for point in accepted] == [True, True]  # the simulated outage
            assert not any("Bypass" in point for point in accepted)
            assert [entry.body["unexplained"] for entry in entries.read(tx, kinds=["report"])][:3] == [0, 0, 0]
            [missed] = breaches_between(record, *ALL_TIME, ["duty"])
            assert (missed.duty_id, missed.is_explained, len(missed.notices)) == ("enclosure", True, 1)


def test_the_demo_shows_a_moving_plant_and_leaves_nothing(start_service, page, tmp_path):
    demo = start_service("demo", cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)}).wait_until_up()
    assert {row["device"] for row in demo.get("/excursions")["items"]} == {"rto-1", "cat-1", "carbon-1"}
    assert max(row["downtime_minutes"] for row in demo.get("/summary")["items"]) >= 89
    drifting = wait_for(lambda: (c := demo.get("/devices/rto-1")["checks"]["combustion"])["reading"] and c)
    assert drifting["reading"] < drifting["limit"] < drifting["average"]

    issued = [demo.get(f"/reports/{entry['number']}") for entry in demo.get("/entries", kind="report")["items"]]
    certification = issued.pop()["certification"]
    assert {term["compliance"] for term in certification["terms"]} == {"continuous", "intermittent"}
    assert [report["requirement"]["id"] for report in issued] == ["bbb", "neshap", "permit"]
    assert all(report["excursions"] and not report["unrecorded"] for report in issued)
    assert [report["unexplained"] for report in issued[1:]] == [[], []]

    page.goto(demo.url)
    expect(page.get_by_text("Simulated data")).to_be_visible()
    expect(page.locator("table", has_text="Not judged").locator("tbody tr")).to_have_count(13, timeout=30_000)
    expect(page.get_by_role("table").filter(has_text="Finding").get_by_role("link")).to_have_count(5, timeout=30_000)
    expect(page.locator(".chart canvas")).to_have_count(7, timeout=30_000)
    tile = page.locator(".tile").filter(has_text="Undertread oxidizer: Combustion")
    readings = set()
    wait_for(lambda: readings.add(tile.locator(".reading").inner_text()) or len(readings) >= 3)
    expect(tile.locator(".limit")).to_have_text("1,475")

    page.goto(f"{demo.url}/devices/cat-1")
    wear = page.locator("#wear")
    expect(wear).to_contain_text(re.compile(r"Wear alarm The rise .* between \d{4}-\d\d-\d\d and \d{4}-\d\d-\d\d"))
    expect(wear.locator("canvas")).to_have_count(2)
    wear.get_by_role("button", name="Record a change of catalyst").click()
    page.get_by_label("Time of the change").fill(f"{datetime.now(UTC).date() - timedelta(days=3)}T08:00")
    page.get_by_label("What was put in").fill("New catalyst")
    page.get_by_label("Reason for this entry").fill("The catalyst was worn")
    page.get_by_role("button", name="Show what would change").click()
    page.get_by_role("button", name="Save entry").click()
    expect(wear).to_contain_text("too few days")
    expect(wear).not_to_contain_text("Wear alarm")

    page.goto(f"{demo.url}/docs")
    expect(page.get_by_text("List Excursions")).to_be_visible(timeout=30_000)

    page.goto(demo.url)
    stop_watching(page)
    assert demo.stop() == 0
    expect(page.locator("#lost")).to_contain_text("No contact with the server", timeout=30_000)
    assert list(tmp_path.iterdir()) == []
