"""The size distribution of a cascade impactor's catch, with PM10 and PM2.5."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Mistake, Table
from ventwatch.rules.as_entered import POUNDS_PER_HOUR
from ventwatch.rules.working import Amount, Positive, Result, Working, as_written, digits, filled_in

_CITATION = "Cascade impactor"
_MOST_STAGES = 30
_MEANS = {
    "pm10_percent": ("PM10", "%"),
    "pm2_5_percent": ("PM2.5", "%"),
    "pm10_pounds_per_hour": ("PM10 rate", "lb/h"),
    "pm2_5_pounds_per_hour": ("PM2.5 rate", "lb/h"),
}


class SizingRun(Table):
    cut_microns: Annotated[
        tuple[Positive, ...],
        Field(
            title="Cut diameters", min_length=1, max_length=_MOST_STAGES, description="Of each stage, coarsest first"
        ),
        Shown(unit="µm", format="paragraph"),
    ]
    stage_g: Annotated[
        tuple[Amount, ...],
        Field(
            title="Stage catches", max_length=_MOST_STAGES, description="On each stage. Add a precutter's to the first"
        ),
        Shown(unit="g", format="paragraph"),
    ]
    filter_g: Annotated[Amount, Field(title="Filter"), Shown(unit="g")]
    pounds_per_hour: Annotated[
        Amount | None,
        Field(title="Particulate rate", description="Of all sizes, to get the rates"),
        Shown(units=POUNDS_PER_HOUR),
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.stage_g) != len(self.cut_microns):
            why = f"give one catch for each cut; this has {len(self.stage_g)} for {len(self.cut_microns)}"
            raise Mistake(why, "stage_g")
        for coarser, finer in pairwise(self.cut_microns):
            if math.log(coarser / finer) <= 0:
                raise Mistake(f"{finer:g} follows {coarser:g}; list the stages coarsest first", "cut_microns")
        if not any((*self.stage_g, self.filter_g)):
            raise Mistake("nothing was caught, so there are no shares to work out", "stage_g")
        return self


class Sizing(Table):
    runs: Annotated[
        tuple[SizingRun, ...], Field(title="Runs", min_length=1, max_length=50), Shown(item="Run", side_by_side=True)
    ]


class FineParticulate(Result):
    """A share is null if its diameter is outside the cuts."""

    pm10_percent: float | None = None
    pm2_5_percent: float | None = None
    pm10_pounds_per_hour: float | None = None
    pm2_5_pounds_per_hour: float | None = None


class SizingRunResult(FineParticulate):
    cut_microns: list[float]
    percent_below: list[float] = Field(description="For each cut, the share that was caught after its stage")


class SizingResult(FineParticulate):
    """Its own figures are means of the runs, and null unless every run has one."""

    runs: list[SizingRunResult]


class _Cut(NamedTuple):
    microns: float
    percent_below: float


def calculate_sizing(sizing: Sizing) -> SizingResult:
    working = Working()
    runs = [_calculate_run(run) for run in sizing.runs]
    means = {}
    for field, (name, unit) in _MEANS.items():
        values = [getattr(run, field) for run in runs]
        if None not in values:
            means[field] = working.add_mean(name, values, unit, "40 CFR 60.8(f)")
    return SizingResult(runs=runs, working=working.steps, **means)


def _calculate_run(run: SizingRun) -> SizingRunResult:
    working = Working()
    cuts = _cuts(run, working)
    result = SizingRunResult(
        cut_microns=list(run.cut_microns), percent_below=[cut.percent_below for cut in cuts], working=[]
    )
    result.pm10_percent = _percent_below(10, cuts, working)
    result.pm2_5_percent = _percent_below(2.5, cuts, working)
    result.pm10_pounds_per_hour = _rate("PM10", result.pm10_percent, run.pounds_per_hour, working)
    result.pm2_5_pounds_per_hour = _rate("PM2.5", result.pm2_5_percent, run.pounds_per_hour, working)
    for name, percent in (("PM10", result.pm10_percent), ("PM2.5", result.pm2_5_percent)):
        if percent is None:
            extent = f"{digits(cuts[-1].microns)} to {digits(cuts[0].microns)} µm"
            result.notes.append(f"{name} is unknown, because the cuts reach only from {extent}.")
    result.working = working.steps
    return result


def _cuts(run: SizingRun, working: Working) -> list[_Cut]:
    catches = [as_written(grams) for grams in (*run.stage_g, run.filter_g)]
    total = sum(catches[1:], catches[0])
    working.add("Whole catch", "Σ stages + filter", " + ".join(map(digits, catches)), total, "g", _CITATION)
    cuts = []
    after = total
    for microns, caught in zip(run.cut_microns, catches, strict=False):
        after -= caught
        percent = 100 * after / total
        inputs = f"100 × {digits(after)} / {digits(total)}"
        working.add(f"Below {digits(microns)} µm", "100 × caught after / whole", inputs, percent, "%", _CITATION)
        cuts.append(_Cut(microns, float(percent)))
    return cuts


def _percent_below(microns: float, cuts: Sequence[_Cut], working: Working) -> float | None:
    """Interpolated against the logarithm of the diameter, and never extrapolated."""
    name = f"PM{microns:g}"
    for cut in cuts:
        if cut.microns == microns:
            working.add(name, "the share at that cut", digits(cut.percent_below), cut.percent_below, "%", _CITATION)
            return cut.percent_below
    for coarser, finer in pairwise(cuts):
        if finer.microns < microns < coarser.microns:
            along = math.log(microns / finer.microns) / math.log(coarser.microns / finer.microns)
            percent = finer.percent_below + (coarser.percent_below - finer.percent_below) * along
            numbers = (finer.percent_below, coarser.percent_below, microns, finer.microns, coarser.microns)
            inputs = filled_in("{0} + ({1} − {0}) × ln({2}/{3}) / ln({4}/{3})", *numbers)
            working.add(name, "P₁ + (P₂ − P₁) ln(d/d₁) / ln(d₂/d₁)", inputs, percent, "%", _CITATION)
            return percent
    return None


def _rate(name: str, percent: float | None, pounds_per_hour: float | None, working: Working) -> float | None:
    if percent is None or pounds_per_hour is None:
        return None
    rate = pounds_per_hour * percent / 100
    inputs = filled_in("{} × {} / 100", pounds_per_hour, percent)
    working.add(f"{name} rate", "whole rate × share / 100", inputs, rate, "lb/h", _CITATION)
    return rate
