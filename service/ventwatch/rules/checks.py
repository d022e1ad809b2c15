"""Checks as data: a quantity, a window, a limit and a citation. The table is 40 CFR 60.545."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from ventwatch.rules.cycles import Cycle
from ventwatch.rules.quantities import Quantity
from ventwatch.rules.requirements import BBB, Monitoring

DeviceKind = Literal["thermal", "catalytic", "adsorber", "other"]
Averaging = Literal["rolling", "hourly", "block"]
"""The ways to average for Subpart BBB."""
CheckAveraging = Literal[Averaging, "daily", "cycle"]

PERIOD_MINUTES = 180
VALID_SHARE = Fraction(2, 3)
DAILY_VALID_SHARE = Fraction(3, 4)


@dataclass(frozen=True, slots=True)
class Window:
    """Which minutes make a period. `engine.windows` has each method's behaviour."""

    averaging: CheckAveraging
    minutes: int = PERIOD_MINUTES
    valid_share: Fraction = VALID_SHARE
    """How much of a period must be valid for it to be judged."""
    restart_after_idle: int | None = None
    day_starts: int = 0
    """The hour at which a daily period begins."""
    when: str | None = None
    """A state channel. The minutes in which it is off are idle for this check."""
    cycle: Cycle | None = None

    @property
    def state(self) -> str | None:
        """The state channel that says which minutes count."""
        return self.cycle.during if self.cycle else self.when

    @property
    def wait(self) -> int:
        """How many minutes after its end a period is judged."""
        return self.cycle.wait if self.cycle else 0


@dataclass(frozen=True, slots=True)
class Limit:
    """The baseline × `times` + `plus`, unless it is `fixed`."""

    times: Decimal = Decimal(1)
    plus: tuple[tuple[str, Decimal], ...] = ()
    """For each unit that it is stated in."""
    fixed: Decimal | None = None

    def __call__(self, baseline: Decimal, unit: str) -> Decimal:
        plus = dict(self.plus)[unit] if self.plus else 0
        return baseline * self.times + plus


@dataclass(frozen=True, slots=True)
class Check:
    """One comparison of an average with a limit, which is fixed or comes from a test's baseline."""

    name: str
    quantity: Quantity
    violates: Literal["below", "above"]
    limit: Limit
    rule: str
    """The limit in words."""
    citation: str
    requirement: str = BBB
    window: Window | None = None
    """None in a table, where it stands for the averaging of whichever device is given the check."""
    title: str | None = None
    """As people are shown it, if not by its name."""
    guidance: str | None = None
    missing_is_breach: bool = False
    monitoring: Monitoring = field(default_factory=Monitoring)

    @property
    def fixed_limit(self) -> Decimal | None:
        return self.limit.fixed

    @property
    def channels(self) -> tuple[str, ...]:
        return self.quantity.inputs

    @property
    def cycle(self) -> Cycle | None:
        return self.window.cycle if self.window else None

    @property
    def state(self) -> str | None:
        return self.window.state if self.window else None

    def unit(self, units: Mapping[str, str]) -> str:
        """Of its periods' values and its limit, given the unit of each of the device's channels."""
        return (self.cycle and self.cycle.unit) or self.quantity.unit(units)

    def baseline(self, averages: Mapping[str, float]) -> Decimal:
        """The checked quantity during a test, from the test's channel averages."""
        return self.quantity.value(lambda channel: Decimal(repr(averages[channel])))

    def points_the_wrong_way(self, baseline: Decimal) -> bool:
        """90 % of a negative baseline, such as a draft, is above it and not below."""
        return self.requirement != BBB and baseline < 0 and self.limit.times != 1


CheckTable = Mapping[DeviceKind, tuple[Check, ...]]

# The rule prints "28 °C (50 °F)". The two differ, so each unit keeps its own figure.
TEMPERATURE_MARGIN = {"degC": Decimal(28), "degF": Decimal(50)}
_LESS_MARGIN = Limit(plus=tuple((unit, -margin) for unit, margin in TEMPERATURE_MARGIN.items()))
_UNDER_MARGIN = "28 °C (50 °F) below the baseline"

CHECKS: dict[DeviceKind, tuple[Check, ...]] = {
    "thermal": (Check("combustion", Quantity("combustion"), "below", _LESS_MARGIN, _UNDER_MARGIN, "40 CFR 60.545(a)"),),
    "catalytic": (
        Check("inlet", Quantity("inlet"), "below", _LESS_MARGIN, _UNDER_MARGIN, "40 CFR 60.545(b)"),
        Check(
            "rise",
            Quantity("outlet", less="inlet"),
            "below",
            Limit(times=Decimal("0.8")),
            "80 % of the rise",
            "40 CFR 60.545(b)",
        ),
    ),
    "adsorber": (
        Check(
            "organics",
            Quantity("organics"),
            "above",
            Limit(times=Decimal("1.2")),
            "120 % of the level",
            "40 CFR 60.545(c)",
        ),
    ),
    "other": (),
}


def checks_of(kind: DeviceKind, window: Window, table: CheckTable = CHECKS) -> tuple[Check, ...]:
    """The one place where a device's kind becomes its checks."""
    return _with_window(table[kind], window)


@lru_cache(maxsize=256)  # a large plant asks for the same few, many times for each device
def _with_window(checks: tuple[Check, ...], window: Window) -> tuple[Check, ...]:
    return tuple(replace(check, window=check.window or window) for check in checks)


def channels_of(checks: Iterable[Check]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(channel for check in checks for channel in check.channels))


def recovers_solvent(kind: DeviceKind) -> bool:
    """Whether a facility that it serves earns credit by what is recovered, as with a condenser, and not by a test."""
    return kind in ("adsorber", "other")


def states_of(checks: Iterable[Check]) -> tuple[str, ...]:
    """The channels that say when they apply."""
    return tuple(dict.fromkeys(check.state for check in checks if check.state))


def checked_channels(kind: DeviceKind) -> tuple[str, ...]:
    """The channels that Subpart BBB checks on a device of this kind."""
    return channels_of(CHECKS[kind])
