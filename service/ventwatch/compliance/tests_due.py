"""The performance tests that Subpart BBB calls for, and the agency's notice of them: 60.8(a) and (d), 60.543(b)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import Field

from ventwatch.compliance.months import Facilities
from ventwatch.errors import InputError
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, new_entry, read_in_force
from ventwatch.history.kinds import RetestBody, TestPlanBody
from ventwatch.history.site import last_site
from ventwatch.inputs.tables import Day, Table
from ventwatch.plant.facilities import AffectedFacility
from ventwatch.plant.performance_tests import counts_for
from ventwatch.rules.requirements import BBB
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros

NOTICE_OF_A_TEST = timedelta(days=30)
_AFTER_STARTUP = timedelta(days=180)
_AFTER_FULL_PRODUCTION = timedelta(days=60)


class TestPlan(Table):
    day: Annotated[Day, Field(title="Day of the test", description="When the test is to begin")]
    notified: Annotated[
        Day | None, Field(title="Agency notified on", description="When the agency was told, if it has been")
    ] = None


class RetestCall(Table):
    day: Annotated[
        Day, Field(title="Day", description="When the conditions changed or will change, or the agency asked")
    ]
    due: Annotated[
        Day | None,
        Field(title="Retest due by", description="Only if the agency has set a date. Otherwise it is due that day"),
    ] = None


@dataclass(frozen=True)
class NeededTest:
    """A facility's first test, or a device's retest."""

    facility: str | None
    devices: tuple[str, ...]
    since: date
    due: date
    basis: str
    done: date | None


@dataclass(frozen=True)
class Failure:
    """A device's failed test, with any that failed straight after it."""

    device: str
    day: date
    passed: date | None
    """The day of the next test that did."""


def plan_entry(tx: Tx, plan: TestPlan, device: str | None, facility: str | None, author: Author) -> Entry:
    """It corrects any plan for the same day, which is how a notice is added to one."""
    today = time_of_micros(author.micros).astimezone(last_site(tx).zone).date()
    if plan.notified and plan.notified > today:
        raise InputError("notified: that is in the future; record a notice once it has been given")
    same = [
        entry
        for entry in read_in_force(tx, TestPlanBody)
        if (entry.device, entry.details.facility, entry.details.day) == (device, facility, plan.day)
    ]
    earlier = same[-1] if same else None
    notified = plan.notified or (earlier.details.notified if earlier else None)
    return new_entry(TestPlanBody(day=plan.day, notified=notified, facility=facility), device, author, earlier)


def retest_entry(call: RetestCall, device: str, author: Author) -> Entry:
    if call.due and call.due < call.day:
        raise InputError("due: that is before the day of the change")
    return new_entry(RetestBody(day=call.day, due=call.due), device, author)


def missing_notice(day: date) -> str:
    return f"no notice to the agency is on record for the test of {day}"


def notice_shortfall(day: date, notified: date | None, days: int = NOTICE_OF_A_TEST.days) -> str | None:
    """How the agency's notice of a test on that day falls short of so many days, if it does."""
    if notified is None:
        return missing_notice(day)
    if notified + timedelta(days=days) > day:
        return f"the agency was told on {notified} of the test of {day}, which is less than {days} days' notice"
    return None


class TestSchedule:
    def __init__(self, tx: Tx, facilities: Facilities, histories: Mapping[str, DeviceHistory]) -> None:
        self._facilities = facilities
        self._histories = histories
        self._retests = read_in_force(tx, RetestBody)
        self.plans = read_in_force(tx, TestPlanBody)

    def needed(self) -> Iterator[NeededTest]:
        """Done or not."""
        for name, facility in self._facilities.all.items():
            if facility.startup:
                yield self._first_test(name, facility, facility.startup)
        for entry in self._retests:
            device = entry.device or ""
            if self._histories[device].retired:
                continue
            day = entry.details.day
            basis = f"from {day}: {entry.author.why.rstrip('.')}"
            yield NeededTest(None, (device,), day, entry.details.due or day, basis, self.passed_from(device, day))

    def failures(self) -> Iterator[Failure]:
        for device, history in self._histories.items():
            if not history.terms.under(BBB).checks:
                continue
            failed = None
            for ended, passed in _test_days(history, self._facilities.zone):
                if passed and failed:
                    yield Failure(device, failed, ended)
                failed = None if passed else failed or ended
            if failed and not history.retired:
                yield Failure(device, failed, None)

    def unplanned_days(self, test: NeededTest) -> list[date]:
        """Those of its attempts that no plan was for. A plan is for one attempt on each of its devices."""
        plans = self.plans_for(test)
        if not test.devices:
            is_planned = any(test.done and _counts_from(plan) <= test.done for plan in plans)
            return [test.done] if test.done and not is_planned else []
        unplanned = set()
        for device in test.devices:
            last = self.passed_from(device, test.since) or date.max
            days = self._days_tested(device)
            own = [plan for plan in plans if plan.device in (device, None)]
            planned = {min((day for day in days if day >= _counts_from(plan)), default=None) for plan in own}
            unplanned |= {day for day in days if test.since <= day <= last and day not in planned}
        return sorted(unplanned)

    def plans_for(self, test: NeededTest) -> list[Entered[TestPlanBody]]:
        own = [
            plan
            for plan in self.plans
            if plan.device in test.devices or (test.facility and plan.details.facility == test.facility)
        ]
        return [plan for plan in own if plan.details.day >= test.since]

    def open_plans(self) -> list[Entered[TestPlanBody]]:
        """Those with no result yet, of what is still in the plant."""
        return [plan for plan in self.plans if self._is_in_plant(plan) and self.held_on(plan) is None]

    def held_on(self, plan: Entered[TestPlanBody]) -> date | None:
        """The day of its result, passed or not."""
        facility = self._facilities.last_known(plan.details.facility) if plan.details.facility else None
        if facility and not _tested_devices(facility):
            return self._month_from(plan.details.facility or "", plan.details.day, must_pass=False)
        days = (self._result(plan, device) for device in self.devices_of(plan))
        return min(filter(None, days), default=None)

    def devices_of(self, plan: Entered[TestPlanBody]) -> tuple[str, ...]:
        facility = self._facilities.last_known(plan.details.facility) if plan.details.facility else None
        return _tested_devices(facility) if facility else tuple(filter(None, [plan.device]))

    def notice_of(self, device: str, requirement: str, tested: date) -> tuple[date, date | None]:
        """For the device's test that ended on that day: when it began, and when the agency was first told of it."""
        own = [plan for plan in self.plans if device in self.devices_of(plan)]
        own = [plan for plan in own if self._result(plan, device, requirement) == tested]
        notices = [(plan.details.notified, plan.details.day) for plan in own if plan.details.notified]
        if not notices:
            return tested, None
        notified, planned = min(notices)
        return min(planned, tested), notified

    def _result(self, plan: Entered[TestPlanBody], device: str, requirement: str | None = None) -> date | None:
        """When the device's first test after the plan ended, of all or of those that count for a requirement."""
        history = self._histories.get(device)
        tests = _test_days(history, self._facilities.zone, requirement) if history else ()
        return min((ended for ended, _ in tests if ended >= _counts_from(plan)), default=None)

    def passed_from(self, device: str, day: date) -> date | None:
        history = self._histories.get(device)
        return first_passed(history, day, self._facilities.zone) if history else None

    def _days_tested(self, device: str) -> list[date]:
        history = self._histories.get(device)
        return [ended for ended, _ in _test_days(history, self._facilities.zone)] if history else []

    def _is_in_plant(self, plan: Entered[TestPlanBody]) -> bool:
        if plan.device:
            return not self._histories[plan.device].retired
        return plan.details.facility in self._facilities.all

    def _first_test(self, name: str, facility: AffectedFacility, startup: date) -> NeededTest:
        due = startup + _AFTER_STARTUP
        basis = f"within 180 days of its startup on {startup}"
        if facility.full_production and facility.full_production + _AFTER_FULL_PRODUCTION < due:
            due = facility.full_production + _AFTER_FULL_PRODUCTION
            basis = f"within 60 days of full production on {facility.full_production}"
        devices = _tested_devices(facility)
        steps = [self.passed_from(device, startup) for device in devices]
        if not devices or self._facilities.needs_months(name):
            steps.append(self._month_from(name, startup, must_pass=True))
        done = None if None in steps else max(filter(None, steps))
        return NeededTest(name, devices, startup, due, basis, done)

    def _month_from(self, facility: str, day: date, must_pass: bool) -> date | None:
        months = [found for found in self._facilities.months(facility) if found.month.used]
        if must_pass:
            months = [found for found in months if found.result.status in ("complies", "exempt")]
            months = [found for found in months if not found.month.density_doubt]
        return min((found.span.last_day for found in months if found.span.last_day >= day), default=None)


def _counts_from(plan: Entered[TestPlanBody]) -> date:
    """A test that follows the notice is the planned one, even if it came early."""
    notified = plan.details.notified
    return min(plan.details.day, notified + timedelta(days=1)) if notified else plan.details.day


def first_passed(history: DeviceHistory, day: date, zone: ZoneInfo) -> date | None:
    """When its first passed test from that day on ended."""
    return min((ended for ended, passed in _test_days(history, zone) if passed and ended >= day), default=None)


def _test_days(history: DeviceHistory, zone: ZoneInfo, requirement: str | None = BBB) -> Iterator[tuple[date, bool]]:
    """The day on which each ended, and whether it passed, oldest first."""
    for test in sorted((entry.details for entry in history.tests), key=lambda test: test.ended_micros):
        if requirement is None or counts_for(test.requirements, requirement):
            yield time_of_micros(test.ended_micros).astimezone(zone).date(), test.passed


def _tested_devices(facility: AffectedFacility) -> tuple[str, ...]:
    """A use limit takes no credit for control, so its test is the month's sums alone."""
    return () if facility.standard == "use" else facility.devices
