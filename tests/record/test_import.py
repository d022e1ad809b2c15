import asyncio
from hashlib import sha256

import pytest

from tests.support.cases import CASES, assert_findings, expected
from tests.support.databases import assert_verifies, every_database, sql
from tests.support.live import MINUTE, START, by_minute, polled_plant
from tests.support.records import DIP, stored_findings, write_rows
from tests.support.tiers import mostly_slow
from ventwatch._released.whole_files import read_file
from ventwatch.errors import InputError
from ventwatch.files.options import FileOptions
from ventwatch.jobs.imports import import_paths, preview_paths
from ventwatch.plant.file import load_plant
from ventwatch.record.importing import Importer
from ventwatch.store.entries import Author

POLLED = polled_plant((DIP / "plant.toml").read_text())


def import_into(db, path, now):
    importer = Importer(db, POLLED, Author("a test", "gap", now), print, print)
    return asyncio.to_thread(importer.run, read_file(POLLED, str(path), path.read_bytes(), FileOptions(), print))


@pytest.mark.parametrize("name", mostly_slow(CASES, quick=3))
def test_each_case_imported_in_two_halves_gives_its_answer(ventwatch, db, db_target, tmp_path, name):
    case = CASES[name]
    middle = len((case / "data.csv").read_text().splitlines()) // 2
    halves = [
        write_rows(tmp_path / "a.csv", case, slice(middle)),
        write_rows(tmp_path / "b.csv", case, slice(middle, None)),
    ]
    for half in halves[:: 1 if len(name) % 2 else -1]:
        assert ventwatch("import", case / "plant.toml", half, "--db", db_target).status == 0
    assert_findings(stored_findings(db), expected(case))
    assert_verifies(db)


@every_database
def test_importing_again_changes_nothing(ventwatch, db, db_target):
    command = "import", DIP / "plant.toml", DIP / "data.csv", "--db", db_target
    assert "1 excursion added" in ventwatch(*command).out
    head = assert_verifies(db).head
    assert "nothing changed" in ventwatch(*command).out
    assert assert_verifies(db).head == head
    [(body,)] = sql(db, "SELECT body FROM entries WHERE kind = 'import'")
    assert '"name":"data.csv"' in body
    assert sha256((DIP / "data.csv").read_bytes()).hexdigest() in body
    assert_findings(stored_findings(db), expected(DIP))


def test_one_bad_file_stores_nothing(ventwatch, tmp_path):
    (tmp_path / "bad.csv").write_text("time,TE-101\n2026-03-03 00:00,800\n2026-03-33 00:01,800\n")
    outcome = ventwatch(
        "import", DIP / "plant.toml", DIP / "data.csv", tmp_path / "bad.csv", "--db", tmp_path / "new.db"
    )
    assert (outcome.status, "bad.csv, row 3" in outcome.err, (tmp_path / "new.db").exists()) == (2, True, False)


@every_database
@pytest.mark.parametrize("cleaned_up", [True, False])
def test_an_import_that_fails_at_the_end_counts_for_nothing(ventwatch, db, db_target, monkeypatch, cleaned_up):
    command = "import", DIP / "plant.toml", DIP / "data.csv", "--db", db_target
    with monkeypatch.context() as patch:
        patch.setattr("ventwatch.record.changes.amending.apply_revision", lambda *_: 1 / 0)
        if not cleaned_up:  # as when the process is killed
            patch.setattr("ventwatch.store.staging.discard", lambda *_: None)
        with pytest.raises(ZeroDivisionError):
            ventwatch(*command)
    assert sql(db, "SELECT count(*) FROM minutes") == [(0 if cleaned_up else 720,)]
    assert (assert_verifies(db).minutes, stored_findings(db)["summary"][0]["operating_minutes"]) == (0, 0)
    assert ventwatch(*command).status == 0
    assert_findings(stored_findings(db), expected(DIP))
    assert_verifies(db)


@every_database
async def test_a_file_fills_gaps_but_replaces_no_valid_minute(running, db, tmp_path):
    (tmp_path / "chart.csv").write_text((DIP / "data.csv").read_text().replace(",800", ",500"))
    async with running(POLLED, by_minute((240, 800), (120, None), (1, 800))) as live:
        await live.pass_minutes(720, flush_every=240)
        assert await live.all_items("/excursions") == []
        await import_into(db, tmp_path / "chart.csv", live.clock.now())
        assert_findings(stored_findings(db), expected(DIP))
        minutes = await live.all_items("/devices/unit-1/minutes", channel="combustion")
        assert [(minute["mean"], minute["source"]) for minute in minutes[239:241]] == [
            (800, "polled"),
            (740, "chart.csv"),
        ]

        [entry] = await live.all_items("/entries", kind="import")
        await live.post(f"/entries/{entry['number']}/void", {"why": "the wrong recorder"})
        assert await live.all_items("/excursions") == []
    assert_verifies(db)


async def test_polling_carries_on_from_an_import_and_the_time_between_does_not_exist(running, db, tmp_path):
    async with running(POLLED, lambda *_: 740, START + 10_000 * MINUTE) as live:
        await import_into(db, write_rows(tmp_path / "a.csv", DIP, slice(300)), live.clock.now())
        await live.pass_minutes(30)
        assert (await live.get("/devices/unit-1"))["checks"]["combustion"]["state"] == "excursion"
        [summary] = await live.all_items("/summary")
        assert (summary["operating_minutes"], summary["downtime_minutes"]) == (330, 0)
        assert len(await live.all_items("/devices/unit-1/minutes", channel="combustion")) == 330
        assert len(await live.all_items("/devices/unit-1/samples", channel="combustion")) == 300 + 61
    assert_verifies(db)


async def test_readings_from_the_future_are_refused(running, db):
    async with running(POLLED, lambda *_: 800) as live:
        with pytest.raises(InputError, match="in the future"):
            await import_into(db, DIP / "data.csv", live.clock.now())


def test_a_preview_says_what_the_import_then_does_and_stores_nothing(ventwatch, db, db_target, tmp_path):
    first, second = write_rows(tmp_path / "a.csv", DIP, slice(20)), DIP / "data.csv"
    assert ventwatch("import", DIP / "plant.toml", first, "--db", db_target).status == 0
    before = sql(db, "SELECT count(*) FROM minutes"), ventwatch("verify", DIP / "plant.toml", "--db", db_target).out
    order = (
        db,
        load_plant(DIP / "plant.toml"),
        [("data.csv", second)],
        FileOptions(),
        Author("a test", "gap", 2 * 10**15),
    )
    previewed, contents = preview_paths(*order, print)
    assert (
        sql(db, "SELECT count(*) FROM minutes"),
        ventwatch("verify", DIP / "plant.toml", "--db", db_target).out,
    ) == before
    assert [tag.name for tag in contents.files[0].tags] == ["TE-101"]
    done = import_paths(*order, print, print)
    assert (previewed.applied, len(previewed.added)) == (False, 1)
    assert (previewed.added, previewed.summary, previewed.warnings) == (done.added, done.summary, done.warnings)
