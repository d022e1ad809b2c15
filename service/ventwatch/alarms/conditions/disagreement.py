"""Redundant sensors are further apart than they may be, so at least one is wrong."""

from collections.abc import Set
from itertools import zip_longest

import numpy as np

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.derived_signals import Name
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.signals import Signals
from ventwatch.alarms.standings import NEVER
from ventwatch.engine.disagreement import spread
from ventwatch.engine.exact import millionths
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import channel_name, quantity
from ventwatch.rules.working import as_written

DISAGREEMENT = "disagreement"

_CLEARS_AT = 0.9  # of the gap at which it is raised


class DisagreementAlarms:
    def __init__(self, plant: Plant, signals: Signals, board: Board) -> None:
        self._delays = Delays(plant.alarms.delay_seconds, plant.alarms.clear_seconds)
        self._signals = signals
        self._board = board
        self._conditions: list[tuple[AlarmKey, Condition]] = []
        allowed = []
        sensor_places = []
        run_signals = []
        for device_id, device in plant.devices.items():
            for role, redundancy in device.redundant.items():
                if redundancy.disagree_above is None or not device.is_polled:
                    continue
                gap = quantity(redundancy.disagree_above, device.units[role])
                sensors = ", ".join(map(channel_name, redundancy.sensors))
                message = f"The {channel_name(role)} sensors ({sensors}) differ by more than {gap}"
                self._conditions.append((AlarmKey(DISAGREEMENT, device_id, role), Condition("medium", message)))
                allowed.append(millionths(as_written(redundancy.disagree_above)))
                sensor_places.append([signals.place(device_id, sensor) for sensor in redundancy.sensors])
                run_signals.append(signals.place(device_id, "operating"))
        self._indexes = {key: index for index, (key, _) in enumerate(self._conditions)}
        self._allowed = np.array(allowed, np.int64)
        self._run_signals = np.array(run_signals, np.int64)
        self._sensors = np.array(list(zip_longest(*sensor_places, fillvalue=signals.absent)), np.int64)
        """A row for each sensor, and a column for each channel."""

    def update(self, excluded: Set[Name], moment: Moment) -> None:
        if not self._conditions:
            self._board.update(DISAGREEMENT, {}, moment, self._delays)
            return
        signals = self._signals
        should_count = ~np.isin(self._sensors, [signals.absent, *(signals.place(*name) for name in excluded)])
        counts = signals.good(self._sensors) & should_count
        cannot_compare = (counts.sum(axis=0) < 2) & (should_count.sum(axis=0) >= 2)

        def is_unknown(key: AlarmKey) -> bool:
            return key in self._indexes and bool(cannot_compare[self._indexes[key]])

        allowed = np.where(signals.idle(self._run_signals), NEVER, self._allowed)  # a chamber cools unevenly
        for key in self._board.active(DISAGREEMENT) & self._indexes.keys():
            allowed[self._indexes[key]] = self._allowed[self._indexes[key]] * _CLEARS_AT
        apart = np.flatnonzero(spread(signals.values[self._sensors], counts) > allowed).tolist()
        conditions = dict(self._conditions[index] for index in apart)
        self._board.update(DISAGREEMENT, conditions, moment, self._delays, is_unknown)
