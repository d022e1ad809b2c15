"""32-bit floats as the decimals that instruments mean by them."""

import numpy as np
from numpy.typing import NDArray

# Each size has the scale that leaves it seven digits. Those too small or too large for that have NaN.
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
