"""The plant file could not be applied, so an earlier version of it is running."""

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey

PLANT_FILE = "plant_file"
_KEY = AlarmKey(PLANT_FILE, None, "plant file")
_LONGEST_REASON = 600


def raise_plant_file_alarm(board: Board, reason: str, moment: Moment) -> None:
    """Each refusal is announced, since someone may believe that this time it worked."""
    in_one_line = "; ".join(reason.splitlines())[:_LONGEST_REASON]
    outcome = "The plant file was not applied, so the last good version is still running"
    condition = Condition("medium", f"{outcome}. {in_one_line}")
    board.clear(_KEY, moment.now)
    board.update(PLANT_FILE, {_KEY: condition}, moment)


def clear_plant_file_alarm(board: Board, moment: Moment) -> None:
    board.update(PLANT_FILE, {}, moment)
