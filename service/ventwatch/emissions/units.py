"""Masses and volumes, as decimals."""

from decimal import Context, Decimal
from typing import Literal

AmountUnit = Literal["kg", "lb", "L", "gal"]
KG_PER_POUND = Decimal("0.45359237")
KG_PER_TON = 2000 * KG_PER_POUND
LITRES_PER_GALLON = Decimal("3.785411784")
KG_PER_UNIT = {"kg": Decimal(1), "lb": KG_PER_POUND}
LITRES_PER_UNIT = {"L": Decimal(1), "gal": LITRES_PER_GALLON}
ZERO = Decimal(0)
_SURE_DIGITS = Context(prec=20)


def as_decimal(number: float) -> Decimal:
    """The decimal that a float prints as, which is what its writer meant."""
    return Decimal(repr(number))


def is_over(value: Decimal, limit: Decimal) -> bool:
    """A value on its limit complies, even if a division has left an error in its 28th digit."""
    return _SURE_DIGITS.plus(value) > limit
