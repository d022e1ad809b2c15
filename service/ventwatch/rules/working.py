"""What the calculations share: exact numbers, bounded inputs, and the working that each one shows."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Annotated

from pydantic import BaseModel, Field

from ventwatch.inputs.tables import Number

# The bounds are far outside any real figure, and keep every result finite.
Amount = Annotated[Number, Field(ge=0, le=1e12)]
Positive = Annotated[Number, Field(ge=1e-9, le=1e12)]
Share = Annotated[Number, Field(ge=0, le=1)]
Percent = Annotated[Number, Field(ge=0, le=100)]
AS_STORED: dict[str, object] = {"is_stored": True}
"""The context in which a stored input is read, so that a later release's stricter check does not refuse it."""


@lru_cache(maxsize=1024)  # most channels have the same scale, offset and range
def as_written(number: float) -> Fraction:
    """The decimal that a float prints as, which is what its writer meant."""
    return Fraction(repr(float(number)))


def is_approval(text: str | None) -> bool:
    """People write "no" where they should have left the key out."""
    return text is not None and text.casefold().rstrip(".") not in ("no", "none", "n/a", "na", "false", "-")


def digits(number: float | Fraction) -> str:
    return f"{float(number):,.10g}"


def filled_in(template: str, *numbers: float | Fraction) -> str:
    """A formula with its numbers put in, to six significant digits."""
    return template.format(*(digits(float(f"{float(number):.6g}")) for number in numbers))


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

    def add_mean(self, name: str, values: Sequence[float], unit: str, citation: str) -> float:
        """The mean of a test's runs."""
        mean = float(sum(map(as_written, values)) / len(values))
        terms = " + ".join(filled_in("{}", value) for value in values)
        self.add(name, "mean of the runs", f"({terms}) / {len(values)}", mean, unit, citation)
        return mean


class Result(BaseModel):
    notes: list[str] = []
    warnings: list[str] = Field(default=[], description="Those of the notes that put the result in doubt")
    working: list[Step]

    def warn(self, warning: str) -> None:
        self.notes.append(warning)
        self.warnings.append(warning)
