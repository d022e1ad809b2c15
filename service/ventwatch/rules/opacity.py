"""Visible emissions from an observer's readings: Method 9 of 40 CFR 60, appendix A."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator, Field, field_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Mistake, Table
from ventwatch.rules.working import Percent, Result, Working, as_written

READINGS_PER_SET = 24
_READINGS_PER_DAY = 5760


def _to_nearest_five(reading: float) -> float:
    if reading % 5:
        raise Mistake(f"Method 9 reads to the nearest 5 %, so {reading:g} cannot be a reading")
    return reading


class OpacityRun(Table):
    readings: Annotated[
        tuple[Annotated[Percent, AfterValidator(_to_nearest_five)], ...],
        Field(
            title="Readings",
            max_length=_READINGS_PER_DAY,
            description="In percent, 15 seconds apart. After a break, add a run",
        ),
        Shown(format="paragraph"),
    ]

    @field_validator("readings")
    @classmethod
    def _enough(cls, readings: tuple[float, ...]) -> tuple[float, ...]:
        if len(readings) < READINGS_PER_SET:
            raise Mistake(f"an average needs {READINGS_PER_SET} readings in a row, and this has {len(readings)}")
        return readings


class Opacity(Table):
    limit_percent: Annotated[
        Percent | None, Field(title="Limit", description="For a six-minute average"), Shown(unit="%")
    ] = None
    runs: Annotated[
        tuple[OpacityRun, ...], Field(title="Runs", min_length=1, max_length=50), Shown(item="Run", side_by_side=True)
    ]


class OpacityRunResult(Result):
    set_averages: list[float] = Field(description="Of each whole set of 24, from the first reading")
    highest_average: float = Field(description="Of any 24 readings in a row")
    highest_from_reading: int = Field(description="Counting from 1")
    complies: bool | None


class OpacityResult(Result):
    runs: list[OpacityRunResult]
    highest_average: float
    limit_percent: float | None
    complies: bool | None = Field(description="Null without a limit")


def calculate_opacity(opacity: Opacity) -> OpacityResult:
    limit = opacity.limit_percent
    runs = [_calculate_run(run, limit) for run in opacity.runs]
    return OpacityResult(
        runs=runs,
        highest_average=max(run.highest_average for run in runs),
        limit_percent=limit,
        complies=None if limit is None else all(run.complies for run in runs),
        notes=["An average may start at any reading, so the highest can be more than that of any fixed set."],
        working=[],
    )


def _calculate_run(run: OpacityRun, limit_percent: float | None) -> OpacityRunResult:
    working = Working()
    readings = [int(reading) for reading in run.readings]
    starts = range(len(readings) - READINGS_PER_SET + 1)
    set_averages = [
        _average(f"Set {number}", readings, start, working)
        for number, start in enumerate(starts[::READINGS_PER_SET], 1)
    ]
    highest_start = max(starts, key=lambda start: sum(readings[start : start + READINGS_PER_SET]))
    highest = _average("Highest", readings, highest_start, working)
    return OpacityRunResult(
        set_averages=list(map(float, set_averages)),
        highest_average=float(highest),
        highest_from_reading=highest_start + 1,
        complies=None if limit_percent is None else highest <= as_written(limit_percent),
        working=working.steps,
    )


def _average(name: str, readings: Sequence[int], start: int, working: Working) -> Fraction:
    end = start + READINGS_PER_SET
    total = sum(readings[start:end])
    average = Fraction(total, READINGS_PER_SET)
    working.add(
        f"{name}, readings {start + 1} to {end}", "Σ readings / 24", f"{total:,} / 24", average, "%", "Method 9"
    )
    return average
