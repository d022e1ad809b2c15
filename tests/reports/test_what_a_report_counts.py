"""When the summary is enough, and which months a report holds."""

import json

import pytest

from tests.compliance.test_compliance import OCTOBER, enter, plant
from tests.reports.test_semiannual import write

SITE = """
[site]
id = "riverside"
name = "Riverside tire plant"
timezone = "America/Chicago"
"""
DEVICE = """
[devices.{name}]
kind = "thermal"
channels = {{ combustion = {{ column = "{name}", unit = "degC" }} }}
tests = [{{ id = "initial", ended = 2026-01-15T12:00:00Z, passed = true, averages = {{ combustion = 800 }} }}]
"""
# Each has three hours before the report's day, so that every period of that day is judged.
GOOD = [800] * 1620
TOO_COLD = [800] * 600 + [700] * 120 + [800] * 900
TOO_OFTEN_DOWN = [800] * 600 + (["OPEN"] * 10 + [800] * 92) * 10


@pytest.fixture
def report_of(ventwatch, tmp_path):
    """The report of one day, from each device's minutes."""

    def make(**minutes):
        plant_file, out, record = tmp_path / "plant.toml", tmp_path / "report.json", ("--db", tmp_path / "record.db")
        plant_file.write_text(SITE + "".join(DEVICE.format(name=name) for name in minutes))
        rows = [(1, ",".join(map(str, cells))) for cells in zip(*minutes.values(), strict=True)]
        data = write(tmp_path / "day.csv", ",".join(minutes), -180, *rows)
        assert ventwatch("import", plant_file, data, *record).status == 0
        day = "--from", "2026-07-01", "--to", "2026-07-01"
        assert ventwatch("report", plant_file, *day, "--out", out, *record).status == 0
        return json.loads(out.read_text())

    return make


@pytest.mark.parametrize(
    ("first", "second", "each", "enough"),
    [(GOOD, GOOD, [True, True], True), (GOOD, TOO_COLD, [True, False], False), (TOO_COLD, GOOD, [False, True], False)],
)
def test_the_summary_is_enough_only_if_it_is_for_every_device(report_of, first, second, each, enough):
    report = report_of(first=first, second=second)
    assert [device["summary_is_enough"] for device in report["devices"]] == each
    assert report["summary_is_enough"] is enough


@pytest.mark.parametrize(("minutes", "under"), [(TOO_COLD, (False, True)), (TOO_OFTEN_DOWN, (True, False))])
def test_either_share_alone_calls_for_the_full_report(report_of, minutes, under):
    [device] = report_of(oxidizer=minutes)["devices"]
    assert (device["excursions"]["under_threshold"], device["downtime"]["under_threshold"]) == under
    assert device["summary_is_enough"] is False


async def test_a_month_belongs_to_the_report_in_which_it_ends(running, ventwatch, db_target, tmp_path):
    async with running(plant(beads='operation = "bead", standard = "per-unit"'), lambda *_: 800, OCTOBER) as live:
        await enter(live, "beads", "2026-06-01", 100, count=100_000)
    plant_file, out = tmp_path / "plant.toml", tmp_path / "report.json"
    plant_file.write_text(SITE)

    def months(first, last):
        outcome = ventwatch("report", plant_file, "--from", first, "--to", last, "--out", out, "--db", db_target)
        assert outcome.status == 0, outcome.err
        return [month["last_day"] for month in json.loads(out.read_text())["months"]]

    assert months("2026-01-01", "2026-06-30") == ["2026-06-30"]
    assert months("2026-06-30", "2026-07-15") == ["2026-06-30"]
    assert months("2026-01-01", "2026-06-29") == []
    assert months("2026-07-01", "2026-07-15") == []
