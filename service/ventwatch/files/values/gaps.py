"""The usual gap between readings, from any number of them."""

from collections import Counter

import numpy as np

from ventwatch.engine.exact import Ints

_MICROS_PER_MILLISECOND = 1000


class Gaps:
    """Counts the gaps of each length. Rounding up to milliseconds keeps the table small, and changes no hold."""

    def __init__(self) -> None:
        self._counts: Counter[int] = Counter()
        self._last_micros: int | None = None

    def add(self, gaps: Ints) -> None:
        if not len(gaps):
            return
        if gaps.min() == gaps.max():  # the usual case, which needs no sorting
            self._counts[-(-int(gaps[0]) // _MICROS_PER_MILLISECOND)] += len(gaps)
        else:
            lengths, counts = np.unique(-(-gaps // _MICROS_PER_MILLISECOND), return_counts=True)
            self._counts.update(dict(zip(lengths.tolist(), counts.tolist(), strict=True)))
        del self._counts[0]

    def add_times(self, micros: Ints) -> None:
        """Add the gaps between these times. They may be in any order, but must follow the times added before."""
        if not len(micros):
            return
        gaps = np.diff(micros)
        if gaps.min(initial=0) < 0:
            micros = np.sort(micros)
            gaps = np.diff(micros)
        self.add(gaps)
        if self._last_micros is not None:
            self.add(np.abs(micros[:1] - self._last_micros))
        self._last_micros = int(micros[-1])

    def median(self) -> int:
        """The lower median, in microseconds; 0 if there is no gap."""
        to_pass = (self._counts.total() - 1) // 2
        for length in sorted(self._counts):
            to_pass -= self._counts[length]
            if to_pass < 0:
                return length * _MICROS_PER_MILLISECOND
        return 0
