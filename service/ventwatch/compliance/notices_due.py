"""The breaches that must be notified, and have not been."""

from collections.abc import Iterator

from ventwatch.compliance.breaches.breach import Breach, Deadline
from ventwatch.compliance.breaches.excursions import ExcursionBreach
from ventwatch.compliance.breaches.late_notices import all_deadlines
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.duty import Duty
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_minute


def notices_due(record: BreachRecord) -> list[tuple[Breach, Deadline]]:
    """The soonest first."""
    unsent = [(breach, deadline) for breach, deadline in all_deadlines(record) if not breach.notices]
    return sorted(unsent, key=lambda pair: pair[1])


def notice_duties(tx: Tx, now: int) -> Iterator[Duty]:
    record = BreachRecord(tx, now)
    for breach, deadline in notices_due(record):
        due = time_of_minute(deadline.due)
        yield Duty(
            kind="notice",
            subject=breach.device or breach.facility or "site",
            facility=breach.facility,
            what=f"Give notice under {record.requirement(deadline.requirement).name} of {breach.in_words(record)}",
            due=due.astimezone(record.zone).date(),
            overdue=breach.notice_state(deadline, now) == "overdue",
            requirement=deadline.requirement,
            due_time=due,
            excursion=breach.id if isinstance(breach, ExcursionBreach) else None,
            breach=breach.id,
        )
