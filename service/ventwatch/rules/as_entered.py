"""The units that figures can be typed in, and a stored figure in the unit that a person typed it in.

The console converts a figure to its key's own unit, so 5,000 dscfm is stored as 8495.0539776. It was typed in the unit
in which it has fewer decimals. `forms/measure-field.js` reopens a form by the same rule.
"""

from decimal import Decimal
from fractions import Fraction
from math import isclose
from typing import NamedTuple

from ventwatch.inputs.labels import UnitChoice
from ventwatch.rules import unit_factors as factors
from ventwatch.rules.working import as_written, digits

_MOST_DIGITS_TYPED = 7
# The console keeps twelve digits of what it converts.
_CONVERSION_ERROR = 1e-11


class Measure(NamedTuple):
    """The unit that a figure is stored in, and the other one that a form offers."""

    own: UnitChoice
    other: UnitChoice

    def typed_in_other_unit(self, stored: float) -> float | None:
        """None if it was typed as it is stored."""
        typed = float(f"{(stored - self.other.offset) / self.other.scale:.{_MOST_DIGITS_TYPED}g}")
        is_exact = isclose(typed * self.other.scale + self.other.offset, stored, rel_tol=_CONVERSION_ERROR)
        return typed if is_exact and _decimals(typed) < _decimals(stored) else None

    def as_entered(self, stored: float) -> str:
        """As in "5,000 dscfm"."""
        typed = self.typed_in_other_unit(stored)
        return f"{digits(stored)} {self.own.label}" if typed is None else f"{digits(typed)} {self.other.label}"

    def in_working(self, stored: float) -> str:
        """The figure that is worked with, and beside it any that it came from: "8,495.053978 (5,000 dscfm)"."""
        if self.typed_in_other_unit(stored) is None:
            return digits(stored)
        return f"{digits(stored)} ({self.as_entered(stored)})"


def _metric(unit: str, us_unit: str, scale: Fraction) -> Measure:
    return Measure(UnitChoice(unit, "metric"), UnitChoice(us_unit, "us", float(scale)))


def _us(unit: str, metric_unit: str, scale: Fraction | float, offset: float = 0) -> Measure:
    return Measure(UnitChoice(unit, "us"), UnitChoice(metric_unit, "metric", float(scale), offset))


FLOW = _metric("dscm/h", "dscfm", 60 * factors.M3_PER_FT3)
GAS_VOLUME = _metric("m³", "ft³", factors.M3_PER_FT3)
AREA = _metric("m²", "ft²", factors.M2_PER_FT2)
MASS = _metric("kg", "lb", factors.GRAMS_PER_POUND / 1000)
MASS_RATE = _metric("kg/h", "lb/h", factors.GRAMS_PER_POUND / 1000)

# Stack runs and the inventory are worked in US units, as their methods are.
BAROMETER = _us("inHg", "kPa", 1000 / factors.PASCALS_PER_INHG)
DRAFT = _us("inH₂O", "Pa", 1 / factors.PASCALS_PER_INH2O)
ROOT_DRAFT = _us("√inH₂O", "√Pa", float(factors.PASCALS_PER_INH2O) ** -0.5)
METERED_VOLUME = _us("ft³", "m³", 1 / factors.M3_PER_FT3)
GAS_TEMPERATURE = _us("°F", "°C", 1.8, 32)
STACK_AREA = _us("ft²", "m²", 1 / factors.M2_PER_FT2)
NOZZLE = _us("in", "mm", 1 / factors.MM_PER_INCH)
POUNDS = _us("lb", "kg", 1000 / factors.GRAMS_PER_POUND)
POUNDS_PER_HOUR = _us("lb/h", "kg/h", 1000 / factors.GRAMS_PER_POUND)
GRAIN_LOADING = _us("gr/dscf", "mg/dscm", factors.M3_PER_FT3 / factors.MG_PER_GRAIN)

PERCENT = (UnitChoice("%", scale=0.01, max=100, usual=(1.001, 100), doubt="This is in percent: 0.95 is under 1 %"),)
"""For a share, which is stored from 0 to 1."""


def in_percent(share: float) -> str:
    """A share is stored from 0 to 1, and typed in percent."""
    return f"{digits(100 * as_written(share))} %"


def _decimals(number: float) -> int:
    return max(0, -int(Decimal(repr(float(number))).normalize().as_tuple().exponent))
