"""Tracks each point's usual step between polls, so that a number from the wrong registers stands out as a jump."""

import numpy as np
from numpy.typing import NDArray

_USUAL_STEPS = 4
_SMALLEST_JUMP = 0.005  # of the value
_STEP_MEMORY = 0.9
_LARGEST = 1e300

Values = NDArray[np.float64]
Positions = NDArray[np.intp]


def _finite(values: Values) -> Values:
    return np.clip(np.nan_to_num(values, nan=0, posinf=0, neginf=0), -_LARGEST, _LARGEST)


class RecentValues:
    def __init__(self, size: int) -> None:
        self._is_known = np.zeros(size, np.bool_)
        self._last = np.zeros(size)
        self._step = np.zeros(size)

    def knows(self, positions: Positions) -> bool:
        return bool(self._is_known[positions].all())

    def is_unchanged(self, positions: Positions, values: Values) -> bool:
        return self.knows(positions) and np.array_equal(self._last[positions], _finite(values))

    def is_jump(self, positions: Positions, values: Values) -> bool:
        """Whether any value moved more than usual. A first reading counts as a jump too."""
        return not self.knows(positions) or not self.are_near(positions, self._last[positions], values)

    def are_near(self, positions: Positions, first: Values, second: Values) -> bool:
        first, second = _finite(first), _finite(second)
        allowed = np.maximum(_USUAL_STEPS * self._step[positions], _SMALLEST_JUMP * np.abs(first))
        return bool((np.abs(second - first) <= allowed).all())

    def add(self, positions: Positions, values: Values) -> None:
        values = _finite(values)
        steps = np.where(self._is_known[positions], np.abs(values - self._last[positions]), 0)
        # One large step, such as to an open-sensor code, must not make every later one look usual.
        known = self._step[positions]
        is_usual = steps <= np.maximum(_USUAL_STEPS * known, _SMALLEST_JUMP * np.abs(values))
        smaller = np.minimum(np.abs(values), np.abs(self._last[positions]))
        learnt = np.where(is_usual, steps, np.minimum(steps, 2 * known + _SMALLEST_JUMP * smaller))
        self._step[positions] = np.maximum(learnt, _STEP_MEMORY * known)
        self._last[positions] = values
        self._is_known[positions] = True
