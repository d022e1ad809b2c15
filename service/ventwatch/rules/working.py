"""What the calculations share: exact numbers, bounded inputs, and the working that each one shows."""

from fractions import Fraction
from typing import Annotated

from pydantic import BaseModel, Field

from ventwatch.inputs.tables import Number

# The bounds are far outside any real figure, and keep every result finite.
Amount = Annotated[Number, Field(ge=0, le=1e12)]
Positive = Annotated[Number, Field(ge=1e-9, le=1e12)]
Share = Annotated[Number, Field(ge=0, le=1)]


def as_written(number: float) -> Fraction:
    """The decimal that a float prints as, which is what its writer meant."""
    return Fraction(repr(float(number)))


def digits(number: float | Fraction) -> str:
    return f"{float(number):,.10g}"


class Step(BaseModel):
    name: str
    formula: str
    inputs: str = Field(description="The formula with its numbers put in")
    result: float
    unit: str
    citation: str


class Working:
    def __init__(self) -> None:
        self.steps: list[Step] = []

    def add(self, name: str, formula: str, inputs: str, result: float | Fraction, unit: str, citation: str) -> None:
        self.steps.append(
            Step(name=name, formula=formula, inputs=inputs, result=float(result), unit=unit, citation=citation)
        )


class Result(BaseModel):
    notes: list[str] = []
    working: list[Step]
