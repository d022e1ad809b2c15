"""Excursions: runs of violating periods of one check against one test."""

from dataclasses import dataclass, replace

import numpy as np

from ventwatch.engine.baselines import Baseline
from ventwatch.engine.exact import Ints
from ventwatch.engine.periods import OperatingMinutes, Periods
from ventwatch.rules.checks import Check
from ventwatch.rules.requirements import BBB


@dataclass(frozen=True, slots=True)
class Excursion:
    """Times are minutes and values are millionths. Its check and `detected` identify it within a device."""

    check: str
    test: str | None
    """None under a fixed limit."""
    unit: str
    limit: int
    detected: int
    worst: int
    periods: int
    minutes: int
    spans: tuple[tuple[int, int], ...]
    """The time that its periods cover; there is a break where one period starts after the one before has ended."""
    closed: int | None = None
    """When the period that ended it was judged; None while it is open."""
    requirement: str = BBB

    @property
    def start(self) -> int:
        return self.spans[0][0]

    @property
    def end(self) -> int:
        return self.spans[-1][1]

    def overlaps(self, other: "Excursion") -> bool:
        """Whether the two are of one check, and share some time."""
        return self.check == other.check and self.start < other.end and self.end > other.start

    def violates_with(self, other: "Excursion") -> bool:
        """Whether the two are of one check, and were violating at the same time."""
        return self.check == other.check and self.detected <= other.end and self.end >= other.detected


def begin(check: Check, unit: str, baseline: Baseline, periods: Periods, index: int) -> Excursion:
    """An excursion that starts at this period, and has yet to be extended over it."""
    start = int(periods.start[index])
    detected = int(periods.end[index])
    average = int(periods.average[index])
    figures = baseline.limit, detected, average, 0, 0
    return Excursion(check.name, baseline.test, unit, *figures, ((start, start),), requirement=check.requirement)


def extend(excursion: Excursion, check: Check, minutes: OperatingMinutes, periods: Periods, run: Ints) -> Excursion:
    """Add the violating periods whose indexes are in `run`."""
    first = periods.first[run]
    stop = periods.stop[run]
    averages = periods.average[run]
    covered = np.append(minutes.minute.searchsorted(excursion.end), stop[:-1])
    detached = periods.start[run] > np.append(excursion.end, periods.end[run[:-1]])

    spans = list(excursion.spans)
    for index in np.flatnonzero(detached):
        if index:
            spans[-1] = (spans[-1][0], int(periods.end[run[index - 1]]))
        spans.append((int(periods.start[run[index]]), 0))
    spans[-1] = (spans[-1][0], int(periods.end[run[-1]]))

    worse = min if check.violates == "below" else max
    return replace(
        excursion,
        worst=worse(excursion.worst, int(averages.min()), int(averages.max())),
        periods=excursion.periods + len(run),
        minutes=excursion.minutes + int((stop - np.maximum(first, covered)).sum()),
        spans=tuple(spans),
    )
