"""32-bit floats as the decimals that instruments mean by them."""

import numpy as np
from numpy.typing import NDArray

_POWERS_OF_TEN = np.array([float(10**power) for power in range(13)])


def seven_digits(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Round widened 32-bit floats to seven significant digits, half to even, so that 787.29998779 is 787.3."""
    size = np.abs(values)
    usual = (size >= 1e-6) & (size < 1e7)
    # A 24-bit mantissa times at most 10^12 is exact in a double, so ties are true ties.
    scale = _POWERS_OF_TEN[6 - np.floor(np.log10(np.where(usual, size, 1.0))).astype(np.intp)]
    rounded: NDArray[np.float64] = np.rint(values * scale) / scale
    for index in np.flatnonzero(~usual & (size > 0)):
        rounded[index] = float(f"{values[index]:.7g}")
    return rounded
