"""After a correction, the record agrees with `check` on the corrected inputs."""

import random
from string import Template

import pytest

from tests.reports.test_semiannual import at, write
from tests.support.cases import CASES, assert_findings, expected
from tests.support.collecting import SteppedCollector
from tests.support.databases import assert_verifies
from tests.support.live import MINUTE, START, polled_plant
from tests.support.records import stored_findings, write_rows
from tests.support.tiers import mostly_slow
from ventwatch.errors import InputError
from ventwatch.history.backdating import Backdating, backdating_entry, void_entries
from ventwatch.history.devices import load_history
from ventwatch.record.changes import amending
from ventwatch.store.entries import Author
from ventwatch.times import time_of_micros

PLANT = Template("""
site = { id = "riverside", name = "Riverside", timezone = "$zone" }
[devices.unit-1]
kind = "thermal"
$averaging
channels.combustion = { column = "TE-101", unit = "$unit" $range }
channels.operating = { column = "RUN" }
tests = [{ id = "a", ended = 2025-12-02T06:00:00Z, passed = true, averages = { combustion = $baseline } $corrected }]
""")
RIGHT = {"zone": "America/Chicago", "averaging": "", "unit": "degC", "range": "", "baseline": 800, "corrected": ""}
MISTAKES = {
    "unit": ["degF"],
    "averaging": ['averaging = "hourly"', 'averaging = "block"', "restart_after_idle_minutes = 10"],
    "zone": ["Asia/Kathmandu"],
    "baseline": [80, 900],
    "range": [", range = [600, 900]"],
}
CORRECTED = {"corrected": ", unit_corrected = true"}


@pytest.fixture
def plant(tmp_path):
    def with_keys(**keys):
        (tmp_path / "plant.toml").write_text(PLANT.substitute(RIGHT | keys))
        return tmp_path / "plant.toml"

    return with_keys


@pytest.fixture
def command(ventwatch, db_target):
    def run(*arguments, status=0):
        outcome = ventwatch(*arguments, "--db", db_target)
        assert outcome.status == status, outcome.err
        return outcome

    return run


def imports(db):
    with db.reading("riverside") as tx:
        return [entry.number for entry in load_history(tx, "unit-1").imports.values()]


def void(db, number):
    amending.amend(db, "riverside", lambda tx: void_entries(tx, number, Author("an engineer", "a mistake", START)))


def adopt_by_import(command, plant_file, file):
    """The file is known, so only the plant file is entered."""
    assert "Already imported" in command("import", plant_file, file).out


def test_a_unit_that_was_corrected_applies_to_the_file_imported_again(plant, command, db, tmp_path):
    file = write(tmp_path / "a.csv", "TE-101,RUN", 0, (400, "500,1"))
    command("import", plant(unit="degF", baseline=80), file)
    adopt_by_import(command, plant(), file)
    void(db, *imports(db))
    assert "1 excursion added" in command("import", plant(), file).out
    [excursion] = stored_findings(db)["excursions"]
    assert (excursion["unit"], excursion["limit"], excursion["worst"]) == ("degC", 772, 500)


@pytest.mark.parametrize("seed", mostly_slow(range(16), quick=2))
def test_any_correction_ends_where_check_does(seed, plant, command, ventwatch, db, tmp_path):
    rng = random.Random(seed)
    wrong = {key: rng.choice(MISTAKES[key]) for key in rng.sample(list(MISTAKES), rng.randint(1, 3))}
    files, first = [], 0
    for number in range(rng.randint(1, 3)):
        runs = [(rng.choice([20, 90, 200]), rng.choice(["800,1", "800,1", "760,1", "500,1", "25,0"])) for _ in range(4)]
        files.append(write(tmp_path / f"{number}.csv", "TE-101,RUN", first, *runs))
        first += sum(count for count, _ in runs) + rng.choice([0, 0, 100])
        command("import", plant(**wrong), files[-1])

    right = plant(**CORRECTED)
    if "range" not in wrong and rng.random() < 0.5:
        adopt_by_import(command, right, files[0]) if rng.random() < 0.5 or set(wrong) == {"baseline"} else None
        if set(wrong) != {"baseline"}:
            command("backdate", right, "unit-1", "--old-readings", "relabel", "--reason", "a mistake")
    else:
        adopt_by_import(command, right, files[0]) if rng.random() < 0.5 else None
        for number, file in rng.sample(list(zip(imports(db), files, strict=True)), len(files)):
            void(db, number)
            command("import", right, file) if rng.random() < 0.5 else None
        command("import", right, *files)

    checked = ventwatch("check", right, *files, "--format", "json").json()
    assert_findings(stored_findings(db), checked)
    assert_verifies(db)


def test_a_backdating_is_previewed_asks_about_units_and_can_be_voided(plant, command, db, tmp_path):
    file = write(tmp_path / "a.csv", "TE-101,RUN", 0, (400, "760,1"))
    command("import", plant(unit="degF"), file)
    backdate = "backdate", plant(**CORRECTED), "unit-1", "--reason", "it was always °C"
    assert "--old-readings: missing" in command(*backdate, status=2).err
    previewed = command(*backdate, "--old-readings", "relabel", "--preview")
    assert "1 excursion would be added" in previewed.out
    assert stored_findings(db)["excursions"] == []

    entry = int(command(*backdate, "--old-readings", "relabel").out.split()[-1].rstrip("."))
    assert [row["worst"] for row in stored_findings(db)["excursions"]] == [760]
    assert "already judged" in command(*backdate, status=2).err
    void(db, entry)
    assert stored_findings(db)["excursions"] == []
    report = command("report", backdate[1], "--from", "2026-07-01", "--to", "2026-07-01", "--out", tmp_path / "r.json")
    assert "still judged in degF, which was a mistake" in report.err
    assert "the full report is required" in report.out
    assert_verifies(db)


def test_import_says_what_a_changed_plant_file_did(plant, command, tmp_path):
    file = write(tmp_path / "a.csv", "TE-101,RUN", 0, (400, "760,1"))
    command("import", plant(), file)
    printed = command("import", plant(baseline=780), file).out
    assert "combustion from 800 °C to 780 °C" in printed
    assert "added 0 excursions, and replaced or removed 1" in printed


def test_a_report_is_no_all_clear_while_its_plant_file_calls_a_unit_a_mistake(plant, command, tmp_path):
    command("import", plant(unit="degF"), write(tmp_path / "a.csv", "TE-101,RUN", 0, (400, "760,1")))
    days = "--from", "2026-07-01", "--to", "2026-07-01", "--out", tmp_path / "r.json"
    assert "the summary is enough" in command("report", plant(unit="degF"), *days).out
    assert "the full report is required" in command("report", plant(**CORRECTED), *days).out


def test_a_column_that_was_converted_is_not_relabelled(plant, command, db, tmp_path):
    command("import", plant(unit="degF"), write(tmp_path / "a.csv", "TE-101 (degC),RUN", 0, (400, "500,1")))
    command("backdate", plant(**CORRECTED), "unit-1", "--old-readings", "relabel", "--reason", "a mistake")
    assert [row["worst"] for row in stored_findings(db)["excursions"]] == [500]


def test_polled_minutes_are_relabelled_from_the_time_given(db):
    edge = SteppedCollector(db, polled_plant(PLANT.substitute(RIGHT, unit="degF")))
    edge.start()
    edge.run(300, {"combustion": 760, "operating": 1})
    edge.plant = polled_plant(PLANT.substitute(RIGHT | CORRECTED))
    edge.restart()
    edge.run(5, {"combustion": 760, "operating": 1})

    def backdate(**keys):
        backdating = Backdating(old_readings="relabel", **keys)
        return edge.amend(lambda tx: [backdating_entry(load_history(tx, "unit-1"), backdating, edge.author())])

    with pytest.raises(InputError, match="already judged"):
        backdate(since=time_of_micros(START + 302 * MINUTE))
    backdate()
    edge.run(5, {"combustion": 760, "operating": 1})
    edge.stop()
    assert [(row["worst"], row["periods"]) for row in stored_findings(db)["excursions"]] == [(760, 131)]
    assert_verifies(db)


def test_a_file_from_the_future_is_refused_for_a_device_that_is_not_polled(plant, command, db, tmp_path):
    (tmp_path / "a.csv").write_text("time,TE-101,RUN\n2096-03-02T06:00:00Z,800,1\n")
    assert "is in the future" in command("import", plant(), tmp_path / "a.csv", status=2).err
    assert imports(db) == []


def test_a_run_signal_holds_its_last_sample_into_a_later_import(command, db, tmp_path):
    case = CASES["run-signal-twice-in-a-minute"]
    for name, rows in (("a.csv", slice(242)), ("b.csv", slice(242, None))):
        command("import", case / "plant.toml", write_rows(tmp_path / name, case, rows))
    assert_findings(stored_findings(db), expected(case))
    assert_verifies(db)


async def test_an_exclusion_into_the_future_warns_shows_on_its_device_and_alarms_after_eight_hours(running):
    now = START + 122 * 1440 * MINUTE
    script = lambda _, role, __: 400 if role == "combustion" else 0  # noqa: E731

    async def active():
        return {(alarm["kind"], alarm["priority"]) for alarm in await live.all_items("/alarms") if alarm["active"]}

    async with running(polled_plant(PLANT.substitute(RIGHT)), script, now) as live:
        since = time_of_micros(now - 477 * MINUTE).isoformat()
        idle = {"kind": "idle", "start": since, "end": at(300 * 1440), "why": "a slip of the year"}
        early, warning = (await live.post("/devices/unit-1/exclusions", idle, preview=True))["warnings"]
        assert "it starts 7 h 57 min before the record does" in early
        assert "it ends in the future" in warning
        await live.post("/devices/unit-1/exclusions", idle)
        await live.pass_minutes(2)
        assert [row["why"] for row in (await live.get("/devices/unit-1"))["exclusions"]] == [idle["why"]]
        assert await active() == set()
        await live.pass_minutes(2)
        assert await active() == {("exclusion", "medium")}

        # A run signal that is declared wrong no longer silences the process alarms.
        await live.post("/devices/unit-1/exclusions", idle | {"kind": "run_signal_wrong"})
        await live.pass_minutes(3)
        assert ("reading", "medium") in await active()
        assert (await live.get("/devices/unit-1"))["operating"] is True
