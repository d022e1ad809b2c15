"""A device's downtime this half-year is nearing the 5 % from which a full report is due."""

from collections.abc import Mapping

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.times import MINUTES_PER_DAY

DOWNTIME = "downtime"
LEAST_OPERATING_MINUTES = MINUTES_PER_DAY
"""On less, any short gap is a large share, so none is worked out."""

_RAISED_FROM = 0.04
_CLEARS_UNDER = 0.035


def update_downtime_alarms(board: Board, shares: Mapping[str, float], moment: Moment) -> None:
    """`shares` are of operating time, by device."""
    conditions = {}
    for device, share in shares.items():
        key = AlarmKey(DOWNTIME, device, "")
        threshold = _CLEARS_UNDER if key in board.active(DOWNTIME) else _RAISED_FROM
        if share >= threshold:
            message = (
                f"Monitor downtime is {share:.1%} of this half-year's operating time. "
                "At 5% or more, the full report is required"
            )
            conditions[key] = Condition("low", message)
    board.update(DOWNTIME, conditions, moment)
