"""What a report says of the affected facilities: which each device serves, and what is open about their tests."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from ventwatch.compliance.months import Facilities, RecordedMonth
from ventwatch.compliance.tests_due import TestSchedule, notice_shortfall
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import read_kind
from ventwatch.history.kinds import SiteBody
from ventwatch.plant.facilities import Facility
from ventwatch.plant.performance_tests import counts_for
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import Point, add_points
from ventwatch.rules.performance import ControlTest, assumes_full_capture
from ventwatch.rules.working import AS_STORED
from ventwatch.store.database import Tx
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros
from ventwatch.views.months import MonthRow

# A bed that carries solvent over explains a little more than 100 %. It does not explain this much.
_BELIEVABLE_RECOVERY = 1.1


def terms_in_words(facility: Facility) -> str:
    return f"{facility.operation}, under the {facility.standard} standard"


class Service:
    """Which facilities each device serves now, and which it served in a report's span."""

    def __init__(self, tx: Tx, facilities: Facilities, start: int, end: int) -> None:
        self._present = facilities.all
        self._earlier: list[tuple[str, Facility, date]] = []
        for entry, following in pairwise(read_kind(tx, SiteBody)):
            if entry.author.micros < end * MICROS_PER_MINUTE and following.author.micros > start * MICROS_PER_MINUTE:
                until = time_of_micros(following.author.micros).astimezone(facilities.zone).date()
                for key, table in entry.details.facilities.items():
                    self._earlier.append((key, Facility.model_validate(table), until))

    def of(self, device: str) -> list[tuple[str, str]]:
        """Each facility's name, and the same with its terms."""
        served = {
            key: (facility, f", until {until}") for key, facility, until in self._earlier if device in facility.devices
        }
        served |= {key: (facility, "") for key, facility in self._present.items() if device in facility.devices}
        return [
            (facility.name or key, f"{facility.name or key} ({terms_in_words(facility)}{until})")
            for key, (facility, until) in served.items()
        ]


def add_facilities(report: Report, facilities: Facilities) -> None:
    for key, facility in facilities.all.items():
        report.facilities[key] = f"{facility.name or key}: {terms_in_words(facility)}"
        if facility.election_doubt:
            add_points(report, [Point("settings", facility.election_doubt, facility=key)])
    for name in facilities.names():
        # A month belongs to the report in which it ends.
        months = [one for one in facilities.months(name) if report.first_day <= one.span.last_day <= report.last_day]
        report.months += map(MonthRow.of, months)
        for found in months:
            add_points(report, _month_points(found))


def _month_points(found: RecordedMonth) -> Iterator[Point]:
    month = found.month
    subject = f"the month from {found.span.first_day}"
    if month.misplaced_spray:
        fact = f"{subject} has a spray of over 12 % VOC entered as water-based"
        yield Point("months", fact, "correct it, and enter that spray under a solvent-spray facility", found.facility)
    if month.recovered and month.voc_grams and month.recovered.grams > _BELIEVABLE_RECOVERY * month.voc_grams:
        percent = float(100 * month.recovered.grams / month.voc_grams)
        fact = f"{subject} recovers {percent:,.0f} % of the VOC that it used"
        yield Point("months", fact, "check the figures and their units", found.facility)


def add_tests_due(report: Report, schedule: TestSchedule) -> None:
    for test in schedule.needed():
        is_late = test.done is None or test.done > test.due
        if not is_late or test.due > report.last_day or (test.done and test.done < report.first_day):
            continue
        outcome = f"was completed only on {test.done}" if test.done else "is not on record as passed"
        if test.facility:
            fact = f"its first performance test was due by {test.due}, {test.basis}, and {outcome}"
            add_points(report, [Point("tests", fact, facility=test.facility)])
        else:
            add_points(report, [Point("tests", f"a retest ({test.basis}) {outcome}")], test.devices[0])
    for entry in schedule.plans:
        shortfall = notice_shortfall(entry.details)
        if shortfall and report.first_day <= entry.details.day <= report.last_day:
            add_points(report, [Point("tests", shortfall, facility=entry.details.facility)], entry.device)


def capture_points(history: DeviceHistory, requirement_id: str, start: int, end: int) -> Iterator[Point]:
    """Of the passed tests that were in force at some time in the span."""
    tests = [entry.details for entry in history.tests]
    passed = [test for test in tests if test.passed and counts_for(test.requirements, requirement_id)]
    ends = [test.ended_micros for test in passed]
    first = max((ended for ended in ends if ended <= start * MICROS_PER_MINUTE), default=0)
    for test in passed:
        if not test.calculation or not first <= test.ended_micros < end * MICROS_PER_MINUTE:
            continue
        if assumes_full_capture(ControlTest.model_validate(test.calculation.input, context=AS_STORED)):
            fact = f"test {test.id} assumes 100 % capture, with no fugitive vent and no total enclosure declared"
            yield Point("tests", fact, "correct the test with one or the other")
