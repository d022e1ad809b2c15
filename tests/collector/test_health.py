import logging
import sqlite3
from contextlib import closing

from tests.support.cases import CASES
from tests.support.databases import every_database
from tests.support.live import MINUTE, START, by_minute, polled_plant

PLANT = polled_plant((CASES["thermal-dip"] / "plant.toml").read_text())


async def test_a_dead_instrument_is_logged_once_and_leaves_the_service_healthy(running, caplog):
    caplog.set_level(logging.INFO, "ventwatch.collector.polling.feeds")
    async with running(PLANT, by_minute((5, None), (1, 800))) as live:
        await live.pass_minutes(3)
        channel = (await live.get("/devices/unit-1"))["channels"]["combustion"]
        assert (channel["value"], channel["quality"]) == (None, "timeout")
        assert (await live.client.get("/healthz")).status_code == 200
        await live.pass_minutes(5)
    logged = [record.message.split(" (")[0] for record in caplog.records if record.name.endswith("feeds")]
    assert logged == ["plc unit 1: unit-1 combustion failed", "plc unit 1: unit-1 combustion came back"]


async def test_a_failing_store_fails_the_health_check_and_loses_nothing(running, db):
    async with running(PLANT, lambda *_: 760) as live:
        await live.pass_minutes(170, flush_every=100)
        with closing(sqlite3.connect(db.path, isolation_level=None)) as other:
            other.execute(
                "CREATE TRIGGER fail BEFORE INSERT ON excursions BEGIN SELECT RAISE(FAIL, 'disk trouble'); END"
            )
            await live.pass_minutes(20)
            reply = await live.client.get("/healthz")
            assert (reply.status_code, reply.json()["troubles"]) == (503, ["cannot record"])
            other.execute("DROP TRIGGER fail")
        await live.pass_minutes(10)
        assert (await live.client.get("/healthz")).status_code == 200
        assert [found["periods"] for found in await live.all_items("/excursions")] == [21]
        assert len(await live.all_items("/devices/unit-1/samples", channel="combustion")) == 401


async def test_a_poller_that_dies_fails_the_health_check_until_it_runs_again(running):
    broken = False

    def script(*_):
        assert not broken
        return 800

    async with running(PLANT, script) as live:
        broken = True
        await live.pass_minutes(2)
        assert (await live.client.get("/healthz")).status_code == 503
        channel = (await live.get("/devices/unit-1"))["channels"]["combustion"]
        assert (channel["value"], channel["quality"]) == (None, "stale")
        broken = False
        await live.pass_minutes(1)
        assert (await live.client.get("/healthz")).status_code == 200


@every_database
async def test_old_samples_are_purged_and_their_minutes_kept(running):
    plant = PLANT.model_copy(update={"site": PLANT.site.model_copy(update={"keep_samples_days": 1})})
    for day, value in ((0, 800), (20, 805), (40, 810)):
        async with running(plant, lambda *_, value=value: value, START + day * 1440 * MINUTE) as live:
            await live.pass_minutes(3)
            await live.collector.flush()
            samples = await live.all_items("/devices/unit-1/samples", channel="combustion")
            minutes = await live.get("/devices/unit-1/minutes", channel="combustion", limit=1)
    assert {sample["value"] for sample in samples} == {805, 810}
    assert minutes["items"][0]["mean"] == 800
