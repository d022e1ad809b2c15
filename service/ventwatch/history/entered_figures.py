"""What was entered for a month or a test: each figure under its name, in the unit that it was typed in."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from ventwatch.inputs.labels import Shown, how_shown, within_a_sentence
from ventwatch.plant.wording import local_time
from ventwatch.rules import as_entered
from ventwatch.rules.as_entered import in_percent
from ventwatch.rules.month import Material, Month
from ventwatch.rules.performance import ControlTest, Run
from ventwatch.rules.stack_run import StackRun
from ventwatch.rules.standards import OPERATION_NAMES, operation_and_standard
from ventwatch.rules.working import digits
from ventwatch.times import in_zone

Figures = dict[str, str]


def month_figures(month: Month) -> Figures:
    figures = {"operation": operation_and_standard(month.operation, month.standard)}
    if month.days:
        figures["length"] = f"{month.days} days"
    for number, material in enumerate(month.materials, 1):
        # By name, so that taking one out does not seem to change those after it.
        name = material.name or f"material {number}"
        figures[f"{name} (material {number})" if name in figures else name] = _material(material)
    if month.count is not None:
        figures["units made"] = f"{month.count:,}"
    if month.recovered:
        figures["solvent recovered"] = month.recovered.as_entered
    if month.undertread_and_sidewall:
        figures["both undertread and sidewall cementing"] = "yes"
    return figures


def _material(material: Material) -> str:
    share = "" if material.share == 1 else f" and a share of {in_percent(material.share)}"
    return f"{material.as_entered} with {in_percent(material.voc_fraction)} VOC{share}"


def run_figures(run: Run) -> Figures:
    """Without its times."""
    figures = {}
    for side, vents in (("inlet", run.before), ("outlet", run.after), ("fugitive", run.fugitive)):
        for number, vent in enumerate(vents, 1):
            name = f"{side} vent {number}"
            flow = as_entered.FLOW.as_entered(vent.flow or 0) if vent.stack is None else "the flow of its traverse"
            figures[name] = f"{digits(vent.ppmv)} ppmv in {flow}"
            if vent.stack:
                figures |= _under(name, _traverse(vent.stack))
    return figures | _figures(run.solvent)


def _traverse(stack: StackRun) -> Figures:
    return _figures(stack) | _figures(stack.catch)


def solvent_figures(test: ControlTest) -> Figures:
    return _figures(test.solvent)


def enclosure_figures(test: ControlTest) -> Figures:
    enclosure = test.enclosure
    if enclosure is None:
        return {}
    water_bath = ", up to the water bath" if enclosure.reaches_water_bath else ""
    figures = {
        "time enclosed": f"{digits(enclosure.seconds_enclosed)} s{water_bath}",
        "temporary openings": as_entered.AREA.as_entered(enclosure.temporary_openings_square_metres),
    }
    for number, solvent in enumerate(enclosure.solvents, 1):
        figures[f"solvent {number}"] = (
            f"{solvent.name}, at most {as_entered.MASS_RATE.as_entered(solvent.kg_per_hour)}, with a molecular weight "
            f"of {digits(solvent.molecular_weight)} and a lower explosive limit of {digits(solvent.lel_percent)} %"
        )
    return figures


def control_test_figures(test: ControlTest, zone: ZoneInfo) -> Figures:
    """All of them."""
    figures = {"operations": operations_of(test)}
    for number, run in enumerate(test.runs, 1):
        times = {"start": run_time(run.start, zone), "end": run_time(run.end, zone)}
        figures |= _under(f"run {number}", times | run_figures(run))
    if test.total_enclosure:
        figures["total enclosure"] = "declared"
    if test.two_runs_approval:
        figures["approval for two runs"] = test.two_runs_approval
    for number, opening in enumerate(test.openings, 1):
        area = as_entered.AREA.as_entered(opening.square_metres)
        figures[f"opening {number}"] = f"{opening.name} of {area}"
        figures[f"opening {number}, velocities"] = opening.velocities_as_entered
    for month in test.months:
        figures |= _under(f"month of {OPERATION_NAMES[month.operation]}", month_figures(month))
    return figures | solvent_figures(test) | enclosure_figures(test)


def operations_of(test: ControlTest) -> str:
    return " and ".join(OPERATION_NAMES[operation] for operation in test.operations)


def run_time(time: datetime, zone: ZoneInfo) -> str:
    return local_time(in_zone(time, zone), zone)


def _figures(table: BaseModel | None) -> Figures:
    """Each figure of the table itself, under the label that its form gives it."""
    if table is None:
        return {}
    figures = {}
    for key, field in type(table).model_fields.items():
        value = getattr(table, key)
        if value is not None and not isinstance(value, BaseModel):
            figures[within_a_sentence(field.title or key)] = _as_typed(value, how_shown(field))
    return figures


def _as_typed(value: Any, shown: Shown) -> str:
    if shown.choices:
        return shown.choices[value]
    if isinstance(shown.units, as_entered.Measure):
        return shown.units.as_entered(value)
    if shown.units == as_entered.PERCENT:
        return in_percent(value)
    return f"{digits(value)} {shown.unit}" if shown.unit else digits(value)


def _under(heading: str, figures: Figures) -> Figures:
    return {f"{heading}, {name}": value for name, value in figures.items()}
