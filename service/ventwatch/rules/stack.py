"""A stack run's flow, moisture and particulate rate: Methods 2 to 5 of 40 CFR 60, appendix A."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from ventwatch.inputs.tables import Mistake, Number, Table
from ventwatch.rules.working import Amount, Positive, Result, Working, digits

STANDARD_RANKINE, STANDARD_INHG, INH2O_PER_INHG, M3H_PER_DSCFM = 528, 29.92, 13.6, 1.699
Fahrenheit = Annotated[Number, Field(ge=-459, le=5000)]
Percent = Annotated[Number, Field(ge=0, le=100)]


class StackRun(Table):
    minutes: Positive
    barometric_inhg: Positive
    static_inh2o: Annotated[Number, Field(ge=-1e4, le=1e4)]
    meter_ft3: Positive
    meter_factor: Positive
    meter_degf: Fahrenheit
    orifice_inh2o: Amount
    stack_degf: Fahrenheit
    stack_ft2: Positive
    mean_root_velocity_head: Annotated[Positive, Field(description="The mean of √Δp, with Δp in inH₂O")]
    pitot_coefficient: Annotated[Positive, Field(le=1)]
    nozzle_inches: Positive | None = None
    water_ml: Amount
    co2_percent: Percent
    o2_percent: Percent
    co_percent: Percent = 0
    particulate_g: Annotated[Amount | None, Field(description="The catch, if there is one")] = None

    @property
    def stack_inhg(self) -> float:
        return self.barometric_inhg + self.static_inh2o / INH2O_PER_INHG

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.co2_percent + self.o2_percent + self.co_percent > 100 + 1e-9:
            raise Mistake("co2_percent, o2_percent and co_percent add up to more than 100", "o2_percent")
        if self.stack_inhg <= 0:
            raise Mistake("this would make the stack's absolute pressure zero or less", "static_inh2o")
        if self.particulate_g is not None and self.nozzle_inches is None:
            raise Mistake("missing; a catch counts only if sampling was isokinetic, which needs it", "nozzle_inches")
        return self


class Stack(Table):
    runs: Annotated[tuple[StackRun, ...], Field(min_length=1, max_length=50)]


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


class StackResult(Result):
    runs: list[StackRunResult]


def calculate_stack(stack: Stack) -> StackResult:
    return StackResult(runs=[calculate_run(run) for run in stack.runs], working=[])


def calculate_run(run: StackRun) -> StackRunResult:
    working = Working()

    def step(
        name: str, formula: str, inputs: str, numbers: list[float], result: float, unit: str, method: int
    ) -> float:
        working.add(
            name,
            formula,
            inputs.format(*(digits(float(f"{n:.6g}")) for n in numbers)),
            result,
            unit,
            f"Method {method}",
        )
        return result

    meter, gas, ps = run.meter_degf + 460, run.stack_degf + 460, run.stack_inhg
    step(
        "Stack pressure", "Ps = Pbar + Pg/13.6", "{} + {}/13.6", [run.barometric_inhg, run.static_inh2o], ps, "inHg", 2
    )
    metered = run.meter_factor * run.meter_ft3 / meter * (run.barometric_inhg + run.orifice_inh2o / INH2O_PER_INHG)
    numbers = [run.meter_factor, run.meter_ft3, meter, run.barometric_inhg, run.orifice_inh2o]
    formula, inputs = "Vm(std) = Y Vm (528/Tm) (Pbar + ΔH/13.6) / 29.92", "{} × {} × (528/{}) × ({} + {}/13.6) / 29.92"
    sample = step("Sample volume", formula, inputs, numbers, metered * STANDARD_RANKINE / STANDARD_INHG, "dscf", 5)
    vapour = step("Water vapour", "Vw = 0.04706 Vlc", "0.04706 × {}", [run.water_ml], 0.04706 * run.water_ml, "scf", 4)
    moisture = step(
        "Moisture",
        "Bws = Vw / (Vw + Vm(std))",
        "{0} / ({0} + {1})",
        [vapour, sample],
        vapour / (vapour + sample),
        "",
        4,
    )

    rest = 100 - run.co2_percent - run.o2_percent
    formula, numbers = "Md = 0.44 CO₂ + 0.32 O₂ + 0.28 (N₂ + CO)", [run.co2_percent, run.o2_percent, rest]
    dry = 0.44 * run.co2_percent + 0.32 * run.o2_percent + 0.28 * rest
    step("Dry molecular weight", formula, "0.44 × {} + 0.32 × {} + 0.28 × {}", numbers, dry, "", 3)
    wet = dry * (1 - moisture) + 18 * moisture
    step(
        "Wet molecular weight", "Ms = Md (1 − Bws) + 18 Bws", "{0} × (1 − {1}) + 18 × {1}", [dry, moisture], wet, "", 2
    )

    velocity = 85.49 * run.pitot_coefficient * run.mean_root_velocity_head * math.sqrt(gas / (ps * wet))
    numbers = [run.pitot_coefficient, run.mean_root_velocity_head, gas, ps, wet]
    step(
        "Velocity",
        "vs = 85.49 Cp mean(√Δp) √(Ts / (Ps Ms))",
        "85.49 × {} × {} × √({} / ({} × {}))",
        numbers,
        velocity,
        "ft/s",
        2,
    )
    actual = step(
        "Actual flow", "60 A vs", "60 × {} × {}", [run.stack_ft2, velocity], 60 * run.stack_ft2 * velocity, "acfm", 2
    )
    flow = actual * (1 - moisture) * STANDARD_RANKINE / gas * ps / STANDARD_INHG
    formula, inputs = "Q = acfm (1 − Bws) (528/Ts) (Ps/29.92)", "{} × (1 − {}) × (528/{}) × ({}/29.92)"
    step("Dry standard flow", formula, inputs, [actual, moisture, gas, ps], flow, "dscfm", 2)
    result = StackRunResult(
        sample_dscf=sample,
        moisture=moisture,
        wet_molecular_weight=wet,
        velocity_fps=velocity,
        flow_acfm=actual,
        flow_dscfm=flow,
        flow_dscm_per_hour=step(
            "The same in metric", "1.699 Q", "1.699 × {}", [flow], M3H_PER_DSCFM * flow, "dscm/h", 2
        ),
        working=[],
    )

    if run.particulate_g is not None:
        grains, numbers = 15.43 * run.particulate_g / sample, [run.particulate_g, sample]
        result.grains_per_dscf = step(
            "Particulate", "c = 15.43 mn / Vm(std)", "15.43 × {} / {}", numbers, grains, "gr/dscf", 5
        )
        rate = grains * flow * 60 / 7000
        result.pounds_per_hour = step(
            "Particulate rate", "c Q 60 / 7000", "{} × {} × 60 / 7000", [grains, flow], rate, "lb/h", 5
        )
    if run.nozzle_inches is not None:
        nozzle = math.pi * (run.nozzle_inches / 24) ** 2
        percent = 100 * gas * (0.002669 * run.water_ml + metered) / (60 * run.minutes * velocity * ps * nozzle)
        formula = "I = 100 Ts (0.002669 Vlc + (Y Vm/Tm)(Pbar + ΔH/13.6)) / (60 θ vs Ps An)"
        numbers = [gas, run.water_ml, metered, run.minutes, velocity, ps, nozzle]
        step(
            "Isokinetic",
            formula,
            "100 × {} × (0.002669 × {} + {}) / (60 × {} × {} × {} × {})",
            numbers,
            percent,
            "%",
            5,
        )
        result.isokinetic_percent, result.isokinetic_acceptable = percent, 90 <= percent <= 110
        if not result.isokinetic_acceptable:
            result.notes.append(
                "Sampling was not between 90 and 110 % of isokinetic, so Method 5 does not accept the run."
            )
    result.working = working.steps
    return result
