"""The excursions that must be notified, and have not been."""

from typing import NamedTuple

from ventwatch.history.notices import Notices, notice_due
from ventwatch.history.site import recorded_requirements
from ventwatch.rules.requirements import Requirement
from ventwatch.store import excursions
from ventwatch.store.database import Tx
from ventwatch.store.excursions import Selection, StoredExcursion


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
