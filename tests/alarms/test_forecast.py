import copy
import random

import numpy as np
import pytest

from tests.support.histories import random_history
from tests.support.live import polled_plant
from tests.support.records import DIP
from ventwatch.alarms.forecast import HOLD_STEP, HORIZON_MINUTES, advice, forecast, needed_reading, worse_sign
from ventwatch.engine.baselines import Verdict
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.engine.stream import DeviceEngine
from ventwatch.engine.terms import Terms


def steady(start, count, **values):
    def channel(value):
        mean = np.full(count, value)
        return ChannelMinutes(mean, mean, mean, np.ones(count, np.int64), np.zeros(count, np.uint8))

    return DeviceMinutes(start, start + count, {role: channel(value) for role, value in values.items()})


def first_verdict(engine, value, verdict):
    """By really feeding a copy of the engine, for twice as long as the forecast looks."""
    check, count = engine.check, 2 * HORIZON_MINUTES
    block = steady(
        engine.end, count, **{check.channel: value}, **({check.less_channel: 0} if check.less_channel else {})
    )
    result = copy.copy(engine).feed(block, np.ones(count, np.bool_))
    ends = result.periods.end[result.verdict == verdict]
    return int(ends[0]) - engine.end if len(ends) else None


@pytest.mark.parametrize("averaging", ["rolling", "hourly", "block"])
def test_the_forecast_is_what_the_engine_then_does(averaging):
    seen = set()
    for seed in range(120):
        history, rng = random_history(seed, averaging=averaging), random.Random(seed)
        device = DeviceEngine(history.terms)
        device.feed(history.minutes())
        for engine in device.checks.values():
            if (baseline := engine.baselines.at(engine.end)) is None:
                assert forecast(engine, 0) is None
                continue
            sign, reading = (
                worse_sign(engine),
                baseline.limit + rng.choice([-1, 0, 1]) * rng.choice([1, 10**6, 2 * 10**7]),
            )
            outlook = forecast(engine, reading)
            if engine.open:
                assert outlook.clears_in == first_verdict(engine, reading, Verdict.PASSED)
                seen.add("open")
                continue
            assert outlook.minutes == first_verdict(engine, reading, Verdict.VIOLATED)
            needed = needed_reading(engine, HORIZON_MINUTES)
            assert first_verdict(engine, needed, Verdict.VIOLATED) is None
            assert first_verdict(engine, needed + sign * HOLD_STEP, Verdict.VIOLATED) is not None
            assert outlook.hold in (needed, None)
            seen |= {
                "ahead" if outlook.minutes else "safe",
                "at the limit" if needed == baseline.limit else "beyond it",
            }
    assert seen == {"open", "ahead", "safe", "at the limit", "beyond it"}


@pytest.mark.parametrize(
    ("averaging", "low_minutes", "reading", "text"),
    [
        ("rolling", 0, 800, None),
        ("rolling", 0, 740, "At 740 °C, the average will breach the limit in 85 min. Hold 772 °C or more"),
        # The 43 low minutes stay while the 137 good ones leave: (772 × 180 − 740 × 43) / 137 = 782.04.
        ("rolling", 43, 740, "At 740 °C, the average will breach the limit in 42 min. Hold 783 °C or more"),
        ("rolling", 100, 800, "At 800 °C, the average will be back within the limit in 96 min"),
        ("rolling", 100, 771.6, "At 771 °C, the average will stay past the limit"),
        (
            "block",
            170,
            740,
            "At 740 °C, the average will breach the limit in 10 min. It is too late to avoid the breach",
        ),
    ],
)
def test_advice_is_worded_for_an_operator(averaging, low_minutes, reading, text):
    plant = polled_plant((DIP / "plant.toml").read_text().replace('"thermal"', f'"thermal"\naveraging = "{averaging}"'))
    device, start = DeviceEngine(Terms.of(plant.devices["unit-1"], plant.site.zone)), 29_540_520
    device.feed(steady(start, 180, combustion=800 * 10**6))
    device.feed(steady(start + 180, low_minutes, combustion=740 * 10**6))
    engine, value = device.checks["combustion"], round(reading * 10**6)
    assert advice(engine, forecast(engine, value), value) == text
