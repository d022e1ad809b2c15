"""The breaches that must be notified, and have not been."""

from collections.abc import Iterator

from ventwatch.compliance.breaches.breach import Breach, Deadline
from ventwatch.compliance.breaches.excursions import ExcursionBreach
from ventwatch.compliance.breaches.late_notices import all_deadlines
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.duty import Duty
from ventwatch.times import MICROS_PER_MINUTE, day_of_micros, time_of_minute


def notices_due(record: BreachRecord) -> list[tuple[Breach, Deadline]]:
    """The soonest first."""
    unsent = [(breach, deadline) for breach, deadline in all_deadlines(record) if not breach.notice_for(deadline)]
    return sorted(unsent, key=lambda pair: pair[1])


def notice_duties(record: BreachRecord) -> Iterator[Duty]:
    for breach, deadline in notices_due(record):
        due = time_of_minute(deadline.due)
        under = record.requirement(deadline.requirement).name
        task = "Send the written follow-up" if deadline.is_follow_up else "Give notice"
        yield Duty(
            kind="follow_up" if deadline.is_follow_up else "notice",
            subject=breach.device or breach.facility or "site",
            facility=breach.facility,
            what=f"{task} under {under} of {breach.in_words(record)}",
            due=due.astimezone(record.zone).date(),
            overdue=breach.notice_state(deadline, record.now) == "overdue",
            requirement=deadline.requirement,
            due_time=due,
            excursion=breach.id if isinstance(breach, ExcursionBreach) else None,
            breach=breach.id,
            reminded_from=day_of_micros(breach.detected * MICROS_PER_MINUTE, record.zone),
        )
