"""What each of a facility's minutes earns, and the credit of a day or a month."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.emissions.control import ALWAYS, TONS, DeviceControl, Reason, Runs, reasons_of
from ventwatch.emissions.months import minutes_of_month
from ventwatch.emissions.units import ZERO
from ventwatch.engine.clock import clock_bounds
from ventwatch.engine.exact import Ints
from ventwatch.times import MINUTES_PER_DAY, minutes_of_days

Span = tuple[int, int]
Served = tuple[tuple[int, tuple[str, ...]], ...]
"""A facility's devices, each set with the minute from which it applies."""
_NOT_SERVING = -1


class Loss(NamedTuple):
    reason: Reason
    device: str = ""
    check: str = ""


class Earning(NamedTuple):
    """What an operating minute of a facility earns."""

    reduction: Decimal
    """The least R of the devices that operate in it. It earns that unless it has a loss."""
    loss: Loss | None = None
    tests: tuple[tuple[str, str], ...] = ()
    """Each device and test that gives that R."""


class Stretch(NamedTuple):
    """Operating minutes that all earn the same."""

    start: int
    end: int
    earning: Earning


class Credit(NamedTuple):
    """Of a day or a month."""

    operating_minutes: int
    earned: Decimal
    """The mean of what its operating minutes earn."""
    minutes: Mapping[Earning, int]


@dataclass(frozen=True)
class MonthCredit:
    """A facility's minutes in one calendar month. Each earning lasts until the next start, and None is idle."""

    starts: tuple[int, ...]
    earnings: tuple[Earning | None, ...]
    end: int
    zone: ZoneInfo
    _of_days: dict[tuple[date, date], Credit] = field(default_factory=dict, compare=False, repr=False)

    def stretches(self, start: int = ALWAYS, end: int = -ALWAYS) -> Iterator[Stretch]:
        end = min(end, self.end)
        for place in range(max(bisect_right(self.starts, start) - 1, 0), len(self.starts)):
            first = max(self.starts[place], start)
            if first >= end:
                return
            stop = self.starts[place + 1] if place + 1 < len(self.starts) else self.end
            if earning := self.earnings[place]:
                yield Stretch(first, min(stop, end), earning)

    def of_days(self, first_day: date, last_day: date) -> Credit:
        if (first_day, last_day) not in self._of_days:
            minutes = minutes_by_earning(self.stretches(*minutes_of_days(first_day, last_day, self.zone)))
            operating = sum(minutes.values())
            total = sum((earning.reduction * count for earning, count in minutes.items() if not earning.loss), ZERO)
            self._of_days[first_day, last_day] = Credit(operating, total / operating if operating else ZERO, minutes)
        return self._of_days[first_day, last_day]


def minutes_by_earning(stretches: Iterable[Stretch]) -> dict[Earning, int]:
    minutes: dict[Earning, int] = {}
    for start, end, earning in stretches:
        minutes[earning] = minutes.get(earning, 0) + end - start
    return minutes


class Timeline:
    """What every minute earns at the facilities that these devices serve."""

    def __init__(
        self,
        served: Served,
        devices: Mapping[str, DeviceControl],
        zone: ZoneInfo,
        requirement: str = TONS,
        day_starts: int | None = None,
    ) -> None:
        """With a requirement, credit is by that one's whole days."""
        self._zone = zone
        self._months: dict[date, MonthCredit] = {}
        controls = {name: devices.get(name) or DeviceControl() for _, names in served for name in names}
        runs = {name: control.standings.under(requirement) for name, control in controls.items()}
        for name, control in controls.items() if requirement != TONS else ():
            runs[name] = _by_whole_days(runs[name], zone, day_start_of(control, requirement, day_starts))

        changes = [ALWAYS, *(since for since, _ in served)]
        changes += [test.since for control in controls.values() for test in control.tests]
        self._starts = np.unique(np.concatenate([changes, *(own.starts for own in runs.values())]))
        columns = [np.zeros_like(self._starts)]  # so that a facility with no device has rows too
        for name, control in controls.items():
            test_starts = np.array([test.since for test in control.tests], np.int64)
            columns.append(np.where(self._is_serving(name, served), runs[name].at(self._starts), _NOT_SERVING))
            columns.append(test_starts.searchsorted(self._starts, side="right") - 1)
        # Years of minutes have only a few different states.
        states = list(zip(*(column.tolist() for column in columns), strict=True))
        earnings = {state: _earning(controls, state[1::2], state[2::2]) for state in set(states)}
        self._earnings = [earnings[state] for state in states]

    def _is_serving(self, device: str, served: Served) -> Ints:
        is_serving = np.zeros_like(self._starts)
        for since, names in served:
            is_serving[self._starts >= since] = device in names
        return is_serving

    def of_month(self, month: date) -> MonthCredit:
        if month not in self._months:
            start, end = minutes_of_month(month, self._zone)
            first = int(self._starts.searchsorted(start, side="right")) - 1
            stop = int(self._starts.searchsorted(end))
            starts = (start, *self._starts[first + 1 : stop].tolist())
            self._months[month] = MonthCredit(starts, tuple(self._earnings[first:stop]), end, self._zone)
        return self._months[month]


def day_start_of(device: DeviceControl, requirement: str, stated: int | None) -> int:
    """The hour, in standard time, at which the requirement's day begins on this device."""
    return device.day_starts.get(requirement, 0) if stated is None else stated


def _by_whole_days(runs: Runs, zone: ZoneInfo, day_starts: int) -> Runs:
    """Every operating minute of a day takes the worst standing in it."""
    if len(runs.starts) == 1:
        return runs
    first = int(runs.starts[1]) - 2 * MINUTES_PER_DAY
    last = int(runs.starts[-1]) + 2 * MINUTES_PER_DAY
    bounds = clock_bounds(zone, MINUTES_PER_DAY, first, last, 60 * day_starts)
    starts = np.union1d(runs.starts, bounds)
    standings = runs.at(starts)
    day = bounds.searchsorted(starts, side="right")
    reasons = reasons_of(standings)
    failing = np.flatnonzero(reasons > Reason.IDLE.value)
    # Of the same day, the last to be written stands: the first of its worst.
    in_order = failing[np.lexsort((-failing, -reasons[failing]))]
    worst_of_day = dict(zip(day[in_order].tolist(), standings[in_order].tolist(), strict=True))
    worst = np.full(len(bounds) + 1, Reason.AGREED.value)
    worst[list(worst_of_day)] = list(worst_of_day.values())
    return Runs.joined(starts, np.where(reasons == Reason.IDLE.value, standings, worst[day]))


def _earning(controls: Mapping[str, DeviceControl], standings: Sequence[int], tests: Sequence[int]) -> Earning | None:
    """Of a minute in which each device has this standing, and the test at this place."""
    if all(standing == _NOT_SERVING for standing in standings):
        return _shared(Earning(ZERO, Loss(Reason.NO_DEVICE)))
    losses = []
    tested: dict[tuple[str, str], Decimal] = {}
    for (name, control), standing, place in zip(controls.items(), standings, tests, strict=True):
        if standing in (_NOT_SERVING, Reason.IDLE.value):
            continue
        test = control.tests[place] if place >= 0 else None
        if test is None or test.reduction is None:
            return _shared(Earning(ZERO, Loss(Reason.NO_REDUCTION, name)))
        tested[name, test.test] = test.reduction
        reason, check = control.standings.decoded(standing)
        if reason is not Reason.AGREED:
            losses.append(Loss(reason, name, check))
    if not tested:
        return None
    least = min(tested.values())
    sources = tuple(source for source, reduction in tested.items() if reduction == least)
    return _shared(Earning(least, min(losses, default=None), sources))


@lru_cache(maxsize=4096)
def _shared(earning: Earning) -> Earning:
    """Equal earnings as one object, which makes months quick to compare."""
    return earning
