import asyncio
import sqlite3
from contextlib import closing

import pytest

from tests.support.adsorbers import resting, steaming, two_beds
from tests.support.cases import assert_findings, expected
from tests.support.databases import assert_verifies, every_database, sql
from tests.support.editing import SITE, connection, editing_plant, oxidizer
from tests.support.live import MINUTE, START, by_minute, polled_plant, running_on
from tests.support.permits import at, permitted_plant
from tests.support.polling import until
from tests.support.proxy import cable_to
from tests.support.records import DIP, stored_findings
from tests.support.tiers import mostly_slow
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.collector.writing.sinks import ViewingSink
from ventwatch.store import catalog, copying, timescale
from ventwatch.store.database import Database
from ventwatch.store.lock import SecondCollectorError

TEXT = (DIP / "plant.toml").read_text()
PLANT, DIPPING = polled_plant(TEXT), by_minute((240, 800), (120, 740), (1, 800))
RETEST = {"id": "retest", "ended": "2026-03-02T06:00:00Z", "passed": True, "averages": {"combustion": 850}, "why": "x"}
on_one_server = pytest.mark.parametrize("db_target", ["timescale"], indirect=True)
# The buffer forwards to a second SQLite file just as it does to a server, so these need no PostgreSQL.
on_a_file_and_a_server = pytest.mark.parametrize("db_target", ["sqlite", "timescale"], indirect=True)


@pytest.fixture
def cable(db_target, monkeypatch):
    monkeypatch.setattr("ventwatch.collector.buffer.sink._LONGEST_RETRY_SECONDS", 0.1)
    with cable_to(db_target) as connected:
        yield connected


@pytest.fixture
def edge(running, cable, tmp_path):
    with closing(cable.database()) as server:

        def start(minute, script=DIPPING, plant=PLANT, buffer="buffer.db"):
            return running(
                plant,
                script,
                START + round(minute * MINUTE),
                lambda _, p, a, c: BufferedSink(server, p, a, tmp_path / buffer, c),
            )

        yield start


async def forwarded(live):
    await live.collector.flush()
    await until(lambda: live.collector.sink.backlog == 0 and live.collector.sink.server_trouble is None)


async def alarms(live):
    return {
        (alarm["kind"], alarm["subject"]) for alarm in await live.all_items("/alarms") if alarm["kind"] == "storage"
    }


@every_database
async def test_an_outage_across_a_restart_delays_everything_and_loses_nothing(edge, cable, db, request):
    async with edge(0) as live:
        await live.pass_minutes(250, flush_every=50)
        await forwarded(live)
        cable.pull()
        await live.pass_minutes(30, flush_every=10)
        await until(lambda: live.collector.sink.server_trouble)
        await live.pass_minutes(20.25, flush_every=10)
        assert await alarms(live) == {("storage", "server")}
        assert (await live.client.get("/healthz")).status_code == 200
        assert (await live.client.get("/api/v1/excursions")).status_code == 503
    async with edge(300.5) as live:
        await live.pass_minutes(59.5, flush_every=10)
        check = (await live.get("/devices/unit-1"))["checks"]["combustion"]
        assert (check["state"], check["average"]) == ("excursion", 760)
        cable.is_cut = False
        await live.pass_minutes(360, flush_every=20)
        await forwarded(live)
        times = [sample["time"] for sample in await live.all_items("/devices/unit-1/samples", channel="combustion")]
        assert len(times) == len(set(times)) == 1441
        assert ("server", "raised") in {
            (row["subject"], row["event"]) for row in await live.all_items("/alarms/journal")
        }
    assert_findings(stored_findings(db), expected(DIP))
    assert_verifies(db)
    with db.transaction(write=False) as connection:
        assert timescale.has_hypertables(connection) == (request.node.callspec.params["db_target"] == "timescale")


async def test_a_cycle_is_judged_whole_across_an_outage_and_a_restart(edge, cable, db):
    script = by_minute((2, resting()), (20, steaming()), (1, resting()))
    async with edge(0, script, two_beds()) as live:
        await live.pass_minutes(8, flush_every=8)
        await forwarded(live)
        cable.pull()
        await live.pass_minutes(7, flush_every=7)
    async with edge(15, script, two_beds()) as live:
        await live.pass_minutes(9, flush_every=3)
        check = (await live.get("/devices/carbon-1"))["checks"]["flow_a"]
        assert (check["state"], check["average"]) == ("excursion", 400)
        cable.is_cut = False
        await forwarded(live)
    assert [(row["check"], row["worst"]) for row in stored_findings(db)["excursions"]] == [("flow_a", 400)]
    assert_verifies(db)


@on_a_file_and_a_server
async def test_a_batch_that_is_sent_twice_arrives_once(edge, db, monkeypatch):
    from ventwatch.store import buffer

    delete, calls = buffer.delete_batches, []
    monkeypatch.setattr(
        buffer, "delete_batches", lambda *args: delete(*args) if calls.append(1) or len(calls) % 2 else 1 / 0
    )
    async with edge(0) as live:
        for _ in range(4):
            await live.pass_minutes(5)
            await forwarded(live)
    assert sql(db, "SELECT count(*), count(DISTINCT micros) FROM samples") == [(41, 41)]
    assert assert_verifies(db).minutes == 20


async def test_a_backlog_that_takes_several_commits_arrives_whole_after_a_restart(edge, cable, db, monkeypatch):
    monkeypatch.setattr("ventwatch.collector.buffer.forwarder._MOST_BATCHES_PER_COMMIT", 10)
    cable.pull()
    async with edge(0) as live:
        await live.pass_minutes(25.25)
    cable.is_cut = False
    async with edge(25.5) as live:
        await forwarded(live)
    assert sql(db, "SELECT count(*), count(DISTINCT micros) FROM samples") == [(52, 52)]
    assert assert_verifies(db).minutes == 25


async def test_unsent_batches_are_saved_from_a_buffer_that_is_damaged_elsewhere(edge, cable, db, tmp_path):
    cable.pull()
    async with edge(0) as live:
        await live.pass_minutes(5.25)
        local = live.collector.sink.local
        [(page,)] = sql(local, "SELECT rootpage FROM sqlite_master WHERE name = 'samples'")
        [(page_size,)] = sql(local, "PRAGMA page_size")
    with (tmp_path / "buffer.db").open("r+b") as file:
        file.seek((page - 1) * page_size)
        file.write(b"x" * page_size)
    cable.is_cut = False
    async with edge(5.5) as live:
        assert ("storage", "buffer") in await alarms(live)
        await forwarded(live)
    assert sql(db, "SELECT count(*) FROM samples") == [(12,)]
    assert assert_verifies(db).minutes == 5


async def test_polls_that_come_while_the_buffer_copies_the_servers_record_stay_in_the_buffer(edge, monkeypatch):
    async with edge(0) as live:
        await live.pass_minutes(5)
        await forwarded(live)
        sink, loop = live.collector.sink, asyncio.get_running_loop()
        replace_record, held = sink._replace_record, loop.create_future()

        def after_more_polls(*copy):
            monkeypatch.setattr(sink, "_replace_record", replace_record)
            asyncio.run_coroutine_threadsafe(live.pass_minutes(3), loop).result()
            replace_record(*copy)
            with sink.local.reading("riverside") as tx:
                loop.call_soon_threadsafe(held.set_result, catalog.progress(tx).polled_end)

        await until(
            lambda: (
                sink._copied
                and sink._copied.last_entry
                and not sink._forwarder.history_changed_since(sink._copied.last_entry)
            )
        )
        monkeypatch.setattr(sink, "_replace_record", after_more_polls)
        await live.post("/devices/unit-1/tests", RETEST)
        assert await asyncio.wait_for(held, 30) == START // MINUTE + 8


@on_a_file_and_a_server
async def test_a_test_entered_on_the_server_reaches_the_live_limit(edge, db):
    async with edge(0) as live:
        await live.pass_minutes(200, flush_every=100)
        await forwarded(live)
        await live.post("/devices/unit-1/tests", RETEST | {"ended": "2026-03-02T07:00:00Z"})
        await until(lambda: live.collector.checks("unit-1")["combustion"].open)
        await live.pass_minutes(10)
        await forwarded(live)
        assert [(found["limit"], found["periods"]) for found in await live.all_items("/excursions")] == [(822, 31)]
    assert_verifies(db)


@on_a_file_and_a_server
async def test_a_corrupt_buffer_is_set_aside_and_the_window_comes_from_the_server(edge, db, tmp_path):
    async with edge(0) as live:
        await live.pass_minutes(300, flush_every=100)
        await forwarded(live)
    (tmp_path / "buffer.db").write_bytes(b"not a database" * 1000)
    async with edge(300.25) as live:
        assert await alarms(live) == {("storage", "buffer")}
        assert (await live.get("/devices/unit-1"))["checks"]["combustion"]["average"] == 780
        await live.pass_minutes(419.75, flush_every=140)
        await forwarded(live)
    assert [path.read_bytes()[:14] for path in tmp_path.glob("buffer.db.damaged-*[0-9]")] == [b"not a database"]
    assert_findings(stored_findings(db), expected(DIP))


@on_a_file_and_a_server
async def test_one_damaged_batch_does_not_hold_up_the_rest(edge, cable, db, tmp_path):
    cable.pull()
    async with edge(0) as live:
        await live.pass_minutes(5)
        with closing(sqlite3.connect(tmp_path / "buffer.db")) as other, other:
            other.execute(
                "UPDATE buffer_batches SET content = x'00ff' WHERE rowid = (SELECT max(rowid) FROM buffer_batches)"
            )
        await live.pass_minutes(5)
        cable.is_cut = False
        await forwarded(live)
        await forwarded(live)
        assert ("storage", "buffer") in await alarms(live)
    assert assert_verifies(db).minutes >= 9


@on_one_server
async def test_plants_share_a_database_and_a_second_collector_is_refused(edge, running, db):
    hilltop = polled_plant(TEXT.replace('"riverside"', '"hilltop"').replace("Riverside", "Hilltop"))
    async with edge(0) as first, edge(0, lambda *_: 700, hilltop, "hilltop.db") as second:
        with pytest.raises(SecondCollectorError, match="already collecting site 'riverside'"):
            await edge(0, buffer="another.db").__aenter__()
        for live in (first, second):
            await live.pass_minutes(200, flush_every=100)
            await forwarded(live)
        assert (await first.client.get("/api/v1/devices?site=hilltop")).status_code == 404

        async with running(
            PLANT, None, first.clock.now(), lambda db, plant, author, _: ViewingSink(db, plant, author)
        ) as office:
            sites = await office.all_items("/sites")
            assert [(site["name"], site["open_excursions"]) for site in sites] == [
                ("Hilltop tire plant", 1),
                ("Riverside tire plant", 0),
            ]
            for site, value, state in (("hilltop", 700, "excursion"), ("riverside", 800, "ok")):
                device = await office.get("/devices/unit-1", site=site)
                assert (device["channels"]["combustion"]["value"], device["checks"]["combustion"]["state"]) == (
                    value,
                    state,
                )
    assert_verifies(db)
    assert_verifies(db, "hilltop")


async def test_a_filling_disk_warns_and_a_full_one_alarms_while_polling_goes_on(running, db, monkeypatch):
    from sqlalchemy import event

    most_pages = 10**6
    event.listen(
        db.engine, "checkout", lambda connection, *_: connection.execute(f"PRAGMA max_page_count = {most_pages}")
    )
    async with running(polled_plant(TEXT, poll_seconds=5), lambda *_: 800) as live:
        monkeypatch.setattr("shutil.disk_usage", lambda _: type("Usage", (), {"free": 50 * 2**20}))
        await live.pass_minutes(2)
        assert await alarms(live) == {("storage", "disk")}
        most_pages = 1
        await live.pass_minutes(30, flush_every=10)
        assert await alarms(live) == {("storage", "disk"), ("storage", "write")}
        assert "disk is full" in str(await live.all_items("/alarms"))
        assert (await live.get("/devices/unit-1"))["channels"]["combustion"]["time"] == "2026-03-02T06:32:00Z"
        most_pages = 10**6
        await live.pass_minutes(1)
        assert len(await live.all_items("/devices/unit-1/samples", channel="combustion")) == 33 * 12 + 1
    assert assert_verifies(db).minutes == 33


@on_one_server
async def test_a_backlog_that_a_spare_collector_overtook_still_makes_its_excursion(edge, cable, db):
    async with edge(0) as live:
        await live.pass_minutes(240, flush_every=120)
        await forwarded(live)
        # The month between this old file and the first poll must stay outside the record.
        old = ("old.csv", b"time,TE-101\n2026-02-01T00:00:00Z,800\n")
        (await live.client.post("/api/v1/imports", params={"why": "x"}, files=[("files", old)])).raise_for_status()
        cable.pull()
        await live.pass_minutes(130, flush_every=65)
    cable.is_cut = False
    for minute, buffer in ((371, "spare.db"), (377, "buffer.db")):
        async with edge(minute, buffer=buffer) as live:
            await live.pass_minutes(5)
            await forwarded(live)
            found, [summary] = await live.all_items("/excursions"), await live.all_items("/summary")
    assert [row["worst"] for row in found] == [pytest.approx(760, abs=1)]
    assert summary["downtime_minutes"] == 1  # the minute in which the spare stopped
    assert_verifies(db)


@on_a_file_and_a_server
@pytest.mark.parametrize("restart", mostly_slow([False, True], quick=1))
async def test_minutes_that_a_restored_server_has_lost_are_sent_again(edge, cable, db, restart):
    async def check(live):
        await live.pass_minutes(2)
        await forwarded(live)
        assert len(await live.all_items("/excursions")) == 1
        assert (await live.all_items("/summary"))[0]["downtime_minutes"] == 0
        await live.collector.flush()
        assert any("sent again" in alarm["message"] for alarm in await live.all_items("/alarms"))

    async with edge(0) as live:
        await live.pass_minutes(100, flush_every=100)
        await forwarded(live)
        with db.reading("riverside") as tx:
            backup = list(copying.export_site(tx))
        await live.pass_minutes(260, flush_every=130)
        await forwarded(live)
        cable.pull()
        with db.writing("riverside") as tx:
            copying.replace_site(tx, backup)
        if not restart:
            cable.is_cut = False
            await check(live)
    if restart:
        cable.is_cut = False
        async with edge(360) as live:
            await check(live)
    assert_verifies(db)


@on_a_file_and_a_server
async def test_a_buffer_damaged_in_an_outage_keeps_logins_and_the_excursion_alarm(edge, cable, tmp_path):
    async with edge(0, lambda *_: 700) as live:
        await live.pass_minutes(200, flush_every=100)
        await forwarded(live)
        sink = live.collector.sink
        cable.pull()
        await live.pass_minutes(1)
        await until(lambda: sink.server_trouble)
        with sink._writing, (tmp_path / "buffer.db").open("r+b") as file:
            sink.local.close()
            file.write(b"x" * 4096)
        await live.pass_minutes(3)
        states = {alarm["kind"]: alarm["state"] for alarm in await live.all_items("/alarms")}
    assert states["excursion"] == "unacknowledged"
    assert "storage" in states


@on_a_file_and_a_server
async def test_the_minutes_of_a_damaged_batch_are_sent_from_the_buffers_own_record(edge, cable, db):
    cable.pull()
    async with edge(0) as live:
        await live.pass_minutes(5)
        await live.pass_minutes(20, flush_every=20)
        last = "SELECT max(sequence) FROM buffer_batches"
        sql(live.collector.sink.local, f"UPDATE buffer_batches SET content = x'00ff' WHERE sequence = ({last})")
        await live.pass_minutes(5)
        cable.is_cut = False
        await forwarded(live)
        [summary] = await live.all_items("/summary")
    assert (summary["operating_minutes"], summary["downtime_minutes"]) == (30, 0)
    assert_verifies(db)


@on_one_server
async def test_a_days_average_and_a_pair_ride_out_an_outage_across_a_restart(edge, cable, db):
    plant, script = permitted_plant(), by_minute((700, at(1505)), (1, at(te_a=1505, te_b=None)))
    async with edge(0, script, plant) as live:
        await live.pass_minutes(1200, flush_every=300)
        await forwarded(live)
    async with edge(1200, script, plant, buffer="fresh.db") as live:
        await live.pass_minutes(1)
        cable.pull()
        await live.pass_minutes(99, flush_every=50)
    async with edge(1300, script, plant, buffer="fresh.db") as live:
        await live.pass_minutes(142, flush_every=71)
        check = (await live.get("/devices/rto-1"))["checks"]["daily"]
        assert (check["state"], check["average"]) == ("excursion", 1505)
        cable.is_cut = False
        await forwarded(live)
    assert [(row["check"], row["minutes"]) for row in stored_findings(db)["excursions"]] == [("daily", 1440)]
    assert_verifies(db)


@on_one_server
async def test_changes_made_while_the_server_is_down_reach_it_in_order(cable, db, tmp_path):
    path, text = tmp_path / "plant.toml", SITE + connection("plc") + oxidizer("rto-1")
    path.write_text(text)
    with closing(Database(cable.url)) as server:
        async with editing_plant(server, path, lambda device, role, now: 800 + int(device[-1])) as live:
            await live.pass_minutes(2)
            await until(lambda: live.collector.sink.backlog == 0)
            cable.pull()
            await until(lambda: live.collector.sink.server_trouble)
            await live.reload(SITE + connection("plc") + oxidizer("rto-0") + oxidizer("rto-1"))
            await live.pass_minutes(2)
            preview = await live.change("devices.rto-0", None, preview=True)
            assert "database server is down" in preview["warnings"][-1]
            await live.change("devices.rto-0", None, why="it was sold")
            await live.pass_minutes(2)
            cable.is_cut = False
            await until(lambda: live.collector.sink.backlog == 0 and not live.collector.sink.server_trouble)
            for device, means in (("rto-0", [800] * 2), ("rto-1", [801] * 6)):
                assert [
                    row["mean"] for row in await live.all_items(f"/devices/{device}/minutes", channel="combustion")
                ] == means
            assert (await live.all_items("/entries", device="rto-0", kind="settings"))[-1]["why"] == "it was sold"
    assert_verifies(db)


@pytest.mark.soak
@pytest.mark.timeout(1800)
@on_one_server
async def test_a_whole_days_outage_leaves_the_record_that_no_outage_would(edge, cable, db, tmp_path):
    """Three requirements and a pair of sensors, polled every 5 s, with a restart at noon. Its twin is on SQLite."""
    plant = permitted_plant()
    plant = plant.model_copy(
        update={"connections": {"plc": plant.connections["plc"].model_copy(update={"poll_seconds": 5})}}
    )
    script = by_minute((400, at(1560)), (300, at(1400)), (30, at(te_a=None, te_b=None)), (1, at(1560)))

    async def run_days(start, pull, restore):
        async with start(0) as live:
            await live.pass_minutes(60)
            await pull(live)
            await live.pass_minutes(720)
        async with start(780) as live:
            await live.pass_minutes(720)
            await restore(live)
            await live.pass_minutes(10)
            await forwarded(live)
            listed = {"channel": "te_a", "limit": 10_000}
            kinds = ("minutes", "samples")
            return [await live.all_items(f"/devices/rto-1/{kind}", **listed) for kind in kinds]

    async def pull(live):
        await forwarded(live)
        cable.pull()

    async def restore(live):
        assert live.collector.sink.backlog >= 1440
        cable.is_cut = False
        await until(lambda: live.collector.sink.backlog == 0, 600)

    with closing(Database(str(tmp_path / "twin.db"))) as twin:
        twin.migrate()

        def start_twin(minute):
            return running_on(twin)(plant, script, START + minute * MINUTE)

        wanted = await run_days(start_twin, forwarded, forwarded)
        minutes, samples = await run_days(lambda minute: edge(minute, script, plant), pull, restore)
        assert [minutes, samples] == wanted
        assert (len(minutes), len(samples)) == (1510, 1510 * 12 + 2)
        assert stored_findings(db) == stored_findings(twin)
    assert stored_findings(db)["excursions"]
    assert_verifies(db)
