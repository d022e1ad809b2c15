"""A stack test as a whole: the mean of its runs, against any limits. 40 CFR 60.8(f)."""

from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple, Self

from pydantic import BaseModel, Field, model_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Mistake, Table, Text
from ventwatch.rules.as_entered import GRAIN_LOADING, POUNDS_PER_HOUR
from ventwatch.rules.enclosure import Criterion, criterion
from ventwatch.rules.stack_run import StackRun, StackRunResult, calculate_run
from ventwatch.rules.working import Positive, Result, Working, as_written, is_approval

_CITATION = "40 CFR 60.8(f)"


class Figure(NamedTuple):
    name: str
    unit: str


FIGURES = {
    "flow_dscfm": Figure("Dry standard flow", "dscfm"),
    "grains_per_dscf": Figure("Particulate", "gr/dscf"),
    "pounds_per_hour": Figure("Particulate rate", "lb/h"),
    "pounds_per_pound_removed": Figure("For each pound removed", "lb/lb"),
    "impingers_pounds_per_hour": Figure("Impingers' rate", "lb/h"),
}
"""Those of a run that a test takes the mean of."""


class Stack(Table):
    runs: Annotated[
        tuple[StackRun, ...], Field(title="Runs", min_length=1, max_length=50), Shown(item="Run", side_by_side=True)
    ]
    limit_grains_per_dscf: Annotated[
        Positive | None, Field(title="Limit on concentration"), Shown(units=GRAIN_LOADING)
    ] = None
    limit_pounds_per_hour: Annotated[Positive | None, Field(title="Limit on rate"), Shown(units=POUNDS_PER_HOUR)] = None
    limit_pounds_per_pound_removed: Annotated[
        Positive | None, Field(title="Limit"), Shown(unit="lb per lb removed")
    ] = None
    two_runs_approval: Annotated[
        Text | None, Field(title="Approval for two runs", description="Only if there are two: who gave it, and when")
    ] = None

    @property
    def limits(self) -> dict[str, float]:
        """By the figure that each applies to."""
        stated = {
            "grains_per_dscf": self.limit_grains_per_dscf,
            "pounds_per_hour": self.limit_pounds_per_hour,
            "pounds_per_pound_removed": self.limit_pounds_per_pound_removed,
        }
        return {figure: limit for figure, limit in stated.items() if limit is not None}

    @model_validator(mode="after")
    def _check(self) -> Self:
        why = "missing; the limit applies to the mean of all the runs"
        for index, run in enumerate(self.runs):
            if self.limits and not run.has_catch:
                raise Mistake(why, "runs", index, "particulate_g")
            if self.limit_pounds_per_pound_removed and not run.rubber_removed_pounds_per_hour:
                raise Mistake(why, "runs", index, "rubber_removed_pounds_per_hour")
        return self


class StackMean(BaseModel):
    """Each is null unless every run has it."""

    flow_dscfm: float
    grains_per_dscf: float | None = None
    pounds_per_hour: float | None = None
    pounds_per_pound_removed: float | None = None
    impingers_pounds_per_hour: float | None = None


class StackResult(Result):
    runs: list[StackRunResult]
    mean: StackMean | None = None
    criteria: list[Criterion] = []
    complies: bool | None = Field(
        default=None, description="Null with no limit, or if the runs cannot show that it does"
    )


def calculate_stack(stack: Stack) -> StackResult:
    working = Working()
    result = StackResult(runs=[calculate_run(run) for run in stack.runs], working=[])
    means = {}
    for field, figure in FIGURES.items():
        values = [getattr(run, field) for run in result.runs]
        if None not in values:
            means[field] = working.add_mean(figure.name, values, figure.unit, _CITATION)
        elif any(value is not None for value in values):
            result.notes.append(f"{figure.name} has no mean, because run {values.index(None) + 1} lacks it.")
    result.mean = StackMean(**means)
    result.working = working.steps

    for field, limit in stack.limits.items():
        name, unit = FIGURES[field]
        result.criteria.append(criterion(name, as_written(means[field]), False, as_written(limit), unit, _CITATION))
    for flaw in _flaws(stack, result.runs):
        result.warn(flaw)
    if not all(found.met for found in result.criteria):
        result.complies = False
    elif result.criteria and not result.warnings:
        result.complies = True
    if len(stack.runs) == 2 and is_approval(stack.two_runs_approval):
        result.notes.append(f"Two runs, as approved: {stack.two_runs_approval}")
    return result


def _flaws(stack: Stack, runs: Sequence[StackRunResult]) -> Iterator[str]:
    """What keeps these runs from showing that a limit is met."""
    for number, run in enumerate(runs, 1):
        if run.isokinetic_acceptable is False:
            yield f"Run {number} is in the mean, but was not within 90 to 110 % of isokinetic. Repeat it."
        elif run.warnings:
            yield f"Run {number}: {' '.join(run.warnings)}"
    if stack.limits and len(runs) < (2 if is_approval(stack.two_runs_approval) else 3):
        yield f"A test needs three runs, or two with approval ({_CITATION}), and this has {len(runs)}."
