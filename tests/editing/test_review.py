"""What Setup's review warns of, and how it keeps the file's tests and the record's in step."""

import pytest

from tests.support.databases import assert_verifies
from tests.support.editing import SITE, connection, oxidizer
from tests.support.live import by_minute

RUN_SIGNAL = 'operating = { connection = "plc", table = "coil", address = 0 }\n'
PLANT = SITE + connection("plc") + oxidizer("rto-1").replace("\n\n[[", f"\n{RUN_SIGNAL}\n[[")
RUNNING = by_minute((1, {"combustion": 800, "operating": 1, "bypass": 0}))
FIRST = {"id": "first", "ended": "2026-01-15T12:00:00+00:00", "passed": True, "averages": {"combustion": 800}}
WRONG = {"id": "wrong", "ended": "2026-02-01T12:00:00+00:00", "passed": True, "averages": {"combustion": 900}}
NESHAP = {"preset": "63-XXXX", "devices": ["rto-1"]}


async def warnings_of(live, path, value):
    return (await live.change(path, value, preview=True))["warnings"]


async def limit(live):
    await live.pass_minutes(1)
    return (await live.get("/devices/rto-1"))["checks"]["combustion"]["limit"]


async def test_a_range_a_removed_run_signal_and_an_unchecked_bypass(editing):
    async with editing(PLANT, RUNNING) as live:
        await live.pass_minutes(1)
        assert await warnings_of(live, "devices.rto-1.channels.combustion.range", [0, 1300]) == []
        assert await warnings_of(live, "devices.rto-1.channels.combustion.range", [0, 130]) == [
            "rto-1: combustion now reads 800 °C, outside its new range of 0 to 130 °C; "
            "such readings will be bad, and their time will be downtime"
        ]
        [warning] = await warnings_of(live, "devices.rto-1.channels.operating", None)
        assert "with no run signal, all time counts as operating" in warning

        bypass = {"unit": "state", "connection": "plc", "table": "coil", "address": 1}
        [warning] = await warnings_of(live, "devices.rto-1.channels.bypass", bypass)
        assert warning.startswith("rto-1: bypass has no check")
        check = {"requirement": "permit", "channel": "bypass", "high": 0, "minutes": 1}
        edits = [
            {"path": ["requirements", "permit"], "value": {"includes": ["bbb"]}},
            {"path": ["devices", "rto-1", "channels", "bypass"], "value": bypass},
            {"path": ["devices", "rto-1", "checks", "closed"], "value": check},
        ]
        assert (await live.send("changes", edits=edits, preview=True))["warnings"] == []
        await live.send("changes", edits=edits)
        assert warning in await warnings_of(live, "devices.rto-1.checks", None)


async def test_a_permit_that_leaves_a_rule_out_is_remarked_on(editing):
    async with editing(PLANT, RUNNING) as live:
        permit = {"name": "Permit 123", "includes": ["bbb"]}
        assert "Permit 123 does not include 40 CFR 60 Subpart BBB" in " ".join(
            await warnings_of(live, "requirements.permit", permit | {"includes": None})
        )
        assert await warnings_of(live, "requirements.permit", permit) == []
        await live.change("requirements.permit", permit)
        [warning] = await warnings_of(live, "requirements.neshap", NESHAP)
        assert warning.startswith("Permit 123 does not include ")


async def test_subpart_bbbs_settings_come_and_go_without_touching_its_checks(editing):
    async with editing(PLANT, RUNNING) as live:
        for value in ({"notify_hours": 24}, None):
            review = await live.change("requirements.bbb", value, preview=True)
            assert (review["warnings"], review["limits"]) == ([], [])
            await live.change("requirements.bbb", value)
            assert (await live.all_items("/requirements"))[0]["notify_hours"] == (value and 24)


@pytest.mark.slow
async def test_a_restore_offers_to_void_the_test_that_it_takes_out(editing, db):
    async with editing(PLANT, RUNNING) as live:
        await live.pass_minutes(181, flush_every=181)
        await live.change("devices.rto-1.tests", [FIRST, WRONG])
        assert await limit(live) == 872

        review = await live.send("restore", version=1, preview=True)
        [leaving] = review["leaving_tests"]
        assert (leaving["test"], review["limits"], review["superseded"]) == ("wrong", [], [])
        assert "stays on record and in force unless it is voided" in " ".join(review["warnings"])
        refusal = await live.send("restore", version=1, void_tests=[1], status=422)
        assert "entry 1 is not a test in force that this change takes out" in refusal["detail"]

        review = await live.send("restore", version=1, void_tests=[leaving["entry"]], preview=True)
        assert ("772 °C" in review["limits"][0]["after"], len(review["superseded"])) == (True, 1)
        assert "unless it is voided" not in " ".join(review["warnings"])
        await live.send("restore", version=1, void_tests=[leaving["entry"]])
        assert (await limit(live), await live.all_items("/excursions")) == (772, [])

        review = await live.change("devices.rto-1.tests", [FIRST, WRONG], preview=True)
        assert "rto-1: test 'wrong' had been withdrawn, and is put back in force" in review["warnings"]
        await live.change("devices.rto-1.tests", [FIRST, WRONG])
        assert (await limit(live), len(await live.all_items("/excursions"))) == (872, 1)
    async with editing(None, RUNNING, now=live.clock.now()) as live:
        assert len(await live.all_items("/entries", kind="test")) == 3
    assert_verifies(db)


async def test_restoring_a_tests_old_id_puts_it_back_in_place_of_the_new(editing):
    async with editing(PLANT, RUNNING) as live:
        await live.change("devices.rto-1.tests", [FIRST | {"id": "renamed", "averages": {"combustion": 810}}])
        assert (await live.send("restore", version=1, preview=True))["leaving_tests"] == []
        await live.send("restore", version=1)
        assert await limit(live) == 772


async def test_a_voided_test_that_is_still_in_the_file_says_why_it_is_not_in_force(editing):
    async with editing(PLANT, RUNNING) as live:
        [entry] = await live.all_items("/entries", kind="test")
        await live.post(f"/entries/{entry['number']}/void", {"why": "a slip"})
        refusal = await live.change("devices.rto-1.tests", [FIRST], status=422)
        assert "test 'first' was voided, which the file does not undo" in refusal["detail"]
