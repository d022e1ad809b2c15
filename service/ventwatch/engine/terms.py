"""What the engine needs to know of a device."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self
from zoneinfo import ZoneInfo

from ventwatch.engine.out_of_control import OutOfControl
from ventwatch.engine.windows import method_of
from ventwatch.engine.windows.method import Method
from ventwatch.plant.devices import Device, PerformanceTest
from ventwatch.rules.checks import CHECKS, Averaging, Check, DeviceKind, Window, channels_of, checks_of, states_of
from ventwatch.rules.cycles import CycleClosing
from ventwatch.rules.derived import Derived, channels_behind, sensors_behind
from ventwatch.rules.quantities import Quantity, pressure_drop
from ventwatch.rules.redundancy import Redundancy, redundant_among

CHECK_PREFIX = "check:"
"""Tells a check's series from a channel of the same name that it does not read. No name can have a colon."""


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
    """Those that a record says were in force, if they are not just today's for its kind and averaging."""
    derived: Mapping[str, Derived] = field(default_factory=dict, kw_only=True)
    """The channels that are made from others, each after its inputs."""
    cut_short: frozenset[str] = field(default=frozenset(), kw_only=True)
    """The checks that are finishing a period without their channel, which the plant file has dropped."""
    out_of_control: tuple[OutOfControl, ...] = field(default=(), kw_only=True)
    """When failed calibrations keep a sensor from a check, over the whole record."""
    states_since: Mapping[str, int] = field(default_factory=dict, kw_only=True)
    """For each state that marks cycles and was added later: from when. No cycle reaches back before that."""
    cycle_closings: Mapping[str, CycleClosing] = field(default_factory=dict, kw_only=True)
    """By check, for its last change. It keeps a cycle from being judged both before and after that, or neither."""

    @classmethod
    def of(cls, device: Device, zone: ZoneInfo) -> Self:
        restart = device.restart_after_idle_minutes
        terms = cls(device.kind, device.averaging, restart, device.units, zone, device.tests, derived=device.derived)
        return terms.with_checks(device.checks)

    @property
    def checks(self) -> tuple[Check, ...]:
        """`window_of` gives each one's window."""
        return CHECKS[self.kind] if self.recorded_checks is None else self.recorded_checks

    def with_checks(self, checks: tuple[Check, ...]) -> Self:
        """Judged by these, whatever the table of checks says today."""
        recorded = None if checks == checks_of(self.kind, self.window) else checks
        return self if recorded == self.recorded_checks else replace(self, recorded_checks=recorded)

    def under(self, *requirements: str) -> Self:
        """With only the checks of these requirements."""
        own = tuple(check for check in self.checks if check.requirement in requirements)
        return self if own == self.checks else replace(self, recorded_checks=own)

    def check_named(self, name: str) -> Check | None:
        return next((check for check in self.checks if check.name == name), None)

    def out_of_control_for(self, check: str, start: int, end: int) -> list[OutOfControl]:
        """Those that reach into these minutes."""
        return [span for span in self.out_of_control if span.check == check and span.overlaps(start, end)]

    def out_of_control_at(self, minute: int) -> dict[str, list[OutOfControl]]:
        """By sensor, for the checks that it has."""
        found: dict[str, list[OutOfControl]] = {}
        for span in self.out_of_control:
            if span.overlaps(minute, minute + 1) and self.check_named(span.check):
                found.setdefault(span.sensor, []).append(span)
        return found

    def is_blind(self, check: Check, minute: int) -> bool:
        """Whether a channel that it reads cannot do without the sensors that are out of control."""
        lost = {span.sensor for span in self.out_of_control_for(check.name, minute, minute + 1)}
        for role, channel in self.derived.items():
            is_lost = all if channel.STANDS_FOR_SENSORS else any
            if is_lost(name in lost for name in channel.inputs):
                lost.add(role)
        return not lost.isdisjoint(check.channels)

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
    def redundant(self) -> dict[str, Redundancy]:
        """The derived channels that stand for redundant sensors."""
        return redundant_among(self.derived)

    def method_of(self, check: Check) -> Method:
        return method_of(self.window_of(check), self.zone)

    @property
    def methods(self) -> list[Method]:
        return [method_of(window, self.zone) for window in self.windows]

    @property
    def checked_channels(self) -> tuple[str, ...]:
        return channels_of(self.checks)

    @property
    def checked_sensors(self) -> tuple[str, ...]:
        """The channels that a check reads, directly or through a derived channel."""
        return sensors_behind(self.checked_channels, self.derived)

    @property
    def timing_channels(self) -> list[str]:
        """Those that say when its checks apply: the run signal, and the states that checks name."""
        return [role for role in ("operating", *states_of(self.checks)) if role in self.units]

    @property
    def only_for_timing(self) -> set[str]:
        """Those, and the channels behind them, that no check reads."""
        timing = channels_behind(self.timing_channels, self.derived)
        return set(timing) - set(channels_behind(self.checked_channels, self.derived))

    @property
    def longest_wait(self) -> int:
        """No period is judged more minutes after its end than this."""
        return max((window.wait for window in self.windows), default=0)

    def judged_at(self, check: str, end: int) -> int:
        """The minute at which this check's period that ends then is judged."""
        found = self.check_named(check)
        return end + self.window_of(found).wait if found else end

    @property
    def measured(self) -> dict[str, Quantity]:
        """Its channels and its pressure drop, by name."""
        found = {role: Quantity(role) for role in self.units}
        drop = pressure_drop(self.units)
        return found | {"pressure_drop": drop} if drop else found

    @property
    def quantities(self) -> dict[str, Quantity]:
        """All that can be listed, by name: its channels, its pressure drop and its checks."""
        measured = self.measured
        found = dict(measured)
        for check in self.checks:
            is_taken = measured.get(check.name, check.quantity) != check.quantity
            found[CHECK_PREFIX + check.name if is_taken else check.name] = check.quantity
        return found

    def unit_of(self, quantity: Quantity) -> str:
        return quantity.unit(self.units)
