"""Capture efficiency by a mass balance of a single solvent: 40 CFR 60.543(f)(2)(iv)."""

from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Mistake, Table, Whole
from ventwatch.rules.as_entered import GAS_VOLUME, MASS, PERCENT
from ventwatch.rules.working import Amount, Positive, Share, Working, as_written, digits

M3_PER_MG_MOLE = Fraction("2.405e-5")
_STEADY_FRACTION = Fraction("0.985")
_CITATION = "40 CFR 60.543(f)(2)(iv)"


class Solvent(Table):
    method: Annotated[
        Literal["25", "25A"], Field(title="Test method"), Shown(choices={"25": "Method 25", "25A": "Method 25A"})
    ]
    molecular_weight: Annotated[Positive, Field(title="Solvent's molecular weight")]
    carbon_atoms: Annotated[
        Whole | None, Field(title="Solvent's carbon atoms", ge=1, le=100, description="Method 25 only")
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.method == "25" and self.carbon_atoms is None:
            raise Mistake(f"missing; Method 25 reads as carbon ({_CITATION}(H))", "carbon_atoms")
        return self


class SolventRun(Table):
    ppmv: Annotated[Amount, Field(title="Captured VOC"), Shown(unit="ppmv")]
    background_ppmv: Annotated[Amount, Field(title="Background VOC"), Shown(unit="ppmv")]
    standard_m3: Annotated[
        Positive,
        Field(title="Standard volume", description="Through the capture system in the whole run"),
        Shown(units=GAS_VOLUME),
    ]
    material_used_kg: Annotated[Positive, Field(title="Material used"), Shown(units=MASS)]
    start_voc_fraction: Annotated[Share, Field(title="VOC by weight at the start", gt=0), Shown(units=PERCENT)]
    end_voc_fraction: Annotated[Share, Field(title="VOC by weight at the end"), Shown(units=PERCENT)]
    reservoir_kg: Annotated[
        Positive | None,
        Field(title="Material in the reservoir", description="At the start, if the fraction falls by over 1.5 %"),
        Shown(units=MASS),
    ] = None

    @property
    def is_steady(self) -> bool:
        return as_written(self.end_voc_fraction) >= _STEADY_FRACTION * as_written(self.start_voc_fraction)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.background_ppmv > self.ppmv:
            raise Mistake("must not be more than ppmv", "background_ppmv")
        if not self.is_steady and self.reservoir_kg is None:
            raise Mistake(f"missing; the VOC fraction ended under 98.5 % of its start ({_CITATION}(B))", "reservoir_kg")
        if not self.is_steady and (self.reservoir_kg or 0) < self.material_used_kg:
            raise Mistake("must not be less than material_used_kg", "reservoir_kg")
        return self


def solvent_capture(solvent: Solvent, run: SolventRun, label: str, working: Working) -> Fraction:
    """One run's capture efficiency: the solvent that reached the capture system, over the solvent that was used."""
    used_mg = _voc_used_kg(run, label, working) * 10**6
    net_ppmv = as_written(run.ppmv) - as_written(run.background_ppmv)
    if solvent.method == "25":  # it reads as carbon, so each molecule counts once for each of its carbon atoms
        carbons = solvent.carbon_atoms or 1
        solvent_ppmv = net_ppmv / carbons
        formula = "Fc = (C / NC × W × Q / V) / (M × 10⁶)"
        concentration = f"{digits(net_ppmv)} / {carbons}"
        citation = f"{_CITATION}(H)"
    else:
        solvent_ppmv = net_ppmv
        formula = "Fc = (C × W × Q / V) / (M × 10⁶)"
        concentration = digits(net_ppmv)
        citation = f"{_CITATION}(G)"

    weight = as_written(solvent.molecular_weight)
    volume = as_written(run.standard_m3)
    capture = solvent_ppmv * weight * volume / M3_PER_MG_MOLE / (used_mg * 10**6)
    gas = GAS_VOLUME.in_working(run.standard_m3)
    inputs = f"({concentration} × {digits(weight)} × {gas} / 2.405e-5) / ({digits(used_mg)} mg × 10⁶)"
    working.add(f"{label}: capture", formula, inputs, capture, "", citation)
    return capture


def _voc_used_kg(run: SolventRun, label: str, working: Working) -> Fraction:
    used = as_written(run.material_used_kg)
    start = as_written(run.start_voc_fraction)
    if run.is_steady:
        mass = used * start
        formula = "M = used × starting fraction"
        inputs = f"{MASS.in_working(run.material_used_kg)} × {digits(start)}"
        citation = f"{_CITATION}(E)"
    else:
        held = as_written(run.reservoir_kg or 0)
        end = as_written(run.end_voc_fraction)
        mass = held * start - (held - used) * end
        formula = "M = reservoir's VOC at the start − at the end"
        inputs = f"{MASS.in_working(float(held))} × {digits(start)} − {digits(held - used)} × {digits(end)}"
        citation = f"{_CITATION}(F)"
    working.add(f"{label}: VOC used", formula, inputs, mass, "kg", citation)
    return mass
