"""What can be checked or shown: a channel, or one channel less another."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, TypeVar

Value = TypeVar("Value", bound=Any)


@dataclass(frozen=True, slots=True)
class Quantity:
    channel: str
    less: str | None = None
    """A channel of the same unit that is subtracted from it."""

    def __str__(self) -> str:
        return self.channel if self.less is None else f"{self.channel} less {self.less}"

    @property
    def channels(self) -> tuple[str, ...]:
        return (self.channel,) if self.less is None else (self.less, self.channel)

    def value(self, of_channel: Callable[[str], Value]) -> Value:
        """From its channels' values, which may be numbers or arrays. It is known only where all of them are."""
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
