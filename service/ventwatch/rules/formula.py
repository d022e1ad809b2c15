"""A channel that is worked out by a formula."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from ventwatch.rules.derived import Derived, Evaluation
from ventwatch.rules.formula_parsing import parse_formula
from ventwatch.rules.rounding import FlagArray, IntArray


@dataclass(frozen=True, slots=True)
class Formula(Derived):
    """It is valid while the values that it needs are."""

    text: str
    stated_unit: str
    is_switch: bool
    """Its result is 1 if it is not zero."""

    @classmethod
    def of(cls, text: str, unit: str | None) -> Self:
        """Only the run signal has no unit."""
        return cls(text, unit or "", is_switch=unit in (None, "", "state"))

    @property
    def inputs(self) -> tuple[str, ...]:
        return parse_formula(self.text).inputs

    @property
    def rule(self) -> Hashable:
        return parse_formula(self.text).steps, self.is_switch

    def __str__(self) -> str:
        return " ".join(self.text.split())

    def unit(self, units: Mapping[str, str]) -> str:
        return self.stated_unit

    def evaluate(self, values: Sequence[IntArray], valid: Sequence[FlagArray]) -> Evaluation:
        from ventwatch.rules.formula_arrays import worked_out  # a plant file is read without loading numpy

        value, is_valid = worked_out(parse_formula(self.text).steps, values, valid, self.is_switch)
        return Evaluation(value, is_valid, [is_valid & has_value for has_value in valid])
