"""Redundant sensors are further apart than they may be, so at least one is wrong."""

import numpy as np

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.redundant_signals import RedundantSignals
from ventwatch.alarms.standings import NEVER
from ventwatch.engine.exact import millionths
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import channel_name, quantity
from ventwatch.rules.working import as_written

DISAGREEMENT = "disagreement"

_CLEARS_AT = 0.9  # of the gap at which it is raised


class DisagreementAlarms:
    def __init__(self, plant: Plant, redundant: RedundantSignals, board: Board) -> None:
        self._delays = Delays(plant.alarms.delay_seconds, plant.alarms.clear_seconds)
        self._redundant = redundant
        self._board = board
        self._allowed = np.full(len(redundant.channels), NEVER)
        self._conditions: dict[int, tuple[AlarmKey, Condition]] = {}
        for index, ((device, role), redundancy) in enumerate(redundant.channels):
            if redundancy.disagree_above is None:
                continue
            self._allowed[index] = millionths(as_written(redundancy.disagree_above))
            gap = quantity(redundancy.disagree_above, plant.devices[device].units[role])
            sensors = ", ".join(map(channel_name, redundancy.sensors))
            message = f"The {channel_name(role)} sensors ({sensors}) differ by more than {gap}"
            self._conditions[index] = AlarmKey(DISAGREEMENT, device, role), Condition("medium", message)
        self._indexes = {key: index for index, (key, _) in self._conditions.items()}

    def update(self, moment: Moment) -> None:
        def is_unknown(key: AlarmKey) -> bool:
            return key in self._indexes and bool(self._redundant.is_unknown[self._indexes[key]])

        allowed = np.where(self._redundant.is_idle, NEVER, self._allowed)  # a chamber cools unevenly
        for key in self._board.active(DISAGREEMENT) & self._indexes.keys():
            allowed[self._indexes[key]] = self._allowed[self._indexes[key]] * _CLEARS_AT
        apart = np.flatnonzero(self._redundant.spreads > allowed).tolist()
        self._board.update(
            DISAGREEMENT, dict(map(self._conditions.__getitem__, apart)), moment, self._delays, is_unknown
        )
