"""Tests that are planned, those that a change calls for, and the sending of their results."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from ventwatch.compliance.deadlines_of_tests import ResultsSent, TestDeadlines, results_entry
from ventwatch.compliance.months import Facilities
from ventwatch.compliance.tests_due import (
    RetestCall,
    TestPlan,
    TestSchedule,
    first_passed,
    notice_shortfall,
    plan_entry,
    retest_entry,
)
from ventwatch.history.devices import load_histories, load_history
from ventwatch.history.site import recorded_requirements
from ventwatch.inputs.tables import Paragraph
from ventwatch.plant.performance_tests import counts_for
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros
from ventwatch.views.entries.rows import Changes
from ventwatch.web.api.history import Preview, Reasoned, enter
from ventwatch.web.context import ENGINEER, Context, Ctx

router = APIRouter(tags=["compliance"])


class NewTestPlan(TestPlan, Reasoned):
    pass


class NewResultsSent(ResultsSent, Reasoned):
    why: Annotated[Paragraph, Field(title="How they were sent, or the receipt")]


class NewRetestCall(RetestCall, Reasoned):
    why: Annotated[Paragraph, Field(title="What changed, or who asked")]


@router.post("/devices/{device}/test-plans", dependencies=[ENGINEER])
def plan_device_test(context: Ctx, device: str, plan: NewTestPlan, preview: Preview = False) -> Changes:
    """Set a day for a test. Enter it again with `notified` once the agency has been told."""
    return _enter_plan(context, plan, device, None, preview)


@router.post("/facilities/{facility}/test-plans", dependencies=[ENGINEER])
def plan_facility_test(context: Ctx, facility: str, plan: NewTestPlan, preview: Preview = False) -> Changes:
    """The same, for a test that is of a facility's month."""
    return _enter_plan(context, plan, None, facility, preview)


@router.post("/devices/{device}/retests", dependencies=[ENGINEER])
def call_for_retest(context: Ctx, device: str, call: NewRetestCall, preview: Preview = False) -> Changes:
    """Record that operating conditions differ from the last test's, or that the agency asks for a test."""
    author = context.author(call.why)
    changes = enter(context, lambda tx: [retest_entry(call, load_history(tx, device).id, author)], preview)
    with context.reading() as tx:
        passed = first_passed(load_history(tx, device), call.day, context.site.zone)
    if passed:
        changes.warnings.append(f"the test of {passed} counts as the retest; if it came first, give the day after it")
    return changes


@router.post("/devices/{device}/test-results", dependencies=[ENGINEER])
def record_results_sent(context: Ctx, device: str, results: NewResultsSent, preview: Preview = False) -> Changes:
    """Record that the agency was sent a test's results. Enter it again to correct the day."""
    author = context.author(results.why)
    changes = enter(context, lambda tx: [results_entry(tx, load_history(tx, device), results, author)], preview)
    with context.reading() as tx:
        histories = load_histories(tx, device)
        deadlines = TestDeadlines(tx, TestSchedule(tx, Facilities(tx), histories), histories)
        for requirement in recorded_requirements(tx).values():
            if not counts_for(results.requirements or None, requirement.id):
                continue
            for due in deadlines.results(requirement):
                if due.test == results.test and results.sent > due.due:
                    changes.warnings.append(f"they were due by {due.due} under {requirement.name}, so they were late")
    return changes


def _short_notices(tx: Tx, plan: TestPlan, device: str | None, facility: str | None) -> Iterator[str]:
    """Under the requirements that ask for their own number of days."""
    devices = [device or ""] if facility is None else Facilities(tx).get(facility).devices
    under = {check.requirement for name in devices for check in load_history(tx, name).terms.checks}
    for requirement in recorded_requirements(tx).values():
        days = requirement.test_notice_days
        if days and requirement.id in under and (shortfall := notice_shortfall(plan.day, plan.notified, days)):
            yield f"if it is to count for {requirement.name}, {shortfall}"


def _enter_plan(
    context: Context, plan: NewTestPlan, device: str | None, facility: str | None, preview: bool
) -> Changes:
    author = context.author(plan.why)

    def draft(tx: Tx) -> list[Entry]:
        if facility is None:
            load_history(tx, device or "")
        else:
            Facilities(tx).get(facility)
        return [plan_entry(tx, plan, device, facility, author)]

    changes = enter(context, draft, preview)
    if shortfall := plan.notified and notice_shortfall(plan.day, plan.notified):
        changes.warnings.append(shortfall)
    if plan.notified:
        with context.reading() as tx:
            changes.warnings += _short_notices(tx, plan, device, facility)
    if plan.day < time_of_micros(author.micros).astimezone(context.site.zone).date():
        changes.warnings.append(f"{plan.day} is past, so any test from that day on counts as this one")
    return changes
