"""A performance test, and what it must give to set a device's baselines."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import Field, StrictBool

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import DateTime, Mistake, Number, Table, Text, suggest
from ventwatch.plant.checks import Reading
from ventwatch.rules.as_entered import PERCENT
from ventwatch.rules.checks import Check, channels_of
from ventwatch.rules.redundancy import Redundancy
from ventwatch.rules.requirements import BBB
from ventwatch.times import in_zone, micros_of

RequirementIds = Annotated[
    Annotated[tuple[Text, ...], Field(min_length=1)] | None,
    Field(title="It counts for", description="Those that it counts for; by default, all. Subpart BBB's id is `bbb`"),
]
CycleValues = Annotated[dict[str, Reading], Field(title="Cycles during the test", description="By the check's name")]
Effective = Annotated[
    DateTime | None,
    Field(
        title="Its limits apply from",
        description="If not from its end, as when the permit waits for approval. Subpart BBB's never wait",
    ),
]


class PerformanceTest(Table):
    id: Annotated[Text, Field(title="Test name", description="As on its report")]
    ended: Annotated[DateTime, Field(title="Last run ended")]
    passed: Annotated[StrictBool, Field(title="It passed")]
    averages: Annotated[dict[str, Reading], Field(title="Averages during the test")] = {}
    overall_reduction: Annotated[
        Number | None,
        Field(title="Overall reduction, R", le=1, ge=0, description="R, as a fraction"),
        Shown(units=PERCENT, hint=""),
    ] = None
    requirements: RequirementIds = None
    cycles: CycleValues = {}
    effective: Effective = None

    def gives_baseline(self, check: Check) -> bool:
        has_averages = all(role in self.averages for role in check.channels)
        is_measured = check.name in self.cycles if check.cycle else has_averages
        return self.passed and is_measured and counts_for(self.requirements, check.requirement)

    def baseline_of(self, check: Check) -> Decimal:
        return Decimal(repr(self.cycles[check.name])) if check.cycle else check.baseline(self.averages)

    def applies_from(self, requirement: str) -> datetime:
        return self.ended if requirement == BBB else self.effective or self.ended


class PlantFileTest(PerformanceTest):
    unit_corrected: Annotated[
        StrictBool,
        Field(title="The earlier unit was a mistake", description="So the same figures now mean the new one"),
    ] = False


def counts_for(listed: Collection[str] | None, requirement: str) -> bool:
    """`listed` is a test's `requirements`."""
    return listed is None or requirement in listed


def share_a_requirement(one: Collection[str] | None, other: Collection[str] | None) -> bool:
    return one is None or other is None or not set(one).isdisjoint(other)


def checks_needing(test: PerformanceTest, checks: Iterable[Check]) -> list[Check]:
    """Those whose limit comes from a baseline, under a requirement that the test counts for."""
    return [check for check in checks if check.fixed_limit is None and counts_for(test.requirements, check.requirement)]


def lacking_baselines(test: PerformanceTest, checks: Iterable[Check]) -> Iterator[str]:
    """Warnings of the checks that a passed test counts for, and gives no figure that can be of use."""
    needing = checks_needing(test, checks) if test.passed else []
    lacking = [check for check in needing if not test.gives_baseline(check)]
    if names := [check.title or check.name for check in lacking if not check.cycle]:
        yield f"test '{test.id}' lacks an average for check {', '.join(names)}, and sets no baseline there"
    # Its `cycles` go by the checks' own names, which a preset makes up.
    if names := [f"{check.title} ({check.name})" if check.title else check.name for check in lacking if check.cycle]:
        yield f"test '{test.id}' lacks a cycle's value for check {'; '.join(names)}, and sets no baseline there"
    for check in needing:
        if check.cycle and check.violates == "below" and test.cycles.get(check.name) == 0:
            yield f"test '{test.id}' gives 0 for check {check.title or check.name}, which any cycle will meet"


def check_requirement_ids(test: PerformanceTest, known: Iterable[str], *path: str | int) -> None:
    names = [BBB, *known]
    for name in test.requirements or ():
        if name not in names:
            raise Mistake(f"there is no requirement '{name}'; {suggest(name, names)}", *path, "requirements")


def check_effective(test: PerformanceTest, zone: ZoneInfo, *path: str | int) -> None:
    if test.effective is None:
        return
    try:
        effective = micros_of(in_zone(test.effective, zone))
    except ValueError as error:
        raise Mistake(str(error), *path, "effective") from None
    if effective < micros_of(in_zone(test.ended, zone)):
        raise Mistake("it is before the test ended; a test's limits cannot apply before that", *path, "effective")


def check_cycle_names(test: PerformanceTest, checks: Iterable[Check], *path: str | int) -> None:
    names = [check.name for check in checks if check.cycle]
    for name in test.cycles:
        if name not in names:
            without_a_figure = [other for other in names if other not in test.cycles]
            hint = suggest(name, without_a_figure) if without_a_figure else "if that check was removed, leave it out"
            raise Mistake(f"not one of this device's checks on cycles; {hint}", *path, "cycles", name)


def check_sensor_averages(
    test: PerformanceTest, redundant: Mapping[str, Redundancy], checks: Iterable[Check], *path: str | int
) -> None:
    """Raises Mistake if it gives sensors that no check reads in place of the channel that stands for them."""
    needed = channels_of(check for check in checks_needing(test, checks) if not check.cycle)
    for role in filter(redundant.__contains__, needed) if test.passed else ():
        given = [sensor for sensor in redundant[role].sensors if sensor in test.averages and sensor not in needed]
        if given and role not in test.averages:
            why = f"missing; give the average under this name, and not only under its sensors' ({', '.join(given)})"
            raise Mistake(why, *path, "averages", role)


def check_averages(checks: Sequence[Check], roles: Iterable[str], test: PerformanceTest, *path: str | int) -> None:
    """Raises Mistake unless the test can give a device with these checks and channels a baseline."""
    measured = [role for role in roles if role != "operating"]
    for role in test.averages:
        if role not in measured:
            raise Mistake(f"not a channel of this device; {suggest(role, measured)}", *path, "averages", role)
    if not test.passed:
        return
    needing = checks_needing(test, checks)
    for role in channels_of(_checks_it_must_serve(test, needing)):
        if role not in test.averages:
            raise Mistake("missing; a passed test gives this channel's average", *path, "averages", role)
    for check in filter(test.gives_baseline, needing):
        _check_baseline(check, test, *path, "cycles" if check.cycle else "averages")


def _checks_it_must_serve(test: PerformanceTest, needing: Sequence[Check]) -> list[Check]:
    """Subpart BBB's, unless the test lists no requirement and is plainly of something else, such as a hood."""
    own = [check for check in needing if check.requirement == BBB]
    serves_another = any(test.gives_baseline(check) for check in needing if check.requirement != BBB)
    has_none_of_them = test.averages.keys().isdisjoint(channels_of(own))
    return [] if test.requirements is None and serves_another and has_none_of_them else own


def _check_baseline(check: Check, test: PerformanceTest, *path: str | int) -> None:
    baseline = test.baseline_of(check)
    if check.points_the_wrong_way(baseline):
        raise Mistake(
            f"the baseline of check '{check.name}' is {baseline}, and a percentage of a negative baseline points "
            "the wrong way; give that check `plus` or a fixed limit in place of `times`",
            *path,
        )
    if check.requirement != BBB:
        return
    if check.quantity.less and baseline <= 0:
        raise Mistake(f"the baseline {check.name} ({check.quantity}) is {baseline}; it must be more than zero", *path)
    if check.name == "organics" and baseline < 0:
        raise Mistake("a concentration cannot be negative", *path, "organics")
