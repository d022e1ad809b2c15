"""The excursions that must be notified, and have not been."""

from collections.abc import Iterator
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ventwatch.compliance.duty import Duty
from ventwatch.history.notices import Notices, notice_due
from ventwatch.history.site import recorded_requirements
from ventwatch.plant.wording import local_time
from ventwatch.rules.requirements import Requirement
from ventwatch.store import excursions
from ventwatch.store.database import Tx
from ventwatch.store.excursions import Selection, StoredExcursion
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute


class NoticeDue(NamedTuple):
    due: int
    """A minute."""
    requirement: Requirement
    stored: StoredExcursion


def notices_due(tx: Tx) -> list[NoticeDue]:
    """The soonest first."""
    notices = Notices(tx)
    found = []
    for requirement in recorded_requirements(tx).values():
        if requirement.notify_hours is None:
            continue
        for stored in excursions.read_page(tx, Selection(requirement=requirement.id)):
            due = notice_due(requirement, stored)
            if due is not None and not notices.of(stored):
                found.append(NoticeDue(due, requirement, stored))
    return sorted(found, key=lambda notice: notice.due)


def notice_duties(tx: Tx, now: int, zone: ZoneInfo) -> Iterator[Duty]:
    for due, requirement, stored in notices_due(tx):
        found = stored.excursion
        detected = local_time(time_of_minute(found.detected), zone)
        yield Duty(
            kind="notice",
            subject=stored.device,
            what=f"Give notice under {requirement.name} of the {found.check} {requirement.term} detected {detected}",
            due=time_of_minute(due).astimezone(zone).date(),
            overdue=now > due * MICROS_PER_MINUTE,
            requirement=requirement.id,
            due_time=time_of_minute(due),
            excursion=stored.id,
        )
