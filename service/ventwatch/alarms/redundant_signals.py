"""Fills in the latest sample of each channel that stands for redundant sensors."""

from collections.abc import Mapping, Set

import numpy as np

from ventwatch.alarms.signals import Signals
from ventwatch.engine.redundancy import spread, taken
from ventwatch.rules.redundancy import Redundancy
from ventwatch_drivers.quality import Quality

Name = tuple[str, str]
"""A device and a role."""


class RedundantSignals:
    def __init__(self, signals: Signals, redundant: Mapping[Name, Redundancy]) -> None:
        self.channels = list(redundant.items())
        self.spreads = np.zeros(len(redundant), np.int64)
        """How far apart each one's sensors are."""
        self.is_unknown = np.ones(len(redundant), np.bool_)
        """Whether two of them should count, but fewer are good."""
        self.is_idle = np.zeros(len(redundant), np.bool_)
        self._run_signals = np.array([signals.place(device, "operating") for device, _ in redundant], np.int64)
        self._signals = signals
        self._places = np.array([signals.place(*name) for name in redundant], np.int64)
        most_sensors = max((len(redundancy.sensors) for redundancy in redundant.values()), default=0)
        self._sensors = np.full((most_sensors, len(redundant)), signals.absent)
        for column, ((device, _), redundancy) in enumerate(self.channels):
            places = [signals.place(device, sensor) for sensor in redundancy.sensors]
            self._sensors[: len(places), column] = places
        takes = np.array([redundancy.take for redundancy in redundant.values()])
        self._columns_by_take = {redundancy.take: takes == redundancy.take for redundancy in redundant.values()}

    def update(self, excluded: Set[Name]) -> None:
        if not self.channels:
            return
        signals = self._signals
        values = signals.values[self._sensors]
        good = signals.good(self._sensors)
        should_count = ~np.isin(self._sensors, [signals.absent, *(signals.place(*name) for name in excluded)])
        counting = good & should_count
        self.spreads = spread(values, counting)
        self.is_unknown = (counting.sum(axis=0) < 2) & (should_count.sum(axis=0) >= 2)
        self.is_idle = signals.idle(self._run_signals)
        usable = np.where(counting.any(axis=0), counting, good)  # a reading that does not count can still warn
        for take, columns in self._columns_by_take.items():
            signals.values[self._places[columns]] = taken(values[:, columns], usable[:, columns], take)[0]
        signals.quality[self._places] = np.where(usable.any(axis=0), Quality.GOOD, Quality.NO_DATA)
