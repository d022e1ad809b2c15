"""`ventwatch inspect`, and what the commands that read files do in a poor environment."""

import json
import os
import resource
import subprocess
import sys

import pytest

from tests.support.cases import CASES, ROOT

EXAMPLES = ROOT / "examples"
FILE = """Oxidizer log
Time,Chamber [°F],Stack (kelvin),Inlet,Fan,Door,Note
2026-07-14 06:00,1400,400,700,1,off,
2026-07-14 06:05,OPEN,401,2e9,1,on,checked
2026-07-14 06:10,1410,402,,0,on,
"""
PLANT = """site = { id = "s", name = "Usine Générale", timezone = "America/Chicago" }
[devices."four-é"]
kind = "thermal"
[devices."four-é".channels]
"""


@pytest.fixture
def export(tmp_path):
    (tmp_path / "relevé.csv").write_text(FILE, "utf-8")
    return tmp_path / "relevé.csv"


def test_it_lists_every_tag_that_has_a_number(ventwatch, export):
    [file] = ventwatch("inspect", export, "--timezone", "America/Chicago", "--format", "json").json()["files"]
    keys = ("name", "unit", "good", "bad", "min", "max", "mean")
    assert [tuple(tag[key] for key in keys) for tag in file["tags"]] == [
        ("Chamber", "degF", 2, 1, 1400, 1410, 1405),
        ("Stack", None, 3, 0, 400, 402, 401),
        ("Inlet", None, 1, 1, 700, 700, 700),
        ("Fan", None, 3, 0, 0, 1, pytest.approx(2 / 3)),
    ]
    assert (file["tags"][2]["first"], file["tags"][2]["last"]) == ("2026-07-14T11:00:00Z", "2026-07-14T11:05:00Z")
    assert file["only_text"] == ["Note"]
    assert (file["layout"], file["switches"], file["tags"][0]["bad_marks"]) == ("wide", ["Door"], {"OPEN": 1})


def test_its_lines_work_in_a_plant_file_unless_the_unit_is_unknown(ventwatch, export, tmp_path):
    outcome = ventwatch("inspect", export)
    assert "give --timezone" in outcome.err
    chamber, stack, inlet, fan, door = [line for line in outcome.out.splitlines() if " = {" in line]

    def check(*lines):
        (tmp_path / "plant.toml").write_text(PLANT + "\n".join(lines), "utf-8")
        return ventwatch("check", tmp_path / "plant.toml", export)

    assert (check(chamber, fan).status, check(stack, door).status) == (0, 0)
    assert "'?'" in check(inlet.replace("inlet", "combustion")).err
    assert "it has 'Chamber', 'Stack', 'Inlet', 'Fan'" in check(chamber.replace("Chamber", "Other")).err


def test_a_wrong_zone_and_a_file_with_no_readings_are_named(ventwatch, export):
    assert "America/Chicago" in ventwatch("inspect", export, "--timezone", "America/Chicgo").err
    export.write_text("Nothing here")
    assert ventwatch("inspect", export).status == 2


@pytest.mark.parametrize(
    ("header", "time", "flags", "zone"),
    [
        ("Time", "06:00", (), "America/Chicago"),
        ("Time (UTC)", "06:00", ("--clock", "standard"), "America/Chicago standard time"),
        ("Time (CST)", "06:00", (), "UTC-06:00"),
        ("Time (CST)", "06:00Z", (), "UTC"),
        ("Time", "06:00 EDT", (), "EDT (UTC-04:00)"),
    ],
)
def test_it_names_the_zone_that_it_used(ventwatch, export, header, time, flags, zone):
    export.write_text(f"{header},T\n2026-07-14 {time},1400\n")
    outcome = ventwatch("inspect", export, "--timezone", "America/Chicago", *flags)
    assert outcome.out.splitlines()[0].endswith(f"with times read in {zone}")


def test_it_asks_for_the_zone_if_the_file_says_only_standard_time(ventwatch, export):
    export.write_text("Local Standard Time,T\n2026-07-14 06:00,1400\n")
    assert "give --timezone" in ventwatch("inspect", export).err


@pytest.mark.parametrize(
    "content",
    [
        "Time;T;X|2026-07-14 06:00;1,525;2,5",
        "Time;T;X|2026-07-14 06:00;1.525;2.5",
        "Time;T;X|2026-07-14 06:00;1,525;2",
        'Time,T,X|2026-07-14 06:00,"1,525",2.5',
        "Time;Tag;Value|2026-07-14 06:00;T;1,525|2026-07-14 06:00;X;2,5",
    ],
)
def test_it_asks_for_the_decimal_mark_whenever_check_does(ventwatch, export, tmp_path, content):
    export.write_text(content.replace("|", "\n"))
    (tmp_path / "plant.toml").write_text(PLANT + 'combustion = { unit = "degF", column = "T" }', "utf-8")
    assert "--decimal" in ventwatch("check", tmp_path / "plant.toml", export).err
    assert "--decimal" in ventwatch("inspect", export).err
    assert "--decimal" not in ventwatch("inspect", export, "--decimal", "point").err


def run(*arguments, limit=None, **environment):
    return subprocess.run(
        [sys.executable, "-m", "ventwatch", *arguments],
        capture_output=True,
        env=os.environ | environment,
        preexec_fn=limit and (lambda: resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))),
        timeout=120,
        check=False,
    )


@pytest.mark.slow
def test_no_character_is_lost_in_an_ascii_locale(export, tmp_path):
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
    (plant := tmp_path / "plant.toml").write_text(PLANT + 'combustion = { unit = "degF", column = "Chamber" }', "utf-8")
    found = json.loads(run("check", plant, export, "--format", "json", **ascii_only).stdout)
    assert found["summary"][0]["device"] == "four-é"
    assert "relevé.csv" in found["warnings"][0]
    calculation = ("calc", "stack", next(EXAMPLES.rglob("*stack*.toml")), "--format", "json")
    assert not run(*calculation, PYTHONUTF8="1").stdout.isascii()
    assert json.loads(run(*calculation, **ascii_only).stdout) == json.loads(run(*calculation, PYTHONUTF8="1").stdout)


@pytest.mark.slow
def test_too_little_memory_is_said_plainly():
    arguments = ("check", CASES["thermal-dip"] / "plant.toml", CASES["thermal-dip"] / "data.csv")
    starved = run(*arguments, limit=70 * 2**20)
    assert (starved.returncode, starved.stdout) == (1, b"")
    assert starved.stderr.decode().splitlines()[-1].startswith("error: there is not enough memory")
    assert b"Traceback" not in starved.stderr
    assert b"1 excursion" in run(*arguments, limit=2**31).stdout
    assert run(*arguments[:2], "missing.csv", limit=2**31).returncode == 2
