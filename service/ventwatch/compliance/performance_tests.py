"""A performance test worked out from its runs, with its baseline taken from the record: 40 CFR 60.546(e)."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from ventwatch.compliance.months import Facilities
from ventwatch.engine.exact import as_number, mean
from ventwatch.errors import InputError
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.late_facts import site_micros, test_entry
from ventwatch.inputs.mistakes import validated
from ventwatch.plant.devices import PerformanceTest
from ventwatch.plant.wording import local_time
from ventwatch.record.minutes import read_minutes
from ventwatch.rules.checks import checked_channels
from ventwatch.rules.performance import ControlTest, calculate_test
from ventwatch.rules.schedules import month_of
from ventwatch.rules.standards import LIMITS
from ventwatch.rules.working import as_written
from ventwatch.store.database import Tx
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_micros, time_of_minute
from ventwatch_drivers.quality import Quality

LONGEST_GAP_MINUTES = 15


def calculated_test_entry(tx: Tx, history: DeviceHistory, test_id: str, test: ControlTest, author: Author) -> Entry:
    zone = history.terms.zone
    times = [
        [site_micros(f"runs[{n}]", time, zone) for time in (run.start, run.end)] for n, run in enumerate(test.runs, 1)
    ]
    runs = [(-(-start // MICROS_PER_MINUTE), end // MICROS_PER_MINUTE) for start, end in times]
    if any(stop - first > MINUTES_PER_DAY for first, stop in runs):
        raise InputError("runs: one lasts more than a day; check its times")
    ended = time_of_micros(max(end for _, end in times))
    test = _with_linked_facilities(tx, history, test, ended)
    result = calculate_test(test)

    averages, counts = {}, {}
    for role in history.terms.units.keys() - {"operating"}:
        try:
            averages[role], counts[role] = _average(tx, history, role, runs)
        except InputError:
            if result.passed and role in checked_channels(history.terms.kind):
                raise  # a failed test sets no baseline, and must be on record all the same
    calculation = {
        "input": test.model_dump(mode="json", exclude_defaults=True),
        "result": result.model_dump(mode="json"),
        "minutes": counts,
        "run_minutes": runs,
    }
    summary = validated(PerformanceTest, {"id": test_id, "ended": ended, "passed": result.passed, "averages": averages})
    return test_entry(history, summary, author, calculation=calculation, overall_reduction=result.unrounded_reduction)


def stated_test_entry(tx: Tx, history: DeviceHistory, test: PerformanceTest, author: Author) -> Entry:
    """A test that was worked out elsewhere."""
    for name, facility in Facilities(tx).all.items():
        needed = LIMITS[facility.operation].reduction
        applies = history.id in facility.devices and facility.standard == "reduction" and test.passed
        if applies and needed and test.overall_reduction is not None and as_written(test.overall_reduction) < needed:
            raise InputError(f"passed: {name} needs a reduction of {float(needed):.0%}, which this test did not reach")
    return test_entry(history, test, author)


def outdated_baselines(tx: Tx, history: DeviceHistory) -> Iterator[str]:
    """Passed tests whose runs a later fact has changed. Only an engineer may move a baseline, so these only warn."""
    for test in history.tests:
        runs = test.body.get("calculation", {}).get("run_minutes", []) if test.body["passed"] else []
        for role in checked_channels(history.terms.kind) if runs else ():
            if (stated := test.body["averages"].get(role, {}).get(history.terms.units[role])) is None:
                continue
            try:
                average = _average(tx, history, role, runs)[0]
                problem = f"the record now gives {average:g} and not {stated:g}" if average != stated else None
            except InputError as error:
                problem = str(error)
            if problem:
                yield f"the {role} average of test '{test.body['id']}' is out of date, so enter it again: {problem}"


def _with_linked_facilities(tx: Tx, history: DeviceHistory, test: ControlTest, ended: datetime) -> ControlTest:
    """A device must pass for every operation that it serves."""
    facilities, given = Facilities(tx), test.model_dump(include=set(ControlTest.model_fields), exclude_defaults=True)
    others, months = list(test.other_operations), list(given.get("months", ()))
    for name, facility in facilities.all.items():
        if history.id not in facility.devices or facility.standard == "use":
            continue
        if test.enclosure and not facility.design_route:
            raise InputError(f"enclosure: {name} is not on the design route, so its test must measure capture")
        others.append(facility.operation)
        if not LIMITS[facility.operation].reduction and not any(
            month.operation == facility.operation for month in test.months
        ):
            span = month_of(ended.astimezone(history.terms.zone).date(), facility.weeks_from)
            if (recorded := next((found for found in facilities.months(name) if found.span == span), None)) is None:
                raise InputError(f"months: enter {name}'s month from {span.first_day} first; its limit is per unit")
            months.append(recorded.entry.body["month"])
    return validated(ControlTest, given | {"other_operations": list(dict.fromkeys(others)), "months": months})


def _average(tx: Tx, history: DeviceHistory, role: str, runs: Sequence[tuple[int, int]]) -> tuple[float, int]:
    """Of the valid minutes that lie wholly within the runs, and their number."""
    total, count = 0, 0
    for number, (first, stop) in enumerate(runs, 1):
        block = read_minutes(tx, history, history.terms, first, stop, role)
        minutes, signal = block.channel(role), block.channel("operating")
        if (idle := signal.valid & (signal.high == 0)).any():
            when = local_time(time_of_minute(first + int(idle.argmax())), history.terms.zone)
            raise InputError(
                f"runs[{number}]: the line was idle for {idle.sum()} minute(s) from {when}; check its times"
            )
        # A minute that only repeats an earlier one is no reading.
        readings = np.concatenate(([first], first + np.flatnonzero(minutes.valid & (minutes.count > 0)), [stop]))
        if (gaps := np.diff(readings)).max() > LONGEST_GAP_MINUTES:
            when = local_time(time_of_minute(int(readings[gaps.argmax()])), history.terms.zone)
            need = f"40 CFR 60.546(e) needs one at least every {LONGEST_GAP_MINUTES}"
            raise InputError(
                f"runs[{number}]: the record has no {role} reading for {gaps.max()} minutes from {when}; {need}"
            )
        if (minutes.quality == Quality.OVER_RANGE).any():
            raise InputError(f"runs[{number}]: {role} was over its range, so its true average is unknown")
        total, count = total + int(minutes.mean.sum()), count + int(minutes.valid.sum())
    return as_number(mean(np.array([total], object), np.array([count], object))[0]), count
