"""A derived channel gives the same value for a stored minute, for the alarms and on the device's page."""

import random

import numpy as np
import pytest

from ventwatch.alarms.derived_signals import DerivedSignals
from ventwatch.alarms.signals import Quantities, Signals
from ventwatch.collector.device_states import derived_reading
from ventwatch.collector.polling.feeds import Reading
from ventwatch.engine.derived_minutes import derived_minutes
from ventwatch.engine.minutes import ChannelMinutes
from ventwatch.rules.quantities import Quantity
from ventwatch.rules.redundancy import Redundancy
from ventwatch_drivers.quality import Quality

SENSORS = ("a", "b", "c")
EXPECTED = {
    Redundancy(SENSORS, "mean"): lambda good: round(sum(good.values()) / len(good)) if good else None,
    Redundancy(SENSORS, "lowest"): lambda good: min(good.values(), default=None),
    Redundancy(SENSORS, "highest"): lambda good: max(good.values(), default=None),
    Redundancy(SENSORS, "first"): lambda good: next(iter(good.values()), None),
    Quantity("a", less="b"): lambda good: good["a"] - good["b"] if {"a", "b"} <= good.keys() else None,
}


def from_minutes(derived, good):
    def minute(role):
        value = np.array([good.get(role, 0)])
        quality = np.array([Quality.GOOD if role in good else Quality.TIMEOUT], np.uint8)
        return ChannelMinutes(value, value, value, np.array([int(role in good)]), quality)

    made = derived_minutes(derived, [minute(role) for role in derived.inputs])
    assert made.quality[0] in (Quality.GOOD, Quality.TIMEOUT)
    return int(made.mean[0]) if made.valid[0] else None


def for_alarms(derived, good, excluded=()):
    signals = Signals([("rto", role) for role in SENSORS], [("rto", "made")])
    signals.values[:3] = [good.get(role, 999) for role in SENSORS]
    signals.quality[:3] = [Quality.GOOD if role in good else Quality.TIMEOUT for role in SENSORS]
    DerivedSignals(signals, {("rto", "made"): derived}).update({("rto", role) for role in excluded})
    [value], [is_good], _ = Quantities.located(signals, [("rto", Quantity("made"))]).read(signals)
    return int(value) if is_good else None


def on_the_page(derived, good, excluded=()):
    readings = {role: Reading("good", good[role], 0) if role in good else Reading("timeout") for role in SENSORS}
    return derived_reading(derived, readings, set(excluded)).value


@pytest.mark.parametrize("derived", EXPECTED, ids=str)
def test_minutes_and_live_samples_agree(derived):
    rng = random.Random(1)
    for _ in range(100):
        good = {role: rng.randint(-4, 4) for role in SENSORS if rng.random() < 0.7}
        found = [way(derived, good) for way in (from_minutes, for_alarms, on_the_page)]
        assert found == [EXPECTED[derived](good)] * 3, good


@pytest.mark.parametrize("live", [for_alarms, on_the_page])
def test_an_excluded_sensor_is_used_only_when_no_other_is_good(live):
    lowest = Redundancy(SENSORS, "lowest")
    assert live(lowest, {"a": 700, "b": 810}, excluded=["a"]) == 810
    assert live(lowest, {"a": 700}, excluded=["a"]) == 700
