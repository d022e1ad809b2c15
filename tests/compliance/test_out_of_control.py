"""Each requirement judges a calibration by its own tolerance, and may set aside the readings after a failed one."""

import lzma
import tomllib
from datetime import date
from pathlib import Path

import pytest

from tests.support.databases import assert_verifies
from tests.support.live import MINUTE, START, by_minute
from tests.support.neshap import (
    DAY,
    ONE_SENSOR,
    TWO_SENSORS,
    calibration,
    import_text,
    neshap_plant,
    plant_text,
    readings,
    when,
)
from tests.support.records import stored_findings
from ventwatch.compliance.out_of_control import out_of_control_downtime, out_of_control_sentences
from ventwatch.history.devices import load_history
from ventwatch.plant.site import Plant
from ventwatch.record import backups
from ventwatch.record.changes.plant_sync import unadopted_checks
from ventwatch.reports.assembly import build_report
from ventwatch.reports.bundle.checking import examine_bundle
from ventwatch.reports.bundle.writing import write_bundle

CALIBRATIONS = "/devices/rto-1/calibrations"
FORMATS = Path(__file__).parent.parent / "store" / "formats"
LATER = START + 10 * DAY * MINUTE


def from_files(channels=ONE_SENSOR, more=""):
    return Plant.model_validate(tomllib.loads(plant_text(channels, more)))


async def days(live):
    periods = await live.all_items("/devices/rto-1/periods", check="daily")
    return [(row["average"], row["verdict"]) for row in periods]


async def alarms(live):
    return {(row["kind"], row["subject"]): row for row in await live.all_items("/alarms") if row["active"]}


def downtime(db):
    return {row["check"]: row["downtime_minutes"] for row in stored_findings(db)["summary"]}


def verdicts(answer):
    return {row["requirement"]: row["passed"] for row in answer["verdicts"]}


@pytest.mark.parametrize(
    ("unit", "reference", "reading", "expected"),
    [
        ("degC", 800, 808, {"bbb": True, "neshap": True}),
        ("degC", 800, 812, {"bbb": False, "neshap": True}),
        ("degC", 800, 783.3, {"bbb": False, "neshap": True}),
        ("degC", 800, 816.71, {"bbb": False, "neshap": False}),
        ("degC", 1750, 1767, {"bbb": True, "neshap": False}),
        ("degF", 1472, 1502.06, {"bbb": False, "neshap": True}),
        ("degF", 1472, 1502.07, {"bbb": False, "neshap": False}),
    ],
)
async def test_a_calibration_has_a_verdict_under_each_requirement(running, unit, reference, reading, expected):
    async with running(from_files(ONE_SENSOR.replace("degC", unit)), None, LATER) as live:
        body = calibration(60, reading, reference=reference)
        preview = await live.post(CALIBRATIONS, body, preview=True)
        assert verdicts(preview) == expected
        assert preview["verdicts"][1]["criteria"][0]["limit"] == {"degC": 16.7, "degF": 30.06}[unit]
        assert any("out of control" in warning for warning in preview["warnings"]) != expected["neshap"]
        await live.post(CALIBRATIONS, body)
        [entry] = await live.all_items("/entries", kind="exclusion")
        assert verdicts(entry) == expected
        assert entry["details"]["calibration"]["passed"] == expected["bbb"]
        duties = [duty for duty in await live.all_items("/duties") if duty["kind"] == "calibration"]
        repairs = {duty["requirement"] for duty in duties if duty["what"].startswith("Repair")}
        assert repairs == {name for name, passed in expected.items() if not passed}


async def test_late_calibrations_and_their_voiding_move_only_the_neshaps_days(running, db, tmp_path):
    async with running(from_files(), None, LATER) as live:
        import_text(live, tmp_path, readings(3 * DAY, TE=790))
        low = (790, "violated")
        assert await days(live) == [low] * 3

        failed = await live.post(CALIBRATIONS, calibration(DAY + 60, 830))
        assert [(row["check"], row["periods"]) for row in failed["added"]] == [("daily", 1)]
        assert any("breach for missing data" in warning for warning in failed["warnings"])
        assert await days(live) == [low, *[(None, "insufficient_data")] * 2]
        assert downtime(db) == {"combustion": 10, "daily": 2 * DAY - 60}

        passed = await live.post(CALIBRATIONS, calibration(2 * DAY + 50, 812))
        assert await days(live) == [low, (None, "insufficient_data"), low]
        assert downtime(db) == {"combustion": 20, "daily": DAY}
        assert_verifies(db)

        working = await live.get("/devices/rto-1/working", check="daily", end=when(2 * DAY))
        assert working["steps"][0] == (
            "Left out: combustion failed its calibration of 2026-03-03 01:00 CST, "
            "and was out of control until 2026-03-04 01:00 CST."
        )
        assert "Not judged: only 1 of its 24 operating hours count." in working["steps"]
        assert [working["minutes"][-1][key] for key in ("quality", "excluded_mean")] == ["out_of_control", 790]
        own = await live.get("/devices/rto-1/working", check="combustion", end=when(2 * DAY))
        assert all(minute["valid"] for minute in own["minutes"])
        header, *rows = (await live.client.get("/api/v1/devices/rto-1/minutes.csv")).text.splitlines()
        assert header.endswith(",combustion_out_of_control_for_daily")
        assert sum(row.endswith(",true") for row in rows) == DAY

        await live.post(f"/entries/{passed['entries'][0]['number']}/void", {"why": "another device's"})
        assert downtime(db)["daily"] == 2 * DAY - 60
        corrected = await live.post(CALIBRATIONS, calibration(DAY + 60, 803), corrects=failed["entries"][0]["number"])
        assert any("count again" in warning for warning in corrected["warnings"])
        assert await days(live) == [low] * 3
    assert_verifies(db)


async def test_each_report_goes_by_its_own_requirements_verdict(running, db, tmp_path):
    plant = from_files()

    def report(requirement, first, last):
        with db.reading("riverside") as tx:
            days = date(2026, 3, first), date(2026, 3, last)
            return build_report(tx, plant.site, *days, LATER, requirement_id=requirement)

    async with running(plant, None, LATER) as live:
        import_text(live, tmp_path, readings(4 * DAY, TE=810))
        await live.post(CALIBRATIONS, calibration(60, 812))
        for requirement, failures in (("bbb", 1), ("neshap", 0)):
            found = report(requirement, 2, 2)
            assert len(found.failed_calibrations) == failures
            assert found.sparse_readings == []
            assert found.devices[0].monitors[0].calibration_passed == (not failures)
            assert sum("calibration failed" in point for point in found.unexplained) == failures
            assert found.statements[-1].startswith("No calibration check on record failed") == (not failures)

        await live.post(CALIBRATIONS, calibration(DAY + 60, 830))
        await live.post(CALIBRATIONS, calibration(3 * DAY + 50, 801))
        [breach] = await live.all_items("/breaches", requirement="neshap")
        assert (breach["kind"], breach["start"], breach["end"]) == ("missing_data", when(DAY), when(3 * DAY))

    # It failed before these days, and passed within them.
    later = report("neshap", 4, 5)
    cause = (
        "combustion failed its calibration of 2026-03-03 01:00 CST, and was out of control until 2026-03-05 01:00 CST"
    )
    assert later.statements[-1] == f"On rto-1, {cause}."
    assert [(row.minutes, row.category) for row in later.downtime] == [
        (DAY + 50, "monitor_malfunction"),
        (10, "calibration"),
    ]
    assert cause in later.downtime[0].cause
    assert cause in later.missing_data[0].cause
    assert [row.minutes for row in report("bbb", 4, 5).downtime] == [10]


async def test_the_setting_can_be_turned_off(running, tmp_path):
    async with running(from_files(more="out_of_control_is_downtime = false"), None, LATER) as live:
        import_text(live, tmp_path, readings(DAY, TE=810))
        await live.post(CALIBRATIONS, calibration(60, 830))
        assert await days(live) == [(810, "passed")]


async def test_only_the_failed_sensor_drops_out_and_the_bundle_agrees(running, db, tmp_path):
    plant = from_files(TWO_SENSORS)
    async with running(plant, None, LATER) as live:
        import_text(live, tmp_path, readings(3 * DAY, A=830, B=790))
        await live.post(CALIBRATIONS, calibration(DAY, 840, "te_a"))
        await live.post(CALIBRATIONS, calibration(2 * DAY, 760, "te_b"))
        assert await days(live) == [(810, "passed"), (790, "violated"), (None, "insufficient_data")]
        assert downtime(db) == {"combustion": 0, "daily": DAY}
    assert_verifies(db)
    with db.reading("riverside") as tx:
        report = build_report(tx, plant.site, date(2026, 3, 2), date(2026, 3, 4), LATER, requirement_id="neshap")
        history = load_history(tx, "rto-1")
        write_bundle(tx, plant.site, report, tmp_path / "bundle.zip")
    verdict = examine_bundle(tmp_path / "bundle.zip")
    assert verdict.problems == []

    third_day = START // MINUTE + 2 * DAY
    [lost] = out_of_control_downtime(history.under("neshap"))
    assert (lost.start, len(lost.calibrations)) == (third_day, 2)
    assert list(out_of_control_downtime(history.under("bbb"))) == []
    assert out_of_control_sentences(history, "neshap", 0, third_day) == [
        "te_a failed its calibration of 2026-03-03 00:00 CST, and is out of control until it passes one"
    ]
    assert (len(verdict.findings.excursions), len(verdict.findings.missing_data)) == (1, 1)


async def test_the_operator_hears_of_it_until_a_calibration_passes(running, db):
    script = by_minute((1, 810))
    async with running(neshap_plant(), script) as live:
        await live.pass_minutes(20, flush_every=10)
        await live.post(CALIBRATIONS, calibration(5, 830))
        await live.pass_minutes(10)
        alarm = (await alarms(live))["out_of_control", "combustion"]
        assert alarm["priority"] == "high"
        assert "failed its calibration of 2026-03-02 00:05 CST" in alarm["message"]
        checks = (await live.get("/devices/rto-1"))["checks"]
        assert (checks["daily"]["reading"], checks["daily"]["out_of_control"][0]["since"]) == (None, when(5))
        assert (checks["combustion"]["reading"], checks["combustion"]["out_of_control"]) == (810, [])
        assert live.collector.checks("rto-1")["daily"].gathered.valid.sum() == 5

    async with running(neshap_plant(), script, START + 30 * MINUTE) as live:
        await live.pass_minutes(10)
        assert ("out_of_control", "combustion") in await alarms(live)
        await live.post(CALIBRATIONS, calibration(30, 812))
        await live.pass_minutes(10)
        assert ("out_of_control", "combustion") not in await alarms(live)
        assert live.collector.checks("rto-1")["daily"].gathered.valid.sum() == 15
    assert_verifies(db)


async def test_live_a_sensor_that_reads_high_hides_neither_the_forecast_nor_the_breach(running, db):
    hourly = '[devices.rto-1.checks.daily]\naveraging = "block"\nminutes = 30'
    async with running(neshap_plant(TWO_SENSORS, hourly), by_minute((1, {"te_a": 900, "te_b": 740}))) as live:
        await live.pass_minutes(1)
        await live.post(CALIBRATIONS, calibration(0, 900, "te_a", minutes=1))
        await live.pass_minutes(15)
        active = await alarms(live)
        assert active["out_of_control", "te_a"]["priority"] == "medium"
        assert ("forecast", "daily") in active
        checks = (await live.get("/devices/rto-1"))["checks"]
        assert (checks["combustion"]["reading"], checks["daily"]["reading"]) == (820, 740)
        await live.pass_minutes(15)
        assert [(row["check"], row["worst"]) for row in await live.all_items("/excursions")] == [("daily", 740)]
    assert_verifies(db)


async def test_an_upgrade_alters_no_verdict_until_it_is_backdated(running, db, tmp_path):
    """Its three days were 810, 790 and 810 °C. Its calibrations of 2, 3 and 6 March were 12, 30 and 12 °C off."""
    (tmp_path / "old.db").write_bytes(lzma.decompress((FORMATS / "0003-calibrations.db.xz").read_bytes()))
    backups.restore(tmp_path / "old.db", db, "riverside", tmp_path)
    plant = Plant.model_validate(tomllib.loads((FORMATS / "0003-calibrations.toml").read_text()))
    before = stored_findings(db)
    with db.reading("riverside") as tx:
        assert unadopted_checks(tx, plant, "neshap") == []

    async def under_the_neshap():
        return [verdicts(entry)["neshap"] for entry in await live.all_items("/entries", kind="exclusion")]

    async with running(plant, None, START + 400 * DAY * MINUTE) as live:
        on_record = [(810, "passed"), (790, "violated"), (810, "passed")]
        assert await days(live) == on_record
        assert stored_findings(db) == before
        assert await under_the_neshap() == [False, False, False]
        assert "test_results" not in {duty["kind"] for duty in await live.all_items("/duties")}
        assert_verifies(db)

        # The sensor is still out of control on the next day, until the check that is within 16.7 °C.
        import_text(live, tmp_path, readings(3 * DAY, first=3 * DAY, **{"TE-101": 810}))
        later = [(None, "insufficient_data"), (None, "insufficient_data"), (810, "passed")]
        assert await days(live) == on_record + later

        await live.post("/devices/rto-1/backdatings", {"why": "the rule always said so"})
        assert await under_the_neshap() == [True, False, True]
        assert await days(live) == [(810, "passed"), *[(None, "insufficient_data")] * 2, *later]
    assert_verifies(db)
