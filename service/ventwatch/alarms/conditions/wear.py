"""A bed of catalyst or carbon is wearing towards a limit. It is advice, and never a breach."""

from collections.abc import Mapping, Set

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey

WEAR = "wear"


def update_wear_alarms(board: Board, warnings: Mapping[AlarmKey, str], unread: Set[str], moment: Moment) -> None:
    """`warnings` are in words. The alarms of `unread` devices stay as they were stored."""
    conditions = {
        key: Condition("low", f"Wear: {warning} Have the bed inspected, and plan its service")
        for key, warning in warnings.items()
    }
    board.update(WEAR, conditions, moment, is_unknown=lambda key: key.device in unread)
