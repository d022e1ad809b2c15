"""Finds the channels or sources that keep failing, each time too briefly for an alarm's delay."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ventwatch.engine.exact import Flags

_FAILURES = 3
_SHORTEST_WINDOW_SECONDS = 60
_POLLS_IN_A_WINDOW = 20
# It takes longer to clear than to raise, so that a rate near the threshold does not chatter.
_QUIET_WINDOWS = 2


class Flicker:
    def __init__(self, poll_seconds: NDArray[np.float64]) -> None:
        count = len(poll_seconds)
        self._window = np.maximum(_SHORTEST_WINDOW_SECONDS, _POLLS_IN_A_WINDOW * poll_seconds)
        self._onsets = np.full((count, _FAILURES), -np.inf)
        """When each one's last few failures began, oldest first."""
        self._is_failed = np.zeros(count, np.bool_)
        self._is_flickering = np.zeros(count, np.bool_)
        self._good_seconds = np.zeros(count)
        self._elapsed: float | None = None

    def update(self, bad: Flags, good: Flags, elapsed: float) -> Flags:
        """Which are flickering. One that is neither bad nor good is unknown, and stays as it was."""
        onset = bad & ~self._is_failed
        self._is_failed = bad | (self._is_failed & ~good)
        if onset.any():
            self._onsets[onset, :-1] = self._onsets[onset, 1:]
            self._onsets[onset, -1] = elapsed
            self._is_flickering |= onset & (elapsed - self._onsets[:, 0] <= self._window)

        if self._elapsed is not None and self._is_flickering.any():
            self._good_seconds[good] += elapsed - self._elapsed
            self._good_seconds[bad] = 0
            self._is_flickering &= self._good_seconds < _QUIET_WINDOWS * self._window
        self._elapsed = elapsed
        return self._is_flickering

    def follow(self, earlier: "Flicker", own: Sequence[int], theirs: Sequence[int]) -> None:
        """Take over what is known of those at these places there, which are at `own` here."""
        self._onsets[own] = earlier._onsets[theirs]
        self._is_failed[own] = earlier._is_failed[theirs]
        self._is_flickering[own] = earlier._is_flickering[theirs]
        self._good_seconds[own] = earlier._good_seconds[theirs]
        self._elapsed = earlier._elapsed
