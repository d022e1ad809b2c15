"""A control device's performance test: 40 CFR 60.543(f), (g) and (j), and 60.8(f)."""

from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

from pydantic import BaseModel, Field, StrictBool, ValidationInfo, model_validator

from ventwatch.errors import InputError
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import DateTime, Mistake, Table, Text
from ventwatch.rules.as_entered import FLOW
from ventwatch.rules.capture import Solvent, SolventRun, solvent_capture
from ventwatch.rules.enclosure import Criterion, Enclosure, Opening, criterion, design_criteria
from ventwatch.rules.month import Month, calculate_month
from ventwatch.rules.stack_run import StackRun, calculate_run, flow_doubts
from ventwatch.rules.standards import DESIGN_ROUTE_OPERATIONS, LIMITS, OPERATION_NAMES, NamedOperation
from ventwatch.rules.working import AS_STORED, Amount, Result, Working, as_written, digits, filled_in, is_approval

_CITATION = "40 CFR 60.543(f)(2)"
# A device adds air, if anything, so much less leaving than entering is a slip or a vent left out.
_LEAST_OUTFLOW = Fraction(1, 2)
FULL_CAPTURE_ASSUMED = (
    "A run has no fugitive vent that carries VOC, so its capture is assumed to be 100 %, and R may be too high. "
    "Give the fugitive vents, or declare a total enclosure if the operation has one."
)


class Vent(Table):
    ppmv: Annotated[Amount, Field(title="VOC", le=1e8, description="As carbon"), Shown(unit="ppmv")]
    flow: Annotated[
        Amount | None, Field(title="Dry standard flow", description="Dry standard m³/h"), Shown(units=FLOW, hint="")
    ] = None
    stack: Annotated[
        StackRun | None,
        Field(title="Flow from a stack traverse", description="A stack run to take the flow from"),
        Shown(hint=""),
    ] = None

    @model_validator(mode="after")
    def _one_flow(self) -> Self:
        if (self.flow is None) == (self.stack is None):
            raise Mistake("give either this or a flow from a stack traverse", "flow")
        return self


Vents = Annotated[tuple[Vent, ...], Field(max_length=50)]


class Run(Table):
    start: Annotated[DateTime, Field(title="Start")]
    end: Annotated[DateTime, Field(title="End")]
    before: Annotated[
        Vents,
        Field(title="Inlet", min_length=1, description="Vents into the control device"),
        Shown(item="Inlet vent", hint=""),
    ]
    after: Annotated[
        Vents, Field(title="Outlet", min_length=1, description="Vents out of it"), Shown(item="Outlet vent", hint="")
    ]
    fugitive: Annotated[
        Vents,
        Field(title="Fugitive", description="Vents to the air, and from the temporary enclosure"),
        Shown(item="Fugitive vent"),
    ] = ()
    solvent: Annotated[SolventRun | None, Field(title="Single-solvent method")] = None


class ControlTest(Table):
    operation: Annotated[NamedOperation, Field(title="Operation")]
    other_operations: Annotated[tuple[NamedOperation, ...], Field(title="The device also serves")] = ()
    runs: Annotated[
        tuple[Run, ...], Field(title="Runs", max_length=20), Shown(item="Run", side_by_side=True, initial_items=3)
    ]
    total_enclosure: Annotated[
        StrictBool,
        Field(
            title="It has a total enclosure",
            description="All the VOC is shown to reach the device, so there is no fugitive vent",
        ),
    ] = False
    two_runs_approval: Annotated[
        Text | None, Field(title="Approval for two runs", description="Only if there are two: who gave it, and when")
    ] = None
    solvent: Annotated[Solvent | None, Field(title="Single-solvent method")] = None
    openings: Annotated[
        tuple[Opening, ...], Field(title="Permanent openings", max_length=100), Shown(item="Opening")
    ] = ()
    enclosure: Annotated[Enclosure | None, Field(title="Enclosure, for the design route")] = None
    months: Annotated[
        tuple[Month, ...],
        Field(title="Months", max_length=20, description="Of the test, for each per-unit limit"),
        Shown(item="Month"),
    ] = ()

    @property
    def operations(self) -> list[str]:
        return list(
            dict.fromkeys([self.operation, *self.other_operations, *(month.operation for month in self.months)])
        )

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        self._check_runs()
        if len(self.runs) == 2 and not is_approval(self.two_runs_approval) and info.context != AS_STORED:
            raise Mistake("say who approved using two runs, and when; without that, give three", "two_runs_approval")
        for index, month in enumerate(self.months):
            if LIMITS[month.operation].reduction or month.overall_reduction is not None:
                raise Mistake(
                    "only for an operation whose sole limit is per unit; R comes from this test", "months", index
                )
        if self.enclosure:
            if self.solvent:
                raise Mistake("the design route does not measure capture; remove it", "solvent")
            if not self.openings:
                raise Mistake(
                    "missing; the design route needs every permanent opening (40 CFR 60.543(j)(4))", "openings"
                )
            if barred := [name for name in self.operations if name not in DESIGN_ROUTE_OPERATIONS]:
                name = OPERATION_NAMES[barred[0]]
                raise Mistake(f"40 CFR 60.543(j) does not open the design route to {name}", "enclosure")
        return self

    def _check_runs(self) -> None:
        count = len(self.runs)
        if self.solvent and count < 3:
            raise Mistake(f"there are {count}, and the single-solvent method needs three ({_CITATION}(iv))", "runs")
        if count < (2 if self.two_runs_approval else 3):
            raise Mistake(f"there are {count}; 40 CFR 60.8(f) needs three, or two with two_runs_approval", "runs")
        if len({time.tzinfo is None for run in self.runs for time in (run.start, run.end)}) > 1:
            raise Mistake("give every time a UTC offset, or none", "runs")
        for index, run in enumerate(self.runs):
            if run.end - run.start < timedelta(hours=1):
                minutes = (run.end - run.start) / timedelta(minutes=1)
                why = f"the run lasts {minutes:g} minutes, and must last at least an hour (40 CFR 60.8(f), 60.547(a))"
                raise Mistake(why, "runs", index, "end")
            if bool(run.solvent) != bool(self.solvent):
                raise Mistake(
                    "the single-solvent method needs `solvent` for the test and for every run", "runs", index, "solvent"
                )
            if run.fugitive and self.solvent:
                raise Mistake(
                    "the single-solvent method does not use fugitive vents; remove it", "runs", index, "fugitive"
                )
        by_start = sorted(enumerate(self.runs), key=lambda numbered: numbered[1].start)
        for (_, earlier), (index, later) in pairwise(by_start):
            if later.start < earlier.end:
                raise Mistake("it overlaps another run, and 40 CFR 60.8(f) needs separate runs", "runs", index, "start")


class RunResult(BaseModel):
    control_efficiency: float
    capture_efficiency: float | None
    overall_reduction: float | None


class ControlTestResult(Result, RunResult):
    passed: bool
    runs: list[RunResult]
    criteria: list[Criterion]
    unrounded_reduction: float | None = Field(None, exclude=True)
    """For months, since a rounded R could meet a limit that the test missed."""


class _Efficiencies(NamedTuple):
    """One run's, exactly."""

    control: Fraction
    capture: Fraction

    @property
    def reduction(self) -> Fraction:
        return self.control * self.capture


def calculate_test(test: ControlTest) -> ControlTestResult:
    """Raises InputError for figures that cannot be true together."""
    working = Working()
    notes = []
    runs = [_efficiencies(test, index, working) for index in range(len(test.runs))]
    efficiency = _mean("Control efficiency", "E", [run.control for run in runs], working)
    if test.enclosure:
        # The design route does not measure capture, so it gives no overall reduction.
        capture = reduction = None
        has_solvent_spray = "solvent-spray" in test.operations
        criteria = design_criteria(test.enclosure, test.openings, efficiency, has_solvent_spray, working)
        run_results = [_rounded(run.control, None, None) for run in runs]
    else:
        capture = _mean("Capture efficiency", "Fc", [run.capture for run in runs], working)
        reduction = _mean("Overall reduction", "R", [run.reduction for run in runs], working)
        criteria = [found for name in test.operations for found in _criteria(test, name, reduction, working)]
        run_results = [_rounded(run.control, run.capture, run.reduction) for run in runs]
        for opening in test.openings:
            opening.face_velocity(working)
        if test.total_enclosure:
            notes.append("A total enclosure is declared, so a run with no fugitive vent captures everything.")
    if len(runs) == 2:
        notes.append(f"Two runs, as approved: {test.two_runs_approval}")

    result = ControlTestResult(
        **_rounded(efficiency, capture, reduction).model_dump(),
        passed=all(found.met for found in criteria),
        runs=run_results,
        criteria=criteria,
        unrounded_reduction=None if reduction is None else float(reduction),
        notes=notes,
        working=working.steps,
    )
    if assumes_full_capture(test):
        result.warn(FULL_CAPTURE_ASSUMED)
    for doubt in doubtful_flows(test):
        result.warn(doubt)
    return result


def doubtful_flows(test: ControlTest) -> Iterator[str]:
    for number, run in enumerate(test.runs, 1):
        stacks = [vent.stack for vent in (*run.before, *run.after, *run.fugitive) if vent.stack]
        for doubt in dict.fromkeys(doubt for stack in stacks for doubt in flow_doubts(stack)):
            yield f"Run {number}: {doubt}"
        inflow = sum(_flow(vent, "", Working()) for vent in run.before)
        outflow = sum(_flow(vent, "", Working()) for vent in run.after)
        if outflow < _LEAST_OUTFLOW * inflow:
            flows = filled_in("{} m³/h enters the device, and only {} leaves it", inflow, outflow)
            yield f"Run {number}: {flows}, so E may be too high. Check the flows, and that every vent is given."


def assumes_full_capture(test: ControlTest) -> bool:
    """Whether a run gets 100 % only because nothing was measured escaping."""
    if test.total_enclosure or test.enclosure or test.solvent:
        return False
    return not all(any(vent.ppmv and vent.flow != 0 for vent in run.fugitive) for run in test.runs)


def _rounded(control: Fraction, capture: Fraction | None, reduction: Fraction | None) -> RunResult:
    return RunResult(
        control_efficiency=float(round(control, 6)),
        capture_efficiency=None if capture is None else float(round(capture, 6)),
        overall_reduction=None if reduction is None else float(round(reduction, 6)),
    )


def _efficiencies(test: ControlTest, index: int, working: Working) -> _Efficiencies:
    run = test.runs[index]
    label = f"Run {index + 1}"
    path = f"runs[{index + 1}]"
    before = _carbon_flow(run.before, f"{label}: before", working)
    after = _carbon_flow(run.after, f"{label}: after", working)
    if not before:
        raise InputError(f"{path}.before: no VOC enters the device, so its efficiency has a zero divisor")
    efficiency = (before - after) / before
    inputs = f"({digits(before)} − {digits(after)}) / {digits(before)}"
    working.add(f"{label}: control", "E = (ΣCbQb − ΣCaQa) / ΣCbQb", inputs, efficiency, "", f"{_CITATION}(ii)")
    if test.enclosure:
        return _Efficiencies(efficiency, capture=Fraction(1))
    if test.solvent and run.solvent:
        capture = solvent_capture(test.solvent, run.solvent, label, working)
        if capture > 1:
            raise InputError(
                f"{path}.solvent: more VOC was captured than used, so Fc would be over 1; check the figures"
            )
    else:
        fugitive = _carbon_flow(run.fugitive, f"{label}: fugitive", working)
        capture = before / (before + fugitive)
        inputs = f"{digits(before)} / ({digits(before)} + {digits(fugitive)})"
        working.add(f"{label}: capture", "Fc = ΣCbQb / (ΣCbQb + ΣCfQf)", inputs, capture, "", f"{_CITATION}(i)")
    inputs = f"{digits(efficiency)} × {digits(capture)}"
    working.add(f"{label}: reduction", "R = E × Fc", inputs, efficiency * capture, "", f"{_CITATION}(iii)")
    return _Efficiencies(efficiency, capture)


def _carbon_flow(vents: tuple[Vent, ...], name: str, working: Working) -> Fraction:
    total = Fraction()
    terms = []
    for vent in vents:
        ppmv = as_written(vent.ppmv)
        flow = _flow(vent, name, working)
        total += ppmv * flow
        terms.append(f"{digits(ppmv)} × {FLOW.in_working(float(flow))}")
    working.add(name, "ΣCQ", " + ".join(terms) or "0", total, "ppmv·m³/h", _CITATION)
    return total


def _flow(vent: Vent, name: str, working: Working) -> Fraction:
    """As stated, or else from the vent's stack run, whose steps join the working."""
    if vent.stack is None:
        return as_written(vent.flow or 0)
    measured = calculate_run(vent.stack)
    for step in measured.working:
        working.steps.append(step.model_copy(update={"name": f"{name}: {step.name.lower()}"}))
    return as_written(measured.flow_dscm_per_hour)


def _mean(name: str, letter: str, values: list[Fraction], working: Working) -> Fraction:
    mean = sum(values, Fraction()) / len(values)
    inputs = f"({' + '.join(map(digits, values))}) / {len(values)}"
    working.add(name, f"{letter} = mean of the runs", inputs, mean, "", "40 CFR 60.8(f)")
    return mean


def _criteria(test: ControlTest, operation: str, reduction: Fraction, working: Working) -> list[Criterion]:
    limits = LIMITS[operation]
    name = OPERATION_NAMES[operation]
    if limits.reduction:
        return [criterion(f"Overall reduction, {name}", reduction, True, limits.reduction, "", limits.citation)]
    found = []
    for month in (month for month in test.months if month.operation == operation):
        result = calculate_month(month, reduction)
        working.steps += [step.model_copy(update={"name": f"{step.name}, {name}"}) for step in result.working]
        if result.value is not None:
            figures = {"value": result.value, "limit": result.limit, "unit": result.unit, "met": result.complies}
            found.append(
                Criterion(name=f"VOC emitted, {name}", relation="at most", citation=limits.citation, **figures)
            )
    if not found:
        raise InputError(f"months: {name} has a per-unit limit, so the test needs the VOC use and count of its month")
    return found
