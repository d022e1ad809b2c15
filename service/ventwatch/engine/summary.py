"""Operating time, downtime and excursion time of a check."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass

import numpy as np

from ventwatch.engine.excursions import Excursion
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.rules.checks import Check


@dataclass(frozen=True, slots=True)
class Tally:
    """Counts of minutes. A minute can be both downtime and excursion."""

    operating_minutes: int = 0
    downtime_minutes: int = 0
    excursion_minutes: int = 0
    assumed_minutes: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))


def tally(minutes: DeviceMinutes, check: Check, excursions: Iterable[Excursion]) -> Tally:
    """Count within `minutes`; excursions are cut at its bounds."""
    operating = minutes.operating_for(check)
    valid = minutes.checked_values(check)[1]
    covered = np.zeros_like(operating)
    for excursion in excursions:
        for start, end in excursion.spans if excursion.check == check.name else ():
            covered[max(start - minutes.start, 0) : max(end - minutes.start, 0)] = True
    counted = (operating, operating & ~valid, operating & covered, minutes.assumed_for(check))
    return Tally(*(int(np.count_nonzero(flags)) for flags in counted))
