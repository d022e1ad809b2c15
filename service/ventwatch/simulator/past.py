"""The simulated plant's past: from the start of the last whole half-year, as a recorder's quarter-hour readings."""

from dataclasses import replace
from datetime import date, timedelta
from hashlib import sha256

import numpy as np

from ventwatch.engine.exact import Floats, Ints
from ventwatch.engine.holding import HeldSamples
from ventwatch.engine.samples import Conditioner, SampleRule, Samples
from ventwatch.files.reading import RecorderFile
from ventwatch.plant.channels import Channel
from ventwatch.plant.site import Plant
from ventwatch.rules.reporting import half_year
from ventwatch.simulator.process import Events, Span, curves
from ventwatch.times import MICROS_PER_MINUTE

_READING_MINUTES = 15


def _on_day(day: int, hour: float, hours: float) -> Span:
    return 24 * day + hour, 24 * day + hour + hours


PAST = Events(
    stops=tuple(_on_day(day, 5, 20) for day in range(3, 380, 7)),
    burner_trip=_on_day(40, 9, 3),
    one_thermocouple_out=_on_day(61, 14, 40),
    low_setpoint=_on_day(90, 1, 22),
    fouled_catalyst=_on_day(103, 6, 6),
    open_bypass=_on_day(109, 13, 5 * 24),
    both_thermocouples_out=_on_day(139, 3, 8),
    short_regeneration=_on_day(75, 8.5, 1),
    breakthrough=_on_day(152, 10, 4),
)
"""Counted from the start of the half-year."""


def last_half_year(today: date) -> tuple[date, date]:
    return half_year(half_year(today)[0] - timedelta(days=1))


def past_file(plant: Plant, start: int, end: int, opened: int) -> RecorderFile:
    """Of the minutes from `start` up to `end`, for a demo that opens at minute `opened`."""
    events = replace(PAST, worn_at=(opened - start) / 60)
    minutes = np.arange(start, end, _READING_MINUTES)
    digest = sha256()
    file = RecorderFile("simulated recorder", "", "simulated", len(minutes), [])
    for (device, role), values in curves((minutes - start) / 60, events).items():
        samples = _samples(role, plant.devices[device].channels[role], minutes, values.round(2))
        file.readings[device, role] = HeldSamples(samples, _READING_MINUTES)
        digest.update(samples.values.tobytes())
    file.sha256 = digest.hexdigest()
    return file


def _samples(role: str, channel: Channel, minutes: Ints, values: Floats) -> Samples:
    conditioner = Conditioner([SampleRule.for_files(role, channel)])
    return Samples(minutes * MICROS_PER_MINUTE, *conditioner.apply(values, np.zeros(len(values), np.uint8)))
