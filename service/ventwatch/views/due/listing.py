"""The one list of what is due. The console, the daily reminders and the calendar feed all read it."""

from collections.abc import Iterable
from datetime import date, timedelta
from urllib.parse import quote, urlencode

from pydantic import Field

from ventwatch.compliance.breaches.record import BreachRecord, short_digest
from ventwatch.compliance.duties import duties_in
from ventwatch.compliance.duty import Duty
from ventwatch.emissions.months import month_text
from ventwatch.history.kinds.duties import duty_path
from ventwatch.plant.duties import ENGINEER, REMINDER_DAYS, is_same_owner
from ventwatch.times import day_of_micros
from ventwatch.views.due.improvement_plans import plan_duties
from ventwatch.views.due.last_times import LastTime

_TESTS = ("retest", "first_test", "test", "test_notice", "test_results")
# A tester must be booked, and the agency told.
_REMINDER_DAYS_FOR_A_TEST = 45
_SITE = "The site"
_DONE_ON_THE_LIST = ("letter", "formulation", "improvement_plan")


class DueRow(Duty):
    id: str = Field(description="It stays the same for as long as this is due")
    owner: str
    reminded_from: date = Field(description="The first day on which its owner is reminded")
    announced: bool = Field(description="It is overdue, or its owner is being reminded of it")
    subject_name: str
    path: str = Field(description="The console's page on which it is done")
    last_time: LastTime | None = Field(default=None, description="Only if `days` is given")

    @property
    def title(self) -> str:
        return self.what if self.subject_name == _SITE else f"{self.subject_name}: {self.what}"

    def is_for(self, *owners: str) -> bool:
        return any(is_same_owner(self.owner, owner) for owner in owners)


def due_rows(record: BreachRecord, days_ahead: int = 0, amendments: Iterable[Duty] = ()) -> list[DueRow]:
    """Soonest first. Finding the `amendments` takes making reports again, which is for another process."""
    today = day_of_micros(record.now, record.zone)
    found = [*duties_in(record, days_ahead), *plan_duties(record), *amendments]
    rows = [_row(record, duty, today) for duty in found]
    return sorted(rows, key=lambda row: (row.due, row.subject))


def _row(record: BreachRecord, duty: Duty, today: date) -> DueRow:
    reminder_days = _REMINDER_DAYS_FOR_A_TEST if duty.kind in _TESTS else REMINDER_DAYS
    reminded_from = duty.reminded_from or duty.due - timedelta(days=reminder_days)
    is_overdue = duty.overdue if duty.due_time else duty.due < today
    duty_id = _id_of(duty)
    own = {
        "id": duty_id,
        "owner": duty.owner or record.requirement(duty.requirement).owner or ENGINEER,
        "overdue": is_overdue,
        "reminded_from": reminded_from,
        "announced": is_overdue or reminded_from <= today,
        "subject_name": _subject_name(record, duty),
        "path": _path(duty, duty_id),
    }
    return DueRow.model_validate(duty.model_dump() | own)


def _id_of(duty: Duty) -> str:
    about = duty.subject, duty.requirement, duty.duty, duty.breach, duty.report, duty.test, duty.channel, duty.letter
    # Only their words tell some apart, but the words of these change as time passes.
    words = "" if duty.kind in ("duty", "duty_breach", "improvement_plan", "closing") or duty.breach else duty.what
    return f"{duty.kind}-{duty.due}-{short_digest(*map(str, about), words)}"


def _subject_name(record: BreachRecord, duty: Duty) -> str:
    if duty.facility:
        return record.names.facility(duty.facility)
    is_of_site = duty.subject == "site" and (
        duty.kind in ("report", "certification", "closing") or "site" not in record.histories
    )
    return _SITE if is_of_site else record.names.device(duty.subject)


def _path(duty: Duty, duty_id: str) -> str:
    days = urlencode({"requirement": duty.requirement, "from": duty.first_day, "to": duty.last_day})
    if duty.breach:
        return f"/breaches/{quote(duty.breach, safe='')}"
    if duty.duty:
        return duty_path(duty.duty) + ("?do=now" if duty.kind == "duty" else "")
    if duty.kind in ("report", "certification"):
        return f"/{'reports' if duty.kind == 'report' else 'certification'}?{days}"
    if duty.kind in _DONE_ON_THE_LIST:
        return f"/due?do={duty_id}"
    if duty.kind in ("closing", "month"):
        month = duty.first_day if duty.kind == "closing" else duty.last_day
        view = {"view": "usage"} if duty.kind == "month" else {}
        return f"/emissions?{urlencode(view | {'month': month_text(month or duty.due)})}"
    if duty.facility:
        return "/compliance"
    return f"/devices/{quote(duty.subject, safe='')}#{'calibrations' if duty.kind == 'calibration' else 'tests'}"
