"""A stack run's flow, moisture and particulate rate: Methods 2 to 5 of 40 CFR 60, appendix A."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Mistake, Number, Table
from ventwatch.rules.as_entered import (
    BAROMETER,
    DRAFT,
    GAS_TEMPERATURE,
    METERED_VOLUME,
    NOZZLE,
    POUNDS_PER_HOUR,
    ROOT_DRAFT,
    STACK_AREA,
)
from ventwatch.rules.working import Amount, Percent, Positive, Result, Working, as_written, digits, filled_in

STANDARD_RANKINE = 528
STANDARD_INHG = 29.92
INH2O_PER_INHG = 13.6
M3H_PER_DSCFM = 1.699
_BAROMETER_INHG = (15, 33)
_HPA_PER_INHG = 33.8639
_SATURATION_MARGIN = 1.1
# Method 5 subtracts at most 0.001 % of the acetone's weight, which is this much for half a litre.
_LARGEST_BLANK_G = 0.004
Fahrenheit = Annotated[Number, Field(ge=-459, le=5000)]


class Catch(Table):
    probe_g: Annotated[
        Amount, Field(title="Probe rinse", description="The rinse of the nozzle and probe, dried"), Shown(unit="g")
    ]
    acetone_blank_g: Annotated[
        Amount, Field(title="Acetone blank", description="What as much clean acetone leaves"), Shown(unit="g")
    ] = 0
    filter_g: Annotated[Amount, Field(title="Filter"), Shown(unit="g")]
    impingers_g: Annotated[
        Amount | None, Field(title="Impingers", description="Reported beside the total, and not in it"), Shown(unit="g")
    ] = None


class StackRun(Table):
    minutes: Annotated[Positive, Field(title="Sampling time"), Shown(unit="minutes")]
    barometric_inhg: Annotated[Positive, Field(title="Barometric pressure"), Shown(units=BAROMETER)]
    static_inh2o: Annotated[Number, Field(title="Static pressure", ge=-1e4, le=1e4), Shown(units=DRAFT)]
    meter_ft3: Annotated[
        Positive, Field(title="Metered volume", description="Vm in the equations"), Shown(units=METERED_VOLUME)
    ]
    meter_factor: Annotated[Positive, Field(title="Meter factor", description="Y, from the meter's calibration")]
    meter_degf: Annotated[Fahrenheit, Field(title="Meter temperature"), Shown(units=GAS_TEMPERATURE)]
    orifice_inh2o: Annotated[Amount, Field(title="Orifice ΔH"), Shown(units=DRAFT)]
    stack_degf: Annotated[Fahrenheit, Field(title="Stack temperature"), Shown(units=GAS_TEMPERATURE)]
    stack_ft2: Annotated[Positive, Field(title="Stack area"), Shown(units=STACK_AREA)]
    mean_root_velocity_head: Annotated[
        Positive,
        Field(title="Mean √Δp", description="The mean of √Δp, with Δp in inH₂O"),
        Shown(units=ROOT_DRAFT, hint=""),
    ]
    pitot_coefficient: Annotated[Positive, Field(title="Pitot coefficient", le=1, description="Cp in the equations")]
    nozzle_inches: Annotated[Positive | None, Field(title="Nozzle diameter"), Shown(units=NOZZLE)] = None
    water_ml: Annotated[Amount, Field(title="Water collected"), Shown(unit="mL")]
    co2_percent: Annotated[Percent, Field(title="CO₂"), Shown(unit="%")]
    o2_percent: Annotated[Percent, Field(title="O₂"), Shown(unit="%")]
    co_percent: Annotated[Percent, Field(title="CO"), Shown(unit="%")] = 0
    particulate_g: Annotated[
        Amount | None, Field(title="Particulate", description="The catch, if there is one"), Shown(unit="g")
    ] = None
    catch: Annotated[Catch | None, Field(title="Catch in its parts", description="In place of its total")] = None
    rubber_removed_pounds_per_hour: Annotated[
        Positive | None, Field(title="Rubber removed", description="During the run"), Shown(units=POUNDS_PER_HOUR)
    ] = None

    @property
    def has_catch(self) -> bool:
        return self.particulate_g is not None or self.catch is not None

    @property
    def stack_inhg(self) -> float:
        return self.barometric_inhg + self.static_inh2o / INH2O_PER_INHG

    @property
    def sample_dscf(self) -> float:
        return _metered_gas(self) * STANDARD_RANKINE / STANDARD_INHG

    @property
    def vapour_scf(self) -> float:
        return 0.04706 * self.water_ml

    @property
    def moisture(self) -> float:
        return self.vapour_scf / (self.vapour_scf + self.sample_dscf)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.co2_percent + self.o2_percent + self.co_percent > 100 + 1e-9:
            raise Mistake("co2_percent, o2_percent and co_percent add up to more than 100", "o2_percent")
        if self.stack_inhg <= 0:
            raise Mistake("this would make the stack's absolute pressure zero or less", "static_inh2o")
        if self.particulate_g is not None and self.catch:
            raise Mistake("give either this or the catch in its parts, not both", "particulate_g")
        if self.rubber_removed_pounds_per_hour and not self.has_catch:
            raise Mistake("missing; pounds emitted for each pound of rubber needs a catch", "particulate_g")
        if self.has_catch and self.nozzle_inches is None:
            raise Mistake("missing; a catch counts only if sampling was isokinetic, which needs it", "nozzle_inches")
        return self


class StackRunResult(Result):
    sample_dscf: float
    moisture: float
    wet_molecular_weight: float
    velocity_fps: float
    flow_acfm: float
    flow_dscfm: float
    flow_dscm_per_hour: float
    grains_per_dscf: float | None = None
    pounds_per_hour: float | None = None
    isokinetic_percent: float | None = None
    isokinetic_acceptable: bool | None = None
    particulate_g: float | None = None
    pounds_per_pound_removed: float | None = None
    impingers_g: float | None = None
    impingers_pounds_per_hour: float | None = None


def calculate_run(run: StackRun) -> StackRunResult:
    """One run's flow, and its particulate rate and isokinetic check if it has the figures for them."""
    working = Working()
    inputs = filled_in("{} + {}/13.6", run.barometric_inhg, run.static_inh2o)
    working.add("Stack pressure", "Ps = Pbar + Pg/13.6", inputs, run.stack_inhg, "inHg", "Method 2")
    sample = _sample_volume(run, working)
    moisture = _moisture(run, working)
    molecular_weight = _wet_molecular_weight(run, moisture, working)
    velocity = _velocity(run, molecular_weight, working)
    actual_flow = _actual_flow(run, velocity, working)
    flow = _dry_standard_flow(run, actual_flow, moisture, working)
    metric_flow = M3H_PER_DSCFM * flow
    working.add("The same in metric", "1.699 Q", filled_in("1.699 × {}", flow), metric_flow, "dscm/h", "Method 2")
    result = StackRunResult(
        sample_dscf=sample,
        moisture=moisture,
        wet_molecular_weight=molecular_weight,
        velocity_fps=velocity,
        flow_acfm=actual_flow,
        flow_dscfm=flow,
        flow_dscm_per_hour=metric_flow,
        working=[],
    )

    for doubt in flow_doubts(run):
        result.warn(doubt)
    _add_particulate(result, run, working)
    if run.nozzle_inches is not None:
        result.isokinetic_percent = _isokinetic_percent(run, run.nozzle_inches, velocity, working)
        result.isokinetic_acceptable = 90 <= result.isokinetic_percent <= 110
        if not result.isokinetic_acceptable:
            result.warn("Sampling was not between 90 and 110 % of isokinetic, so Method 5 does not accept the run.")
    result.working = working.steps
    return result


def flow_doubts(run: StackRun) -> Iterator[str]:
    """Figures that no stack has, and that its flow rests on."""
    lowest, highest = _BAROMETER_INHG
    if not lowest <= run.barometric_inhg <= highest:
        yield f"No barometer reads {digits(run.barometric_inhg)} inHg. Check the figure and its unit."
        return
    saturated = _saturated_moisture(run)
    if run.moisture > _SATURATION_MARGIN * saturated:
        yield (
            f"The gas is {100 * run.moisture:.1f} % water, and at {digits(run.stack_degf)} °F it can hold only "
            f"{100 * saturated:.1f} %. Check water_ml and stack_degf; droplets in the sample make the flow too low."
        )


def _saturated_moisture(run: StackRun) -> float:
    """By Buck's equation for the vapour pressure of water, which holds from freezing to boiling."""
    celsius = (max(run.stack_degf, 32) - 32) / 1.8
    if celsius >= 100:
        return 1
    hectopascals = 6.1121 * math.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))
    return hectopascals / _HPA_PER_INHG / run.stack_inhg


def _rankine(fahrenheit: float) -> float:
    return fahrenheit + 460


def _metered_gas(run: StackRun) -> float:
    """(Y Vm/Tm)(Pbar + ΔH/13.6), which both the sample volume and the isokinetic check use."""
    meter_inhg = run.barometric_inhg + run.orifice_inh2o / INH2O_PER_INHG
    return run.meter_factor * run.meter_ft3 / _rankine(run.meter_degf) * meter_inhg


def _sample_volume(run: StackRun, working: Working) -> float:
    volume = run.sample_dscf
    numbers = (run.meter_factor, run.meter_ft3, _rankine(run.meter_degf), run.barometric_inhg, run.orifice_inh2o)
    inputs = filled_in("{} × {} × (528/{}) × ({} + {}/13.6) / 29.92", *numbers)
    working.add("Sample volume", "Vm(std) = Y Vm (528/Tm) (Pbar + ΔH/13.6) / 29.92", inputs, volume, "dscf", "Method 5")
    return volume


def _moisture(run: StackRun, working: Working) -> float:
    vapour = run.vapour_scf
    working.add("Water vapour", "Vw = 0.04706 Vlc", filled_in("0.04706 × {}", run.water_ml), vapour, "scf", "Method 4")
    moisture = run.moisture
    inputs = filled_in("{0} / ({0} + {1})", vapour, run.sample_dscf)
    working.add("Moisture", "Bws = Vw / (Vw + Vm(std))", inputs, moisture, "", "Method 4")
    return moisture


def _wet_molecular_weight(run: StackRun, moisture: float, working: Working) -> float:
    other_percent = 100 - run.co2_percent - run.o2_percent
    dry = 0.44 * run.co2_percent + 0.32 * run.o2_percent + 0.28 * other_percent
    inputs = filled_in("0.44 × {} + 0.32 × {} + 0.28 × {}", run.co2_percent, run.o2_percent, other_percent)
    working.add("Dry molecular weight", "Md = 0.44 CO₂ + 0.32 O₂ + 0.28 (N₂ + CO)", inputs, dry, "", "Method 3")
    wet = dry * (1 - moisture) + 18 * moisture
    inputs = filled_in("{0} × (1 − {1}) + 18 × {1}", dry, moisture)
    working.add("Wet molecular weight", "Ms = Md (1 − Bws) + 18 Bws", inputs, wet, "", "Method 2")
    return wet


def _velocity(run: StackRun, molecular_weight: float, working: Working) -> float:
    stack_rankine = _rankine(run.stack_degf)
    root = math.sqrt(stack_rankine / (run.stack_inhg * molecular_weight))
    velocity = 85.49 * run.pitot_coefficient * run.mean_root_velocity_head * root
    numbers = (run.pitot_coefficient, run.mean_root_velocity_head, stack_rankine, run.stack_inhg, molecular_weight)
    inputs = filled_in("85.49 × {} × {} × √({} / ({} × {}))", *numbers)
    working.add("Velocity", "vs = 85.49 Cp mean(√Δp) √(Ts / (Ps Ms))", inputs, velocity, "ft/s", "Method 2")
    return velocity


def _actual_flow(run: StackRun, velocity: float, working: Working) -> float:
    flow = 60 * run.stack_ft2 * velocity
    working.add("Actual flow", "60 A vs", filled_in("60 × {} × {}", run.stack_ft2, velocity), flow, "acfm", "Method 2")
    return flow


def _dry_standard_flow(run: StackRun, actual_flow: float, moisture: float, working: Working) -> float:
    stack_rankine = _rankine(run.stack_degf)
    flow = actual_flow * (1 - moisture) * STANDARD_RANKINE / stack_rankine * run.stack_inhg / STANDARD_INHG
    inputs = filled_in("{} × (1 − {}) × (528/{}) × ({}/29.92)", actual_flow, moisture, stack_rankine, run.stack_inhg)
    working.add("Dry standard flow", "Q = acfm (1 − Bws) (528/Ts) (Ps/29.92)", inputs, flow, "dscfm", "Method 2")
    return flow


def _add_particulate(result: StackRunResult, run: StackRun, working: Working) -> None:
    grams = _whole_catch(run.catch, working) if run.catch else run.particulate_g
    if grams is None:
        return
    result.particulate_g = grams
    result.grains_per_dscf = _concentration("Particulate", grams, result.sample_dscf, working)
    result.pounds_per_hour = _rate("Particulate", result.grains_per_dscf, result.flow_dscfm, working)
    if removed := run.rubber_removed_pounds_per_hour:
        factor = result.pounds_per_hour / removed
        inputs = filled_in("{} / {}", result.pounds_per_hour, removed)
        working.add("For each pound removed", "particulate rate / rubber removed", inputs, factor, "lb/lb", "Per unit")
        result.pounds_per_pound_removed = factor
        if factor > 1:
            result.warn("More was emitted than the rubber that was removed. Check the figures and their units.")
    for doubt in _catch_doubts(run.catch, grams):
        result.warn(doubt)
    if run.catch and run.catch.impingers_g is not None:
        grains = _concentration("Impingers' catch", run.catch.impingers_g, result.sample_dscf, working)
        result.impingers_g = run.catch.impingers_g
        result.impingers_pounds_per_hour = _rate("Impingers'", grains, result.flow_dscfm, working)


def _catch_doubts(catch: Catch | None, grams: float) -> Iterator[str]:
    if catch and catch.acetone_blank_g > catch.probe_g:
        yield "The acetone blank is more than the probe's rinse, so the rinse is taken as zero. Check both."
    elif catch and catch.acetone_blank_g > _LARGEST_BLANK_G:
        yield (
            f"The acetone blank is {digits(1000 * catch.acetone_blank_g)} mg. Method 5 subtracts at most 0.001 % of "
            "the acetone's weight, which is 4 mg for half a litre. Check it."
        )
    if grams == 0:
        yield "The catch is zero, which lowers the mean. If it was too small to weigh, give the least that can be."


def _whole_catch(catch: Catch, working: Working) -> float:
    """A blank can cancel the rinse, but takes nothing from the filter."""
    blank = min(catch.acetone_blank_g, catch.probe_g)
    grams = as_written(catch.probe_g) - as_written(blank) + as_written(catch.filter_g)
    inputs = f"({digits(catch.probe_g)} − {digits(blank)}) + {digits(catch.filter_g)}"
    working.add("Catch", "mn = (probe − blank) + filter", inputs, grams, "g", "Method 5")
    return float(grams)


def _concentration(name: str, grams: float, sample: float, working: Working) -> float:
    grains = 15.43 * grams / sample
    inputs = filled_in("15.43 × {} / {}", grams, sample)
    working.add(name, "c = 15.43 mn / Vm(std)", inputs, grains, "gr/dscf", "Method 5")
    return grains


def _rate(name: str, grains: float, flow: float, working: Working) -> float:
    rate = grains * flow * 60 / 7000
    inputs = filled_in("{} × {} × 60 / 7000", grains, flow)
    working.add(f"{name} rate", "c Q 60 / 7000", inputs, rate, "lb/h", "Method 5")
    return rate


def _isokinetic_percent(run: StackRun, nozzle_inches: float, velocity: float, working: Working) -> float:
    nozzle_ft2 = math.pi * (nozzle_inches / 24) ** 2
    stack_rankine = _rankine(run.stack_degf)
    metered = _metered_gas(run)
    sampled = 100 * stack_rankine * (0.002669 * run.water_ml + metered)
    percent = sampled / (60 * run.minutes * velocity * run.stack_inhg * nozzle_ft2)
    formula = "I = 100 Ts (0.002669 Vlc + (Y Vm/Tm)(Pbar + ΔH/13.6)) / (60 θ vs Ps An)"
    numbers = (stack_rankine, run.water_ml, metered, run.minutes, velocity, run.stack_inhg, nozzle_ft2)
    inputs = filled_in("100 × {} × (0.002669 × {} + {}) / (60 × {} × {} × {} × {})", *numbers)
    working.add("Isokinetic", formula, inputs, percent, "%", "Method 5")
    return percent
