"""Every polled channel's latest sample, as arrays, so that thousands can be watched each second."""

from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from ventwatch.engine.exact import Flags, Ints
from ventwatch.engine.redundancy import taken
from ventwatch.rules.quantities import Quantity
from ventwatch.rules.redundancy import Redundancy
from ventwatch_drivers.quality import Quality


class Signals:
    def __init__(self, names: Sequence[tuple[str, str]], redundant: Sequence[tuple[str, str]] = ()) -> None:
        """`names` are devices and roles. Two places follow theirs: one that is never good, and one that is a good 0.

        Then come those of the `redundant` channels, which stand for sensors.
        """
        self.names = names
        self.absent = len(names)
        self.zero = len(names) + 1
        self.places = {name: place for place, name in enumerate(names)}
        self.places |= {name: place for place, name in enumerate(redundant, self.zero + 1)}
        self.values = np.zeros(len(names) + 2 + len(redundant), np.int64)
        self.quality = np.full(len(self.values), Quality.NO_DATA, np.uint8)
        self.quality[self.zero] = Quality.GOOD
        self.run_signals = np.array([self.place(device, "operating") for device, _ in names], np.int64)
        """For each channel, the place of its device's run signal."""

    def place(self, device: str, role: str | None) -> int:
        return self.zero if role is None else self.places.get((device, role), self.absent)

    def good(self, places: Ints) -> Flags:
        return self.quality[places] <= Quality.OVER_RANGE.value

    def idle(self, run_signals: Ints) -> Flags:
        idle: Flags = self.good(run_signals) & (self.values[run_signals] == 0)
        return idle

    def value_without(self, device: str, role: str, redundancy: Redundancy | None, left_out: Set[str]) -> int | None:
        """A channel's latest sample from its other sensors. None if none of them is good."""
        sensors = redundancy.sensors if redundancy else (role,)
        places = np.array([[self.absent if name in left_out else self.place(device, name)] for name in sensors])
        value, used = taken(self.values[places], self.good(places), redundancy.take if redundancy else "first")
        return int(value[0]) if used.any() else None


class Quantities(NamedTuple):
    """Many quantities, as places among the signals, so that they are all read at once."""

    places: Ints
    less_places: Ints
    run_signals: Ints

    @classmethod
    def located(cls, signals: Signals, quantities: Sequence[tuple[str, Quantity]]) -> "Quantities":
        """Each comes with its device."""
        return cls(
            np.array([signals.place(device, quantity.channel) for device, quantity in quantities], np.int64),
            np.array([signals.place(device, quantity.less) for device, quantity in quantities], np.int64),
            np.array([signals.place(device, "operating") for device, _ in quantities], np.int64),
        )

    def read(self, signals: Signals) -> tuple[Ints, Flags, Flags]:
        """Their values, whether each is good, and whether its line is idle."""
        good = signals.good(self.places) & signals.good(self.less_places)
        return signals.values[self.places] - signals.values[self.less_places], good, signals.idle(self.run_signals)
