"""The performance tests that Subpart BBB calls for, and the agency's notice of them: 60.8(a) and (d), 60.543(b)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated

from pydantic import Field

from ventwatch.compliance.months import Facilities
from ventwatch.errors import InputError
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, new_entry, read_in_force
from ventwatch.history.kinds import RetestBody, TestPlanBody
from ventwatch.history.site import last_site
from ventwatch.inputs.tables import Day, Table
from ventwatch.plant.facilities import Facility
from ventwatch.plant.performance_tests import counts_for
from ventwatch.rules.requirements import BBB
from ventwatch.store.database import Tx
from ventwatch.store.entries import Author, Entry
from ventwatch.times import time_of_micros

NOTICE_OF_A_TEST = timedelta(days=30)
_AFTER_STARTUP = timedelta(days=180)
_AFTER_FULL_PRODUCTION = timedelta(days=60)


class TestPlan(Table):
    day: Annotated[Day, Field(description="When the test is to begin")]
    notified: Annotated[Day | None, Field(description="When the agency was told, if it has been")] = None


class RetestCall(Table):
    day: Annotated[Day, Field(description="When the conditions changed or will change, or the agency asked")]
    due: Annotated[Day | None, Field(description="Only if the agency has set a date. Otherwise it is due that day")] = (
        None
    )


@dataclass(frozen=True)
class NeededTest:
    """A facility's first test, or a device's retest."""

    facility: str | None
    devices: tuple[str, ...]
    since: date
    due: date
    basis: str
    done: date | None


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


def notice_shortfall(plan: TestPlanBody) -> str | None:
    """How the agency's notice falls short of 30 days, if it does."""
    if plan.notified is None:
        return f"no notice to the agency is on record for the test set for {plan.day}"
    if plan.notified + NOTICE_OF_A_TEST > plan.day:
        return f"the agency was told on {plan.notified} of the test set for {plan.day}, which is not 30 days' notice"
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
            yield NeededTest(None, (device,), day, entry.details.due or day, basis, self._passed_from(device, day))

    def is_planned(self, test: NeededTest) -> bool:
        """A plan that led to a failed test leaves another to be planned."""
        own = [
            plan
            for plan in self.plans
            if plan.device in test.devices or (test.facility and plan.details.facility == test.facility)
        ]
        return any(plan.details.day >= test.since and not self.was_held(plan) for plan in own)

    def was_held(self, plan: Entered[TestPlanBody]) -> bool:
        """Whether a result from its day or later is on record, passed or not."""
        day = plan.details.day
        facility = self._facilities.all.get(plan.details.facility or "")
        if facility and not facility.devices:
            return self._month_from(plan.details.facility or "", day) is not None
        devices = facility.devices if facility else filter(None, [plan.device])
        return any(ended >= day for device in devices for ended, _ in self._tests(device))

    def _first_test(self, name: str, facility: Facility, startup: date) -> NeededTest:
        due = startup + _AFTER_STARTUP
        basis = f"within 180 days of its startup on {startup}"
        if facility.full_production and facility.full_production + _AFTER_FULL_PRODUCTION < due:
            due = facility.full_production + _AFTER_FULL_PRODUCTION
            basis = f"within 60 days of full production on {facility.full_production}"
        # A use limit takes no credit for control, so its test is the month's sums alone.
        devices = () if facility.standard == "use" else facility.devices
        steps = [self._passed_from(device, startup) for device in devices]
        if not devices or self._facilities.needs_months(name):
            steps.append(self._month_from(name, startup))
        done = None if None in steps else max(filter(None, steps))
        return NeededTest(name, devices, startup, due, basis, done)

    def _passed_from(self, device: str, day: date) -> date | None:
        return min((ended for ended, passed in self._tests(device) if passed and ended >= day), default=None)

    def _month_from(self, facility: str, day: date) -> date | None:
        ends = (found.span.last_day for found in self._facilities.months(facility) if found.month.used)
        return min((end for end in ends if end >= day), default=None)

    def _tests(self, device: str) -> Iterator[tuple[date, bool]]:
        """The day on which each ended, and whether it passed."""
        history = self._histories.get(device)
        for entry in history.tests if history else ():
            test = entry.details
            if counts_for(test.requirements, BBB):
                yield time_of_micros(test.ended_micros).astimezone(self._facilities.zone).date(), test.passed
