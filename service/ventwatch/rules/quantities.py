"""What can be checked or shown: a channel, or one channel less another."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ventwatch.rules.derived import Derived, Evaluation
from ventwatch.rules.rounding import FlagArray, IntArray

Value = TypeVar("Value", bound=Any)


@dataclass(frozen=True, slots=True)
class Quantity(Derived):
    """It is valid only while all of its channels are."""

    channel: str
    less: str | None = None
    """A channel of the same unit that is subtracted from it."""

    def __str__(self) -> str:
        return self.channel if self.less is None else f"{self.channel} less {self.less}"

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.channel,) if self.less is None else (self.less, self.channel)

    @property
    def rule(self) -> Hashable:
        return "less", self.less is None

    def unit(self, units: Mapping[str, str]) -> str:
        return units[self.channel]

    def evaluate(self, values: Sequence[IntArray], valid: Sequence[FlagArray]) -> Evaluation:
        is_valid = valid[0] & valid[-1]
        by_channel = dict(zip(self.inputs, values, strict=True))
        return Evaluation(self.value(by_channel.__getitem__) * is_valid, is_valid, [is_valid] * len(values))

    def value(self, of_channel: Callable[[str], Value]) -> Value:
        """From its channels' values, which may be arrays, or a test's exact averages."""
        first = of_channel(self.channel)
        if self.less is None:
            return first
        difference: Value = first - of_channel(self.less)
        return difference


def pressure_drop(channels: Collection[str]) -> Quantity | None:
    """Across a catalyst bed, if a device with these channels measures it."""
    if "inlet_pressure" in channels and "outlet_pressure" in channels:
        return Quantity("inlet_pressure", less="outlet_pressure")
    return Quantity("pressure_drop") if "pressure_drop" in channels else None
