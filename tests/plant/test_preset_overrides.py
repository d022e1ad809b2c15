"""A device may change a preset's check in part."""

import tomllib

import pytest

from tests.support.neshap import DAY, plant_text, readings
from ventwatch.errors import InputError
from ventwatch.inputs.mistakes import validated
from ventwatch.plant.site import Plant

DAILY = "[devices.rto-1.checks.daily]\n"


def plant_with(more):
    return validated(Plant, tomllib.loads(plant_text(more=more)))


@pytest.mark.parametrize("named", ["", 'requirement = "neshap"\n'])
def test_only_the_stated_keys_change(named):
    preset = plant_with("day_starts = 7").devices["rto-1"].checks[1]
    _, own = plant_with(f"day_starts = 7\n{DAILY}{named}low = 780").devices["rto-1"].checks
    assert own.fixed_limit == 780
    for key in ("name", "title", "requirement", "window", "citation", "missing_is_breach", "monitoring"):
        assert getattr(own, key) == getattr(preset, key)


def test_a_range_is_judged_at_both_ends_and_a_lost_day_is_one_breach(ventwatch, tmp_path):
    (tmp_path / "plant.toml").write_text(plant_text(more=f"{DAILY}low = 780\nhigh = {{ plus = 50 }}"))
    for day, value in enumerate([779, 790, 851, "fault"]):
        (tmp_path / f"{day}.csv").write_text(readings(DAY, first=day * DAY, TE=value))
    found = ventwatch("check", tmp_path / "plant.toml", *sorted(tmp_path.glob("*.csv")), "--format", "json").json()
    assert [(row["check"], row["limit"], row["worst"]) for row in found["excursions"]] == [
        ("daily", 780, 779),
        ("daily-high", 850, 851),
    ]
    assert [row["check"] for row in found["missing_data"]] == ["daily"]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (f"{DAILY}low = 850\nhigh = 800", "checks.daily.high: the range is empty"),
        (f"{DAILY}minutes = 60", "checks.daily.minutes: a daily period is always 24 hours"),
        (f"{DAILY}lo = 780", "checks.daily.lo: unknown key; did you mean 'low'?"),
        (f'{DAILY}low = "780"', "checks.daily.low: must be a number"),
        (f'{DAILY}channel = "firebox"', "checks.daily.channel: 'firebox' is not a channel"),
        ("[devices.rto-1.checks.dayly]\nlow = 780", "to change the preset's check, call this one 'daily'"),
        (f'[requirements.permit]\n{DAILY}requirement = "permit"\nlow = 1', "has a check of this name"),
        (f'[requirements.permit]\n{DAILY}requirement = "permit"\nchannel = "combustion"\nlow = 1', "of this name"),
        (
            f'{DAILY}high = 900\n[devices.rto-1.checks.daily-high]\nrequirement = "neshap"\n'
            'channel = "combustion"\nhigh = 1',
            "checks.daily-high: the preset of requirement 'neshap' has a check of this name",
        ),
        ("[requirements.bbb]\ntest_notice_days = 10", "60.8(d) sets"),
        ("[requirements.bbb]\ncalibration_tolerance_degc = 20", "60.544(a) sets"),
    ],
)
def test_mistakes_are_named(more, message):
    with pytest.raises(InputError) as refusal:
        plant_with(more)
    assert message in str(refusal.value)
