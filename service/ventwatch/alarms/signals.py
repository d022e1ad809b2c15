"""Every polled channel's latest sample, as arrays, so that thousands can be watched each second."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np

from ventwatch.engine.exact import Flags, Ints
from ventwatch.rules.derived import Derived
from ventwatch.rules.quantities import Quantity
from ventwatch_drivers.quality import Quality

_DIFFERENCE = Quantity("channel", less="other")
"""It serves for every quantity, since one that subtracts nothing has the place of a good 0."""


class Signals:
    def __init__(self, names: Sequence[tuple[str, str]], derived: Sequence[tuple[str, str]] = ()) -> None:
        """`names` are devices and roles. Two places follow theirs: one that is never good, and one that is a good 0.

        Then come those of the `derived` channels.
        """
        self.names = names
        self.absent = len(names)
        self.zero = len(names) + 1
        self.places = {name: place for place, name in enumerate(names)}
        self.places |= {name: place for place, name in enumerate(derived, self.zero + 1)}
        self.values = np.zeros(len(names) + 2 + len(derived), np.int64)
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

    def value_without(
        self, device: str, quantity: Quantity, derived: Mapping[str, Derived], left_out: Set[str]
    ) -> int | None:
        """Its latest value, as if the sensors that are left out had no good sample. None if it then has none."""

        def sample(role: str) -> tuple[Ints, Flags]:
            if role in derived:
                return evaluated(derived[role])
            places = np.array([self.absent if role in left_out else self.place(device, role)])
            return self.values[places], self.good(places)

        def evaluated(made: Derived) -> tuple[Ints, Flags]:
            samples = [sample(role) for role in made.inputs]
            evaluation = made.evaluate([values for values, _ in samples], [good for _, good in samples])
            return evaluation.value, evaluation.valid

        value, is_good = evaluated(quantity)
        return int(value[0]) if is_good[0] else None


class Quantities(NamedTuple):
    """Many quantities, as places among the signals, so that they are all read at once."""

    places: Ints
    less_places: Ints
    run_signals: Ints
    states: Ints | None = None
    """If any of them applies only while a state is on: each one's. The others have a place that is never good."""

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
        inputs = [self.less_places, self.places]
        values = [signals.values[places] for places in inputs]
        evaluation = _DIFFERENCE.evaluate(values, [signals.good(places) for places in inputs])
        idle = signals.idle(self.run_signals)
        if self.states is not None:
            idle |= signals.idle(self.states)
        return evaluation.value, evaluation.valid, idle
