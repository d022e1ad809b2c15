"""What Setup's review says of formulas, beds and a test's cycles."""

import tomllib
from datetime import datetime

from tests.support.editing import SITE, connection
from tests.support.live import by_minute

PLANT = f"""{SITE}{connection("plc")}
[requirements.neshap]
preset = "63-XXXX"
devices = ["carbon-1"]

[devices.carbon-1]
kind = "adsorber"

[devices.carbon-1.channels]
line_a = {{ unit = "state", connection = "plc", table = "coil", address = 0 }}
line_b = {{ unit = "state", connection = "plc", table = "coil", address = 1 }}
operating = {{ formula = "line_a or line_b" }}
steaming = {{ unit = "state", connection = "plc", table = "coil", address = 2 }}
cooling = {{ unit = "state", connection = "plc", table = "coil", address = 3 }}
bed = {{ unit = "degC", connection = "plc", address = 0, type = "int16" }}
steam = {{ unit = "lb/h", connection = "plc", address = 1, type = "int16" }}

[devices.carbon-1.beds.a]
regenerating = "steaming"
cooling = "cooling"
temperature = "bed"
flow = "steam"

[[devices.carbon-1.tests]]
id = "first"
ended = 2026-01-15T12:00:00Z
passed = true
cycles = {{ flow_a = 1200, regenerated_a = 110, cooled_a = 45 }}
"""
STEADY = by_minute((1, {"line_a": 1, "line_b": 0, "steaming": 0, "cooling": 0, "bed": 40, "steam": 0}))


async def review(live, path, value, **more):
    return await live.change(f"devices.carbon-1.{path}", value, preview=True, **more)


async def test_a_change_to_what_a_switch_is_made_from_is_cautioned_against(editing):
    async with editing(PLANT, STEADY) as live:

        async def warnings(path, value):
            return " ".join((await review(live, path, value))["warnings"])

        assert await warnings("name", "Carbon bed") == ""
        assert "its run signal reads off is not judged" in await warnings("channels.line_b.address", 7)
        assert "after cooling' is not judged while cooling reads off" in await warnings("channels.cooling.address", 7)
        lost = await warnings("channels.bed", {"unit": "degC", "formula": "steam / 10"})
        assert "no channel takes over the instrument of bed" in lost


async def test_settings_are_said_in_words(editing):
    async with editing(PLANT, STEADY) as live:

        async def said(path, value):
            [change] = (await review(live, path, value))["settings"]
            return "; ".join(change["clauses"])

        assert await said("channels.operating.formula", "line_a") == (
            "for the run signal channel, the formula changed from “line_a or line_b” to “line_a”"
        )
        assert await said("channels.line_b", {"unit": "state", "formula": "steam > 0"}) == (
            "the line_b channel changed from an instrument of its own (table: coil, address: 1, unit: state, "
            "connection: plc) to a formula (unit: state, formula: “steam > 0”)"
        )
        assert "for the bed “Bed A”, the longest pause within a cycle changed from none to 5 minutes" in await said(
            "beds.a.join_minutes", 5
        )
        assert "overdue changed from 24 hours to 8 hours" in await said("checks.flow_a", {"longest_gap_hours": 8})
        total = {"averaging": "cycle", "during": "steaming", "take": "total", "per": "hour", "unit": "lb"}
        own = await said("checks.most", {"requirement": "neshap", "channel": "steam", "high": 2000, **total})
        assert "high limit: 2,000 lb, averaging: each cycle" in own
        assert "value of a cycle: its total, flow's unit of time: hour" in own


async def test_a_tests_cycles_are_doubted_as_its_averages_are_and_its_later_start_is_a_time(editing):
    async with editing(PLANT, STEADY) as live:
        [first] = (await live.get("/plant"))["running"]["devices"]["carbon-1"]["tests"]
        second = first | {"id": "second", "ended": "2026-02-15T12:00:00+00:00"}

        def with_cycles(**cycles):
            return [first, second | {"cycles": first["cycles"] | cycles}]

        [doubt] = (await review(live, "tests", with_cycles(flow_a=120)))["warnings"]
        assert "as 120 lb, and the last test gave 1,200 lb" in doubt
        refusal = await review(live, "tests", with_cycles(cooled_a=4500), status=422)
        assert "outside what bed can read" in refusal["detail"]

        later = [first, second | {"effective": "2026-06-01T00:00:00-05:00"}]
        assert "applies from a time still to come" in " ".join((await review(live, "tests", later))["warnings"])
        await live.change("devices.carbon-1.tests", later)
        written = tomllib.loads(live.path.read_text())["devices"]["carbon-1"]["tests"][1]
        assert written["effective"] == datetime.fromisoformat("2026-06-01T00:00:00-05:00")
