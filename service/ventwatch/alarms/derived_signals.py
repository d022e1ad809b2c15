"""Fills in the latest sample of each derived channel."""

from collections.abc import Hashable, Mapping, Set
from typing import NamedTuple

import numpy as np

from ventwatch.alarms.signals import Signals
from ventwatch.engine.exact import Ints
from ventwatch.rules.derived import Derived
from ventwatch_drivers.quality import Quality

Name = tuple[str, str]
"""A device and a role."""


class _Group(NamedTuple):
    """Channels with the same rule, which are evaluated side by side."""

    derived: Derived
    places: Ints
    input_places: Ints
    """A row for each input."""


class DerivedSignals:
    def __init__(self, signals: Signals, derived: Mapping[Name, Derived]) -> None:
        """Each of `derived` comes after its inputs."""
        self._signals = signals
        depths: dict[Name, int] = {}
        by_rule: dict[Hashable, list[Name]] = {}
        for (device, role), channel in derived.items():
            depth = 1 + max((depths.get((device, one), 0) for one in channel.inputs), default=0)
            depths[device, role] = depth
            by_rule.setdefault((depth, channel.rule), []).append((device, role))
        self._groups = []
        for names in sorted(by_rule.values(), key=lambda names: depths[names[0]]):
            places = [signals.place(*name) for name in names]
            inputs = [[signals.place(device, one) for one in derived[device, role].inputs] for device, role in names]
            self._groups.append(_Group(derived[names[0]], np.array(places), np.array(inputs, np.int64).T))

    def update(self, excluded: Set[Name]) -> None:
        signals = self._signals
        excluded_places = [signals.place(*name) for name in excluded]
        for group in self._groups:
            values = list(signals.values[group.input_places])
            good = list(signals.good(group.input_places))
            is_excluded = list(np.isin(group.input_places, excluded_places))
            evaluation = group.derived.evaluate_live(values, good, is_excluded)
            signals.values[group.places] = evaluation.value
            signals.quality[group.places] = np.where(evaluation.valid, Quality.GOOD, Quality.NO_DATA)
