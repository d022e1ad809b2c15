"""A value that is worked out from other channels. Stored minutes and live samples both go through `evaluate`."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import ClassVar, NamedTuple

from ventwatch.rules.rounding import FlagArray, IntArray


class Evaluation(NamedTuple):
    value: IntArray
    """In millionths. It is 0 where it is not valid."""
    valid: FlagArray
    used: Sequence[FlagArray]
    """For each input, where the value was made from it."""


class Derived(ABC):
    __slots__ = ()

    STANDS_FOR_SENSORS: ClassVar[bool] = False
    """Its inputs all measure what it does, so any one of them is enough."""

    @property
    @abstractmethod
    def inputs(self) -> tuple[str, ...]:
        """The channels that it is made from, in the order in which `evaluate` takes them."""

    @property
    @abstractmethod
    def rule(self) -> Hashable:
        """Equal for any two that do the same to their inputs, so that one call can evaluate many devices."""

    @abstractmethod
    def __str__(self) -> str:
        """As people read it, such as "the lowest of tc_a, tc_b"."""

    @abstractmethod
    def unit(self, units: Mapping[str, str]) -> str:
        """Given the unit of each of the device's channels."""

    @abstractmethod
    def evaluate(self, values: Sequence[IntArray], valid: Sequence[FlagArray]) -> Evaluation:
        """Takes an array for each input. No place in the arrays may depend on another place."""

    def evaluate_live(
        self, values: Sequence[IntArray], good: Sequence[FlagArray], excluded: Sequence[FlagArray]
    ) -> Evaluation:
        """Leaves excluded inputs out where the others are enough. Otherwise it uses them, since they can still warn."""
        counting = [is_good & ~is_excluded for is_good, is_excluded in zip(good, excluded, strict=True)]
        needs_excluded = ~self.evaluate(values, counting).valid
        usable = [counts | (is_good & needs_excluded) for counts, is_good in zip(counting, good, strict=True)]
        return self.evaluate(values, usable)


def sensors_behind(channels: Iterable[str], derived: Mapping[str, Derived]) -> tuple[str, ...]:
    """The channels with readings of their own that these are, or are made from."""
    return tuple(name for name in channels_behind(channels, derived) if name not in derived)


def channels_behind(channels: Iterable[str], derived: Mapping[str, Derived]) -> list[str]:
    """These, and all that they are made from. Each comes after its inputs, unless it leads back to itself."""
    if not derived:  # the nested function below would leave garbage for each of a large plant's devices
        return list(dict.fromkeys(channels))
    found: list[str] = []
    seen: set[str] = set()

    def add(role: str) -> None:
        if role in seen:
            return
        seen.add(role)
        for name in derived[role].inputs if role in derived else ():
            add(name)
        found.append(role)

    for role in channels:
        add(role)
    return found


def in_working_order(derived: Mapping[str, Derived]) -> dict[str, Derived]:
    """Each after those that it is made from."""
    return {role: derived[role] for role in channels_behind(derived, derived) if role in derived}
