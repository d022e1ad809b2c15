"""A notification route is failing, cannot reach one of its recipients, or keeps refusing a message."""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.notifications import Notification

NOTIFICATION = "notification"


class Fault(NamedTuple):
    recipient: str
    """Empty if the route has only one, which has no name."""
    cause: str
    refused: Sequence[Notification] = ()
    """Those that keep failing though others get through."""


def update_notification_alarms(
    board: Board, faults: Mapping[str, Sequence[Fault]], unproven: Container[str], moment: Moment
) -> None:
    """`faults` are by route. After a restart, a route that is `unproven` has yet to show that it works."""
    conditions = {
        AlarmKey(NOTIFICATION, None, route): Condition("medium", _wording(route, own))
        for route, own in faults.items()
        if own
    }
    board.update(NOTIFICATION, conditions, moment, is_unknown=lambda key: key.subject in unproven)


def causes_in_words(faults: Sequence[Fault]) -> str:
    """Recipients that fail for one cause are named together."""
    recipients: dict[str, list[str]] = {}
    for fault in faults:
        recipients.setdefault(fault.cause, []).append(fault.recipient)
    return ". ".join(f"For {', '.join(names)}: {cause}" if any(names) else cause for cause, names in recipients.items())


def _wording(route: str, faults: Sequence[Fault]) -> str:
    causes = causes_in_words(faults)
    if all(fault.refused for fault in faults):
        refused = faults[0].refused
        return (
            f"The notification route '{route}' delivers other messages but has refused {len(refused)}, "
            f"which will be retried. The first refused message is: {refused[0].title}. {causes}"
        )
    return f"Notifications to '{route}' are failing, and will be retried. {causes}"
