"""What the engine needs to know of a device."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self
from zoneinfo import ZoneInfo

from ventwatch.plant.devices import Device, PerformanceTest
from ventwatch.rules.checks import CHECKS, Averaging, Check, DeviceKind, Window, channels_of, checks_of
from ventwatch.rules.quantities import Quantity, pressure_drop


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
    recorded_checks: tuple[Check, ...] | None = field(default=None, kw_only=True)
    """Those that a record says were in force, if they are not today's for its kind and averaging."""

    @classmethod
    def of(cls, device: Device, zone: ZoneInfo) -> Self:
        return cls(device.kind, device.averaging, device.restart_after_idle_minutes, device.units, zone, device.tests)

    @property
    def checks(self) -> tuple[Check, ...]:
        """`window_of` gives each one's window."""
        return self.recorded_checks or CHECKS[self.kind]

    def with_checks(self, checks: tuple[Check, ...]) -> Self:
        """Judged by these, whatever the table of checks says today."""
        return self if checks == checks_of(self.kind, self.window) else replace(self, recorded_checks=checks)

    @property
    def window(self) -> Window:
        """The device's own averaging."""
        return Window(self.averaging, restart_after_idle=self.restart_after_idle)

    def window_of(self, check: Check) -> Window:
        return check.window or self.window

    @property
    def windows(self) -> set[Window]:
        return {self.window_of(check) for check in self.checks}

    @property
    def checked_channels(self) -> tuple[str, ...]:
        return channels_of(self.checks)

    @property
    def quantities(self) -> dict[str, Quantity]:
        """All that can be listed or trended, by name: its channels, its checks and its pressure drop."""
        found = {role: Quantity(role) for role in self.units}
        found |= {check.name: check.quantity for check in self.checks}
        drop = pressure_drop(self.units)
        return found | {"pressure_drop": drop} if drop else found

    def unit_of(self, quantity: Quantity) -> str:
        return self.units[quantity.channel]
