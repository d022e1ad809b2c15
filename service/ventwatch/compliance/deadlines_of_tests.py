"""The notice that a requirement wants of each test, and the day by which it wants the results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated

from pydantic import Field

from ventwatch.compliance.duty import Duty
from ventwatch.compliance.tests_due import TestSchedule, notice_shortfall
from ventwatch.errors import InputError
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, new_entry, read_in_force, read_kind
from ventwatch.history.kinds import SiteBody, TestBody, TestPlanBody, TestResultsBody
from ventwatch.history.site import recorded_requirements
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Day, Table, Text, suggest
from ventwatch.plant.performance_tests import counts_for
from ventwatch.rules.requirements import Requirement
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import is_believable, time_of_micros, time_of_minute


class ResultsSent(Table):
    test: Annotated[Text, Field(title="Test", description="Its id"), Shown(hint="")]
    sent: Annotated[Day, Field(title="Sent on", description="When the agency was sent its results")]
    requirements: Annotated[
        tuple[Text, ...],
        Field(title="Sent for", description="Those that they were sent for. By default, all that the test counts for"),
        Shown(hint="If none is ticked, for all that the test counts for"),
    ] = ()


@dataclass(frozen=True)
class ResultsDue:
    device: str
    test: str
    tested: date
    due: date
    sent: date | None


def results_entry(tx: Tx, history: DeviceHistory, results: ResultsSent, author: Author) -> Entry:
    """It corrects any entry for the same test and requirements."""
    tests = {entry.details.id: entry.details for entry in history.tests}
    if results.test not in tests:
        hint = suggest(results.test, tests) if tests else "enter the test first"
        raise InputError(f"test: {history.id} has no test '{results.test}'; {hint}")
    test = tests[results.test]
    counting = [name for name in recorded_requirements(tx) if counts_for(test.requirements, name)]
    for name in results.requirements:
        if name not in counting:
            raise InputError(f"requirements: test '{test.id}' does not count for '{name}'; {suggest(name, counting)}")
    if results.sent > _day_of(author.micros, history):
        raise InputError("sent: that is in the future; record the results once they have been sent")
    if results.sent < (tested := _day_of(test.ended_micros, history)):
        raise InputError(f"sent: that is before the test, which ended on {tested}")

    requirements = sorted(set(results.requirements)) or None
    earlier = [entry for entry in read_in_force(tx, TestResultsBody, history.id) if entry.details.is_of(test)]
    same = [entry for entry in earlier if entry.details.requirements == requirements]
    details = TestResultsBody(
        test=test.id, test_ended_micros=test.ended_micros, sent=results.sent, requirements=requirements
    )
    return new_entry(details, history.id, author, same[-1] if same else None)


class TestDeadlines:
    """Each deadline goes by the requirement as it then stood, so that a new setting makes no earlier test late."""

    def __init__(self, tx: Tx, schedule: TestSchedule, histories: Mapping[str, DeviceHistory]) -> None:
        self._schedule = schedule
        self._histories = histories
        self._versions = [
            (time_of_micros(entry.author.micros).astimezone(entry.details.zone).date(), entry.details.requirements)
            for entry in read_kind(tx, SiteBody)
        ]
        """The site's requirements, with each day on which they were entered."""
        self._sent = read_in_force(tx, TestResultsBody)

    def duties(self, requirement: Requirement) -> Iterator[Duty]:
        for results in self.results(requirement):
            if results.sent is None:
                what = f"Send the results of test {results.test} to the agency, under {requirement.name}"
                own = {"subject": results.device, "requirement": requirement.id, "test": results.test}
                yield Duty(kind="test_results", what=what, due=results.due, **own)
        days = requirement.test_notice_days
        if days is None:
            return
        for entry in self._schedule.open_plans():
            plan = entry.details
            if plan.notified is None and self._is_under(entry, requirement):
                yield Duty(
                    kind="test_notice",
                    subject=plan.facility or entry.device or "",
                    facility=plan.facility,
                    what=f"Give the agency {days} days' notice of the test of {plan.day}, under {requirement.name}",
                    due=plan.day - timedelta(days=days),
                    requirement=requirement.id,
                )

    def lapses(
        self, requirement: Requirement, first_day: date, last_day: date, today: date
    ) -> Iterator[tuple[str, str]]:
        """What a report on those days must say, each with its device."""
        for history, test in self._tests_under(requirement):
            tested = _day_of(test.ended_micros, history)
            days = self._as_it_stood(requirement, tested).test_notice_days
            if days and max(first_day, self._record_began(history)) <= tested <= last_day:
                began, notified = self._schedule.notice_of(history.id, requirement.id, tested)
                if shortfall := notice_shortfall(began, notified, days):
                    yield history.id, shortfall
        for results in self.results(requirement):
            subject = f"the results of test {results.test} were due to the agency by {results.due}"
            if results.due > last_day or (results.sent is None and results.due >= today):
                continue
            if results.sent is None:
                yield results.device, f"{subject}, and are not on record as sent"
            elif results.sent > results.due and results.sent >= first_day:
                yield results.device, f"{subject}, and were sent only on {results.sent}"

    def results(self, requirement: Requirement) -> Iterator[ResultsDue]:
        """Of each test, passed or not, unless they were due before the record began."""
        for history, test in self._tests_under(requirement):
            tested = _day_of(test.ended_micros, history)
            days = self._as_it_stood(requirement, tested).test_results_days or requirement.test_results_days
            if days is None:
                continue
            due = tested + timedelta(days=days)
            if due < self._record_began(history) or self._as_it_stood(requirement, due).test_results_days is None:
                continue
            own = [entry.details for entry in self._sent if entry.device == history.id and entry.details.is_of(test)]
            sent = min((one.sent for one in own if counts_for(one.requirements, requirement.id)), default=None)
            yield ResultsDue(history.id, test.id, tested, due, sent)

    def _is_under(self, plan: Entered[TestPlanBody], requirement: Requirement) -> bool:
        devices = (self._histories.get(device) for device in self._schedule.devices_of(plan))
        return any(history and history.terms.under(requirement.id).checks for history in devices)

    def _tests_under(self, requirement: Requirement) -> Iterator[tuple[DeviceHistory, TestBody]]:
        for history in self._histories.values():
            if not any(epoch.terms.under(requirement.id).checks for epoch in history.epochs):
                continue
            for entry in history.tests:
                if counts_for(entry.details.requirements, requirement.id):
                    yield history, entry.details

    def _as_it_stood(self, requirement: Requirement, day: date) -> Requirement:
        """Before it was first entered, as it then was."""
        versions: list[Requirement] = []
        for entered, requirements in self._versions:
            if requirement.id in requirements and (entered <= day or not versions):
                versions.append(requirements[requirement.id])
        return versions[-1] if versions else requirement

    def _record_began(self, history: DeviceHistory) -> date:
        entered = (entry.author.micros for entry in history.all_settings)
        days = [_day_of(micros, history) for micros in entered if is_believable(micros)]
        if history.spans:
            days.append(time_of_minute(history.start).astimezone(history.terms.zone).date())
        return min(days, default=date.min)


def _day_of(micros: int, history: DeviceHistory) -> date:
    return time_of_micros(micros).astimezone(history.terms.zone).date()
