import asyncio

import pytest

from tests.support.cases import assert_findings, expected
from tests.support.databases import assert_verifies, every_database, fresh_target, sql
from tests.support.live import MINUTE, START, by_minute, polled_plant
from tests.support.records import DIP, stored_findings, write_rows
from ventwatch.store.database import Database

FIRST = START // MINUTE
COPY = "INSERT INTO minutes SELECT channel_key, {}, {}, site_key, mean, low, high, count, quality, hold FROM minutes"
COPY += " WHERE minute = {}"
TAMPERINGS = [
    (
        f"UPDATE minutes SET mean = mean + 1 WHERE minute = {FIRST + 10}",
        "2026-03-02T06:10:00Z of unit-1 combustion was changed",
    ),
    (
        f"UPDATE minutes SET high = NULL WHERE minute = {FIRST + 500}",
        "2026-03-02T14:20:00Z of unit-1 combustion was changed",
    ),
    (f"DELETE FROM minutes WHERE minute = {FIRST + 719}", "2026-03-02T17:59:00Z of unit-1 combustion was removed"),
    (COPY.format(FIRST + 9000, 0, FIRST + 500), "2026-03-08T12:00:00Z of unit-1 combustion was added"),
    (COPY.format("minute", 0, FIRST + 10), "2026-03-02T06:10:00Z of unit-1 combustion was added"),
    (COPY.format("minute", 77, FIRST + 10), "1 minute of source 77 had been added"),
    ("UPDATE channels SET unit = 'degF'", "a channel since renamed was removed"),
    ("UPDATE devices SET polled_end = polled_end - 100", "outside the device's polling times"),
    ("UPDATE entries SET who = 'nobody' WHERE number = 3", "entry 3 (test, unit-1) was changed"),
    ("UPDATE entries SET body = 'junk' WHERE number = 2", "entry 2 (settings, unit-1) was changed"),
    ("DELETE FROM entries WHERE number = 3", "entry 3 was removed"),
    (
        "INSERT INTO entries SELECT site_key, 99, 'x', device, 0, who, why, NULL, '{}' FROM entries WHERE number = 3",
        "entry 99 was added",
    ),
    ("DELETE FROM excursions", "which the record does not have"),
    ("UPDATE excursions SET worst = 771000000", "(worst 771.0, 131 periods), which the minutes do not show"),
    ("DELETE FROM seals WHERE number = 2", "seals 2 to 2 have been removed"),
    ("DELETE FROM seals WHERE number = (SELECT max(number) FROM seals)", "the end of the chain was changed"),
]


@pytest.fixture
async def record(running, ventwatch, db, db_target, tmp_path):
    """The dip: 400 minutes imported, and 320 polled."""
    ventwatch("import", DIP / "plant.toml", write_rows(tmp_path / "a.csv", DIP, slice(400)), "--db", db_target)
    async with running(
        polled_plant((DIP / "plant.toml").read_text()), by_minute((1, 800)), START + 400 * MINUTE
    ) as live:
        await live.pass_minutes(320, flush_every=40)
    return lambda *flags, command="verify": ventwatch(command, DIP / "plant.toml", "--db", db_target, *flags)


@every_database
@pytest.mark.slow
async def test_each_tampering_is_found_and_located(record, db, monkeypatch):
    monkeypatch.setattr("ventwatch.record.seals.verifying._ROWS_PER_READ", 100)
    outcome = record()
    assert (outcome.status, "720 minutes" in outcome.out) == (0, True), outcome.out
    for statement, message in TAMPERINGS:
        table = statement.split()[1 if statement.startswith("UPDATE") else 2]
        sql(db, f"CREATE TABLE saved AS SELECT * FROM {table}")
        assert sql(db, statement)
        outcome = record()
        assert (outcome.status, message in outcome.out) == (1, True), (statement, outcome.out)
        if table in ("channels", "devices"):
            sql(db, f"UPDATE {table} SET " + "{0} = (SELECT {0} FROM saved)".format(statement.split()[3]))
        else:
            sql(db, f"DELETE FROM {table}")
            sql(db, f"INSERT INTO {table} SELECT * FROM saved")
        sql(db, "DROP TABLE saved")
    assert record().status == 0


@pytest.mark.slow
async def test_an_exported_head_exposes_a_record_rebuilt_from_scratch(record, ventwatch, tmp_path):
    head = record().out.split("Head: ")[1].strip()
    assert record(DIP / "data.csv", command="import").status == 0
    assert record("--head", head).status == 0
    assert record("--head", "nonsense").status == 2

    rebuilt = DIP / "plant.toml", "--db", tmp_path / "rebuilt.db"
    ventwatch("import", *rebuilt, DIP / "data.csv")
    assert ventwatch("verify", *rebuilt).status == 0
    assert "does not contain the seal that was given" in ventwatch("verify", *rebuilt, "--head", head).out


def test_a_missing_record_does_not_pass(ventwatch, tmp_path):
    outcome = ventwatch("verify", DIP / "plant.toml", "--db", tmp_path / "typo.db")
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])


@pytest.mark.parametrize(
    ("db_target", "into"),
    [("sqlite", "sqlite"), ("sqlite", "timescale"), ("timescale", "plain"), ("plain", "sqlite")],
    indirect=["db_target"],
)
@pytest.mark.slow
async def test_a_backup_taken_while_running_restores_whole(running, ventwatch, db, db_target, tmp_path, into):
    plant, backup = DIP / "plant.toml", tmp_path / "backup.db"
    async with running(polled_plant(plant.read_text()), by_minute((240, 800), (120, 740), (1, 800))) as live:
        await live.pass_minutes(720, flush_every=240)
        samples = await live.all_items("/devices/unit-1/samples", channel="combustion")
        job = asyncio.create_task(asyncio.to_thread(ventwatch, "backup", plant, "--out", backup, "--db", db_target))
        while not job.done():
            await live.pass_minutes(1)
    head = (await job).out.split("Head: ")[1].strip()
    assert ventwatch("backup", plant, "--out", backup, "--db", db_target).status == 2

    with fresh_target(into, tmp_path) as target:
        other = tmp_path / "other.toml"  # so that the restored site cannot keep its keys
        other.write_text(plant.read_text().replace('"riverside"', '"hilltop"'))
        ventwatch("import", other, DIP / "data.csv", "--db", target)
        restored = ventwatch("restore", plant, backup, "--db", target)
        assert (restored.status, f"Head: {head}" in restored.out) == (0, True), restored.err
        assert "already has a record" in ventwatch("restore", plant, backup, "--db", target).err
        copy = Database(target)
        assert_findings(stored_findings(copy) | {"summary": []}, expected(DIP) | {"summary": []})
        assert sql(copy, "SELECT count(*) FROM samples")[0][0] >= len(samples)
        assert_verifies(copy, "hilltop")
        copy.close()
