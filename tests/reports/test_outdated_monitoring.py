"""An issued report does not go on agreeing with the record once a calibration or some downtime is corrected."""

from tests.support.breaches import DAYS, LOST, QUARTER, a_test, at
from tests.support.clock import micros
from ventwatch.jobs.reporting import ReportOrder, issue_report
from ventwatch.store.entries import Author

CALIBRATIONS = "/devices/rto-1/calibrations"


def calibration(hour, *points):
    span = {"start": at(hour), "end": at(hour + 0.1)}
    readings = [{"reference": reference, "reading": reading} for reference, reading in points]
    return {"channel": "combustion", "reference_instrument": "Simulated", "points": readings, "why": "due", **span}


async def enter(plant, path, body, **query):
    return (await plant.post(path, body, **query))["entries"][-1]["number"]


def issue(plant, days, requirement="bbb"):
    now = plant.live.clock.now()
    order = ReportOrder(site=plant.plant.site, first_day=days[0], last_day=days[1], now=now, requirement=requirement)
    issue_report(plant.db, order, Author("an engineer", "it is due", now))


def differences(plant, days):
    return plant.report("bbb", days).earlier_copy.differences


async def test_a_calibrations_new_verdict_outdates_a_report_either_way(troubled):
    subject = "North oxidizer: the calibration of combustion, 2026-03-05 18:00 UTC to 2026-03-05 18:06 UTC,"
    async with troubled() as plant:
        number = await enter(plant, CALIBRATIONS, calibration(90, (1500, 1501)))
        issue(plant, DAYS)
        number = await enter(plant, CALIBRATIONS, calibration(90, (1500, 1502)), corrects=number)
        assert differences(plant, DAYS) == []

        number = await enter(plant, CALIBRATIONS, calibration(90, (1500, 1600)), corrects=number)
        assert differences(plant, DAYS) == [f"{subject} failed, which the issued report did not say."]
        assert [row["outdated"] for row in await plant.all_items("/reports")] == [True]

        issue(plant, DAYS)
        await enter(plant, CALIBRATIONS, calibration(90, (1500, 1501)), corrects=number)
        assert differences(plant, DAYS) == [f"{subject} was reported as failed, and is no longer a failure on record."]


async def test_a_repair_or_a_calibration_outside_the_readings_outdates_a_report(troubled):
    note = {"start": at(LOST[0]), "end": at(LOST[-1] + 1), "category": "monitor_malfunction", "cause": "A loose wire"}
    async with troubled() as plant:
        first = await plant.post("/devices/rto-1/downtime", note | {"repair": "Rebooted"})
        issue(plant, QUARTER)
        await plant.post("/devices/rto-1/downtime", note | {"repair": "None was made"}, corrects=first["number"])
        await enter(plant, CALIBRATIONS, calibration(240, (1500, 1501)))
        found = " ".join(differences(plant, QUARTER))
    assert "North oxidizer: the times, cause or repair of its downtime from 2026-03-05 04:00 UTC have changed." in found
    assert "the last calibration of combustion was reported as none, and is now 2026-03-12." in found
    assert "not in the issued report: calibration of combustion, 2026-03-12 00:00 UTC" in found


async def test_a_report_that_was_issued_early_still_speaks_for_the_days_before(troubled):
    async with troubled(now=micros("2026-03-25T12:00:00Z")) as plant:
        issue(plant, QUARTER)
        await plant.exclude(24 * 26, 24 * 26 + 1)  # planned for March 28
        assert differences(plant, QUARTER) == []

        await enter(plant, CALIBRATIONS, calibration(90, (1500, 1600)))
        await plant.post("/devices/rto-1/tests", a_test(1560) | {"passed": False, "overall_reduction": 0.64})
        found = " ".join(differences(plant, QUARTER))
    assert "was 8 h 00 min, and is now 8 h 06 min." in found
    assert "18:06 UTC, failed, which the issued report did not say." in found
    assert "The issued report did not say: “A performance test failed.”" in found


async def test_a_sensor_that_passes_after_the_period_outdates_nothing(troubled):
    async with troubled() as plant:
        await enter(plant, CALIBRATIONS, calibration(90, (1500, 1600)))
        issue(plant, DAYS, "neshap")
        await enter(plant, CALIBRATIONS, calibration(240, (1500, 1501)))
        report = plant.report("neshap", DAYS)
    assert "out of control until 2026-03-12" in report.downtime[-1].cause
    assert report.earlier_copy.differences == []


async def test_an_exclusion_under_way_may_be_extended_but_its_cause_is_as_reported(troubled):
    path = "/devices/rto-1/exclusions"
    work = {"kind": "maintenance", "start": "2026-03-25T11:00:00Z", "end": "2026-03-25T13:00:00Z", "why": "a filter"}
    async with troubled(now=micros("2026-03-25T12:00:00Z")) as plant:
        number = await enter(plant, path, work)
        issue(plant, QUARTER)
        work |= {"end": "2026-03-25T14:00:00Z", "why": "it took longer"}
        number = await enter(plant, path, work, corrects=number)
        assert differences(plant, QUARTER) == []

        await enter(plant, path, work | {"cause": "a thermowell"}, corrects=number)
        [difference] = differences(plant, QUARTER)
    assert difference.endswith("was “a filter”, and is now “a thermowell”.")


async def test_a_corrected_calibration_names_each_verdict_that_changed_and_the_point_that_went(troubled):
    async with troubled() as plant:
        # 20 °F is past Subpart BBB's tolerance, and within the NESHAP's 25 °C.
        number = await enter(plant, CALIBRATIONS, calibration(90, (1000, 1001), (1500, 1600), (1600, 1620)))
        corrected = calibration(90, (1000, 1001), (1600, 1620))
        preview = await plant.post(CALIBRATIONS, corrected, corrects=number, preview=True)
        await enter(plant, CALIBRATIONS, corrected, corrects=number)
        [void] = await plant.all_items("/entries", kind="void")
        in_report = plant.report("neshap").changes[-1].what
    change = (
        ": result under 40 CFR 63 Subpart XXXX from failed to passed; sensor reading at 1,500 °F (1,600 °F) was removed"
    )
    for words in (preview["replacements"][0], void["change"], in_report):
        assert words.endswith(change)
