"""What was entered for a month or a test: each figure under its name, in the unit that it was typed in."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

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
_Wording = Mapping[str, tuple[str, Callable[[Any], str]]]
"""By key: what a figure is called, and how it is shown."""


def _in(unit: str) -> Callable[[float], str]:
    return lambda value: f"{digits(value)} {unit}"


_STACK_RUN: _Wording = {
    "minutes": ("sampling time", _in("minutes")),
    "barometric_inhg": ("barometric pressure", as_entered.BAROMETER.as_entered),
    "static_inh2o": ("static pressure", as_entered.DRAFT.as_entered),
    "meter_ft3": ("metered volume", as_entered.METERED_VOLUME.as_entered),
    "meter_factor": ("meter factor", digits),
    "meter_degf": ("meter temperature", as_entered.GAS_TEMPERATURE.as_entered),
    "orifice_inh2o": ("orifice ΔH", as_entered.DRAFT.as_entered),
    "stack_degf": ("stack temperature", as_entered.GAS_TEMPERATURE.as_entered),
    "stack_ft2": ("stack area", as_entered.STACK_AREA.as_entered),
    "mean_root_velocity_head": ("mean √Δp", as_entered.ROOT_DRAFT.as_entered),
    "pitot_coefficient": ("pitot coefficient", digits),
    "nozzle_inches": ("nozzle diameter", as_entered.NOZZLE.as_entered),
    "water_ml": ("water collected", _in("mL")),
    "co2_percent": ("CO₂", _in("%")),
    "o2_percent": ("O₂", _in("%")),
    "co_percent": ("CO", _in("%")),
    "particulate_g": ("particulate", _in("g")),
    "rubber_removed_pounds_per_hour": ("rubber removed", as_entered.REMOVAL_RATE.as_entered),
}
_CATCH: _Wording = {
    "probe_g": ("probe rinse", _in("g")),
    "acetone_blank_g": ("acetone blank", _in("g")),
    "filter_g": ("filter", _in("g")),
    "impingers_g": ("impingers", _in("g")),
}
_SOLVENT: _Wording = {
    "method": ("single-solvent method", "Method {}".format),
    "molecular_weight": ("solvent's molecular weight", digits),
    "carbon_atoms": ("solvent's carbon atoms", str),
}
_SOLVENT_RUN: _Wording = {
    "ppmv": ("captured VOC", _in("ppmv")),
    "background_ppmv": ("background VOC", _in("ppmv")),
    "standard_m3": ("standard volume", as_entered.GAS_VOLUME.as_entered),
    "material_used_kg": ("material used", as_entered.MASS.as_entered),
    "start_voc_fraction": ("VOC by weight at the start", in_percent),
    "end_voc_fraction": ("VOC by weight at the end", in_percent),
    "reservoir_kg": ("material in the reservoir", as_entered.MASS.as_entered),
}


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
    for side, vents in (("inlet", run.before), ("outlet", run.after), ("uncaptured", run.fugitive)):
        for number, vent in enumerate(vents, 1):
            name = f"{side} vent {number}"
            flow = as_entered.FLOW.as_entered(vent.flow or 0) if vent.stack is None else "the flow of its traverse"
            figures[name] = f"{digits(vent.ppmv)} ppmv in {flow}"
            if vent.stack:
                figures |= _under(name, _traverse(vent.stack))
    return figures | _figures(run.solvent, _SOLVENT_RUN)


def _traverse(stack: StackRun) -> Figures:
    return _figures(stack, _STACK_RUN) | _figures(stack.catch, _CATCH)


def solvent_figures(test: ControlTest) -> Figures:
    return _figures(test.solvent, _SOLVENT)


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


def _figures(table: object | None, wording: _Wording) -> Figures:
    figures = {}
    for key, (name, show) in wording.items():
        value = getattr(table, key) if table else None
        if value is not None:
            figures[name] = show(value)
    return figures


def _under(heading: str, figures: Figures) -> Figures:
    return {f"{heading}, {name}": value for name, value in figures.items()}
