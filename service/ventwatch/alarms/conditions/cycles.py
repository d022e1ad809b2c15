"""A cycle, such as a bed's regeneration, is falling short or is overdue."""

from collections.abc import Mapping

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.conditions.limit_wording import LimitWording
from ventwatch.alarms.cycle_forecast import cycle_outlook, is_falling_short
from ventwatch.alarms.machine import AlarmKey
from ventwatch.engine.cycle_engine import CycleEngine
from ventwatch.engine.windows.cycles import overdue_clause

CYCLE_OVERDUE = "cycle_overdue"


def update_overdue_alarms(
    board: Board, engines: Mapping[tuple[str, str], CycleEngine], moment: Moment, window_lost: bool
) -> None:
    """`engines` are by device and check. The checks on one bed, or else on one cycle, share an alarm."""
    conditions: dict[AlarmKey, Condition] = {}
    for (device, _), engine in engines.items():
        if engine.is_overdue:
            message = f"The line has {overdue_clause(engine.cycle)}. Start the cycle, or check the signal that shows it"
            key = AlarmKey(CYCLE_OVERDUE, device, engine.cycle.bed or engine.cycle.during)
            conditions.setdefault(key, Condition("medium", message))
    board.update(CYCLE_OVERDUE, conditions, moment, is_unknown=lambda _: window_lost)


def cycle_warning(wording: LimitWording, engine: CycleEngine, reading: int | None, is_warned: bool) -> Condition | None:
    """Once it is given, it stands until the cycle has what it needs or is over."""
    if engine.under_way is None or not (is_warned or is_falling_short(engine)):
        return None
    outlook = cycle_outlook(engine, reading)
    if outlook and outlook.is_met:
        return None
    return wording.ahead(engine.check, outlook.advice if outlook else "The cycle has no good reading")
