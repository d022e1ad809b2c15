"""Seeded random device histories, with what the naive reference makes of them."""

import random
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction

import numpy as np

from tests.support import reference
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.engine.terms import Terms
from ventwatch.plant.site import Plant
from ventwatch_drivers.quality import Quality

STANDARD_OFFSETS = {"America/Chicago": -360, "Asia/Kathmandu": 345, "Australia/Adelaide": 570, "UTC": 0}
KINDS = {
    "thermal": {"combustion": ("degC", 800, 772)},
    "catalytic": {"inlet": ("degF", 650, 600), "outlet": ("degF", 750, 680)},
    "adsorber": {"organics": ("ppmv", 35, 42)},
}
MARCH_7 = int(datetime(2026, 3, 7, 20, tzinfo=UTC).timestamp()) // 60  # daylight time starts the next morning


@dataclass
class History:
    plant: Plant
    start: int
    readings: dict
    """By role: a value in millionths, or None, for each minute."""

    @property
    def device(self):
        return self.plant.devices["unit-1"]

    @property
    def terms(self):
        return Terms.of(self.device, self.plant.site.zone)

    @property
    def end(self):
        return self.start + len(self.readings["operating"])

    def minutes(self):
        channels = {}
        for role, values in self.readings.items():
            valid = np.array([value is not None for value in values])
            mean = np.array([value or 0 for value in values], np.int64)
            quality = np.where(valid, Quality.GOOD, Quality.TIMEOUT).astype(np.uint8)
            channels[role] = ChannelMinutes(mean, mean, mean, valid.astype(np.int64), quality)
        return DeviceMinutes(self.start, self.end, channels)

    def series(self, check):
        values = self.readings.get(check) or [
            None if None in pair else pair[0] - pair[1]
            for pair in zip(self.readings["outlet"], self.readings["inlet"], strict=True)
        ]
        return [
            (self.start + index, running != 0, None if value is None else Fraction(value, 10**6))
            for index, (running, value) in enumerate(zip(self.readings["operating"], values, strict=True))
        ]

    def periods(self, check):
        offset = STANDARD_OFFSETS[self.plant.site.timezone]
        device = self.device
        return list(reference.periods(self.series(check), device.averaging, device.restart_after_idle_minutes, offset))

    def excursions(self, check):
        """As (test, limit, start, detected, end, worst, periods, minutes), and the minutes in any of them."""
        tests = [(t.id, t.ended.timestamp(), _limit(check, t.averages)) for t in self.device.tests if t.passed]
        found = reference.excursions(self.periods(check), tests, above=check == "organics")
        worst = max if check == "organics" else min
        rows = [
            (
                *(e["test"], e["limit"] * 10**6, e["start"], e["detected"], e["end"]),
                *(worst(e["averages"]) * 10**6, len(e["averages"]), len(e["covered"])),
            )
            for e in found
        ]
        return rows, set().union(*(e["covered"] for e in found))


def as_row(e):
    return e.test, e.limit, e.start, e.detected, e.end, e.worst, e.periods, e.minutes


def _limit(check, averages):
    exact = {role: Fraction(str(value)) for role, value in averages.items()}
    if check == "rise":
        return (exact["outlet"] - exact["inlet"]) * Fraction(4, 5)
    return (
        exact[check] * Fraction(6, 5) if check == "organics" else exact[check] - (28 if check == "combustion" else 50)
    )


def _runs(rng, length, pick):
    values = []
    while len(values) < length:
        values += pick(rng.choice([1, 2, 7, 14, 15, 16, 30, 59, 60, 61, 120, 200, 400]))
    return values[:length]


def random_history(seed, length=None, kind=None, averaging=None):
    rng = random.Random(seed)
    kind = kind or rng.choice(list(KINDS))
    averaging = averaging or ["rolling", "hourly", "block"][seed % 3]
    start, length = MARCH_7 + rng.randrange(180), length or rng.randrange(400, 1300)

    def reading(near):
        def pick(count):
            level = near * 10**6 + rng.choice([-9_000_000, -1_000_000, -1, 0, 0, 1, 1_000_000, 9_000_000])
            noise = rng.choice([0, 1, 500_000])
            if rng.random() < 0.15:
                return [None] * min(count, 120)
            return [level + rng.randint(-noise, noise) for _ in range(count)]

        return _runs(rng, length, pick)

    readings = {role: reading(near) for role, (_, _, near) in KINDS[kind].items()}
    readings["operating"] = _runs(rng, length, lambda count: [rng.choice([10**6] * 5 + [0, 0, None])] * count)
    ends = [start * 60 - 999, *(start * 60 + rng.randrange(length * 2) * 30 + n for n in (0, 1))]
    tests = [
        {
            "id": f"test-{number}",
            "ended": datetime.fromtimestamp(ended, UTC),
            "passed": rng.random() < 0.8,
            "averages": {role: base + rng.choice([0, 0, 0.3, -2]) for role, (_, base, _) in KINDS[kind].items()},
        }
        for number, ended in enumerate(ends)
    ]
    channels = {role: {"unit": unit} for role, (unit, _, _) in KINDS[kind].items()} | {"operating": {}}
    for number, (role, channel) in enumerate(channels.items()):
        channel |= {"column": role, "connection": "plc", "address": 4 * number, "type": "float64"}
    device = {"kind": kind, "averaging": averaging, "channels": channels, "tests": rng.sample(tests, 3)}
    if averaging == "rolling" and rng.random() < 0.5:
        device["restart_after_idle_minutes"] = rng.choice([1, 15, 60, 200])
    site = {"id": "riverside", "name": "Riverside", "timezone": rng.choice(list(STANDARD_OFFSETS))}
    plant = {"site": site, "connections": {"plc": {"url": "modbus://127.0.0.1:1"}}, "devices": {"unit-1": device}}
    return History(Plant.model_validate(plant), start, readings)
