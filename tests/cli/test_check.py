import csv
import io
import os
from pathlib import Path

import pytest

from tests.support.cases import CASES, ROOT, assert_findings, expected

BOILER = Path(os.environ.get("VENTWATCH_BOILER_DATA", ROOT.parent / "shared" / "data" / "boiler"))
DIP = CASES["thermal-dip"]


@pytest.mark.parametrize("name", CASES)
def test_each_case_gives_its_answer(ventwatch, name):
    case = CASES[name]
    found = ventwatch("check", case / "plant.toml", case / "data.csv", "--format", "json").json()
    assert_findings(found, expected(case))


@pytest.mark.skipif(
    not BOILER.is_dir(), reason="the boiler series is outside data; VENTWATCH_BOILER_DATA names its folder"
)
def test_five_real_days_give_their_answer(ventwatch):
    found = ventwatch("check", BOILER / "plant.toml", BOILER / "data.csv", "--format", "json").json()
    assert_findings(found, expected(BOILER))


def test_table_gives_local_times_and_units(ventwatch):
    outcome = ventwatch("check", DIP / "plant.toml", DIP / "data.csv")
    assert outcome.status == 0
    assert outcome.err.endswith(
        "720 rows from 2026-03-02T06:00:00Z to 2026-03-02T17:59:00Z, every 60 s; 0 bad samples\n"
    )
    for text in ("1 excursion.", "2026-03-02 05:25 CST", "772 °C", "760 °C", "rolling", "5 h 10 min (43.1%)"):
        assert text in outcome.out


def test_csv_keeps_a_formula_as_text(ventwatch, tmp_path):
    plant = tmp_path / "plant.toml"
    plant.write_text((DIP / "plant.toml").read_text().replace('"initial"', '"=1+1 [bold]"'))
    [row] = csv.DictReader(io.StringIO(ventwatch("check", plant, DIP / "data.csv", "--format", "csv").out))
    assert (row["test"], row["detected"], row["worst"]) == ("'=1+1 [bold]", "2026-03-02T11:25:00Z", "760.0")
    assert "=1+1 [bold]" in ventwatch("check", plant, DIP / "data.csv").out


def test_overlapping_files_in_any_order_give_the_same_answer(ventwatch, tmp_path):
    header, *rows = (DIP / "data.csv").read_text().splitlines(keepends=True)
    (tmp_path / "a.csv").write_text(header + "".join(rows[:400]))
    (tmp_path / "b.csv").write_text(header + "".join(rows[300:]))
    found = ventwatch("check", DIP / "plant.toml", tmp_path / "b.csv", tmp_path / "a.csv", "--format", "json").json()
    assert_findings(found, expected(DIP))
    assert found["warnings"] == []


def test_says_when_periods_have_no_baseline(ventwatch, tmp_path):
    plant = tmp_path / "plant.toml"
    plant.write_text((DIP / "plant.toml").read_text().replace("passed = true", "passed = false"))
    outcome = ventwatch("check", plant, DIP / "data.csv")
    assert outcome.status == 0
    assert "541 periods" in outcome.err
    assert "no passed test" in outcome.err
    assert "1 warning " in outcome.out


def test_warns_of_a_run_signal_logged_on_change(ventwatch, tmp_path):
    case = CASES["run-signal-on-change"]
    plant = tmp_path / "plant.toml"
    plant.write_text((case / "plant.toml").read_text().replace(", hold_minutes = 10080", ""))
    assert "logged only when it changes" in ventwatch("check", plant, case / "data.csv").err
    assert "warning" not in ventwatch("check", case / "plant.toml", case / "data.csv").err


def test_missing_files_are_bad_input(ventwatch, tmp_path):
    for arguments in ((tmp_path / "no.toml", DIP / "data.csv"), (DIP / "plant.toml", tmp_path / "no.csv")):
        outcome = ventwatch("check", *arguments)
        assert (outcome.status, outcome.out) == (2, "")
        assert "No such file" in outcome.err
