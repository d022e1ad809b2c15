"""A run signal has said idle for so long that it may be stuck, and nobody has confirmed a shutdown."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.engine.idle import IdleStretch
from ventwatch.plant.wording import duration, local_time
from ventwatch.times import time_of_minute

LONG_IDLE = "long_idle"


def update_long_idle_alarms(
    board: Board, unconfirmed: Mapping[str, IdleStretch], zone: ZoneInfo, moment: Moment
) -> None:
    """`unconfirmed` has each device's first such stretch."""
    conditions = {}
    for device, stretch in unconfirmed.items():
        since = local_time(time_of_minute(stretch.start), zone)
        message = (
            f"The run signal has shown idle for {duration(stretch.idle_minutes)} from {since}, so that time is not "
            "checked against the limits. Confirm the shutdown, or have an engineer declare the signal wrong"
        )
        conditions[AlarmKey(LONG_IDLE, device, "operating")] = Condition("low", message)
    board.update(LONG_IDLE, conditions, moment)
