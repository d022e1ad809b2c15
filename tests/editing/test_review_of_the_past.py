"""What Setup's review and the previews say of a record that already has readings and breaches."""

import pytest

from tests.support.editing import SITE
from tests.support.live import MINUTE, START, by_minute
from tests.support.neshap import calibration
from tests.support.permits import at, write_readings

PLANT = (
    SITE
    + """
[requirements.neshap]
preset = "63-XXXX"
devices = ["rto-1"]

[requirements.permit]
name = "Permit 77"
notify_hours = 24
includes = ["bbb", "neshap"]

[devices.rto-1]
name = "North oxidizer"
kind = "thermal"
channels.combustion = { unit = "degF", column = "TE-101A" }
checks.minimum = { requirement = "permit", name = "Chamber minimum", channel = "combustion", minutes = 15, low = 1300 }
tests = [{ id = "first", ended = 2026-01-15T12:00:00Z, passed = true, averages = { combustion = 1560 } }]
"""
)
ONE_DIP = (600, at(1585)), (180, at(1500)), (660, at(1585))
"""It is an excursion under Subpart BBB alone."""
PAST = ", since notice deadlines apply to past breaches too"


@pytest.fixture
def imported(editing, db_target, tmp_path, ventwatch):
    def start(*runs):
        path = tmp_path / "plant" / "plant.toml"
        path.write_text(PLANT)
        outcome = ventwatch("import", path, write_readings(tmp_path / "day.csv", *runs), "--db", db_target)
        assert outcome.status == 0, outcome.err
        return editing(None, by_minute((1, 0)), now=START + 10 * 1440 * MINUTE)

    return start


async def warnings_of(live, path, value):
    return (await live.change(path, value, preview=True))["warnings"]


async def test_deadlines_and_inclusions_reach_back(imported):
    async with imported(*ONE_DIP) as live:
        hours = "requirements.permit.notify_hours"
        assert await warnings_of(live, hours, None) == [f"1 late notice would go under Permit 77{PAST}"]
        assert await warnings_of(live, hours, 48) == [
            f"1 late notice would have another deadline under Permit 77{PAST}"
        ]
        assert await warnings_of(live, "requirements.bbb", {"notify_hours": 2}) == [
            f"1 late notice would arise under 40 CFR 60 Subpart BBB{PAST}"
        ]
        assert await warnings_of(live, "requirements.permit.name", "Permit 78") == []
        assert (await warnings_of(live, "requirements.permit.includes", None))[:3] == [
            f"1 late notice would go under Permit 77{PAST}",
            "Permit 77 would lose 1 past breach of 40 CFR 60 Subpart BBB",
            "Permit 77 would lose any past breaches for missing data of 40 CFR 63 Subpart XXXX; they are not counted",
        ]
        await live.change("requirements.permit.includes", ["neshap"])
        assert await warnings_of(live, "requirements.permit.includes", ["bbb", "neshap"]) == [
            f"1 late notice would arise under Permit 77{PAST}",
            "Permit 77 would gain 1 past breach of 40 CFR 60 Subpart BBB",
        ]


@pytest.mark.slow
async def test_the_issued_report_that_it_names_does_go_out_of_date(imported):
    async with imported(*ONE_DIP) as live:
        for requirement in ("permit", "neshap"):
            days = {"first_day": "2026-03-02", "last_day": "2026-03-02"}
            await live.post("/reports", days | {"requirement": requirement, "why": "asked"})
        assert (await warnings_of(live, "requirements.permit.notify_hours", None))[1:] == [
            "The report that was issued under Permit 77 for 2026-03-02 to 2026-03-02 would go out of date, "
            "and need amending"
        ]
        await live.change("requirements.permit.notify_hours", None)
        assert [row["requirement"] for row in await live.all_items("/reports") if row["outdated"]] == ["permit"]


async def test_a_range_and_a_removed_check_of_a_device_that_is_fed_by_files(imported):
    async with imported((60, at(1585)), (60, at(1200)), (5, at(te_a=None))) as live:
        assert await warnings_of(live, "devices.rto-1.channels.combustion.range", [0, 2000]) == []
        assert await warnings_of(live, "devices.rto-1.channels.combustion.range", [0, 1000]) == [
            "North oxidizer: combustion last read 1,200 °F, outside its new range of 0 to 1,000 °F; "
            "such readings will be bad, and their time will be downtime"
        ]
        assert (
            "North oxidizer: check 'Chamber minimum' is in an excursion, "
            "which stays open until a file with later readings is imported"
        ) in await warnings_of(live, "devices.rto-1.checks", None)


async def test_a_range_for_a_channel_that_has_no_reading_yet(editing):
    async with editing(PLANT, by_minute((1, 0))) as live:
        assert await warnings_of(live, "devices.rto-1.channels.combustion.range", [0, 2000]) == []


async def test_previews_use_names_and_say_what_is_corrected(imported):
    async with imported(*ONE_DIP, (120, at(1585))) as live:
        review = await live.change("devices.rto-1.checks.daily", {"low": 1480, "high": 1650}, preview=True)
        assert [row["check_name"] for row in review["limits"]] == [
            "Daily firebox temperature",
            "Daily firebox temperature, high limit",
        ]
        assert "check 'Daily firebox temperature' first finishes" in review["warnings"][0]

        path = "/devices/rto-1/exclusions"
        hour = {"kind": "maintenance", "start": "2026-03-02T01:00", "end": "2026-03-02T02:00", "why": "a loose wire"}
        number = (await live.post(path, hour))["entries"][0]["number"]
        preview = await live.post(path, hour | {"end": "2026-03-02T09:00"}, preview=True, corrects=number)
        what = f"entry {number} (exclusion for maintenance of combustion, 2026-03-02 01:00 CST to 2026-03-02 02:00 CST)"
        assert preview["replacements"] == [f"It corrects {what}: end from 2026-03-02 02:00 CST to 2026-03-02 09:00 CST"]
        assert "missing data: North oxidizer, Daily firebox temperature, 2026" in " ".join(preview["warnings"])
        preview = await live.post(f"/entries/{number}/void", {"why": "a slip"}, preview=True)
        assert preview["replacements"] == [f"It voids {what}"]

        path = "/devices/rto-1/calibrations"
        number = (await live.post(path, calibration(5, 801)))["entries"][0]["number"]
        [change] = (await live.post(path, calibration(5, 890), preview=True, corrects=number))["replacements"]
        assert change.endswith("from passed to failed; sensor reading at 800 °F from 801 °F to 890 °F")
        assert "{" not in change
