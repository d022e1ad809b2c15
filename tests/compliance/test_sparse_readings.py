"""The tire NESHAP asks for four readings an hour."""

import json

import pytest

from tests.support.neshap import DAY, plant_text, readings

WARNING = "24 hours were averaged on fewer than the 4 readings an hour"


@pytest.fixture
def plant(tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(plant_text())
    return path


@pytest.mark.parametrize(("every", "first"), [(1, 0), (10, 0), (14, 0), (15, 0), (15, 7), (15, 22)])
def test_a_reading_at_least_every_15_minutes_is_enough(ventwatch, plant, tmp_path, every, first):
    (tmp_path / "days.csv").write_text(readings(2 * DAY, every, first, TE=810))
    found = ventwatch("check", plant, tmp_path / "days.csv", "--format", "json").json()
    assert not [warning for warning in found["warnings"] if "an hour" in warning]


def test_a_reading_every_20_minutes_is_warned_of(ventwatch, plant, tmp_path):
    (tmp_path / "days.csv").write_text(readings(DAY + 1, 20, TE=810))
    found = ventwatch("check", plant, tmp_path / "days.csv", "--format", "json").json()
    assert (found["excursions"], found["missing_data"]) == ([], [])
    assert [warning.partition(":")[0] for warning in found["warnings"] if WARNING in warning] == ["rto-1 daily"]
    imported = ventwatch("import", plant, tmp_path / "days.csv")
    assert imported.status == 0
    assert WARNING in imported.err

    days = "--from", "2026-03-02", "--to", "2026-03-02"
    ventwatch("report", plant, *days, "--requirement", "neshap", "--out", tmp_path / "report.json")
    report = json.loads((tmp_path / "report.json").read_text())
    assert any(WARNING in point["text"] for point in report["open_points"])
    assert report["headline"].startswith("Some hours had too few readings.")
    assert report["statements"][0].endswith("can state no more than that, since some hours had too few readings.")
