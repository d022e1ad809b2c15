"""The mean of integers. It imports no numpy, so that a plant file can be read without loading that."""

from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

IntArray: TypeAlias = "NDArray[np.int64]"
FlagArray: TypeAlias = "NDArray[np.bool_]"


def mean(total: IntArray, count: IntArray) -> IntArray:
    """Each total over its count, rounded half to even; 0 where the count is 0."""
    divisor: Any = count + (count == 0)
    quotient = total // divisor
    twice_remainder = 2 * (total - quotient * divisor)
    rounded: IntArray = quotient + (twice_remainder + (quotient & 1) > divisor)
    return rounded
