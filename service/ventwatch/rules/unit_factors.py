"""Exact factors between units. A test method that prescribes a rounded one states it with its own equations."""

from fractions import Fraction

M3_PER_FT3 = Fraction("0.028316846592")
M2_PER_FT2 = Fraction("0.09290304")
MM_PER_INCH = Fraction("25.4")
LITRES_PER_GALLON = Fraction("3.785411784")
GRAMS_PER_POUND = Fraction("453.59237")
MG_PER_GRAIN = Fraction("64.79891")
PASCALS_PER_INH2O = Fraction("249.08891")
"""The conventional inch of water, at 4 °C."""
PASCALS_PER_INHG = Fraction("3386.389")
