"""What the first release wrote must mean the same to this one.

Commit fc0d0a3 wrote these files in `formats/`. Never write them again. Their data, passwords and tokens are simulated.

- `0001-full.db.xz`: a record of 24 February to 3 March 2026, stopped in an unfinished minute and an open excursion.
  It has every kind of device, averaging and entry, run signals, a change of unit, a retired device, minutes that a
  buffer delivered late, superseded excursions with notes, acknowledged and shelved alarms, an issued report, and a
  filled cache of days. Its import `on-change.csv` has a run signal that changes several times in a minute, and
  2,500 °C on a channel with no range. However new files are read, those minutes stay as they were.
- `0001-full.toml`: its plant file, which is also the buffer's.
- `0001-bundle.zip.xz`: the audit bundle of the issued report's day.
- `0001-buffer.db.xz`: a buffer with two runs of unsent minutes, an excursion, alarm transitions and a clock step.
- `0001-buffer-server.db.xz`: a backup of that buffer's server. It has taken the first batch already.
- `0001-answers.json.xz`: what that release answered for them.

A later release may add keys to an answer, and seals and entries to a record, so only what was frozen is compared.
"""

import json
import lzma
import zipfile
from contextlib import closing
from hashlib import sha256
from pathlib import Path

import pytest

from tests.support.clock import micros
from tests.support.databases import every_server, fresh_target
from tests.support.polling import until
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.plant.file import load_plant
from ventwatch.record.seals.verifying import verify
from ventwatch.store.database import Database

FORMATS = Path(__file__).parent / "formats"
PLANT_FILE = FORMATS / "0001-full.toml"
ANSWERS = json.loads(lzma.decompress((FORMATS / "0001-answers.json.xz").read_bytes()))
RECORD, BUFFER = ANSWERS["record"], ANSWERS["buffer"]
every_way_in = pytest.mark.parametrize("db_target", ["in place", "sqlite", "plain", "timescale"], indirect=True)


def thaw(name, folder):
    path = folder / name
    path.write_bytes(lzma.decompress((FORMATS / f"{name}.xz").read_bytes()))
    return path


@pytest.fixture
def plant_file(tmp_path):
    """A copy, since commands may write beside it."""
    path = tmp_path / "plant.toml"
    path.write_bytes(PLANT_FILE.read_bytes())
    return path


@pytest.fixture
def db_target(request, tmp_path):
    """The frozen file itself, or an empty database."""
    kind = getattr(request, "param", "in place")
    if kind == "in place":
        yield str(thaw("0001-full.db", tmp_path))
        return
    with fresh_target(kind, tmp_path) as target:
        yield target


@pytest.fixture
def record(db_target, ventwatch, plant_file, tmp_path):
    """Where the frozen record is, after restoring it if it is not opened in place."""
    if not db_target.endswith("0001-full.db"):
        outcome = ventwatch("restore", plant_file, thaw("0001-full.db", tmp_path), "--db", db_target)
        assert outcome.status == 0, outcome.out + outcome.err
    return db_target


@pytest.fixture
def service(record, running, plant_file):
    """Started again within the minute in which it stopped."""
    return running(load_plant(plant_file), steady, micros(RECORD["restart"]))


def steady(device, role, now):
    return RECORD["readings"][role]


def assert_holds(found, frozen, where="the answer"):
    """Equal, but for keys that have been added since."""
    if isinstance(frozen, dict):
        assert isinstance(found, dict), where
        for key, value in frozen.items():
            assert key in found, f"{where} has lost '{key}'"
            assert_holds(found[key], value, f"{where}.{key}")
    elif isinstance(frozen, list):
        assert isinstance(found, list), where
        assert len(found) == len(frozen), where
        for index, value in enumerate(frozen):
            assert_holds(found[index], value, f"{where}[{index}]")
    else:
        assert found == frozen, where


async def assert_serves(live, questions):
    for question in questions:
        path, query, frozen = question["path"], question["query"], question["answer"]
        ask = live.all_items if isinstance(frozen, list) else live.get
        assert_holds(await ask(path, **query), frozen, f"{path} {query}")


def verified(target, head):
    with closing(Database(target)) as db, db.reading("riverside") as tx:
        verdict = verify(tx, head)
    assert verdict.problems == []
    return verdict


@every_way_in
async def test_the_record_verifies_is_served_unchanged_and_carries_on(record, service):
    frozen = RECORD["verdict"]
    verdict = verified(record, frozen["head"])
    assert (verdict.minutes, verdict.excursions) == (frozen["minutes"], frozen["excursions"])

    async with service as live:
        await assert_serves(live, RECORD["served"])
        for path, rows in (("/entries", RECORD["entries"]), ("/alarms/journal", RECORD["journal"])):
            found = await live.all_items(path)
            assert_holds(found[: len(rows)], rows, path)
        for form, digest in RECORD["issued"]["sha256"].items():
            reply = await live.client.get(f"/api/v1/reports/{RECORD['issued']['number']}", params={"format": form})
            assert sha256(reply.content).hexdigest() == digest, form

        await live.pass_minutes(3)
        await assert_serves(live, RECORD["carried_on"])
        alarms = {alarm["id"]: alarm for alarm in await live.all_items("/alarms")}
        for alarm in RECORD["alarms"]:
            assert_holds(alarms.get(alarm["id"]), alarm, f"alarm {alarm['id']}")
    assert verified(record, frozen["head"]).minutes > frozen["minutes"]


def test_the_verify_command_accepts_its_head(record, ventwatch, plant_file):
    outcome = ventwatch("verify", plant_file, "--db", record, "--head", RECORD["verdict"]["head"])
    assert outcome.status == 0, outcome.out + outcome.err


@pytest.mark.slow
def test_a_new_bundle_of_the_record_has_the_same_figures_and_checks(record, ventwatch, plant_file, tmp_path):
    bundle = tmp_path / "new.zip"
    day = "--from", "2026-03-02", "--to", "2026-03-02"
    outcome = ventwatch("report", plant_file, *day, "--out", bundle, "--db", record)
    assert outcome.status == 0, outcome.err
    with zipfile.ZipFile(bundle) as archive:
        assert_holds(json.loads(archive.read("report.json")), RECORD["report"], "report.json")
        assert archive.read("report.pdf").startswith(b"%PDF")
    assert_holds(ventwatch("check", bundle, "--format", "json").json(), RECORD["bundle"])


@pytest.mark.parametrize("db_target", ["in place", "plain"], indirect=True)
async def test_its_user_and_token_still_get_in_and_removed_ones_do_not(service):
    async with service as live:
        del live.client.headers["Authorization"]

        async def status(**headers):
            return (await live.client.get("/api/v1/excursions", headers=headers)).status_code

        async def sign_in(login):
            return (await live.client.post("/sign-in", json=login, headers={"Origin": "http://127.0.0.1"})).status_code

        assert await status(Authorization=f"Bearer {RECORD['token']}") == 200
        assert await status(Authorization=f"Bearer {RECORD['removed_token']}") == 401
        assert await sign_in(RECORD["user"] | {"name": "contractor"}) == 401
        assert await status() == 401
        assert await sign_in(RECORD["user"]) == 204
        assert await status() == 200


def test_its_bundle_still_checks(ventwatch, tmp_path):
    outcome = ventwatch("check", thaw("0001-bundle.zip", tmp_path), "--format", "json")
    assert_holds(outcome.json(), RECORD["bundle"])


@every_server
async def test_its_buffer_reaches_the_server_exactly_once(running, ventwatch, plant_file, db_target, tmp_path):
    outcome = ventwatch("restore", plant_file, thaw("0001-buffer-server.db", tmp_path), "--db", db_target)
    assert outcome.status == 0, outcome.out + outcome.err

    async def forward_a_copy(folder):
        folder.mkdir()
        buffer = thaw("0001-buffer.db", folder)

        def sink(db, plant, author, clock):
            return BufferedSink(db, plant, author, buffer, clock)

        async with running(load_plant(plant_file), steady, micros(BUFFER["restart"]), sink) as live:
            await live.collector.flush()
            await until(lambda: live.collector.sink.backlog == 0 and live.collector.sink.server_trouble is None)
            await assert_serves(live, BUFFER["served"])
        verdict = verified(db_target, BUFFER["server"]["head"])
        return {"minutes": verdict.minutes, "excursions": verdict.excursions}

    assert await forward_a_copy(tmp_path / "first") == BUFFER["verdict"]
    assert await forward_a_copy(tmp_path / "again") == BUFFER["verdict"]
