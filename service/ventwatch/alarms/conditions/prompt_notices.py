"""A breach must soon be notified to the agency, or should have been."""

from collections.abc import Iterable
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.plant.wording import local_time
from ventwatch.rules.requirements import Requirement
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute

NOTICE_DUE = "notice_due"
NOTICE_OVERDUE = "notice_overdue"

_SHARE_LEFT = 0.25
_LEAST_MINUTES_LEFT = 60


@dataclass(frozen=True, slots=True)
class UnsentNotice:
    device: str | None
    breach: str
    """In words."""
    requirement: Requirement
    due: int


def update_notice_alarms(board: Board, unsent: Iterable[UnsentNotice], zone: ZoneInfo, moment: Moment) -> None:
    """`unsent` come soonest first. Those that are overdue have their own alarm, so that they silence no later one."""
    now = moment.now // MICROS_PER_MINUTE
    waiting: dict[AlarmKey, list[UnsentNotice]] = {}
    for notice in unsent:
        allowed = 60 * (notice.requirement.notify_hours or 24 * (notice.requirement.notify_working_days or 0))
        if notice.due - now <= max(_SHARE_LEFT * allowed, _LEAST_MINUTES_LEFT):
            kind = NOTICE_DUE if notice.due >= now else NOTICE_OVERDUE
            waiting.setdefault(AlarmKey(kind, notice.device, notice.requirement.id), []).append(notice)
    board.end_shelves_of_returning(waiting, "another notice is due", moment.now)
    for kind, verb in ((NOTICE_OVERDUE, "was"), (NOTICE_DUE, "is")):
        conditions = {key: _condition(notices, verb, zone) for key, notices in waiting.items() if key.kind == kind}
        board.update(kind, conditions, moment)


def _condition(notices: list[UnsentNotice], verb: str, zone: ZoneInfo) -> Condition:
    first, *others = notices
    requirement = first.requirement
    due = local_time(time_of_minute(first.due), zone)
    more = f", with {len(others):,} more due after it" if others else ""
    what = f"Notice under {requirement.name} of {first.breach},"
    to_do = "Notify the agency, and record the notice on the breach's page"
    return Condition("high", f"{what} {verb} due by {due}{more}. {to_do}")
