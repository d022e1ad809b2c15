"""A simulated record of each released format must open, whole, in this release. Never write these files again."""

import lzma
from contextlib import closing
from pathlib import Path

import pytest

from tests.record.test_compliance import OCTOBER, plant
from tests.support.databases import every_database
from ventwatch.record import backups
from ventwatch.record.verifying import verify
from ventwatch.store.database import FORMAT, Database

HEADS = {"0001": "riverside:50:8660aaa7a0bef3254f8858a032861f4feff1fcb278cca2c60ad611b855b8bf35"}


def test_the_present_format_has_its_record():
    assert FORMAT in HEADS


@every_database
@pytest.mark.parametrize("name", HEADS)
async def test_a_released_record_verifies_and_is_served(name, running, db, tmp_path):
    old = tmp_path / "old.db"
    old.write_bytes(lzma.decompress((Path(__file__).parent / "formats" / f"{name}.db.xz").read_bytes()))
    backups.restore(old, db, "riverside", tmp_path)
    with closing(Database(str(old))) as in_place:
        in_place.migrate()
        for opened in (in_place, db):
            with opened.reading("riverside") as tx:
                verdict = verify(tx, HEADS[name])
            assert (verdict.problems, verdict.minutes, verdict.excursions) == ([], 562, 1)

    site = plant(b='operation = "sidewall", devices = ["unit-1"], standard = "reduction"')
    async with running(site, lambda *_: 800, OCTOBER) as live:
        [excursion], [facility] = await live.all_items("/excursions"), await live.all_items("/facilities")
        [report] = await live.all_items("/entries", kind="report")
        assert excursion["cause"] == "Simulated trip"
        assert [month["first_day"] for month in facility["months"]] == ["2026-02-01"]
        assert (await live.get(f"/reports/{report['number']}"))["excursions"][0]["id"] == excursion["id"]
        assert await live.all_items("/alarms/journal")
        span = {"from": "2026-03-02T06:00:00Z", "to": "2026-03-02T06:01:00Z", "channel": "combustion"}
        assert {row["value"] for row in await live.all_items("/devices/unit-1/samples", **span)} == {800}
