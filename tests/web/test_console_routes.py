"""The routes behind the console's shift log, attachments, corrections, journal and half-year meters."""

import json

import pytest

from tests.support.databases import assert_verifies, every_database, sql
from tests.support.large_plant import large_plant_text
from tests.support.live import MINUTE, START, by_minute, polled_plant
from ventwatch.record.seals.verifying import verify

PLANT = polled_plant(large_plant_text(2))
SPAN = {"start": "2026-03-02T06:01:00Z", "end": "2026-03-02T06:03:00Z", "why": "a test"}


def attach(live, entry, content, name="certificate.pdf"):
    return live.client.post("/api/v1/attachments", params={"entry": entry, "name": name, "why": "x"}, content=content)


@every_database
async def test_an_attachment_is_only_a_download_and_a_changed_one_is_found(running, db):
    async with running(PLANT, by_minute((1, 1500))) as live:
        test = (await live.all_items("/entries", kind="test"))[0]["number"]
        entry = (await attach(live, test, b"<svg onload=x>", '..\\a/b"; c.svg')).json()
        reply = await live.client.get(f"/api/v1/attachments/{entry['number']}")
        assert (reply.content, reply.headers["content-type"]) == (b"<svg onload=x>", "application/octet-stream")
        assert reply.headers["content-disposition"] == "attachment; filename*=UTF-8''b%22%3B%20c.svg"
        for number, content, status, words in (
            (test, b"<svg onload=x>", 422, "already attached"),
            (test, b"", 422, "empty"),
            (entry["number"], b"x", 422, "the fact that it backs"),
            (999, b"x", 404, "no entry 999"),
            (test, bytes(25 * 2**20 + 1), 413, "25 MB"),
        ):
            refusal = await attach(live, number, content)
            assert (refusal.status_code, words in refusal.text) == (status, True), refusal.text
        assert (await live.client.get(f"/api/v1/reports/{entry['number']}")).status_code == 404
        assert_verifies(db)
        sql(db, "DELETE FROM report_files")
        assert (await live.client.get(f"/api/v1/attachments/{entry['number']}")).status_code == 503
    with db.reading("riverside") as tx:
        assert verify(tx).problems == [f"the file attached as entry {entry['number']} was changed or removed"]


async def test_a_correction_voids_and_enters_together_or_does_neither(running, db):
    async with running(PLANT, by_minute((1, 1500))) as live:
        await live.pass_minutes(6)
        path, exclusion = "/devices/ox-1/exclusions", SPAN | {"kind": "maintenance"}
        [first] = (await live.post(path, exclusion))["entries"]
        await attach(live, first["number"], b"work order")
        await live.post("/devices/ox-2/exclusions", exclusion, status=[422], corrects=first["number"])
        await live.post(path, exclusion | {"end": SPAN["start"]}, status=[422], corrects=first["number"])
        assert await live.all_items("/entries", kind="void") == []
        await live.post(path, exclusion | {"end": "2026-03-02T06:02:00Z"}, corrects=first["number"])
        assert {row["downtime_minutes"] for row in await live.all_items("/summary", device="ox-1")} == {1}
        assert (await live.all_items("/entries", kind="exclusion"))[-1]["attachments"][0]["name"] == "certificate.pdf"
        await live.post(path, exclusion, status=[422], corrects=first["number"])
    assert_verifies(db)


@every_database
async def test_the_journal_is_searched_and_counted(running):
    async with running(PLANT, by_minute(*[(2, 1420), (3, 1500)] * 3)) as live:
        await live.pass_minutes(30)
        await live.collector.flush()
        found = await live.all_items("/alarms/journal", q="OXIDIZER reading 1,420", event="raised", device="ox-2")
        assert [(row["device"], row["kind"]) for row in found] == [("ox-2", "reading")] * 3
        assert await live.all_items("/alarms/journal", q="%") == []
        rates = await live.get("/alarms/rates", **{"from": "2026-03-02T06:00:00Z"})
        assert (rates["raised"], rates["per_hour"], rates["most_in_ten_minutes"]) == (6, pytest.approx(12), 4)
        assert [row["count"] for row in rates["most_frequent"]] == [3, 3]


async def test_the_shift_log_is_listed_by_when_it_was_written(running):
    async with running(PLANT, by_minute((1, 1500))) as live:
        await live.post("/log", {"text": "early"})
        await live.pass_minutes(5)
        await live.post("/log", {"text": "late", "device": "ox-1"})
        await live.post("/log", {"text": "lost", "device": "ox-9"}, status=[404])
        since = await live.all_items("/entries", kind="log,test", **{"from": "2026-03-02T06:01:00Z"})
        assert [(row["details"]["text"], row["device"]) for row in since] == [("late", "ox-1")]


@pytest.mark.slow
async def test_the_half_years_shares_are_the_reports_though_an_excursion_began_before_it(running):
    late_on_june_30 = START + (120 * 1440 + 19 * 60) * MINUTE

    def script(device, role, now):
        minute = (now - late_on_june_30) // MINUTE
        return None if 500 <= minute < 510 else 1400 if minute < 260 else 1500

    async with running(PLANT, script, late_on_june_30) as live:
        await live.pass_minutes(600, flush_every=100)
        [shares, _] = (await live.get("/allowances"))["devices"]
        report = await live.get("/report", **{"from": "2026-07-01", "to": "2026-12-31"})
        reported = [report["devices"][0][name]["percent"] for name in ("excursions", "downtime")]
        assert [shares["excursion_percent"], shares["downtime_percent"]] == pytest.approx(reported)
        assert min(reported) > 0
        assert shares["lacks_baseline"] is False


async def test_the_whole_plants_stream_forecasts_as_a_devices_own_does(running):
    async with running(PLANT, lambda device, role, now: 1420 if device == "ox-1" else 1500) as live:
        await live.pass_minutes(3)
        event = (await live.client.get("/api/v1/live", params={"all": True, "events": 1})).text
        failing, sound = json.loads(event.partition("data: ")[2])["devices"]
        assert failing["checks"]["combustion"] == (await live.get("/devices/ox-1"))["checks"]["combustion"]
        assert (sound["area"], sound["checks"]["combustion"]["forecast"]["minutes"]) == ("Curing", None)


async def test_a_report_is_not_issued_with_more_points_open_than_were_seen(running):
    async with running(PLANT, by_minute((1, 1500))) as live:
        issuance = {"first_day": "2026-01-01", "last_day": "2026-06-30", "why": "x", "open_points": 0}
        assert "more points are open" in (await live.post("/reports", issuance, status=[422]))["detail"]
        assert await live.all_items("/entries", kind="report") == []


async def test_a_correction_begun_from_an_older_version_is_refused(running):
    bead = '[facilities.beads]\noperation = "bead"\nstandard = "per-unit"'
    async with running(polled_plant(large_plant_text(1) + bead), by_minute((1, 1300))) as live:
        await live.pass_minutes(16)
        [excursion] = await live.all_items("/excursions")
        test = {"id": "u", "ended": "2026-02-01T00:00", "passed": True, "averages": {"combustion": 1500}, "why": "x"}
        note = {"category": "process", "cause": "x", "corrective_action": "x"}
        month = {"day": "2026-02-01", "count": 1, "materials": [], "why": "x"}
        downtime = {"start": SPAN["start"], "end": SPAN["end"], "category": "unknown", "cause": "x", "repair": "x"}
        for kind, path, body, change in (
            ("test", "/devices/ox-1/tests", test, {"averages": {"combustion": 1510}}),
            ("note", f"/excursions/{excursion['id']}/notes", note, {"cause": "y"}),
            ("month", "/facilities/beads/months", month, {"count": 2}),
            ("downtime", "/devices/ox-1/downtime", downtime, {"end": "2026-03-02T06:02:00Z"}),
        ):
            await live.post(path, body)
            number = (await live.all_items("/entries", kind=kind))[-1]["number"]
            await live.post(path, body | change, corrects=number)
            assert (await live.all_items("/entries", kind=kind))[-2]["replaced_by"], kind
            refusal = await live.post(path, body, status=[422], corrects=number)
            assert "has already been corrected" in refusal["detail"], kind
        [warning] = (await live.post("/devices/ox-1/tests", test, preview=True))["replacements"]
        assert "combustion from 1,510 °F to 1,500 °F" in warning
