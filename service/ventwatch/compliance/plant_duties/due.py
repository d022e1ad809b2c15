"""The plant's own duties that are coming, and those whose breaches nobody has yet explained."""

from collections.abc import Iterator
from datetime import date, timedelta

from ventwatch.compliance.breaches.duties import DutyBreach
from ventwatch.compliance.breaches.record import ALL_TIME, BreachRecord
from ventwatch.compliance.duty import Duty
from ventwatch.compliance.plant_duties.logbook import DutyPeriod
from ventwatch.plant.wording import counted
from ventwatch.times import MICROS_PER_MINUTE, day_of_micros


def plant_duties(record: BreachRecord, until: date) -> Iterator[Duty]:
    """Of each duty, the next period that is still to be done, and any others that end by `until`."""
    logbook = record.logbook
    unexplained: dict[str, list[DutyBreach]] = {}
    for breach in DutyBreach.between(record, *ALL_TIME):
        if not breach.is_explained:
            unexplained.setdefault(breach.duty_id, []).append(breach)
    for duty_id, schedule in logbook.schedules.items():
        periods = [] if schedule.is_removed else logbook.periods(duty_id, until)
        owed = [period for period in periods if _is_still_owed(period, schedule.duty.due)]
        for place, period in enumerate(owed):
            if place == 0 or period.days.last_day <= until:
                yield _to_do(record, period)
        # A one-off duty that is overdue is listed once, as something to do.
        breaches = [one for one in unexplained.get(duty_id, ()) if one.period not in owed]
        if breaches:
            yield _to_explain(record, sorted(breaches, key=lambda breach: breach.end))


def _is_still_owed(period: DutyPeriod, present_due_day: date | None) -> bool:
    is_late_one_off = period.state == "missed" and not period.done and period.days.last_day == present_due_day
    return period.state == "open" or is_late_one_off


def _about(record: BreachRecord, duty_id: str) -> dict[str, object]:
    duty = record.logbook.schedule(duty_id).duty
    own = {"duty": duty_id, "subject": duty.device or "site"}
    return own | duty.model_dump(include={"requirement", "owner", "citation", "instructions"})


def _to_do(record: BreachRecord, period: DutyPeriod) -> Duty:
    first_day, last_day = period.days
    reminders = timedelta(days=record.logbook.schedule(period.duty_id).duty.days_of_reminders)
    # Doing it before its period has begun would not count, so it is not announced then.
    opens = first_day if period.duty.every or period.duty.since else None
    own = {"kind": "duty", "what": record.logbook.name(period.duty_id), "due": last_day}
    days = {"first_day": opens, "last_day": last_day, "reminded_from": max(last_day - reminders, opens or date.min)}
    return Duty.model_validate(own | days | _about(record, period.duty_id))


def _to_explain(record: BreachRecord, breaches: list[DutyBreach]) -> Duty:
    first = breaches[0]
    name = record.logbook.name(first.duty_id)
    if len(breaches) > 1:
        what = f"“{name}” has {counted(len(breaches), 'breach', 'breaches')} with no cause. Record each one's cause"
    elif first.period:
        what = f"“{name}” was missed for {first.period.days.in_words}. Record the cause"
    else:
        what = f"“{name}” found a reading out of limits. Record the cause"
    if any(breach.period and not breach.period.done for breach in breaches):
        what += ", or enter the duty if it was done"
    due = day_of_micros((first.end - 1) * MICROS_PER_MINUTE, record.zone)
    own = {
        "kind": "duty_breach",
        "what": what,
        "due": due,
        "breach": None if breaches[1:] or first.period else first.id,
    }
    return Duty.model_validate(own | _about(record, first.duty_id) | {"instructions": None})
