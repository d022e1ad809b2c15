"""A sensor has failed its calibration, and a check may not use its readings until it passes one."""

from collections.abc import Iterable
from zoneinfo import ZoneInfo

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.engine.terms import Terms
from ventwatch.plant.wording import channel_name, local_time
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute

OUT_OF_CONTROL = "out_of_control"


def update_out_of_control_alarms(
    board: Board, devices: Iterable[tuple[str, Terms]], zone: ZoneInfo, moment: Moment
) -> None:
    """Each device comes with its present terms."""
    minute = moment.now // MICROS_PER_MINUTE
    conditions = {}
    for device, terms in devices:
        for sensor, spans in terms.out_of_control_at(minute).items():
            checks = [check for check in terms.checks if any(span.check == check.name for span in spans)]
            # With no other sensor to stand in, every hour that passes is lost.
            is_blind = any(terms.is_blind(check, minute) for check in checks)
            failed = local_time(time_of_minute(min(span.failed_at for span in spans)), zone)
            names = " and ".join(f"“{check.title or check.name}”" for check in checks)
            effect = "so this time is monitor downtime" if is_blind else "which relies on the other sensors"
            message = (
                f"The {channel_name(sensor)} sensor is out of control: it failed its calibration of {failed}. "
                f"Its readings do not count for {names}, {effect}. "
                "Repair the sensor, and record a calibration that passes"
            )
            conditions[AlarmKey(OUT_OF_CONTROL, device, sensor)] = Condition("high" if is_blind else "medium", message)
    board.update(OUT_OF_CONTROL, conditions, moment)
