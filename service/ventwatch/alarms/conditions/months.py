"""A facility's month is over its limit, and nobody has yet said why."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey

MONTH = "month"


@dataclass(frozen=True, slots=True)
class MonthOverLimit:
    facility: str
    """Its name."""
    first_day: date
    finding: str


def update_month_alarms(board: Board, unexplained: Iterable[MonthOverLimit], moment: Moment) -> None:
    """Each month has its own alarm, so that an earlier one silences no later one."""
    conditions = {}
    for month in unexplained:
        message = f"The month is over its limit. {month.finding} Record its cause on the Breaches page"
        conditions[AlarmKey(MONTH, None, f"{month.facility}, from {month.first_day}")] = Condition("high", message)
    board.update(MONTH, conditions, moment)
