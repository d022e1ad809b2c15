"""The simulated process: every signal as a function of the hours since the demo started."""

import math

import numpy as np

Signals = dict[tuple[str, str], float | None]


def _wander(hours: float, phase: float) -> float:
    """Smooth, irregular and about 1 in size."""
    waves = ((31, 0.6), (7.3, 0.4), (1.7, 0.25), (0.41, 0.15), (0.071, 0.1), (0.017, 0.1), (0.0031, 0.06))
    return sum(size * math.sin(math.tau * hours / period + phase * (1 + period) ** 2) for period, size in waves)


def _episode(hours: float, start: float, end: float, ramp: float) -> float:
    """0 outside the episode and 1 inside it, with a ramp at each end."""
    return max(0.0, min(1.0, (hours - start) / ramp, (end - hours) / ramp))


def signals(hours: float) -> Signals:
    """By device and role; None is a broken sensor."""
    stopped = any(start <= hours < end for start, end in ((-62, -56), (-38, -32), (-14, -10)))
    cooling = max(_episode(hours, start, end, 0.8) for start, end in ((-62, -56.1), (-38, -32.1), (-14, -10.1)))
    burner_trip = _episode(hours, -49, -46.4, 0.3)
    # It is drifting as the demo opens, will make an excursion within the hour, and later recovers.
    drift = float(np.interp(hours, [-3.2, -1.2, 0, 2, 3], [0, 50, 78, 82, 0]))
    combustion = 1529 + 6 * _wander(hours, 1) - 130 * burner_trip - 110 * cooling - drift

    inlet = 652 + 4 * _wander(hours, 2)
    rise = 109 + 4 * _wander(hours, 3) - 34 * _episode(hours, -29, -23.5, 1)
    open_thermocouple = -7.5 <= hours < -6
    inlet_pressure = 9.2 + 0.25 * _wander(hours, 4)

    organics = 31 + 2.5 * _wander(hours, 5) + 27 * _episode(hours, -21, -17, 1.4)
    return {
        ("rto-1", "combustion"): combustion,
        ("rto-1", "operating"): 0 if stopped else 1,
        ("cat-1", "inlet"): inlet,
        ("cat-1", "outlet"): None if open_thermocouple else inlet + rise,
        ("cat-1", "inlet_pressure"): inlet_pressure,
        ("cat-1", "outlet_pressure"): inlet_pressure - 6 - 0.2 * _wander(hours, 6),
        ("carbon-1", "organics"): organics,
    }
