"""What the engine needs to know of a device."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self
from zoneinfo import ZoneInfo

from ventwatch.plant.devices import Averaging, Device, PerformanceTest
from ventwatch.rules.checks import CHECKS, Check, DeviceKind


@dataclass(frozen=True, slots=True)
class Terms:
    kind: DeviceKind
    averaging: Averaging
    restart_after_idle: int | None
    units: Mapping[str, str]
    """By role; empty for `operating`."""
    zone: ZoneInfo
    tests: tuple[PerformanceTest, ...] = ()
    """With their averages in `units`."""

    @classmethod
    def of(cls, device: Device, zone: ZoneInfo) -> Self:
        return cls(device.kind, device.averaging, device.restart_after_idle_minutes, device.units, zone, device.tests)

    @property
    def checks(self) -> tuple[Check, ...]:
        return CHECKS[self.kind]
