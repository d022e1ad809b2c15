"""A device whose readings stop leaves no excursion open and no period unjudged."""

import pytest

from tests.support.databases import assert_verifies, every_database
from tests.support.editing import SITE, connection, oxidizer
from tests.support.live import MINUTE, START, by_minute
from tests.support.permits import at, varied, write_readings
from tests.support.polling import until
from tests.support.records import stored_findings
from ventwatch.history import plant_entries
from ventwatch.history.devices import load_histories

DAILY = '[requirements.neshap]\npreset = "63-XXXX"\ndevices = ["rto-1"]\n'
EMPTY = SITE + connection("plc")
PLANT = EMPTY + oxidizer("rto-1") + DAILY
UNPOLLED = PLANT.replace('connection = "plc", address = 100, type = "float32"', 'column = "TE"')
LOW = by_minute((1, 700))
direct_and_buffered = pytest.mark.parametrize("db_target", ["sqlite", "plain"], indirect=True)
LEFT = "2026-03-02T09:10:00Z"


async def forwarded(live):
    """With a server, a change of plant waits in the buffer too, and the backlog counts only batches."""
    sink = live.collector.sink

    def has_the_plant():
        with sink.record.reading("riverside") as tx:
            histories = load_histories(tx)
        return {name for name, history in histories.items() if not history.retired} == sink.plant.devices.keys()

    await live.collector.flush()
    await until(lambda: sink.backlog == 0 and has_the_plant(), 30)


async def excursions(live):
    await forwarded(live)
    return [(row["check"], row["end"], row["minutes"], row["open"]) for row in await live.all_items("/excursions")]


@every_database
@pytest.mark.parametrize("without", [EMPTY, UNPOLLED], ids=["removed", "no longer polled"])
async def test_its_excursion_is_closed_and_its_day_is_judged(editing, db, without):
    async with editing(PLANT, LOW) as live:
        await live.pass_minutes(190, flush_every=95)
        await live.clock.advance(6)
        assert await excursions(live) == [("combustion", LEFT, 190, True)]
        assert ("excursion", "rto-1") in await live.alarms()

        live.path.write_text(without)
        review = await live.send("reload", preview=True)
        warnings = " ".join(review["warnings"])
        assert "it is in an excursion, which is closed at 2026-03-02 03:10 CST" in warnings
        assert "day in progress ends at 2026-03-02 03:10 CST" in warnings
        assert [(row["check"], row["detected"], row["worst"]) for row in review["added"]] == [("daily", LEFT, 700)]
        assert review["superseded"] == []
        assert [(row["check"], row["end"], row["open"]) for row in review["updated"]] == [("combustion", LEFT, False)]

        await live.send("reload")
        await live.pass_minutes(2)
        assert await excursions(live) == [("combustion", LEFT, 190, False), ("daily", LEFT, 190, False)]
        assert ("excursion", "rto-1") not in await live.alarms()
        assert "ok" not in {check["state"] for check in (await live.get("/devices/rto-1"))["checks"].values()}
        assert (await live.all_items("/entries", kind="settings"))[-1]["details"]["closes"] is True
    assert [row["unjudged_minutes"] for row in stored_findings(db)["summary"]] == [0, 0]
    assert_verifies(db)


@direct_and_buffered
@pytest.mark.slow
async def test_it_keeps_its_name(editing, db):
    named = PLANT.replace("[devices.rto-1]\n", '[devices.rto-1]\nname = "North oxidizer"\n')
    deadline = "[requirements.bbb]\nnotify_hours = 1\n"
    async with editing(named + deadline, LOW) as live:
        await live.pass_minutes(190, flush_every=95)
        await live.reload(EMPTY + oxidizer("rto-2") + deadline)
        await live.pass_minutes(60, flush_every=60)
        await excursions(live)
        await live.collector.breach_watch.round()
        devices = (await live.get("/names"))["devices"]
        assert {key: (one["name"], one["removed"]) for key, one in devices.items()} == {
            "rto-1": ("North oxidizer", True),
            "rto-2": ("rto-2", False),
        }
        notices = [row["message"] for row in await live.all_items("/alarms") if row["kind"].startswith("notice")]
        assert notices
        assert all("North oxidizer" in message for message in notices)


@direct_and_buffered
async def test_a_late_fact_about_a_removed_device_judges_its_last_day_again(editing, db):
    async with editing(PLANT, by_minute((60, 700), (1, 810))) as live:
        await live.pass_minutes(120, flush_every=120)
        await live.reload(EMPTY)
        assert await excursions(live) == [("daily", "2026-03-02T08:00:00Z", 120, False)]
        test = {"id": "first", "ended": "2026-01-15T12:00:00Z", "passed": True, "averages": {"combustion": 750}}
        await live.post("/devices/rto-1/tests", test | {"why": "misread"})
        assert await excursions(live) == []
    assert_verifies(db)


@direct_and_buffered
@pytest.mark.slow
async def test_put_back_at_once_it_carries_on_as_if_it_had_never_left(editing, db):
    async with editing(PLANT, LOW) as live:
        await live.pass_minutes(190, flush_every=95)
        await live.reload(EMPTY)
        await live.pass_minutes(2)
        await live.reload(PLANT)
        assert_verifies(db)
        await live.pass_minutes(3)
        assert await excursions(live) == [("combustion", "2026-03-02T09:15:00Z", 195, True)]
    assert_verifies(db)


@direct_and_buffered
async def test_put_back_days_later_its_failing_day_still_fails(editing, db):
    async with editing(PLANT, by_minute((120, 700), (1, 810))) as live:
        await live.pass_minutes(120, flush_every=120)
        await live.reload(EMPTY)
    async with editing(PLANT, by_minute((1, 810)), now=START + 3 * 1440 * MINUTE) as live:
        await live.pass_minutes(2)
        await forwarded(live)
        [found] = await live.all_items("/excursions", requirement="neshap")
        assert (found["check"], found["detected"], found["worst"]) == ("daily", "2026-03-03T06:00:00Z", 700)
    assert_verifies(db)


@direct_and_buffered
@pytest.mark.slow
async def test_what_an_earlier_release_left_open_is_closed_at_the_next_start(editing, db, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(plant_entries, "_readings_stop", lambda *_: False)
        async with editing(PLANT, LOW) as live:
            await live.pass_minutes(190, flush_every=95)
            await live.reload(EMPTY)
            assert await excursions(live) == [("combustion", LEFT, 190, True)]
    assert_verifies(db)
    for _ in range(2):
        async with editing(None, LOW, now=START + 200 * MINUTE) as live:
            assert await excursions(live) == [("combustion", LEFT, 190, False), ("daily", LEFT, 190, False)]
            entries = await live.all_items("/entries", kind="settings")
            assert [entry["who"] == "ventwatch" for entry in entries] == [False, False, True]
    assert_verifies(db)


@pytest.mark.slow
def test_a_removed_file_fed_device_has_a_bundle_that_checks(ventwatch, tmp_path):
    def done(*arguments):
        outcome = ventwatch(*arguments)
        assert outcome.status == 0, outcome.out + outcome.err
        return outcome

    plant = tmp_path / "plant.toml"
    text = varied()
    other = '\n[devices.other]\nkind = "thermal"\nchannels.combustion = { unit = "degF", column = "TE-101A" }\n'
    plant.write_text(text)
    readings = write_readings(tmp_path / "low.csv", (1440, at()), (300, at(1450)))
    done("import", plant, readings)
    plant.write_text(SITE + '[requirements.neshap]\npreset = "63-XXXX"\ndevices = ["other"]\n' + other)
    done("import", plant, readings)
    done("verify", plant)
    for requirement, check in (("bbb", "combustion"), ("neshap", "daily")):
        bundle = tmp_path / f"{requirement}.zip"
        days = "--from", "2026-03-01", "--to", "2026-03-31"
        done("report", plant, *days, "--requirement", requirement, "--out", bundle)
        [found] = done("check", bundle, "--format", "json").json()["excursions"]
        assert (found["check"], found["end"], found["open"]) == (check, "2026-03-03T11:00:00Z", False)
