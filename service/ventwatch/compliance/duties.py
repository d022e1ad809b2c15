"""What is due: reports, notices, tests, letters, monthly results, calibrations and the plant's own duties."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.calibrations import last_calibration, readers_of
from ventwatch.compliance.deadlines_of_tests import TestDeadlines
from ventwatch.compliance.duty import Duty
from ventwatch.compliance.emissions.closing import closing_duties
from ventwatch.compliance.letters import letter_duties
from ventwatch.compliance.months import Facilities
from ventwatch.compliance.notices_due import notice_duties
from ventwatch.compliance.plant_duties.due import plant_duties
from ventwatch.compliance.reports_due import report_duties
from ventwatch.compliance.tests_due import NOTICE_OF_A_TEST, TestSchedule
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import read_in_force, read_kind
from ventwatch.history.kinds import FormulationBody, SiteBody
from ventwatch.plant.channels import USUAL_CALIBRATION_DAYS
from ventwatch.plant.performance_tests import counts_for
from ventwatch.plant.units import is_switch
from ventwatch.plant.wording import channel_name
from ventwatch.rules.reporting import half_year
from ventwatch.rules.requirements import BBB, Requirement, months_after
from ventwatch.rules.schedules import month_of, months_ended
from ventwatch.store.transaction import Tx
from ventwatch.times import is_believable, time_of_micros, time_of_minute

_DAY = timedelta(days=1)
# The rule sets no day for a month's sums, and leaves calibration to the maker's instructions.
_MONTH_GRACE = timedelta(days=30)


def duties(tx: Tx, now: int) -> list[Duty]:
    return duties_in(BreachRecord(tx, now))


def duties_in(record: BreachRecord, days_ahead: int = 0) -> list[Duty]:
    """Those that are overdue, the next of each kind, and any others that fall due in so many days. Soonest first."""
    tx = record.tx
    now = record.now
    facilities = record.facilities
    histories = record.histories
    today = time_of_micros(now).astimezone(facilities.zone).date()
    until = today + days_ahead * _DAY
    starts = {
        name: time_of_minute(h.start).astimezone(facilities.zone).date() for name, h in histories.items() if h.spans
    }
    entered = (entry.author.micros for entry in read_kind(tx, SiteBody))
    first_entered = next(filter(is_believable, entered), now)
    began = min(today, time_of_micros(first_entered).astimezone(facilities.zone).date())
    record_began = min([began, *starts.values()])
    requirements = record.requirements
    found = list(report_duties(record, (record_began, today), until))
    schedule = TestSchedule(tx, facilities, histories)
    deadlines = TestDeadlines(tx, schedule, histories)
    for requirement in requirements.values():
        found += _retests(requirement, histories.values(), began, schedule)
        found += deadlines.duties(requirement)
    for name, facility in facilities.all.items():
        if facility.low_voc:
            found += _formulation(tx, name, facility.months_from or began)
        # From as early as the first report that is due would miss them.
        months_entered = [month.span.first_day for month in facilities.months(name)]
        since = facilities.months_from(name) or half_year(min([record_began, *months_entered]))[0]
        found += _months(facilities, name, since, today, until)
    found += closing_duties(facilities.books, today, until)
    found += letter_duties(facilities)
    found += plant_duties(record, until)
    found += _needed_tests(schedule)
    found += _repeats_of_failed_tests(schedule)
    found += _planned_tests(schedule)
    for history in histories.values():
        found += () if history.retired else _calibrations(history, requirements, starts.get(history.id, began))
    found = [duty.model_copy(update={"overdue": duty.due < today}) for duty in found]
    found += notice_duties(record)
    return sorted(found, key=lambda duty: (duty.due, duty.subject))


def _retests(
    requirement: Requirement, histories: Iterable[DeviceHistory], began: date, schedule: TestSchedule
) -> Iterator[Duty]:
    if requirement.retest_months is None:
        return
    under = [history for history in histories if not history.retired and history.terms.under(requirement.id).checks]
    last_tests = {history.id: _last_passed_test(history, requirement.id) for history in under}
    planned = {device for plan in schedule.open_plans() for device in schedule.devices_of(plan)}
    for history in under:
        last = last_tests[history.id]
        needs_baseline = any(check.fixed_limit is None for check in history.terms.under(requirement.id).checks)
        what = f"Retest under {requirement.name}"
        if last:
            due = months_after(last, requirement.retest_months)
            yield Duty(kind="retest", subject=history.id, what=what, due=due, requirement=requirement.id)
            days = requirement.test_notice_days
            if days and history.id not in planned:
                what = f"Plan the test that is due by {due}, and give the agency {days} days' notice"
                yield Duty(
                    kind="test_notice", subject=history.id, what=what, due=due - days * _DAY, requirement=requirement.id
                )
        elif needs_baseline or not any(last_tests.values()):  # a damper beside a tested oxidizer has none of its own
            what += " (no passed test is on record)"
            yield Duty(kind="retest", subject=history.id, what=what, due=began, requirement=requirement.id)


def _last_passed_test(history: DeviceHistory, requirement_id: str) -> date | None:
    """One that gave none of its baselines, such as a test of the hood alone, is not the requirement's test."""
    terms = history.terms.under(requirement_id)
    needing = [check for check in terms.checks if check.fixed_limit is None]
    serving = {test.id for test in terms.tests if any(map(test.gives_baseline, needing))}
    ends = [
        test.ended_micros
        for test in (entry.details for entry in history.tests)
        if test.passed and counts_for(test.requirements, requirement_id) and (test.id in serving or not needing)
    ]
    return time_of_micros(max(ends)).astimezone(terms.zone).date() if ends else None


def _needed_tests(schedule: TestSchedule) -> Iterator[Duty]:
    for test in schedule.needed():
        if test.done:
            continue
        subject = test.facility or test.devices[0]
        if test.facility:
            what = f"Do the first performance test, {test.basis} (60.8(a))"
            yield Duty(kind="first_test", subject=subject, facility=test.facility, what=what, due=test.due)
        else:
            yield Duty(kind="retest", subject=subject, what=f"Retest under 60.543(b), {test.basis}", due=test.due)
        if all(schedule.held_on(plan) for plan in schedule.plans_for(test)):  # none, or those of failed tests
            what = f"Plan the test that is due by {test.due}, and give the agency 30 days' notice (60.8(d))"
            yield Duty(
                kind="test_notice", subject=subject, facility=test.facility, what=what, due=test.due - NOTICE_OF_A_TEST
            )


def _repeats_of_failed_tests(schedule: TestSchedule) -> Iterator[Duty]:
    already_due = {device for test in schedule.needed() if not test.done for device in test.devices}
    for failure in schedule.failures():
        if failure.passed is None and failure.device not in already_due:
            what = f"Correct the cause of the failed test of {failure.day}, and retest with 30 days' notice"
            yield Duty(kind="retest", subject=failure.device, what=what, due=failure.day)


def _planned_tests(schedule: TestSchedule) -> Iterator[Duty]:
    for entry in schedule.open_plans():
        plan = entry.details
        subject = plan.facility or entry.device or ""
        what = "Do the planned performance test, and enter its result"
        yield Duty(kind="test", subject=subject, facility=plan.facility, what=what, due=plan.day)
        if plan.notified is None:
            what = f"Give the agency 30 days' notice of the test set for {plan.day} (60.8(d))"
            yield Duty(
                kind="test_notice", subject=subject, facility=plan.facility, what=what, due=plan.day - NOTICE_OF_A_TEST
            )


def _months(facilities: Facilities, name: str, since: date, today: date, until: date) -> Iterator[Duty]:
    facility = facilities.all[name]
    if not facilities.needs_months(name):
        return
    entered = [found.span for found in facilities.months(name)]
    following = month_of(max(since, today), facility.weeks_from).last_day + _DAY
    for span in months_ended(since, max(following, until - _MONTH_GRACE + _DAY), facility.weeks_from):
        if not any(span.overlaps(other) for other in entered):
            yield Duty(
                kind="month",
                subject=name,
                facility=name,
                what=f"Enter the monthly figures for {span.first_day} to {span.last_day}",
                due=span.last_day + _MONTH_GRACE,
                first_day=span.first_day,
                last_day=span.last_day,
            )


def _formulation(tx: Tx, name: str, since: date) -> Iterator[Duty]:
    events = [entry.details for entry in read_in_force(tx, FormulationBody) if entry.details.facility == name]
    reported = [found.day for found in events if found.event == "reported"]
    changed = [found.day for found in events if found.event == "changed"]
    if unreported := [day for day in changed if day > max(reported, default=date.min)]:
        yield Duty(
            kind="formulation",
            subject=name,
            facility=name,
            what=f"Report the formulation that changed on {min(unreported)}",
            due=min(unreported) + 30 * _DAY,
        )
    due = max(reported) + 365 * _DAY if reported else since + 60 * _DAY
    yield Duty(
        kind="formulation", subject=name, facility=name, what="Report formulation data or Method 24 results", due=due
    )


def _calibrations(history: DeviceHistory, requirements: Mapping[str, Requirement], since: date) -> Iterator[Duty]:
    for role, channel in history.device.channels.items():
        if is_switch(role, channel.unit) or channel.derived:
            continue
        reading = readers_of(history, role, requirements)
        own = reading[0].id if reading else BBB
        last = last_calibration(history, role, 2**31)
        day = time_of_minute(last.details.start).astimezone(history.terms.zone).date() if last else since
        judges = reading or [requirements[BBB]]
        failed = [one for one in judges if last and not history.calibrations.passed(last, one.id)]
        for one in failed:
            under = f" under {one.name}" if len(judges) > 1 else ""
            what = f"Repair {channel_name(role)}, which failed its calibration check{under}, and check it again"
            yield Duty(kind="calibration", subject=history.id, channel=role, what=what, due=day, requirement=one.id)
        # One calibration serves every requirement, so only the soonest is a duty.
        satisfied = [one for one in reading if one not in failed]
        dates = [(months_after(day, one.calibration_months), one.id) for one in satisfied if one.calibration_months]
        if failed and not dates:
            continue
        if not failed and (channel.calibration_days or not dates):
            dates.append((day + (channel.calibration_days or USUAL_CALIBRATION_DAYS) * _DAY, own))
        due, requirement_id = min(dates)
        what = f"Calibrate {channel_name(role)}" + ("" if last else " (no calibration is on record)")
        yield Duty(kind="calibration", subject=history.id, channel=role, what=what, due=due, requirement=requirement_id)
