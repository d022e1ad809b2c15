"""Made-up books with their right answers, and a comparison that allows only for floats."""

import json
import tomllib
from pathlib import Path

import pytest

from tests.support.cases import ROOT
from tests.support.clock import micros
from ventwatch.plant.site import Plant

EMISSION_CASES = {folder.name: folder for folder in sorted((ROOT / "tests" / "emissions" / "cases").iterdir())}
MAY = micros("2026-05-04T15:00:00Z")
"""When every month of every case is over."""
_KEYS = {
    "months": ("month", "facility"),
    "limits": ("limit", "month", "pollutant"),
    "hap": ("requirement", "month", "pollutant"),
}


def expected_figures(folder):
    return json.loads((folder / "expected.json").read_text())


def assert_figures(found, wanted):
    """The same rows, in any order; `found` may have more keys."""
    for part, key in _KEYS.items():
        rows = {tuple(row[name] for name in key): row for row in found[part]}
        wanted_rows = {tuple(row[name] for name in key): row for row in wanted[part]}
        assert len(rows) == len(found[part])
        assert rows.keys() == wanted_rows.keys(), part
        for place, row in wanted_rows.items():
            for name, value in row.items():
                close = value if isinstance(value, str | None) else pytest.approx(value, rel=1e-12, abs=1e-12)
                assert rows[place][name] == close, (part, place, name)


def plant_of(folder, *more):
    """A case's plant, with more lines of TOML."""
    return Plant.model_validate(tomllib.loads("\n".join([(folder / "plant.toml").read_text(), *more])))


async def upload(live, route, content, status=200, **parameters):
    """`content` is a path, or a file's text."""
    name, body = (content.name, content.read_bytes()) if isinstance(content, Path) else ("sheet.csv", content.encode())
    reply = await live.client.post(
        f"/api/v1{route}", content=body, params={"name": name, "why": "a test", **parameters}
    )
    assert reply.status_code == status, reply.text
    return reply.json()


async def import_readings(live, path, **parameters):
    files = [("files", (path.name, path.read_bytes()))]
    reply = await live.client.post("/api/v1/imports", params={"why": "a test", **parameters}, files=files)
    assert reply.is_success, reply.text
    return reply.json()


async def close_months(live, since, month):
    return await live.post(
        "/emissions/closings", {"since": since, "month": month, "accept_points": True, "why": "all in"}
    )


async def enter_case(live, folder, closed=True):
    """Its readings, materials and usage, as an engineer would enter them."""
    await import_readings(live, folder / "data.csv")
    await upload(live, "/materials/file", folder / "materials.csv")
    await upload(live, "/usage/file", folder / "usage.csv")
    if closed:
        await close_months(live, "2025-01", "2026-04")


async def checklist(live, month):
    """The points of each item, by its title."""
    return {item["title"]: item["points"] for item in (await live.get(f"/emissions/months/{month}"))["checklist"]}
