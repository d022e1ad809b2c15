"""Exact arithmetic on integer millionths. Every rounding is half to even."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ventwatch.rules.rounding import mean as mean

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Qualities = NDArray[np.uint8]

MILLION = 1_000_000


def millionths(number: Decimal | Fraction) -> int:
    return round(Fraction(number) * MILLION)


def as_number(value: int) -> float:
    return int(value) / MILLION


def running_total(values: Ints | Flags) -> Ints:
    """Totals from 0, so that `values[a:b]` sums to `totals[b] - totals[a]`, even where the totals wrap round."""
    totals = np.zeros(len(values) + 1, np.int64)
    np.cumsum(values, out=totals[1:])
    return totals
