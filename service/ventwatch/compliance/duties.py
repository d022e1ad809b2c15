"""What is due: reports, monthly results, calibrations and formulation data."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Literal

from pydantic import BaseModel

from ventwatch.compliance.calibrations import last_calibration
from ventwatch.compliance.months import Facilities
from ventwatch.history.devices import DeviceHistory, load_histories
from ventwatch.history.entries import read_in_force, read_kind
from ventwatch.history.kinds import FormulationBody, ReportBody, SiteBody
from ventwatch.rules.reporting import half_year, report_due
from ventwatch.rules.schedules import month_of, months_ended
from ventwatch.store.database import Tx
from ventwatch.times import is_believable, time_of_micros, time_of_minute

_DAY = timedelta(days=1)
# The rule sets no day for a month's sums, and leaves calibration to the maker's instructions.
_MONTH_GRACE = timedelta(days=30)
_CALIBRATION_DAYS = 365


class Duty(BaseModel):
    kind: Literal["report", "month", "calibration", "formulation"]
    subject: str
    what: str
    due: date
    overdue: bool = False


def duties(tx: Tx, now: int) -> list[Duty]:
    """Those that are overdue, and the next of each kind, soonest first."""
    facilities = Facilities(tx)
    histories = load_histories(tx)
    today = time_of_micros(now).astimezone(facilities.zone).date()
    starts = {
        name: time_of_minute(h.start).astimezone(facilities.zone).date() for name, h in histories.items() if h.spans
    }
    entered = (entry.author.micros for entry in read_kind(tx, SiteBody))
    first_entered = next(filter(is_believable, entered), now)
    began = min(today, time_of_micros(first_entered).astimezone(facilities.zone).date())
    record_began = min([began, *starts.values()])
    found = list(_reports(tx, record_began, today))
    for name, facility in facilities.all.items():
        if facility.low_voc:
            found += _formulation(tx, name, facility.since or began)
        else:
            # From as early as the first report that is due would miss them.
            months_entered = [month.span.first_day for month in facilities.months(name)]
            since = facility.since or half_year(min([record_began, *months_entered]))[0]
            found += _months(facilities, name, since, today)
    for history in histories.values():
        found += () if history.retired else _calibrations(history, starts.get(history.id, began))
    return sorted(
        (duty.model_copy(update={"overdue": duty.due < today}) for duty in found),
        key=lambda duty: (duty.due, duty.subject),
    )


def _reports(tx: Tx, since: date, today: date) -> Iterator[Duty]:
    issued = [(entry.details.first_day, entry.details.last_day) for entry in read_kind(tx, ReportBody)]
    first, last = half_year(since)
    while first <= today:
        if not any(start <= max(first, since) and last <= end for start, end in issued):
            yield Duty(
                kind="report", subject="site", what=f"Issue the report for {first} to {last}", due=report_due(last)
            )
        first, last = half_year(last + _DAY)


def _months(facilities: Facilities, name: str, since: date, today: date) -> Iterator[Duty]:
    facility = facilities.all[name]
    if not facilities.needs_months(name):
        return
    entered = [found.span for found in facilities.months(name)]
    for span in (*months_ended(since, today, facility.weeks_from), month_of(max(since, today), facility.weeks_from)):
        if not any(span.overlaps(other) for other in entered):
            yield Duty(
                kind="month",
                subject=name,
                what=f"Enter the month {span.first_day} to {span.last_day}",
                due=span.last_day + _MONTH_GRACE,
            )


def _formulation(tx: Tx, name: str, since: date) -> Iterator[Duty]:
    events = [entry.details for entry in read_in_force(tx, FormulationBody) if entry.details.facility == name]
    reported = [found.day for found in events if found.event == "reported"]
    changed = [found.day for found in events if found.event == "changed"]
    if unreported := [day for day in changed if day > max(reported, default=date.min)]:
        yield Duty(
            kind="formulation",
            subject=name,
            what=f"Report the formulation that changed on {min(unreported)}",
            due=min(unreported) + 30 * _DAY,
        )
    due = max(reported) + 365 * _DAY if reported else since + 60 * _DAY
    yield Duty(kind="formulation", subject=name, what="Report formulation data or Method 24 results", due=due)


def _calibrations(history: DeviceHistory, since: date) -> Iterator[Duty]:
    for role, channel in history.device.channels.items():
        if role == "operating":
            continue
        last = last_calibration(history, role, 2**31)
        day = time_of_minute(last.details.start).astimezone(history.terms.zone).date() if last else since
        if last and last.details.calibration and not last.details.calibration.passed:
            yield Duty(
                kind="calibration",
                subject=history.id,
                what=f"Repair {role}, which failed its check, and check it again",
                due=day,
            )
        else:
            due = day + (channel.calibration_days or _CALIBRATION_DAYS) * _DAY
            yield Duty(
                kind="calibration",
                subject=history.id,
                what=f"Calibrate {role}" + ("" if last else " (none is on record)"),
                due=due,
            )
