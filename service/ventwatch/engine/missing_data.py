"""Runs of periods with too little valid data, which some requirements count as breaches."""

from dataclasses import dataclass, replace

import numpy as np

from ventwatch.engine.periods import Periods


@dataclass(frozen=True, slots=True)
class MissingRun:
    start: int
    detected: int
    """The end of its first period."""
    end: int
    periods: int


class MissingRuns:
    """Of one check. Give it the periods in order."""

    def __init__(self) -> None:
        self.runs: list[MissingRun] = []
        self._is_under_way = False

    def add(self, periods: Periods, count: int | None = None) -> None:
        """With `count`, only that many of them."""
        lacking = ~periods.enough[:count]
        if not len(lacking):
            return
        edges = np.flatnonzero(np.diff(lacking, prepend=False, append=False)).tolist()
        for first, stop in zip(edges[::2], edges[1::2], strict=True):
            end = int(periods.end[stop - 1])
            if first == 0 and self._is_under_way:
                self.runs[-1] = replace(self.runs[-1], end=end, periods=self.runs[-1].periods + stop)
            else:
                self.runs.append(MissingRun(int(periods.start[first]), int(periods.end[first]), end, stop - first))
        self._is_under_way = bool(lacking[-1])

    def interrupt(self) -> None:
        """For a time in which missing data is no breach."""
        self._is_under_way = False
