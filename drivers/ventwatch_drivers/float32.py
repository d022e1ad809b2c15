"""Rounds 32-bit floats to the decimal numbers that the instrument meant."""

import numpy as np
from numpy.typing import NDArray

# For each power of ten, the factor that leaves seven digits before the point. NaN marks numbers that are too small or
# too large for this shortcut.
_SIZES = np.array([5e-324, *(float(f"1e{power}") for power in range(-6, 8))])
_SCALES = np.array([1, np.nan, *(float(10**power) for power in range(12, -1, -1)), np.nan])


def seven_digits(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Round widened 32-bit floats to seven significant digits, half to even, so that 787.29998779 is 787.3."""
    # A 24-bit mantissa times at most 10^12 is exact in a double, so ties are true ties.
    scale = _SCALES[_SIZES.searchsorted(np.abs(values), side="right")]
    rounded: NDArray[np.float64] = np.rint(values * scale) / scale
    for index in np.isnan(rounded).nonzero()[0].tolist():
        rounded[index] = float(f"{values[index]:.7g}")
    return rounded
