"""Tests that are planned, and those that a change calls for."""

from fastapi import APIRouter

from ventwatch.compliance.months import Facilities
from ventwatch.compliance.tests_due import (
    RetestCall,
    TestPlan,
    first_passed,
    notice_shortfall,
    plan_entry,
    retest_entry,
)
from ventwatch.history.devices import load_history
from ventwatch.store.database import Tx
from ventwatch.store.entries import Entry
from ventwatch.times import time_of_micros
from ventwatch.views.entries import Changes
from ventwatch.web.api.history import Preview, Reasoned, enter
from ventwatch.web.context import ENGINEER, Context, Ctx

router = APIRouter(tags=["compliance"])


class NewTestPlan(TestPlan, Reasoned):
    pass


class NewRetestCall(RetestCall, Reasoned):
    pass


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
    if plan.day < time_of_micros(author.micros).astimezone(context.site.zone).date():
        changes.warnings.append(f"{plan.day} is past, so any test from that day on counts as this one")
    return changes
