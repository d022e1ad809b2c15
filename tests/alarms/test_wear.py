"""Wear, from a record to its route and its alarm."""

from datetime import UTC, date, datetime, timedelta

import pytest

from tests.support.editing import SITE, oxidizer
from tests.support.live import MINUTE, START, by_minute
from ventwatch.record import daily_medians

STEADY = by_minute((1, 1))
DAYS = 50
FIRST = datetime(2026, 3, 2, 6, tzinfo=UTC) - timedelta(days=DAYS)  # a midnight at the site
CATALYST = """
[devices.cat]
kind = "catalytic"
pressure_drop_band = [4, 8]
tests = [{ id = "first", ended = 2026-01-01T12:00:00Z, passed = true, averages = { inlet = 350, outlet = 450 } }]

[devices.cat.channels]
inlet = { unit = "degC", column = "IN" }
outlet = { unit = "degC", column = "OUT" }
pressure_drop = { unit = "inH2O", column = "DP" }
operating = { column = "RUN" }
"""
CARBON = """
[devices.carbon]
kind = "adsorber"
channels = { organics = { unit = "ppmv", column = "VOC" } }
"""
CHANGE = {"changed": "2026-02-27T12:00:00", "why": "New catalyst"}


def recording():
    """Each day has 2 hours of running, then 3 idle and cold. The rise loses 0.25 °C a day, and is 80 on day 80."""
    lines = ["time,IN,OUT,DP,RUN,VOC"]
    for day in range(DAYS):
        for quarter in range(20):
            at = FIRST + timedelta(days=day, minutes=19 * 60 + 15 * quarter)
            rise, running = (100 - day / 4, 1) if quarter < 8 else (0, 0)
            lines.append(f"{at.isoformat()},350,{350 + rise},6,{running},{20 + day / 2}")
    return "\n".join(lines)


async def upload(live):
    files = [("files", ("a.csv", recording()))]
    reply = await live.client.post("/api/v1/imports", params={"why": "a test"}, files=files)
    assert reply.is_success, reply.text


async def charts(live, device="cat"):
    return {chart["name"]: chart for chart in (await live.get(f"/devices/{device}/wear"))["charts"]}


async def alarm(live):
    await live.collector.wear_watch.round()
    await live.collector.flush()
    return (await live.alarms()).get(("wear", "cat"))


@pytest.fixture
def days_read(monkeypatch):
    counts, medians = [], daily_medians._medians

    def counting(tx, history, subject, first, stop):
        counts.append(stop - first)
        return medians(tx, history, subject, first, stop)

    monkeypatch.setattr(daily_medians, "_medians", counting)
    return counts


async def test_a_decline_in_files_is_dated_and_its_alarm_stands_until_the_catalyst_is_changed(editing):
    async with editing(SITE + CATALYST + CARBON, STEADY, edits=False) as live:
        await upload(live)
        rise, drop = (await charts(live)).values()
        assert rise["medians"][:2] == [{"day": "2026-01-11", "value": 100}, {"day": "2026-01-12", "value": 99.75}]
        reached = str(date(2026, 1, 11) + timedelta(days=80))
        assert rise["crossing"] == {"limit": 80, "earliest": reached, "latest": reached}
        assert (drop["state"], drop["low"], drop["high"]) == ("no_clear_trend", 4, 8)
        untested = (await charts(live, "carbon"))["organics"]
        assert untested["state"] == "no_limit"
        assert "rising by about 15 ppmv a month. No passed test" in untested["finding"]
        raised = await alarm(live)
        assert (raised["priority"], raised["subject"]) == ("low", "rise")
        assert (
            f"falling by about 7.5 °C a month. At that rate it will reach its limit of 80 °C on {reached}"
            in (raised["message"])
        )
        assert await live.all_items("/breaches") == []

    async with editing(None, STEADY, edits=False) as live:
        assert await alarm(live) == raised
        assert [row["event"] for row in await live.all_items("/alarms/journal") if row["kind"] == "wear"] == ["raised"]

        mistyped = await live.post(
            "/devices/cat/bed-changes", CHANGE | {"changed": "2016-02-27T12:00:00"}, preview=True
        )
        assert "check its date" in mistyped["warnings"][0]
        await live.post("/devices/cat/bed-changes", CHANGE)
        assert await alarm(live) is None
        fresh = (await charts(live))["rise"]
        assert (fresh["state"], fresh["medians"][0]["day"]) == ("too_few_days", "2026-02-27")
        assert "since the change of catalyst" in fresh["finding"]

        [change] = await live.all_items("/entries", kind="bed_change")
        later = CHANGE | {"changed": "2026-02-27T20:30:00"}  # only half an hour of that day is left
        await live.post("/devices/cat/bed-changes", later, corrects=change["number"])
        assert (await charts(live))["rise"]["medians"][0]["day"] == "2026-02-28"
        correction = (await live.all_items("/entries", kind="bed_change"))[-1]
        await live.post(f"/entries/{correction['number']}/void", {"why": "the wrong device"})
        assert await alarm(live)

        retest = {"id": "next", "ended": "2026-02-20T12:00:00", "averages": {"inlet": 350, "outlet": 440}, "why": "due"}
        await live.post("/devices/cat/tests", retest | {"passed": False})
        assert await alarm(live)
        await live.post("/devices/cat/tests", retest | {"passed": True})
        assert await alarm(live) is None
        assert (await charts(live))["rise"]["low"] == 72


async def test_finished_days_are_read_once_until_an_entry_changes_them(editing, days_read):
    async with editing(SITE + CATALYST, STEADY, edits=False, now=START - MINUTE) as live:
        assert await alarm(live) is None
        await upload(live)
        assert await alarm(live)
        assert sum(days_read) == 2 * (DAYS - 1)  # the rise and the drop, but not today
        days_read.clear()
        await live.pass_minutes(2)
        assert await alarm(live)
        assert days_read == [1, 1]
        days_read.clear()
        before = (await charts(live))["rise"]["medians"]
        assert days_read == []

        span = {"start": "2026-02-25T00:00:00", "end": "2026-02-26T00:00:00"}
        await live.post("/devices/cat/exclusions", span | {"kind": "maintenance", "channels": ["outlet"], "why": "x"})
        after = (await charts(live))["rise"]["medians"]
        assert after == [point for point in before if point["day"] != "2026-02-25"] != before
        assert max(days_read) <= 5


async def test_a_device_with_no_bed_has_no_wear_and_a_change_cannot_be_in_the_future(editing):
    thermal = oxidizer("rto-1").replace('connection = "plc", address = 100, type = "float32"', 'column = "TE"')
    async with editing(SITE + thermal + CARBON, STEADY, edits=False) as live:
        assert await charts(live, "rto-1") == {}
        assert "no catalyst or carbon" in (await live.post("/devices/rto-1/bed-changes", CHANGE, (422,)))["detail"]
        ahead = CHANGE | {"changed": "2026-03-03T00:00:00"}
        assert "in the future" in (await live.post("/devices/carbon/bed-changes", ahead, (422,)))["detail"]
