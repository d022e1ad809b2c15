from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ventwatch.engine.minutes import summarise
from ventwatch.engine.samples import Conditioner, SampleRule, Samples
from ventwatch.plant.channels import Channel
from ventwatch_drivers.float32 import seven_digits
from ventwatch_drivers.quality import Quality


def polled(raw, role="combustion", source=Quality.GOOD, **keys):
    rule = SampleRule.for_polls(role, Channel(connection="plc", address=0, **keys))
    values, quality = Conditioner([rule]).apply(np.array([raw], float), np.array([source], np.uint8))
    return int(values[0]), Quality(quality[0]).label


@pytest.mark.parametrize(
    ("raw", "keys", "sample"),
    [
        (787.3000005, {}, (787_300_000, "good")),
        (787.3000015, {}, (787_300_002, "good")),
        (7873, {"scale": 0.1}, (787_300_000, "good")),
        (-32768, {"scale": 0.1, "bad_values": [-32768]}, (0, "sentinel")),
        (-32768, {"type": "int16", "bad_values": [0x8000]}, (0, "sentinel")),
        (65535, {"type": "uint16", "bad_values": [-1]}, (0, "sentinel")),
        (3.4e38, {"role": "organics"}, (0, "out_of_range")),
        (float("nan"), {}, (0, "not_a_number")),
        (float("inf"), {"role": "organics", "range": [0, 100]}, (0, "not_a_number")),
        (1400, {"range": [0, 1400]}, (1400_000_000, "good")),
        (14001, {"scale": 0.1, "range": [0, 1400]}, (0, "out_of_range")),
        (150, {"role": "organics", "range": [0, 100]}, (100_000_000, "over_range")),
        (-1, {"role": "organics", "range": [0, 100]}, (0, "out_of_range")),
        (999, {"role": "organics", "range": [0, 100], "bad_values": [999]}, (0, "sentinel")),
        (1e300, {"scale": 1e300}, (0, "out_of_range")),
        (3.402823e38, {"role": "organics", "type": "float32", "bad_values": [3.4028235e38]}, (0, "sentinel")),
        (800, {"source": Quality.SOURCE_UNCERTAIN}, (0, "source_uncertain")),
    ],
)
def test_a_reading_becomes_this_sample(raw, keys, sample):
    assert polled(raw, **keys) == sample


@given(
    st.integers(-(10**10), 10**10), st.sampled_from(["1", "0.1", "0.5", "0.0625"]), st.sampled_from(["0", "-273.15"])
)
def test_scaling_rounds_as_decimals_do(digits, scale, offset):
    raw = Decimal(digits * 5).scaleb(-7)
    exact = Fraction(raw * Decimal(scale) + Decimal(offset))
    assert polled(float(raw), scale=float(scale), offset=float(offset))[0] == round(exact * 10**6)


def test_32_bit_floats_round_to_seven_digits():
    bits = np.random.default_rng(1).integers(0, 0x7F80_0000, 50_000, np.uint32)
    edges = np.array([0, 787.3, 1e7, 9_999_999, 1e-6, 0.1, 1000, 999.99994, 1_000_000.5, 1_000_001.5], np.float32)
    values = np.concatenate([bits.view(np.float32), edges, -edges]).astype(float)
    assert seven_digits(values).tolist() == [float(f"{value:.7g}") for value in values]


def test_a_crowded_minute_does_not_overflow():
    count = 20_000
    samples = Samples(np.arange(count), np.full(count, 10**15), np.zeros(count, np.uint8))
    assert summarise(np.zeros(count, np.int64), samples, 1)[0].mean.tolist() == [10**15]


def test_duplicates_count_once_and_different_values_all_count():
    samples = Samples(np.array([5, 5, 5, 9]), np.array([10, 10, 40, 10]), np.zeros(4, np.uint8))
    minutes, conflicts = summarise(np.zeros(4, np.int64), samples, 1)
    assert (minutes.mean[0], minutes.count[0], conflicts.tolist()) == (20, 3, [5])
