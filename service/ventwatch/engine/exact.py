"""Exact arithmetic on integer millionths. Every rounding is half to even."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Qualities = NDArray[np.uint8]

MILLION = 1_000_000


def millionths(number: Decimal | Fraction) -> int:
    return round(Fraction(number) * MILLION)


def as_number(value: int) -> float:
    return int(value) / MILLION


def mean(total: Ints, count: Ints) -> Ints:
    """Each total over its count, rounded; 0 where the count is 0."""
    count = np.maximum(count, 1)
    quotient = total // count
    twice_remainder = 2 * (total - quotient * count)
    rounded: Ints = quotient + (twice_remainder + (quotient & 1) > count)
    return rounded


def running_total(values: Ints | Flags) -> Ints:
    """Totals from 0, so that `values[a:b]` sums to `totals[b] - totals[a]`, even where the totals wrap round."""
    totals = np.zeros(len(values) + 1, np.int64)
    np.cumsum(values, out=totals[1:])
    return totals
