import numpy as np

from tests.support.databases import every_database, sql
from tests.support.live import MINUTE, START, polled_plant
from tests.support.records import DIP
from ventwatch.record.trends import trend_cache
from ventwatch.times import time_of_micros


@every_database
async def test_a_long_trend_keeps_every_dip_and_follows_late_facts(running, ventwatch, db, db_target, tmp_path):
    values = np.full(12 * 1440, 800)
    values[5000], values[9000:9200] = 500, 740
    rows = (f"{time_of_micros(START + at * MINUTE).isoformat()},{value}\n" for at, value in enumerate(values))
    (tmp_path / "days.csv").write_text("time,TE-101\n" + "".join(rows))
    ventwatch("import", DIP / "plant.toml", tmp_path / "days.csv", "--db", db_target)
    assert sql(db, "SELECT count(*) FROM days") == [(12,)]

    async with running(
        polled_plant((DIP / "plant.toml").read_text()), lambda *_: 800, START + len(values) * MINUTE
    ) as live:

        async def trend():
            return await live.get("/devices/unit-1/trend", **{"from": "2026-01-01T00:00:00Z"})

        line = (await trend())["lines"]["combustion"]
        assert (
            len(line["reading"]),
            min(line["low"]),
            min(filter(None, line["average"])),
            len(line["excursions"]),
        ) == (288, 500, 740, 1)
        while trend_cache.refresh_some(db, "riverside", "unit-1"):
            pass
        await live.post(
            "/devices/unit-1/exclusions",
            {"kind": "maintenance", "start": "2026-03-05T17:00Z", "end": "2026-03-05T18:00Z", "why": "x"},
        )
        uncached = await trend()
        assert (
            min(filter(None, uncached["lines"]["combustion"]["low"])),
            len(uncached["lines"]["combustion"]["gaps"]),
        ) == (740, 1)
        assert trend_cache.refresh_some(db, "riverside", "unit-1")
        assert not trend_cache.refresh_some(db, "riverside", "unit-1")
        assert await trend() == uncached
