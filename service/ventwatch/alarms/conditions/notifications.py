"""A notification route is failing, or keeps refusing a message."""

from collections.abc import Mapping, Sequence

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.delivery import Delivery
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.notices import Notice

NOTIFICATION = "notification"


def update_notification_alarms(
    board: Board, deliveries: Mapping[str, Delivery], waiting: Sequence[Notice], moment: Moment
) -> None:
    """`deliveries` are by route."""
    conditions = {}
    for route, delivery in deliveries.items():
        refused = delivery.refused([notice for notice in waiting if notice.route == route])
        if refused:
            message = (
                f"'{route}' takes other messages but has refused {len(refused)}, which will be retried. "
                f"The first is: {refused[0].title}"
            )
        elif delivery.is_failing:
            message = f"Notifications to '{route}' are failing, and will be retried"
        else:
            continue
        conditions[AlarmKey(NOTIFICATION, None, route)] = Condition("medium", message)
    # After a restart, a route with notices waiting has yet to show that it works.
    unproven = {notice.route for notice in waiting}
    board.update(NOTIFICATION, conditions, moment, is_unknown=lambda key: key.subject in unproven)
