"""`ventwatch.rules.limits`, whose checks named their channels and had a function for a limit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from ventwatch.rules import checks
from ventwatch.rules.checks import CHECKS, TEMPERATURE_MARGIN, DeviceKind, checked_channels
from ventwatch.rules.quantities import Quantity
from ventwatch.rules.requirements import BBB

__all__ = ["CHECKS", "TEMPERATURE_MARGIN", "Check", "DeviceKind", "checked_channels"]


class _CountsTodaysChecks(type):
    def __instancecheck__(cls, instance: object) -> bool:
        return isinstance(instance, checks.Check) or super().__instancecheck__(instance)


@dataclass(frozen=True)
class Check(metaclass=_CountsTodaysChecks):
    """The engine takes it as it takes today's."""

    name: str
    channel: str
    less_channel: str | None
    violates: Literal["below", "above"]
    limit: Callable[[Decimal, str], Decimal]
    rule: str
    citation: str

    window = None
    requirement = BBB
    fixed_limit = None
    missing_is_breach = False
    title = None
    guidance = None
    cycle = None
    state = None

    def unit(self, units: Mapping[str, str]) -> str:
        return units[self.channel]

    def points_the_wrong_way(self, baseline: Decimal) -> bool:
        return False

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.channel, self.less_channel)

    @property
    def channels(self) -> tuple[str, ...]:
        return self.quantity.inputs

    def baseline(self, averages: Mapping[str, float]) -> Decimal:
        return self.quantity.value(lambda channel: Decimal(repr(averages[channel])))
