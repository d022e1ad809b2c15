"""What the record shows of a control device: in which minutes its checks agreed that it worked, and why not."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from ventwatch.emissions.units import ZERO, as_decimal
from ventwatch.engine.exact import Ints
from ventwatch.rules.checks import Check
from ventwatch.times import MICROS_PER_MINUTE

TONS = ""
"""In place of a requirement's id: the credit toward limits on tons, which rests on the device's credit checks."""
ALWAYS = -(2**40)
"""A minute before any record."""
_REASON_BITS = 4


class Reason(IntEnum):
    """Why a minute earns no credit. Where several hold, the first of them is given. The cache stores their numbers."""

    AGREED = 0
    IDLE = 1
    VIOLATION = 2
    OVERDUE = 3
    """The line has operated for too long since the last cycle."""
    NO_CHECK = 4
    NO_BASELINE = 5
    NO_DATA = 6
    UNJUDGED = 7
    """No period has the minute, as when its day is not over."""
    NOT_ON_RECORD = 8
    NO_REDUCTION = 9
    NO_DEVICE = 10

    @property
    def is_lack_of_data(self) -> bool:
        return self in (Reason.NO_DATA, Reason.UNJUDGED, Reason.NOT_ON_RECORD)


def standing_of(reasons: Ints, check_number: int) -> Ints:
    """A minute's standing is one integer, which has its reason and the number of the check that gave it."""
    return reasons | (check_number << _REASON_BITS)


def reasons_of(standings: Ints) -> Ints:
    reasons: Ints = standings & (2**_REASON_BITS - 1)
    return reasons


class Runs(NamedTuple):
    """Minutes of one standing. Each run lasts until the next begins, and the first and the last are not on record."""

    starts: Ints
    standings: Ints

    @classmethod
    def of_minutes(cls, start: int, standings: Ints) -> Self:
        outside = [Reason.NOT_ON_RECORD.value]
        changes = np.flatnonzero(np.diff(standings, prepend=-1))
        starts = np.concatenate(([ALWAYS], changes + start, [start + len(standings)]))
        return cls.joined(starts, np.concatenate((outside, standings[changes], outside)))

    @classmethod
    def joined(cls, starts: Ints, standings: Ints) -> Self:
        """With neighbours of one standing as one run."""
        differs = np.diff(standings, prepend=-1) != 0
        return cls(starts[differs], standings[differs])

    def at(self, minutes: Ints) -> Ints:
        standings: Ints = self.standings[self.starts.searchsorted(minutes, side="right") - 1]
        return standings

    def followed_by(self, later: "Runs", minute: int) -> "Runs":
        """These before that minute, and the others from then on."""
        starts = np.concatenate((self.starts[self.starts < minute], [minute], later.starts[later.starts > minute]))
        return Runs.joined(starts, np.where(starts < minute, self.at(starts), later.at(starts)))

    def without_checks(self) -> "Runs":
        """As they are under a requirement that has no check on the device."""
        is_as_it_was = np.isin(self.standings, (Reason.IDLE.value, Reason.NOT_ON_RECORD.value))
        return Runs.joined(self.starts, np.where(is_as_it_was, self.standings, Reason.NO_CHECK.value))


NO_RECORD = Runs(np.array([ALWAYS]), np.array([Reason.NOT_ON_RECORD.value]))


@dataclass(frozen=True, eq=False)
class Standings:
    """Of every minute of one device."""

    runs: Mapping[str, Runs] = field(default_factory=lambda: {TONS: NO_RECORD})
    """For `TONS`, and for each requirement that has a check on the device."""
    checks: tuple[str, ...] = ("",)
    """By the number that a standing has. The first stands for no check."""

    def under(self, requirement: str) -> Runs:
        return self.runs[requirement] if requirement in self.runs else self.runs[TONS].without_checks()

    def decoded(self, standing: int) -> tuple[Reason, str]:
        """Its reason and its check."""
        check_number, reason = divmod(standing, 2**_REASON_BITS)
        return Reason(reason), self.checks[check_number]

    def followed_by(self, later: "Standings", minute: int) -> "Standings":
        """The later ones must number their checks as these do."""
        keys = dict.fromkeys([*self.runs, *later.runs])
        return Standings({key: self.under(key).followed_by(later.under(key), minute) for key in keys}, later.checks)

    def listed(self, requirement: str) -> list[tuple[int, Reason, str]]:
        """Each run's first minute, reason and check."""
        runs = self.under(requirement)
        pairs = zip(runs.starts.tolist(), runs.standings.tolist(), strict=True)
        return [(start, *self.decoded(standing)) for start, standing in pairs]


class TestedReduction(NamedTuple):
    since: int
    """The first minute that starts at or after the test's end."""
    test: str
    reduction: Decimal | None


@dataclass(frozen=True, eq=False)
class DeviceControl:
    standings: Standings = field(default_factory=Standings)
    tests: Sequence[TestedReduction] = ()
    """Passed or not, oldest first."""
    day_starts: Mapping[str, int] = field(default_factory=dict)
    """By requirement: the hour at which the day of its daily check begins."""

    @classmethod
    def of(cls, standings: Standings, tests: Iterable[tuple[int, str, float | None]], checks: Iterable[Check]) -> Self:
        """Each test is given as its end in microseconds, its name and its overall reduction."""
        tested = []
        # Of two that ended together, the lower R is taken as the later.
        for ended, name, stated in sorted(tests, key=lambda test: (test[0], test[2] is not None, -(test[2] or 0))):
            reduction = None if stated is None else max(as_decimal(stated), ZERO)
            tested.append(TestedReduction(-(-ended // MICROS_PER_MINUTE), name, reduction))
        windows = [(check.requirement, check.window) for check in checks if check.window]
        return cls(
            standings, tested, {key: window.day_starts for key, window in windows if window.averaging == "daily"}
        )
