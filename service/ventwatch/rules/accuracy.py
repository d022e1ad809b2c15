"""How accurate a monitor must be."""

from fractions import Fraction


def temperature_tolerance(reference_degc: Fraction) -> Fraction:
    """In °C: 1 % of the temperature or 0.5, whichever is greater. 40 CFR 60.544(a)."""
    return max(abs(reference_degc) / 100, Fraction(1, 2))


PRESSURE_TOLERANCE_INH2O = Fraction(1, 10)  # from district adoptions; the federal rule has none
