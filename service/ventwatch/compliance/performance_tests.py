"""A performance test worked out from its runs, with its baseline taken from the record: 40 CFR 60.546(e)."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Annotated, get_args

from pydantic import Discriminator, Field, Tag

from ventwatch.compliance.months import Facilities
from ventwatch.errors import InputError
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.late_facts import site_micros, test_entry
from ventwatch.history.site import recorded_requirements
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.mistakes import AS_NUMBER, AS_TABLE, validated
from ventwatch.inputs.tables import Mistake, Table
from ventwatch.plant.checks import Reading
from ventwatch.plant.devices import PerformanceTest
from ventwatch.plant.performance_tests import check_requirement_ids, counts_for
from ventwatch.plant.units import Unit, conversion, symbol, units_offered
from ventwatch.record.run_averages import run_average
from ventwatch.rules.performance import ControlTest, calculate_test
from ventwatch.rules.requirements import BBB
from ventwatch.rules.schedules import month_of
from ventwatch.rules.standards import LIMITS
from ventwatch.rules.working import as_written
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_micros


class AverageWithUnit(Table):
    value: Annotated[Reading, Field(title="Average")]
    unit: Annotated[Unit, Field(title="Unit"), Shown(choices={unit: symbol(unit) for unit in get_args(Unit)})]


def _form_of_average(stated: object) -> str:
    return AS_TABLE if isinstance(stated, dict | AverageWithUnit) else AS_NUMBER


StatedAverage = Annotated[
    Annotated[Reading, Tag(AS_NUMBER)] | Annotated[AverageWithUnit, Tag(AS_TABLE)], Discriminator(_form_of_average)
]


class StatedTest(PerformanceTest):
    """As a tester's report gives it, which may be in other units than the plant's."""

    averages: Annotated[
        dict[str, StatedAverage],
        Field(
            title="Averages during the test",
            description="By channel: a number in its unit, or a value with another unit",
        ),
        Shown(units_by_channel_unit=units_offered()),
    ] = {}  # type: ignore[assignment]


def calculated_test_entry(
    tx: Tx,
    history: DeviceHistory,
    test_id: str,
    test: ControlTest,
    author: Author,
    requirements: Sequence[str] | None = None,
    cycles: Mapping[str, float] | None = None,
    effective: datetime | None = None,
) -> Entry:
    """The last three are as in `PerformanceTest`."""
    zone = history.terms.zone
    times = [
        [site_micros(f"runs[{n}]", time, zone) for time in (run.start, run.end)] for n, run in enumerate(test.runs, 1)
    ]
    runs = [(-(-start // MICROS_PER_MINUTE), end // MICROS_PER_MINUTE) for start, end in times]
    if any(stop - first > MINUTES_PER_DAY for first, stop in runs):
        raise InputError("runs: one lasts more than a day; check its times")
    ended = time_of_micros(max(end for _, end in times))
    if counts_for(requirements, BBB):
        test = _with_linked_facilities(tx, history, test, ended)
    needed = history.terms.under(BBB).checked_channels if counts_for(requirements, BBB) else ()
    result = calculate_test(test)

    averages = {}
    counts = {}
    for role in history.terms.units.keys() - history.terms.only_for_timing:
        try:
            averages[role], counts[role] = run_average(tx, history, role, runs)
        except InputError:
            if result.passed and role in needed:
                raise  # a failed test sets no baseline, and must be on record all the same
    calculation = {
        "input": test.model_dump(mode="json", include=set(ControlTest.model_fields), exclude_defaults=True),
        "result": result.model_dump(mode="json"),
        "minutes": counts,
        "run_minutes": runs,
    }
    figures = {"id": test_id, "ended": ended, "passed": result.passed, "averages": averages}
    summary = validated(
        PerformanceTest, figures | {"requirements": requirements, "cycles": cycles or {}, "effective": effective}
    )
    _refuse_unknown_requirements(tx, summary)
    return test_entry(history, summary, author, calculation=calculation, overall_reduction=result.unrounded_reduction)


def stated_test_entry(tx: Tx, history: DeviceHistory, test: PerformanceTest, author: Author) -> Entry:
    """A test that was worked out elsewhere."""
    _refuse_unknown_requirements(tx, test)
    for name, facility in Facilities(tx).all.items() if counts_for(test.requirements, BBB) else ():
        needed = LIMITS[facility.operation].reduction
        applies = history.id in facility.devices and facility.standard == "reduction" and test.passed
        if applies and needed and test.overall_reduction is not None and as_written(test.overall_reduction) < needed:
            shortfall = f"needs a reduction of {float(needed):.0%}, which this test did not reach"
            raise InputError(f"passed: {facility.name or name} {shortfall}")
    averages = {}
    entered_as = {}
    for role, average in dict[str, float | AverageWithUnit](test.averages).items():
        if isinstance(average, AverageWithUnit):
            unit = history.terms.units.get(role, average.unit)  # an unknown channel is refused later, by name
            averages[role] = _converted(role, average, unit)
            entered_as[role] = {average.unit: average.value}
        else:
            averages[role] = average
    converted = test.model_copy(update={"averages": averages})
    return test_entry(history, converted, author, **({"entered_as": entered_as} if entered_as else {}))


def _converted(role: str, average: AverageWithUnit, unit: str) -> float:
    found = conversion(average.unit, unit)
    if found is None:
        units = f"{symbol(average.unit)} cannot be converted to the channel's {symbol(unit)}"
        raise InputError(f"averages.{role}: {units}")
    scale, offset = found
    return float(as_written(average.value) * scale + offset)


def _refuse_unknown_requirements(tx: Tx, test: PerformanceTest) -> None:
    try:
        check_requirement_ids(test, recorded_requirements(tx))
    except Mistake as mistake:
        raise InputError(f"requirements: {mistake}") from None


def _with_linked_facilities(tx: Tx, history: DeviceHistory, test: ControlTest, ended: datetime) -> ControlTest:
    """A device must pass for every operation that it serves."""
    facilities = Facilities(tx)
    given = test.model_dump(include=set(ControlTest.model_fields), exclude_defaults=True)
    others = list(test.other_operations)
    months = list(given.get("months", ()))
    for name, facility in facilities.all.items():
        if history.id not in facility.devices or facility.standard == "use":
            continue
        if test.enclosure and not facility.design_route:
            raise InputError(
                f"enclosure: {facility.name or name} is not on the design route, so its test must measure capture"
            )
        others.append(facility.operation)
        if not LIMITS[facility.operation].reduction and not any(
            month.operation == facility.operation for month in test.months
        ):
            span = month_of(ended.astimezone(history.terms.zone).date(), facility.weeks_from)
            recorded = next((found for found in facilities.months(name) if found.span == span), None)
            if recorded is None:
                raise InputError(
                    f"months: enter {facility.name or name}'s month from {span.first_day} first; its limit is per unit"
                )
            months.append(recorded.entry.details.month)
    return validated(ControlTest, given | {"other_operations": list(dict.fromkeys(others)), "months": months})
