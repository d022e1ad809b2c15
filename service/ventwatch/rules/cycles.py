"""What a check on cycles takes from each one, such as a regeneration's total steam."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

CycleTake = Literal["total", "mean", "lowest", "highest", "last"]
RatePer = Literal["second", "minute", "hour"]

CYCLE_VALID_SHARE = Fraction(9, 10)
LONGEST_GAP_HOURS = 24
_TO_A_MINUTES_WORTH = {"second": Fraction(60), "minute": Fraction(1), "hour": Fraction(1, 60)}


@dataclass(frozen=True, slots=True)
class Cycle:
    during: str
    """The state channel that is on in a cycle."""
    take: CycleTake
    per: RatePer | None = None
    unit: str | None = None
    """Of a total. Any other value is in its channel's unit."""
    join_minutes: int = 0
    """The longest pause that does not end a cycle."""
    longest_gap_minutes: int = 60 * LONGEST_GAP_HOURS
    """The operating time after which the next cycle is overdue."""
    bed: str | None = None
    """The name of the bed that it regenerates, if the plant file says."""
    step: Literal["regeneration", "cooling"] | None = None
    """Which of that bed's it is."""

    @property
    def wait(self) -> int:
        """The minutes that must follow a cycle before it is known to be over."""
        return self.join_minutes + 1

    @property
    def rate_factor(self) -> Fraction:
        """Turns a sum of minutes into the total."""
        return _TO_A_MINUTES_WORTH[self.per or "minute"]

    @property
    def value_name(self) -> str:
        return self.take if self.take in ("total", "mean") else f"{self.take} minute"


class CycleClosing(NamedTuple):
    """Where a check that was changed, or whose record ends, lets go of its last cycle. Times are minutes."""

    began_before: int
    at: int
    """Such a cycle is judged then at the latest. If it has not ended, it has too little data."""
    readings_end: int
    """It is earlier than `at` if the state itself has gone."""
