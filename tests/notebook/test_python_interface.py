"""What `import ventwatch` gives a notebook."""

import json
import re
import subprocess
import sys
import tomllib
from datetime import UTC, datetime

import polars as pl
import pytest

import ventwatch as interface
from tests.support.cases import CASES, ROOT, assert_findings, expected

MANUAL = (ROOT / "docs" / "python.md").read_text()
FRAMES = ("excursions", "summary", "periods", "minutes", "warnings", "missing_data")
DIP = CASES["thermal-dip"]


def check_case(name):
    return interface.check_files(CASES[name] / "plant.toml", CASES[name] / "data.csv")


def check_text(folder, text, plant=DIP / "plant.toml", **options):
    (folder / "data.csv").write_text(text)
    return interface.check_files(plant, folder / "data.csv", **options)


def as_json(frame):
    return frame.with_columns(pl.col(pl.Datetime).dt.to_string("%Y-%m-%dT%H:%M:%SZ")).to_dicts()


def header_of(case):
    return (case / "data.csv").read_text().splitlines()[0]


@pytest.mark.parametrize("name", CASES)
def test_each_case_gives_what_the_command_gives(ventwatch, name):
    result = check_case(name)
    found = {
        "excursions": as_json(result.excursions),
        "summary": as_json(result.summary),
        "warnings": result.warnings["warning"].to_list(),
        "missing_data": as_json(result.missing_data),
    }
    assert_findings(found, expected(CASES[name]))
    assert found == ventwatch("check", CASES[name] / "plant.toml", CASES[name] / "data.csv", "--format", "json").json()


@pytest.mark.parametrize("name", CASES)
def test_periods_and_minutes_add_up_to_the_findings(name):
    result = check_case(name)
    violated = result.periods.filter(verdict="violated")
    assert violated.height == result.excursions["periods"].sum()
    for excursion in result.excursions.to_dicts():
        own = violated.filter(
            pl.col("end").is_between(excursion["detected"], excursion["end"]),
            device=excursion["device"],
            check=excursion["check"],
        )
        assert own["start"][0] == excursion["start"]
        assert set(own.select("test", "limit", "unit").rows()) == {
            (excursion["test"], excursion["limit"], excursion["unit"])
        }
        assert excursion["worst"] in (own["average"].min(), own["average"].max())

    for row in result.summary.filter(pl.col("check") != "rise").to_dicts():
        checks = interface.load_plant(CASES[name] / "plant.toml").devices[row["device"]].checks
        [check] = [check for check in checks if check.name == row["check"]]
        if check.state:  # the frame has the line's operating minutes, and not the check's
            continue
        operating = result.minutes.filter(device=row["device"], channel=check.quantity.channel, operating=True)
        assert operating.height == row["operating_minutes"]
        assert operating["assumed"].sum() == row["assumed_minutes"]
        assert operating.filter(valid=False).height == row["downtime_minutes"]


def test_a_minute_has_its_samples_figures_and_an_invalid_one_has_none(tmp_path):
    rows = ["2026-03-02T06:00:00Z,800.1", "2026-03-02T06:00:30Z,800.4", "2026-03-02T06:01:00Z,burnout"]
    minutes = check_text(tmp_path, "\n".join([header_of(DIP), *rows])).minutes
    assert minutes.select("time", "mean", "min", "max", "count", "quality", "valid").rows() == [
        (datetime(2026, 3, 2, 6, 0, tzinfo=UTC), 800.25, 800.1, 800.4, 2, "good", True),
        (datetime(2026, 3, 2, 6, 1, tzinfo=UTC), None, None, None, 0, "not_a_number", False),
    ]
    assert set(minutes.select("device", "channel", "unit").rows()) == {("unit-1", "combustion", "degC")}


def test_a_period_with_too_few_valid_minutes_has_no_average():
    periods = check_case("dead-thermocouple").periods
    unknown = periods.filter(pl.col("average").is_null())
    assert unknown.height > 0
    assert unknown.equals(periods.filter(verdict="insufficient_data"))


def test_time_with_no_baseline_does_not_look_fine(tmp_path):
    plant = tmp_path / "plant.toml"
    plant.write_text((DIP / "plant.toml").read_text().replace("passed = true", "passed = false"))
    result = interface.check_files(plant, DIP / "data.csv")
    assert set(result.periods.select("test", "limit", "verdict").rows()) == {(None, None, "no_baseline")}
    for words in (
        "no time was judged",
        "12 h 00 min of the 12 h 00 min of operating time was not judged",
        "there is no baseline",
    ):
        assert words in repr(result)


def test_empty_frames_keep_their_columns(tmp_path):
    short = check_text(tmp_path, f"{header_of(DIP)}\n2026-03-02T06:00:00Z,800\n")
    full = check_case("thermal-dip")
    assert (short.excursions.height, short.periods.height, full.warnings.height) == (0, 0, 0)
    for name in FRAMES:
        assert getattr(short, name).schema == getattr(full, name).schema


def test_a_device_that_the_files_lack_has_no_minutes_and_is_warned_of(tmp_path):
    plant = tmp_path / "plant.toml"
    other = '[devices.spare]\nkind = "thermal"\nchannels.combustion = { unit = "degC", column = "TE-999" }\n'
    plant.write_text(f"{(DIP / 'plant.toml').read_text()}\n{other}")
    result = interface.check_files(plant, DIP / "data.csv")
    assert set(result.minutes["device"]) == set(result.periods["device"]) == {"unit-1"}
    assert "spare combustion: not checked" in repr(result)


def test_takes_a_loaded_plant_and_several_files(tmp_path):
    header, *rows = (DIP / "data.csv").read_text().splitlines(keepends=True)
    (tmp_path / "a.csv").write_text(header + "".join(rows[:400]))
    (tmp_path / "b.csv").write_text(header + "".join(rows[300:]))
    plant = interface.load_plant(str(DIP / "plant.toml"))
    assert isinstance(plant, interface.Plant)
    assert interface.check_files(plant, tmp_path.glob("*.csv")).periods.equals(check_case("thermal-dip").periods)


def test_takes_the_reading_options(tmp_path):
    text = f"{header_of(DIP).replace(',', ';')}\n02/03/2026 06:00;1,525\n"
    result = check_text(tmp_path, text, date_order="dmy", decimal="point", clock="utc")
    assert result.minutes.select("time", "mean").rows() == [(datetime(2026, 3, 2, 6, tzinfo=UTC), 1525)]


@pytest.mark.parametrize("option", ["date_order", "decimal", "clock"])
def test_refuses_a_misspelt_option(option):
    with pytest.raises(interface.InputError, match=f"{option}: 'UTC' is not allowed here"):
        interface.check_files(DIP / "plant.toml", DIP / "data.csv", **{option: "UTC"})


@pytest.mark.parametrize(
    "names", [["plant.toml"], ["plant.toml", "absent.csv"], ["plant.toml", "expected.json"], ["data.csv", "data.csv"]]
)
def test_bad_input_raises_the_commands_message(ventwatch, names):
    plant, *files = (DIP / name for name in names)
    with pytest.raises(interface.InputError) as refusal:
        interface.check_files(plant, files)
    assert ventwatch("check", plant, *files).err == f"error: {refusal.value}\n"


@pytest.mark.parametrize("kind", ["test", "stack", "month", "inventory"])
def test_a_calculation_gives_what_the_command_gives(ventwatch, kind):
    path = ROOT / "examples" / "calc" / f"{kind}.toml"
    wanted = ventwatch("calc", kind, path, "--format", "json").json()
    for figures in (path, str(path), tomllib.loads(path.read_text())):
        assert json.loads(interface.calculate(kind, figures).model_dump_json()) == wanted


def test_a_calculation_refuses_impossible_figures_as_the_command_does(ventwatch, tmp_path):
    path = tmp_path / "test.toml"
    path.write_text((ROOT / "examples" / "calc" / "test.toml").read_text().replace("ppmv = 2000", "ppmv = 0"))
    with pytest.raises(interface.InputError, match="no VOC enters") as refusal:
        interface.calculate("test", path)
    assert ventwatch("calc", "test", path).err == f"error: {refusal.value}\n"


@pytest.mark.parametrize(
    ("kind", "figures", "words"),
    [
        ("stak", {}, "did you mean 'stack'"),
        ("stack", {"run": []}, "run: unknown key"),
        ("stack", {1: 2}, "unknown key"),
    ],
)
def test_a_calculation_refuses_wrong_names(kind, figures, words):
    with pytest.raises(interface.InputError, match=words):
        interface.calculate(kind, figures)


@pytest.mark.parametrize(
    "code",
    ["import ventwatch; ventwatch.InputError; dir(ventwatch)", "from ventwatch.cli.main import main; main(['--help'])"],
)
def test_importing_and_help_load_no_heavy_library(code):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    run = subprocess.run([sys.executable, "-c", f"{report}; {code}"], capture_output=True, text=True, check=True)
    loaded = set(run.stderr.split())
    assert "ventwatch" in loaded
    assert not loaded & {"numpy", "polars", "pydantic"}


def test_check_loads_no_database_library():
    files = ROOT / "examples/recorder-only.toml", ROOT / "examples/simulated-day.csv"
    command = [sys.executable, "-X", "importtime", "-m", "ventwatch", "check", *files]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "polars" in imports
    assert "sqlalchemy" not in imports


def test_the_manuals_example_prints_what_the_manual_says(monkeypatch, capsys):
    code, output = re.findall(r"```\w+\n(.*?)```", MANUAL, re.DOTALL)
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert capsys.readouterr().out == output


def test_the_manual_lists_every_name_and_column():
    for name in interface.__all__:
        assert getattr(interface, name).__name__ == name
        assert name in dir(interface)
        assert f"`{name}" in MANUAL
    assert not hasattr(interface, "findings_in_files")
    result = check_case("thermal-dip")
    for name in FRAMES:
        assert ", ".join(f"`{column}`" for column in getattr(result, name).columns) in MANUAL
