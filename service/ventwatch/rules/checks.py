"""The monitoring limits of 40 CFR 60.545."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

DeviceKind = Literal["thermal", "catalytic", "adsorber"]

# The rule prints "28 °C (50 °F)". The two differ, so each unit keeps its own figure.
TEMPERATURE_MARGIN = {"degC": Decimal(28), "degF": Decimal(50)}


@dataclass(frozen=True)
class Check:
    """One comparison of a 3-hour average with a limit that comes from a test's baseline."""

    name: str
    channel: str
    less_channel: str | None
    """Subtracted from `channel`, where the check is of a difference."""
    violates: Literal["below", "above"]
    limit: Callable[[Decimal, str], Decimal]
    """The limit, given the baseline and its unit."""
    rule: str
    """The same in words, before "of" and the baseline."""
    citation: str

    @property
    def channels(self) -> tuple[str, ...]:
        return (self.channel,) if self.less_channel is None else (self.less_channel, self.channel)

    def baseline(self, averages: Mapping[str, float]) -> Decimal:
        """The checked quantity during a test, from the test's channel averages."""
        less = Decimal(repr(averages[self.less_channel])) if self.less_channel else 0
        return Decimal(repr(averages[self.channel])) - less


def _less_margin(baseline: Decimal, unit: str) -> Decimal:
    return baseline - TEMPERATURE_MARGIN[unit]


_UNDER_MARGIN = "28 °C (50 °F) below the baseline"
CHECKS: dict[DeviceKind, tuple[Check, ...]] = {
    "thermal": (Check("combustion", "combustion", None, "below", _less_margin, _UNDER_MARGIN, "40 CFR 60.545(a)"),),
    "catalytic": (
        Check("inlet", "inlet", None, "below", _less_margin, _UNDER_MARGIN, "40 CFR 60.545(b)"),
        Check(
            "rise",
            "outlet",
            "inlet",
            "below",
            lambda rise, _: rise * Decimal("0.8"),
            "80 % of the rise",
            "40 CFR 60.545(b)",
        ),
    ),
    "adsorber": (
        Check(
            "organics",
            "organics",
            None,
            "above",
            lambda level, _: level * Decimal("1.2"),
            "120 % of the level",
            "40 CFR 60.545(c)",
        ),
    ),
}


def checked_channels(kind: DeviceKind) -> tuple[str, ...]:
    """The channels that a device of this kind must have."""
    return tuple(dict.fromkeys(role for check in CHECKS[kind] for role in check.channels))
