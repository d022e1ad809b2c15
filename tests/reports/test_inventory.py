"""The annual emission inventory."""

import io
import json
import zipfile

import pytest

from tests.support.bundles import files_in, replaced, verdict_on
from tests.support.emission_reports import USAGE_HEADER
from tests.support.emissions import EMISSION_CASES, MAY, enter_case, plant_of, upload
from tests.support.pdfs import pages_of

CASE = EMISSION_CASES["credit-by-minutes"]
SOURCES = """
[facilities.belt]
name = "=1+1 #emph[belt]"
operation = "other"
source = "belt-grinding"
particulate_control = 0.9997
since = 2026-12-01
[facilities.sidewall]
operation = "other"
source = "sidewall-grinding"
since = 2026-12-01
[facilities.extruder]
operation = "other"
source = "extruding-compound-4"
since = 2026-11-01
"""
NEXT_YEAR = MAY + 300 * 86_400 * 10**6
RUBBER = "2026-12,belt,,10000,lb,rubber\n2026-12,sidewall,,1000,lb,rubber\n2026-12,extruder,,1000000,lb,rubber\n"


def pounds(rows):
    return {row["name"]: (row["tons"] and pytest.approx(2000 * row["tons"]), row["at_least"]) for row in rows}


async def test_the_inventory_in_each_form(running, db_target, ventwatch, tmp_path):
    async with running(plant_of(CASE, SOURCES), None, NEXT_YEAR) as live:
        await enter_case(live, CASE)
        await upload(live, "/usage/file", USAGE_HEADER + RUBBER)
        bundle = await live.client.get("/api/v1/emissions/inventory.zip", params={"year": 2026})
        for address in ("inventory.pdf?year=2028", "inventory.pdf?year=0", "inventory.doc?year=2026", "inventory.pdf"):
            assert (await live.client.get(f"/api/v1/emissions/{address}")).status_code in (400, 422)
    files = files_in(bundle.content)
    inventory = json.loads(files["inventory.json"])
    found = {one["facility"]: pounds(one["pollutants"]) for one in inventory["facilities"]}

    # 10,000 lb × 1.78e-3, 2.17e-3 and (1 − 0.9997).
    assert [found["belt"][name] for name in ("VOC", "All HAP", "Particulate")] == [
        (17.8, False),
        (21.7, False),
        (3, False),
    ]
    assert [found["belt"][name] for name in ("Toluene", "Aniline")] == [(0.063, True), (None, True)]
    assert found["sidewall"]["Particulate"] == (None, True)
    assert found["extruder"]["Particulate"] == (0.0311, True)  # it lacks November
    assert found["cleanup"]["Benzene"] == (0.2935, True)
    totals = pounds(inventory["totals"])
    assert totals["VOC"] == (533.109375 / 0.45359237 + 293.5 + 17.8 + 15.9 + 5.67, True)
    assert {row["name"]: row["cas"] for row in inventory["totals"]}["Aniline"] == "62-53-3"
    assert inventory["gaps"] == [
        "Usage is lacking for April 2026 to December 2026: cleanup and undertread.",
        "Usage is lacking for November 2026: extruder.",
        "Not closed, so the usage may still change: May 2026 to December 2026.",
    ]

    first_page = pages_of(files["inventory.pdf"])[0]
    assert "This inventory is INCOMPLETE. Emissions in 2026: VOC, at least 0.7541 tons" in first_page
    assert "=1+1 #emph[belt]" in first_page
    with zipfile.ZipFile(io.BytesIO(files["inventory.xlsx"])) as book:
        sheets = b"".join(book.read(name) for name in book.namelist())
    assert b"=1+1" in sheets
    assert b"<f>" not in sheets

    (tmp_path / "audit.zip").write_bytes(bundle.content)
    checked = ventwatch("check", tmp_path / "audit.zip")
    assert (checked.status, "every figure in inventory.json" in checked.err) == (0, True), checked.err
    edited = replaced(files, "credit-minutes/unit-1.csv", b",740,740,740,", b",800,800,800,")
    problems = verdict_on(edited, tmp_path, renderer="another").problems
    assert "the history and the minutes do not give the totals in inventory.json" in problems

    (tmp_path / "plant.toml").write_text((CASE / "plant.toml").read_text() + SOURCES)
    command = "inventory", tmp_path / "plant.toml", "--year", 2026, "--db", db_target, "--out"
    written = ventwatch(*command, tmp_path / "inventory.json")
    assert (written.status, written.err) == (0, "")
    assert json.loads((tmp_path / "inventory.json").read_text())["totals"] == inventory["totals"]
    assert "--out must end in" in ventwatch(*command, tmp_path / "inventory.doc").err
