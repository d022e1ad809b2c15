"""The computer's date cannot be right, its clock has stepped, or it has left time in doubt."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.plant.wording import local_span
from ventwatch.times import time_of_minute

CLOCK = "clock"


@dataclass(frozen=True, slots=True)
class ClockFacts:
    is_believable: bool
    is_dated: bool
    """False while minutes have provisional times."""
    latest_doubt: tuple[int, int] | None


def update_clock_alarms(board: Board, facts: ClockFacts, zone: ZoneInfo, moment: Moment) -> None:
    conditions = {}
    if not facts.is_believable:
        meanwhile = "keeps its own time" if facts.is_dated else "gives readings provisional times"
        message = f"The computer's date cannot be right, so ventwatch {meanwhile}. Set the clock"
        conditions[AlarmKey(CLOCK, None, "date")] = Condition("high", message)
    if facts.latest_doubt:
        start, end = facts.latest_doubt
        span = local_span(time_of_minute(start), time_of_minute(end), zone)
        message = (
            f"The computer's clock went back, so the time from {span} is in doubt. "
            "On the Reports page, an engineer must say whether the clock was right before or after it went back"
        )
        conditions[AlarmKey(CLOCK, None, "doubt")] = Condition("medium", message)
    board.update(CLOCK, conditions, moment)


def announce_step(board: Board, message: str, now: int) -> None:
    board.happened(AlarmKey(CLOCK, None, "step"), Condition("medium", message), now)
