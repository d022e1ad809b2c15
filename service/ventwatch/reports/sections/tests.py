"""What is open about the performance tests. Their limits are printed with each device's checks."""

from collections.abc import Iterable, Iterator, Sequence

from ventwatch.compliance.deadlines_of_tests import TestDeadlines
from ventwatch.compliance.tests_due import NeededTest, TestSchedule, missing_notice, notice_shortfall
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.kinds import TestBody
from ventwatch.plant.performance_tests import counts_for
from ventwatch.plant.wording import counted
from ventwatch.record.run_averages import outdated_averages
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import Point
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.rules.performance import ControlTest, assumes_full_capture, doubtful_flows
from ventwatch.rules.working import AS_STORED
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch.views.entries.csv_file import entries_file

FAILED_TEST = "A performance test failed."


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    for device in report.devices:
        history = sources.histories[device.id]
        for average, problem in outdated_averages(sources.tx, history):
            yield Point("tests", f"{average} is out of date: {problem}", "enter the test again", device=device.id)
        yield from _capture_points(history, report.requirement.id, sources.start, sources.end)
        if count := device.unjudged_periods.get("no_baseline", 0):
            periods = counted(count, "period was", "periods were")
            fact = f"{periods} not judged, because no passed test had yet set a baseline for the check"
            yield Point("tests", fact, device=device.id)
    schedule = TestSchedule(sources.tx, sources.record.facilities, sources.record.histories)
    if "months" in report.requirement.sections:  # the affected facilities' tests: 60.8 and 60.543(b)
        yield from _schedule_points(report, schedule)
    deadlines = TestDeadlines(sources.tx, schedule, sources.record.histories)
    today = report.made.astimezone(report.zone).date()
    for name, fact in deadlines.lapses(report.requirement, report.first_day, report.last_day, today):
        yield Point("tests", fact, device=name)


def _schedule_points(report: Report, schedule: TestSchedule) -> Iterator[Point]:
    for test in schedule.needed():
        device = None if test.facility else test.devices[0]
        for fact in _lapses(report, schedule, test):
            yield Point("tests", fact, facility=test.facility, device=device)
    for failure in schedule.failures():
        if failure.day <= report.last_day and (failure.passed is None or failure.passed >= report.first_day):
            outcome = f"no test passed until {failure.passed}" if failure.passed else "no test has passed since"
            fact = f"its test of {failure.day} failed, and {outcome}"
            name = report.names.device(failure.device)
            gap = f"the performance test of {name} on {failure.day} failed, so the limit may not have been met"
            yield Point("tests", fact, device=failure.device, gap=gap, caution=FAILED_TEST)
    for entry in schedule.plans:
        plan = entry.details
        day = min(plan.day, schedule.held_on(entry) or plan.day)
        shortfall = notice_shortfall(day, plan.notified)
        if shortfall and report.first_day <= day <= report.last_day:
            yield Point("tests", shortfall, facility=plan.facility, device=entry.device)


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


def _capture_points(history: DeviceHistory, requirement_id: str, start: int, end: int) -> Iterator[Point]:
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
            fact = f"test {test.id} is based on a gas flow that cannot be right"
            yield Point("tests", fact, "check the flow of each run", device=history.id)
        if assumes_full_capture(stated):
            fact = f"test {test.id} assumes 100 % capture, with no fugitive vent and no total enclosure declared"
            yield Point("tests", fact, "correct the test to give one of the two", device=history.id)


def _bundle_files(report: Report, history: Sequence[Entry]) -> dict[str, Iterable[str]]:
    return {"tests.csv": entries_file(history, [TestBody.KIND])}


SECTION = Section(points=_points, bundle_files=_bundle_files)
