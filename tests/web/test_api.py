import csv

import pytest

from tests.support.cases import CASES
from tests.support.databases import every_database
from tests.support.live import by_minute, polled_plant

pytestmark = every_database


def bed(outlet):
    return {"inlet": 340, "outlet": outlet, "inlet_pressure": 9.1, "outlet_pressure": 3}


@pytest.fixture
async def live(running):
    """Two excursions of the rise, and ten minutes without the outlet."""
    text = (
        (CASES["catalyst-fading"] / "plant.toml")
        .read_text()
        .replace('"catalytic"', '"catalytic"\npressure_drop_band = [2, 6]')
    )
    script = by_minute((200, bed(382)), (190, bed(400)), (10, bed(None)), (1, bed(382)))
    async with running(polled_plant(text), script) as live:
        await live.pass_minutes(600, flush_every=200)
        yield live


async def test_a_device_has_readings_averages_and_limits(live):
    device = await live.get("/devices/unit-1")
    assert device["channels"]["outlet"] == {
        "of": [],
        "take": None,
        "formula": None,
        "inputs": [],
        "sensors": [],
        "value": 382,
        "quality": "good",
        "time": "2026-03-02T16:00:00Z",
        "unit": "degC",
        "reason": None,
    }
    assert {name: (c["reading"], c["average"], c["limit"], c["state"]) for name, c in device["checks"].items()} == {
        "inlet": (340, 340, 312, "ok"),
        "rise": (42, 42, 48, "excursion"),
    }
    assert device["pressure_drop"] == {"value": 6.1, "unit": "inH2O", "band": [2, 6], "outside_band": True}
    assert await live.all_items("/devices") == [device]


@pytest.mark.parametrize(
    ("path", "parameters", "limit", "count"),
    [
        ("/devices/unit-1/samples", {"channel": "outlet"}, 97, 1201),
        ("/devices/unit-1/minutes", {"channel": "rise"}, 100, 600),
        ("/devices/unit-1/periods", {"check": "rise"}, 60, 421),
        ("/excursions", {}, 1, 2),
        ("/excursions", {"order": "newest"}, 1, 2),
    ],
)
@pytest.mark.slow
async def test_pages_join_up_to_the_whole(live, path, parameters, limit, count):
    whole = await live.get(path, limit=10_000, **parameters)
    assert (len(whole["items"]), whole["next"]) == (count, None)
    assert await live.all_items(path, limit=limit, **parameters) == whole["items"]


async def test_from_is_included_and_to_is_not(live):
    span = {"from": "2026-03-02T12:29:30Z", "to": "2026-03-02T06:30:30"}  # the second is in the site's zone
    samples = await live.all_items("/devices/unit-1/samples", channel="outlet", **span)
    assert [(s["time"], s["value"], s["quality"]) for s in samples] == [
        ("2026-03-02T12:29:30Z", 400, "good"),
        ("2026-03-02T12:30:00Z", None, "timeout"),
    ]
    first, second = await live.all_items("/excursions")
    assert await live.all_items("/excursions", **{"from": first["end"]}) == [second]
    assert await live.all_items("/excursions", to=second["start"]) == [first]


async def test_an_auditor_can_add_up_a_period_from_its_minutes(live):
    [period] = await live.all_items(
        "/devices/unit-1/periods", check="rise", **{"from": "2026-03-02T14:00:00Z", "to": "2026-03-02T14:01:00Z"}
    )
    minutes = await live.all_items(
        "/devices/unit-1/minutes", channel="rise", **{"from": period["start"], "to": period["end"]}
    )
    valid = [minute["mean"] for minute in minutes if minute["valid"]]
    assert (len(minutes), len(valid)) == (period["operating_minutes"], period["valid_minutes"]) == (180, 170)
    assert (period["average"], period["verdict"]) == (round(sum(valid) / 170, 6), "passed")


async def test_the_working_of_a_period_is_spelt_out(live):
    working = await live.get("/devices/unit-1/working", check="rise", end="2026-03-02T09:00:00Z")
    assert len(working["minutes"]) == 180
    assert working["steps"] == [
        "Average: 180 valid minutes sum to 7,560; ÷ 180 = 42.",
        "Limit: 80 % of the rise of 60 °C from test initial, which is 48 °C (40 CFR 60.545(b)).",
        "42 °C is below 48 °C, so the period violated.",
    ]


async def test_the_csv_has_what_the_json_has(live):
    rows = list(
        csv.DictReader((await live.client.get("/api/v1/excursions.csv")).content.decode("utf-8-sig").splitlines())
    )
    found = await live.all_items("/excursions")
    assert [(row["id"], row["end"], float(row["worst"])) for row in rows] == [
        (e["id"], e["end"], e["worst"]) for e in found
    ]


async def test_a_trend_has_each_check_and_the_pressures(live):
    lines = (await live.get("/devices/unit-1/trend"))["lines"]
    assert set(lines) == {"inlet", "outlet", "rise", "inlet_pressure", "outlet_pressure", "pressure_drop"}
    assert (lines["rise"]["reading"][389:391], lines["rise"]["average"][178:180]) == ([60, None], [None, 42])
    assert (set(lines["rise"]["limit"]), set(lines["pressure_drop"]["reading"])) == ({48}, {6.1})


async def test_mistakes_are_named(live):
    for path, status, text in (
        ("/devices/nope", 404, "no device 'nope'"),
        ("/excursions?device=nope", 404, "no device 'nope'"),
        ("/devices/unit-1/samples?channel=outlte", 404, "did you mean 'outlet'"),
        ("/devices/unit-1/samples", 422, "channel"),
        ("/devices/unit-1/samples?channel=outlet&limit=10001", 422, "10000"),
        ("/excursions?from=2026-03-03T00:00:00Z&to=2026-03-02T00:00:00Z", 422, "later than"),
        ("/excursions?from=2026-11-01T01:30:00", 422, "twice or never"),
    ):
        reply = await live.client.get(f"/api/v1{path}")
        assert (reply.status_code, text in reply.text) == (status, True), reply.text
