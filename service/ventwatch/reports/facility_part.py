"""What a report says of the affected facilities' months, and what is open about their tests."""

from collections.abc import Iterator

from ventwatch.compliance.months import Facilities, RecordedMonth
from ventwatch.compliance.tests_due import NeededTest, TestSchedule, missing_notice, notice_shortfall
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.performance_tests import counts_for
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import Point, add_points
from ventwatch.reports.served_facilities import terms_in_words
from ventwatch.rules.performance import ControlTest, assumes_full_capture, doubtful_flows
from ventwatch.rules.working import AS_STORED
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch.views.months import MonthRow

# A bed that carries solvent over explains a little more than 100 %. It does not explain this much.
_BELIEVABLE_RECOVERY = 1.1


def add_facilities(report: Report, facilities: Facilities) -> None:
    for key, facility in facilities.all.items():
        report.facilities[key] = f"{facility.name or key}: {terms_in_words(facility)}"
    for name in facilities.names():
        # A month belongs to the report in which it ends.
        months = [one for one in facilities.months(name) if report.first_day <= one.span.last_day <= report.last_day]
        report.months += map(MonthRow.of, months)
        known = facilities.last_known(name)
        if known and known.election_doubt and (months or name in facilities.all):
            add_points(report, [Point("settings", known.election_doubt, facility=name)])
        for found in months:
            add_points(report, _month_points(found))


def _month_points(found: RecordedMonth) -> Iterator[Point]:
    month = found.month
    subject = f"the month from {found.span.first_day}"
    if month.misplaced_spray:
        fact = f"{subject} has a spray of over 12 % VOC entered as water-based"
        yield Point("months", fact, "correct it, and enter that spray under a solvent-spray facility", found.facility)
    if month.density_doubt:
        yield Point("months", f"{subject} has {month.density_doubt}", "check its unit", found.facility)
    if month.recovered and month.voc_grams and month.recovered.grams > _BELIEVABLE_RECOVERY * month.voc_grams:
        percent = float(100 * month.recovered.grams / month.voc_grams)
        fact = f"{subject} recovers {percent:,.0f} % of the VOC that it used"
        yield Point("months", fact, "check the figures and their units", found.facility)


def add_tests_due(report: Report, schedule: TestSchedule) -> None:
    for test in schedule.needed():
        points = [Point("tests", fact, facility=test.facility) for fact in _lapses(report, schedule, test)]
        add_points(report, points, None if test.facility else test.devices[0])
    for failure in schedule.failures():
        if failure.day <= report.last_day and (failure.passed is None or failure.passed >= report.first_day):
            outcome = f"none passed until {failure.passed}" if failure.passed else "none has passed since"
            add_points(report, [Point("tests", f"its test of {failure.day} failed, and {outcome}")], failure.device)
    for entry in schedule.plans:
        plan = entry.details
        day = min(plan.day, schedule.held_on(entry) or plan.day)
        shortfall = notice_shortfall(day, plan.notified)
        if shortfall and report.first_day <= day <= report.last_day:
            add_points(report, [Point("tests", shortfall, facility=plan.facility)], entry.device)


def _lapses(report: Report, schedule: TestSchedule, test: NeededTest) -> Iterator[str]:
    if test.done and test.done < report.first_day:
        return
    if test.due <= report.last_day and (test.done is None or test.done > test.due):
        outcome = f"was completed only on {test.done}" if test.done else "is not on record as passed"
        if test.facility:
            yield f"its first performance test was due by {test.due}, {test.basis}, and {outcome}"
        else:
            yield f"a retest ({test.basis}) {outcome}"
    for day in schedule.unplanned_days(test):
        if report.first_day <= day <= report.last_day:
            yield missing_notice(day)


def capture_points(history: DeviceHistory, requirement_id: str, start: int, end: int) -> Iterator[Point]:
    """Of the passed tests that were in force at some time in the span."""
    tests = [entry.details for entry in history.tests]
    passed = [test for test in tests if test.passed and counts_for(test.requirements, requirement_id)]
    ends = [test.ended_micros for test in passed]
    first = max((ended for ended in ends if ended <= start * MICROS_PER_MINUTE), default=0)
    for test in passed:
        if not test.calculation or not first <= test.ended_micros < end * MICROS_PER_MINUTE:
            continue
        stated = ControlTest.model_validate(test.calculation.input, context=AS_STORED)
        if any(doubtful_flows(stated)):
            yield Point("tests", f"test {test.id} rests on a flow that cannot be right", "check its runs' flows")
        if assumes_full_capture(stated):
            fact = f"test {test.id} assumes 100 % capture, with no fugitive vent and no total enclosure declared"
            yield Point("tests", fact, "correct the test with one or the other")
