"""An excursion must soon be notified to the agency, or should have been."""

from collections.abc import Iterable
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.plant.wording import local_time
from ventwatch.rules.requirements import Requirement
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute

NOTICE_DUE = "notice_due"

_SHARE_LEFT = 0.25
_LEAST_MINUTES_LEFT = 60


@dataclass(frozen=True, slots=True)
class UnsentNotice:
    device: str
    check: str
    excursion: str
    requirement: Requirement
    due: int


def update_notice_alarms(board: Board, unsent: Iterable[UnsentNotice], zone: ZoneInfo, moment: Moment) -> None:
    """`unsent` come soonest first. A device has one alarm for each requirement, however many excursions wait."""
    now = moment.now // MICROS_PER_MINUTE
    pressing: dict[tuple[str, str], list[UnsentNotice]] = {}
    for notice in unsent:
        allowed = 60 * (notice.requirement.notify_hours or 0)
        if notice.due - now <= max(_SHARE_LEFT * allowed, _LEAST_MINUTES_LEFT):
            pressing.setdefault((notice.device, notice.requirement.id), []).append(notice)
    conditions = {}
    for notices in pressing.values():
        # The next one that can still be met, so that a notice long overdue does not silence those after it.
        first = next((notice for notice in notices if notice.due >= now), notices[-1])
        requirement = first.requirement
        due = local_time(time_of_minute(first.due), zone)
        more = f", and {len(notices) - 1:,} more wait" if len(notices) > 1 else ""
        message = (
            f"Notice of the {first.check} {requirement.term} under {requirement.name} "
            f"{'is' if first.due >= now else 'was'} due by {due}{more}. Give it, and record it on its page"
        )
        conditions[AlarmKey(NOTICE_DUE, first.device, first.excursion)] = Condition("high", message)
    board.update(NOTICE_DUE, conditions, moment)
