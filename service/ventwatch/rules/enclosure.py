"""The design route: an enclosure and a 95 % control device in place of a measured reduction. 40 CFR 60.543(j)."""

from fractions import Fraction
from typing import Annotated, Literal

from pydantic import BaseModel, Field, StrictBool, field_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Mistake, Table, Text
from ventwatch.rules.as_entered import AREA, MASS_RATE
from ventwatch.rules.capture import M3_PER_MG_MOLE
from ventwatch.rules.working import Amount, Positive, Working, as_written, digits

_FACE_VELOCITY = {"m/min": Fraction("30.5"), "ft/min": Fraction(100)}
_LEAST_POINTS = 12
_LEAST_SECONDS = 30
_LEAST_EFFICIENCY = Fraction(95, 100)


class Criterion(BaseModel):
    name: str
    value: float
    relation: Literal["at least", "at most"]
    limit: float
    unit: str
    met: bool
    citation: str


def criterion(name: str, value: Fraction, at_least: bool, limit: Fraction, unit: str, citation: str) -> Criterion:
    met = value >= limit if at_least else value <= limit
    relation = "at least" if at_least else "at most"
    return Criterion(
        name=name, value=float(value), relation=relation, limit=float(limit), unit=unit, met=met, citation=citation
    )


class Opening(Table):
    name: Annotated[Text, Field(title="Name")]
    square_metres: Annotated[Positive, Field(title="Area"), Shown(units=AREA)]
    velocities: Annotated[
        tuple[Amount, ...],
        Field(title="Face velocities", max_length=1000, description="One for each of 12 or more equal areas"),
    ]
    velocity_unit: Annotated[
        Literal["m/min", "ft/min"], Field(title="Velocity unit"), Shown(choices={"m/min": "m/min", "ft/min": "ft/min"})
    ] = "m/min"

    @field_validator("velocities")
    @classmethod
    def _enough_points(cls, velocities: tuple[float, ...]) -> tuple[float, ...]:
        if len(velocities) < _LEAST_POINTS:
            raise Mistake(f"there are {len(velocities)}, and 40 CFR 60.543(j)(4) needs at least {_LEAST_POINTS}")
        return velocities

    @property
    def velocities_as_entered(self) -> str:
        return f"{', '.join(f'{velocity:.10g}' for velocity in self.velocities)} {self.velocity_unit}"

    def face_velocity(self, working: Working) -> Criterion:
        name = f"Face velocity at {self.name}"
        citation = "40 CFR 60.543(j)(4)"
        total = sum(map(as_written, self.velocities), Fraction())
        mean = total / len(self.velocities)
        inputs = f"{digits(total)} / {len(self.velocities)}"
        working.add(name, "mean of the points", inputs, mean, self.velocity_unit, citation)
        return criterion(name, mean, True, _FACE_VELOCITY[self.velocity_unit], self.velocity_unit, citation)


class SolventUse(Table):
    name: Annotated[Text, Field(title="Name")]
    kg_per_hour: Annotated[
        Positive, Field(title="Use", description="At the highest rate of use"), Shown(units=MASS_RATE)
    ]
    molecular_weight: Annotated[Positive, Field(title="Molecular weight")]
    lel_percent: Annotated[
        Positive, Field(title="LEL", le=100, description="Its lower explosive limit, by volume"), Shown(unit="%")
    ]


class Enclosure(Table):
    seconds_enclosed: Annotated[Amount, Field(title="Seconds enclosed")]
    reaches_water_bath: Annotated[StrictBool, Field(title="It reaches the water bath")] = False
    temporary_openings_square_metres: Annotated[
        Amount, Field(title="Area of temporary openings"), Shown(units=AREA)
    ] = 0
    solvents: Annotated[
        tuple[SolventUse, ...], Field(title="Solvents", min_length=1, max_length=20), Shown(item="Solvent")
    ]


def design_criteria(
    enclosure: Enclosure, openings: tuple[Opening, ...], efficiency: Fraction, is_spray: bool, working: Working
) -> list[Criterion]:
    criteria = [criterion("Control efficiency", efficiency, True, _LEAST_EFFICIENCY, "", "40 CFR 60.543(j)(6)")]
    criteria += [opening.face_velocity(working) for opening in openings]
    citation = "40 CFR 60.543(j)(3)" if is_spray else "40 CFR 60.543(j)(2)"
    time = criterion(
        "Time enclosed", as_written(enclosure.seconds_enclosed), True, Fraction(_LEAST_SECONDS), "s", citation
    )
    if enclosure.reaches_water_bath and not is_spray:
        time = time.model_copy(update={"name": "Time enclosed, or up to the water bath", "met": True})
    return [*criteria, time, _area_criterion(enclosure, openings, working)]


def _area_criterion(enclosure: Enclosure, openings: tuple[Opening, ...], working: Working) -> Criterion:
    # The air that dilutes each vapour to a quarter of its limit adds up, by Le Chatelier's rule for mixtures.
    air_m3_per_minute = Fraction()
    terms = []
    for solvent in enclosure.solvents:
        rate = as_written(solvent.kg_per_hour)
        weight = as_written(solvent.molecular_weight)
        explosive_limit = as_written(solvent.lel_percent) / 100
        vapour_m3_per_minute = rate * 10**6 / 60 / weight * M3_PER_MG_MOLE
        air_m3_per_minute += vapour_m3_per_minute / (explosive_limit / 4)
        use = MASS_RATE.in_working(solvent.kg_per_hour)
        terms.append(f"({use} × 10⁶ / 60 / {digits(weight)} × 2.405e-5) / (0.25 × {digits(explosive_limit)})")
    largest = air_m3_per_minute / _FACE_VELOCITY["m/min"]
    citation = "40 CFR 60.543(j)(5)"
    formula = "Σ (mg/min / W × V) / (0.25 × LEL) / 30.5 m/min"
    working.add("Largest area of permanent openings", formula, f"({' + '.join(terms)}) / 30.5", largest, "m²", citation)
    area = sum((as_written(opening.square_metres) for opening in openings), Fraction())
    areas = " + ".join(AREA.in_working(opening.square_metres) for opening in openings)
    working.add("Area of permanent openings", "sum of the openings", areas, area, "m²", citation)
    return criterion("Area of permanent openings", area, False, largest, "m²", citation)
