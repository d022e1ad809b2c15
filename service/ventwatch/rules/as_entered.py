"""A stored figure in the unit that a person typed it in.

The console converts a figure to its key's own unit, so 5,000 dscfm is stored as 8495.0539776. It was typed in the unit
in which it has fewer decimals. `forms/measure-field.js` reopens a form by the same rule.
"""

from decimal import Decimal
from math import isclose
from typing import NamedTuple

from ventwatch.rules.working import as_written, digits

_M3_PER_FT3 = 0.028316846592
_M2_PER_FT2 = 0.09290304
_KG_PER_POUND = 0.45359237
_PASCALS_PER_INH2O = 249.08891
_PASCALS_PER_INHG = 3386.389
_MOST_DIGITS_TYPED = 7
# The console keeps twelve digits of what it converts.
_CONVERSION_ERROR = 1e-11


class Measure(NamedTuple):
    """A figure in `unit` is the one in `other_unit` × `scale` + `offset`."""

    unit: str
    other_unit: str
    scale: float
    offset: float = 0

    def typed_in_other_unit(self, stored: float) -> float | None:
        """None if it was typed as it is stored."""
        typed = float(f"{(stored - self.offset) / self.scale:.{_MOST_DIGITS_TYPED}g}")
        is_exact = isclose(typed * self.scale + self.offset, stored, rel_tol=_CONVERSION_ERROR)
        return typed if is_exact and _decimals(typed) < _decimals(stored) else None

    def as_entered(self, stored: float) -> str:
        """As in "5,000 dscfm"."""
        typed = self.typed_in_other_unit(stored)
        return f"{digits(stored)} {self.unit}" if typed is None else f"{digits(typed)} {self.other_unit}"

    def in_working(self, stored: float) -> str:
        """The figure that is worked with, and beside it any that it came from: "8,495.053978 (5,000 dscfm)"."""
        if self.typed_in_other_unit(stored) is None:
            return digits(stored)
        return f"{digits(stored)} ({self.as_entered(stored)})"


FLOW = Measure("dscm/h", "dscfm", 60 * _M3_PER_FT3)
GAS_VOLUME = Measure("m³", "ft³", _M3_PER_FT3)
AREA = Measure("m²", "ft²", _M2_PER_FT2)
MASS = Measure("kg", "lb", _KG_PER_POUND)
MASS_RATE = Measure("kg/h", "lb/h", _KG_PER_POUND)

# A stack run is worked in US units, as its methods are.
BAROMETER = Measure("inHg", "kPa", 1000 / _PASCALS_PER_INHG)
DRAFT = Measure("inH₂O", "Pa", 1 / _PASCALS_PER_INH2O)
ROOT_DRAFT = Measure("√inH₂O", "√Pa", _PASCALS_PER_INH2O**-0.5)
METERED_VOLUME = Measure("ft³", "m³", 1 / _M3_PER_FT3)
GAS_TEMPERATURE = Measure("°F", "°C", 1.8, 32)
STACK_AREA = Measure("ft²", "m²", 1 / _M2_PER_FT2)
NOZZLE = Measure("in", "mm", 1 / 25.4)
REMOVAL_RATE = Measure("lb/h", "kg/h", 1 / _KG_PER_POUND)


def in_percent(share: float) -> str:
    """A share is stored from 0 to 1, and typed in percent."""
    return f"{digits(100 * as_written(share))} %"


def _decimals(number: float) -> int:
    return max(0, -int(Decimal(repr(float(number))).normalize().as_tuple().exponent))
