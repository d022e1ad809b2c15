"""A preset says what it gives to every kind of device."""

import tomllib

import pytest

from tests.support.neshap import plant_text
from ventwatch.errors import InputError
from ventwatch.inputs.mistakes import validated
from ventwatch.plant.requirements import Preset, presets
from ventwatch.plant.site import Plant

REFUSED = {"refusal": "it has no limit for one"}
BED = """
[devices.bed-1]
kind = "catalytic"
channels = { inlet = { unit = "degC", column = "in" }, outlet = { unit = "degC", column = "out" } }
"""


def daily(channel):
    return {"checks": {f"daily-{channel}": {"channel": channel, "averaging": "daily", "low": {"times": 1}}}}


def preset_with(**kinds):
    return validated(Preset, {"requirement": {}, "kinds": kinds})


def test_a_preset_that_passes_over_a_kind_is_refused():
    with pytest.raises(InputError, match=r"kinds\.adsorber: missing"):
        preset_with(thermal=daily("combustion"), catalytic=REFUSED, other=REFUSED)
    with pytest.raises(InputError, match="either checks or a refusal"):
        preset_with(thermal=daily("combustion"), catalytic=REFUSED, adsorber={}, other=REFUSED)


def test_each_device_is_given_the_checks_of_its_kind(monkeypatch):
    preset = preset_with(thermal=daily("combustion"), catalytic=daily("inlet"), adsorber=REFUSED, other=REFUSED)
    monkeypatch.setitem(presets(), "63-XXXX", preset)
    table = tomllib.loads(plant_text(more=BED))
    table["requirements"]["neshap"]["devices"].append("bed-1")
    devices = validated(Plant, table).devices
    assert [check.name for check in devices["rto-1"].checks] == ["combustion", "daily-combustion"]
    assert [check.name for check in devices["bed-1"].checks] == ["inlet", "rise", "daily-inlet"]
