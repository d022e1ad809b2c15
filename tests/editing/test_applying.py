"""A change while running gives the record that the changed plant would have had."""

import asyncio
import shutil
import threading
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.support.databases import assert_verifies, every_database
from tests.support.editing import SITE, connection, editing_plant, oxidizer
from tests.support.live import MINUTE, START, by_minute
from tests.support.polling import until
from ventwatch.editing import whole_files
from ventwatch.plant.file import parse_plant
from ventwatch.record.changes.plant_sync import adopt
from ventwatch.store.database import Database
from ventwatch.store.entries import Author

PLANT = SITE + connection("plc") + oxidizer("rto-1")
DIPPING = by_minute((240, 800), (120, 740), (1, 800))
STEADY = by_minute((1, 800))
WITH_ANOTHER = SITE + connection("plc") + oxidizer("rto-0") + oxidizer("rto-1")


def each_minute(device, at_least):
    keys = f'requirement = "permit"\nchannel = "combustion"\nminutes = 1\nlow = {at_least}\n'
    return f"[devices.{device}.checks.minimum]\n{keys}"


async def forwarded(live):
    await live.collector.flush()
    await until(lambda: live.collector.sink.backlog == 0, 30)


@every_database
@pytest.mark.slow
async def test_the_window_an_open_excursion_and_its_alarm_carry_on(editing, db):
    async with editing(PLANT, DIPPING) as live:
        await live.pass_minutes(300, flush_every=60)
        await live.reload(WITH_ANOTHER)
        await live.pass_minutes(40, flush_every=20)
        await live.clock.advance(6)  # alarms are looked at once the minutes are in
        raised = (await live.alarms())["excursion", "rto-1"]
        await live.post(f"/alarms/{raised['id']}/ack")
        await live.clock.advance(25)
        await live.change("devices.rto-0", None, why="it was sold")
        await live.pass_minutes(2)
        assert (await live.alarms())["excursion", "rto-1"] | {"message": ""} == raised | {
            "state": "acknowledged",
            "message": "",
        }
        await live.pass_minutes(200, flush_every=50)
        await forwarded(live)
        [found] = await live.all_items("/excursions", device="rto-1")
        assert (found["detected"], found["worst"]) == ("2026-03-02T11:25:00Z", 760)
        counts = Counter(row["count"] for row in await live.all_items("/devices/rto-1/minutes", channel="combustion"))
        assert counts == {2: 540, 3: 2}  # changed channels are read at once
        added, removed = await live.all_items("/entries", device="rto-0", kind="settings")
        assert added["who"].startswith("someone on ")
        assert (removed["who"], removed["why"]) == ("the admin", "it was sold")
    assert_verifies(db)


async def test_polls_go_on_while_a_slow_change_is_being_entered(editing, db, monkeypatch):
    async with editing(PLANT, lambda device, role, now: 800 + (now - START) // MINUTE) as live:
        began, may_end, enter = threading.Event(), threading.Event(), live.collector.sink.change_plant
        monkeypatch.setattr(live.collector.sink, "change_plant", lambda *a: (began.set(), may_end.wait(60), enter(*a)))
        await live.clock.advance(45)
        change = asyncio.create_task(
            live.reload(SITE + connection("new") + oxidizer("rto-0", "new") + PLANT[len(SITE) :])
        )
        await until(began.is_set)
        await live.clock.advance(120)
        may_end.set()
        await change
        await live.pass_minutes(2)
        minutes = await live.all_items("/devices/rto-1/minutes", channel="combustion")
        assert [(row["mean"], row["count"]) for row in minutes] == [(800 + minute, 2) for minute in range(4)]
    assert_verifies(db)


@settings(max_examples=12)
@example([((0, 1, 2, 3), 1, 0, 70), ((0, 1, 2, 3), 2, 0, 5), ((0, 1, 2, 3), 1, 0, 5)])  # back for five seconds
@given(
    st.lists(
        st.tuples(st.permutations(range(4)), st.integers(0, 4), st.integers(0, 15), st.integers(1, 150)), max_size=5
    )
)
@pytest.mark.slow
def test_no_reading_lands_in_another_channel(tmp_path_factory, changes):
    """Each change reorders, drops and moves devices, with polls waiting, and perhaps a minute half done."""

    def text(order, count, moved):
        devices = [oxidizer(f"d{number}", "ab"[moved >> number & 1]) for number in order[:count]]
        checks = [each_minute(f"d{number}", at_least=801 + 10 * number) for number in order[:count]]
        return SITE + "[requirements.permit]" + connection("a") + connection("b") + "".join(devices + checks)

    async def run(db, path):
        async with editing_plant(
            db, path, lambda device, role, now: 800 + 10 * int(device[1]) + now // MINUTE % 3
        ) as live:
            switch = live.collector._switch

            def switch_with_a_poll_waiting(*arguments):
                for feed in live.collector.feeds:
                    if feed.latest:
                        live.collector._accept(feed, live.clock.now(), feed.latest[1])
                switch(*arguments)

            live.collector._switch = switch_with_a_poll_waiting
            for order, count, moved, seconds in changes:
                await live.reload(text(order, count, moved))
                assert live.reloader.refusal is None
                await live.clock.advance(seconds)
            await live.pass_minutes(2)
            for number in range(4):
                samples = await live.all_items(f"/devices/d{number}/samples", channel="combustion")
                minutes = await live.all_items(f"/devices/d{number}/minutes", channel="combustion")
                assert {row["value"] // 10 for row in samples if row["quality"] != "no_data"} == {80 + number}
                assert {row["mean"] // 10 for row in minutes if row["mean"]} <= {80 + number}

    path = tmp_path_factory.mktemp("plant") / "plant.toml"
    path.write_text(text(range(4), 4, 0))
    with closing(Database(str(path.with_name("record.db")))) as db:
        db.migrate()
        asyncio.run(run(db, path))
        assert_verifies(db)


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (PLANT + "oops", "not valid TOML"),
        ("", "site: missing"),
        (PLANT.replace('"thermal"', '"termal"'), "did you mean 'thermal'"),
        (PLANT.replace("riverside", "lakeside"), "site.id"),
        (WITH_ANOTHER + '[notifications.shift]\nurl_env = "NOT_SET_ANYWHERE"', "NOT_SET_ANYWHERE is not set"),
        (WITH_ANOTHER.replace("degC", "degF"), "convert the average"),
        (None, "cannot read the file"),
    ],
    ids=["syntax", "empty", "value", "site", "secret", "record", "missing"],
)
async def test_a_bad_file_changes_nothing_and_alarms_until_it_is_put_back(editing, bad, reason):
    async with editing(PLANT, STEADY, edits=False) as live:
        entries = await live.all_items("/entries")
        live.path.unlink()
        await live.reload(bad)
        await live.pass_minutes(2)
        assert reason in (await live.alarms())["plant_file", None]["message"]
        assert await live.all_items("/entries") == entries
        assert len(await live.all_items("/devices/rto-1/samples", channel="combustion")) == 5
        assert (await live.get("/plant"))["difference"]

        live.path.write_text(PLANT)
        assert (await live.get("/plant"))["refusal"] is None
        assert await live.alarms() == {}


async def test_a_plant_that_polled_nothing_can_alarm_and_begin_to_poll(editing, db):
    async with editing(SITE, STEADY, edits=False) as live:
        await live.reload("oops")
        await live.post(f"/alarms/{(await live.alarms())['plant_file', None]['id']}/ack")
        await live.reload(PLANT)
        await live.pass_minutes(2)
        assert (await live.get("/devices/rto-1"))["checks"]["combustion"]["provisional_average"] == 800
        assert await live.alarms() == {}
    assert_verifies(db)


@pytest.mark.slow
async def test_the_last_devices_alarms_go_with_it_and_the_preview_says_what_stays(editing):
    async with editing(PLANT, by_minute((1, 700))) as live:
        await live.pass_minutes(182, flush_every=90)
        preview = await live.change("devices.rto-1", None, preview=True)
        assert "rto-1 will no longer be polled or judged. Its record stays" in preview["warnings"]
        assert ("excursion", "rto-1") in await live.alarms()
        await live.change("devices.rto-1", None)
        removed = await live.get("/devices/rto-1")
        assert (removed["removed"], removed["channels"]["combustion"]["value"]) == (True, None)
        await live.pass_minutes(2)
        assert await live.alarms() == {}


async def test_a_flat_line_is_timed_through_changes(editing):
    async with editing(PLANT, STEADY) as live:
        await live.pass_minutes(50, flush_every=50)
        await live.reload(WITH_ANOTHER)
        await live.pass_minutes(11, flush_every=11)
        assert list(await live.alarms()) == [("flat_line", "rto-1")]


@pytest.mark.slow
async def test_a_preview_shows_limits_and_excursions_and_stores_nothing(editing):
    async with editing(PLANT, DIPPING) as live:
        await live.pass_minutes(400, flush_every=100)
        test = (await live.get("/plant"))["running"]["devices"]["rto-1"]["tests"][0] | {"averages": {"combustion": 770}}
        preview = await live.change("devices.rto-1.tests", [test], preview=True)
        [limit] = preview["limits"]
        assert ("at least 772 °C" in limit["before"], "at least 742 °C" in limit["after"]) == (True, True)
        assert [row["detected"] for row in preview["superseded"]] == ["2026-03-02T11:25:00Z"]
        assert "+averages = { combustion = 770 }" in preview["difference"]
        assert (live.path.read_text(), len(await live.all_items("/excursions"))) == (PLANT, 1)
        await live.change("devices.rto-1.tests", [test])
        assert await live.all_items("/excursions") == []


async def test_a_change_that_the_record_refuses_leaves_the_file_as_it_was(editing):
    async with editing(PLANT, STEADY) as live:
        refusal = await live.change("devices.rto-1.channels.combustion.unit", "degF", status=422)
        assert "convert the average" in refusal["detail"]
        assert (live.path.read_text(), await live.alarms()) == (PLANT, {})
        assert sorted(path.name for path in live.reloader.versions.folder.iterdir()) == ["0001.json"]


async def test_an_edit_by_hand_is_neither_lost_nor_applied_unasked(editing):
    async with editing(PLANT, STEADY) as live:
        seen = (await live.get("/plant"))["fingerprint"]
        live.path.write_text(WITH_ANOTHER)
        assert "changed since" in (await live.change("site.name", "B", status=409, based_on=seen))["detail"]
        assert "differs" in (await live.change("site.name", "B", status=409))["detail"]
        assert '"plant_file_differs":true' in (await live.client.get("/api/v1/live?events=1")).text

        await live.send("restore")
        [set_aside, _] = await live.all_items("/plant/versions")
        assert (live.path.read_text(), set_aside["has_run"]) == (PLANT, False)
        await live.send("restore", version=set_aside["number"], why="it was right after all")
        assert (live.path.read_text(), list(live.collector.plant.devices)) == (WITH_ANOTHER, ["rto-0", "rto-1"])
        assert (await live.all_items("/plant/versions"))[0]["why"] == "it was right after all"


async def test_the_file_keeps_its_mode_and_its_link(editing, tmp_path):
    (tmp_path / "plant/real.toml").write_bytes(b"\xef\xbb\xbf" + PLANT.encode())
    (tmp_path / "plant/real.toml").chmod(0o640)
    (tmp_path / "plant/plant.toml").symlink_to("real.toml")
    async with editing(script=STEADY) as live:
        await live.change("site.company", "Acme")
        assert (live.path.is_symlink(), live.path.stat().st_mode & 0o777) == (True, 0o640)
        assert live.path.read_bytes().startswith(b'\xef\xbb\xbf[site]\nid = "riverside"')


@pytest.mark.slow
async def test_a_kill_at_each_step_of_a_change_leaves_the_old_plant_or_the_new(editing, db, tmp_path, monkeypatch):
    """A copy of the disk is taken before and after each write, and each copy is then started."""
    copies = []

    def copy_disk():
        copies.append(tmp_path / f"copy-{len(copies)}")
        shutil.copytree(tmp_path / "plant", copies[-1])
        for part in tmp_path.glob(f"{db.path.name}*"):
            shutil.copy(part, copies[-1])

    def with_copies(step):
        def copied_step(*arguments, **options):
            copy_disk()
            result = step(*arguments, **options)
            copy_disk()
            return result

        return copied_step

    async with editing(PLANT, STEADY) as live:
        await live.pass_minutes(3)
        with monkeypatch.context() as patch:
            patch.setattr(whole_files.Path, "replace", with_copies(Path.replace))
            patch.setattr(live.collector.sink, "change_plant", with_copies(live.collector.sink.change_plant))
            secret = {"section": "notifications", "id": "shift", "part": "url", "value": "json://127.0.0.1:1"}
            await live.change("devices.rto-1.name", "Undertread", secrets=[secret], why="its right name")
        new_text = live.path.read_text()

    found = []
    for copy in copies:
        with closing(Database(str(copy / db.path.name))) as record:
            async with editing_plant(record, copy / "plant.toml", STEADY, now=START + 4 * MINUTE) as live:
                is_new = {PLANT: False, new_text: True}[live.path.read_text()]
                changes = (await live.all_items("/entries", kind="settings"))[1:]
                assert [(row["who"], row["why"]) for row in changes] == [("the admin", "its right name")] * is_new
                assert (live.reloader.refusal, live.reloader.versions.last_good().text) == (None, live.path.read_text())
                assert len(list(copy.glob("secrets/shift-*"))) == is_new
                found.append(is_new)
            assert_verifies(record)
    assert found == [False] * 5 + [True] * 5


async def test_versions_as_they_were_first_stored_open(editing, tmp_path):
    shutil.copytree(Path(__file__).with_name("versions-0001"), tmp_path / "plant/plant.toml.versions")
    async with editing("oops", STEADY) as live:
        assert live.collector.plant.site.name == "Riverside"
        versions = await live.all_items("/plant/versions")
        assert [(row["who"], row["has_run"], row["is_running"]) for row in versions] == [
            ("an admin", False, False),
            ("an admin", True, True),
        ]


async def test_a_reload_enters_what_a_restart_would_though_the_file_is_the_same(editing, db):
    """A command has entered a test from an edit that was then undone."""
    async with editing(PLANT, STEADY) as live:
        edit = parse_plant(PLANT.replace("= 800", "= 700"), live.path)
        adopt(db, edit, Author("a command", "an import", START), collector_running=True)
        await live.pass_minutes(1)
        assert (await live.get("/devices/rto-1"))["checks"]["combustion"]["limit"] == 672
        await live.reload()
        assert (await live.get("/devices/rto-1"))["checks"]["combustion"]["limit"] == 772


async def test_slips_in_a_change_are_refused_or_pointed_out(editing):
    def with_test(average, **keys):
        test = {"id": "second", "ended": "2026-02-01T12:00:00Z", "passed": True, "averages": {"combustion": average}}
        return "devices.rto-1.tests", [first, test | keys]

    async with editing(PLANT.replace('"float32"', '"float32", range = [10, 1300]'), by_minute((1, 1000))) as live:
        device = (await live.get("/plant"))["running"]["devices"]["rto-1"]
        [first] = device["tests"]
        assert (
            "1.1 °C is outside what combustion can read" in (await live.change(*with_test(1.1), status=422))["detail"]
        )
        assert (await live.change(*with_test(810), preview=True))["warnings"] == []
        for edit, words in (
            (with_test(80.5), "600 to 1,200 °C is usual"),
            (with_test(1100), "the last test gave 800 °C"),
            (with_test(700), "it now reads 1,000 °C"),
            (with_test(810, ended="2027-02-01T12:00:00Z"), "ends in the future"),
            (("devices.rto-1.channels.combustion.address", 40101), "address = 100"),
            (("devices.rto-1.channels.operating", {"connection": "plc", "table": "coil", "address": 0}), "run signal"),
            (("devices.rto-2", device), "rto-2 combustion reads the same value as rto-1 combustion"),
        ):
            assert words in " ".join((await live.change(*edit, preview=True))["warnings"])


@pytest.mark.parametrize(
    "away", ["", oxidizer("rto-1").replace('connection = "plc", address = 100, type = "float32"', 'column = "TE"')]
)
async def test_the_minute_in_which_a_device_left_is_judged_when_it_returns(editing, db, away):
    check = "[requirements.permit]\n" + each_minute("rto-1", at_least=750)
    async with editing(WITH_ANOTHER + check, by_minute((3, 800), (1, 700), (1, 800))) as live:
        await live.clock.advance(200)
        await live.reload(SITE + connection("plc") + oxidizer("rto-0") + (away and away + check))
        await live.pass_minutes(2)
        await live.reload(WITH_ANOTHER + check)
        await live.pass_minutes(2)
        [found] = await live.all_items("/excursions")
        assert (found["detected"], found["worst"]) == ("2026-03-02T06:04:00Z", 700)
        assert ("excursion", "rto-1") in {(row["kind"], row["device"]) for row in await live.all_items("/alarms")}
    assert_verifies(db)
