"""The simulated process: every signal as a function of time."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ventwatch.engine.exact import Floats
from ventwatch.simulator.beds import bed_curves

Signals = dict[tuple[str, str], float | None]
Curves = dict[tuple[str, str], Floats]
"""By device and role; NaN is a broken sensor."""
Span = tuple[float, float]

NEVER = (-math.inf, -math.inf)
_DECLINE_HOURS = 150 * 24


@dataclass(frozen=True)
class Events:
    """When each thing happens, in hours."""

    stops: tuple[Span, ...] = ()
    burner_trip: Span = NEVER
    low_setpoint: Span = NEVER
    open_bypass: Span = NEVER
    one_thermocouple_out: Span = NEVER
    both_thermocouples_out: Span = NEVER
    fouled_catalyst: Span = NEVER
    outlet_thermocouple_out: Span = NEVER
    short_regeneration: Span = NEVER
    breakthrough: Span = NEVER
    drift_at: float | None = None
    """The oxidizer is drifting then, will make an excursion within the hour, and later recovers."""
    worn_at: float = math.inf
    """The catalyst has declined for five months by then, and at that rate has some six weeks left."""
    record_began: float = 0
    """The beds take their turns from then."""


RECENT = Events(
    stops=((-62, -56), (-38, -32), (-14, -10)),
    burner_trip=(-49, -46.4),
    fouled_catalyst=(-29, -23.5),
    outlet_thermocouple_out=(-7.5, -6),
    breakthrough=(-21, -17),
    drift_at=0,
    worn_at=0,
)
"""Counted from when the demo starts."""


def in_minutes(span: Span, origin: int) -> tuple[int, int]:
    """Its hours count from minute `origin`."""
    start, end = span
    return origin + round(60 * start), origin + round(60 * end)


def signals(hours: float, events: Events = RECENT) -> Signals:
    """By device and role, in the hours around the demo's start; None is a broken sensor."""
    now = curves(np.array([hours]), events)
    return {name: None if math.isnan(values[0]) else float(values[0]) for name, values in now.items()}


def curves(hours: Floats, events: Events) -> Curves:
    wander = partial(_wander, hours)
    episode = partial(_episode, hours)
    stopped = sum((episode(stop) for stop in events.stops), np.zeros(len(hours)))
    cooling = sum((episode((start, end - 0.1), 0.8) for start, end in events.stops), np.zeros(len(hours)))
    combustion = 1538 + 6 * wander(1) - 110 * cooling - 170 * episode(events.burner_trip, 0.3)
    combustion -= 30 * episode(events.low_setpoint, 0.5)
    if events.drift_at is not None:
        combustion -= np.interp(hours - events.drift_at, [-3.2, -1.2, 0, 2, 3], [0, 59, 87, 91, 0])
    combustion[episode(events.both_thermocouples_out) > 0] = np.nan
    inlet = 652 + 4 * wander(2)
    wear = np.clip(1 + (hours - events.worn_at) / _DECLINE_HOURS, 0, 1)
    rise = 109 - 17 * wear + 1.5 * wander(3) - 34 * episode(events.fouled_catalyst, 1)
    inlet_pressure = 9.2 + 0.25 * wander(4)
    beds = bed_curves(hours - events.record_began, events.short_regeneration, wander(8))
    return {
        **{("carbon-1", role): values for role, values in beds.items()},
        ("rto-1", "te_a"): combustion + 3 + wander(7),
        ("rto-1", "te_b"): np.where(episode(events.one_thermocouple_out), np.nan, combustion - 3 - wander(7)),
        ("rto-1", "bypass"): episode(events.open_bypass),
        ("rto-1", "operating"): 1 - stopped,
        ("cat-1", "inlet"): inlet,
        ("cat-1", "outlet"): np.where(episode(events.outlet_thermocouple_out), np.nan, inlet + rise),
        ("cat-1", "inlet_pressure"): inlet_pressure,
        ("cat-1", "outlet_pressure"): inlet_pressure - 6 - 0.2 * wander(6),
        ("carbon-1", "organics"): 31 + 2.5 * wander(5) + 27 * episode(events.breakthrough, 1.4),
    }


def _wander(hours: Floats, phase: float) -> Floats:
    """Smooth, irregular and about 1 in size."""
    waves = ((31, 0.6), (7.3, 0.4), (1.7, 0.25), (0.41, 0.15), (0.071, 0.1), (0.017, 0.1), (0.0031, 0.06))
    parts = (size * np.sin(math.tau * hours / period + phase * (1 + period) ** 2) for period, size in waves)
    return sum(parts, np.zeros(len(hours)))


def _episode(hours: Floats, span: Span, ramp: float = 0) -> Floats:
    """0 outside the span and 1 inside it, with a ramp at each end."""
    start, end = span
    if not ramp:
        return ((hours >= start) & (hours < end)).astype(np.float64)
    level: Floats = np.clip(np.minimum(hours - start, end - hours) / ramp, 0, 1)
    return level
