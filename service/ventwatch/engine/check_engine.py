"""The engine of one check: takes its minutes block by block, and gives its periods and excursions."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from ventwatch.engine.baselines import Baselines, Verdict
from ventwatch.engine.exact import Flags, Ints
from ventwatch.engine.excursions import Excursion, begin, extend
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.periods import NO_MINUTES, OperatingMinutes, Periods
from ventwatch.engine.terms import Terms
from ventwatch.engine.windows import method_of
from ventwatch.rules.checks import Check

CheckState = Literal["ok", "excursion", "filling", "insufficient_data", "no_baseline", "overdue"]

IDLE = -(2**62)
"""In place of a minute's value. It is beyond any reading."""
_MOST_PUT_OFF = 60


@dataclass(frozen=True, slots=True)
class CheckResult:
    """What one block of minutes gave for one check."""

    periods: Periods
    baseline: Ints
    """For each period, the number to give `Baselines.numbered`."""
    verdict: Ints
    excursions: list[Excursion]
    """Those that began, grew or ended in the block."""
    minutes: OperatingMinutes = NO_MINUTES
    """Those that its periods index."""
    overdue: Sequence[tuple[int, int]] = ()
    """For a check on cycles: the spans in which its next cycle was overdue."""

    def ending(self, after: int, until: int) -> "CheckResult":
        """With only the periods that end later than minute `after` and no later than `until`."""
        kept = slice(*self.periods.end.searchsorted([after, until], side="right"))
        return replace(self, periods=self.periods[kept], baseline=self.baseline[kept], verdict=self.verdict[kept])


@dataclass(frozen=True, slots=True)
class CheckStatus:
    """Where a check stands after the last minute."""

    state: CheckState
    average: int | None
    """Of the latest period, if enough of it is valid."""
    period_end: int | None
    provisional: int | None
    """The mean of the valid minutes gathered for the next period."""


class CheckEngine:
    """One check of one device. The answer is the same however its minutes are split into blocks.

    That lets it put off a minute that cannot begin, extend or end an excursion, and judge many such together.
    """

    def __init__(self, check: Check, terms: Terms) -> None:
        self.check = check
        self.window = terms.window_of(check)
        self.method = method_of(self.window, terms.zone)
        self.unit = check.unit(terms.units)
        self.reading_unit = terms.unit_of(check.quantity)
        """It differs from `unit` for a total."""
        self.baselines = Baselines(check, self.unit, terms.tests, terms.zone)
        self.zone = terms.zone
        self.out_of_control = [span for span in terms.out_of_control if span.check == check.name]
        self.open: Excursion | None = None
        self.end = 0
        self.downtime_seen = 0
        self._sign = -1 if check.violates == "below" else 1
        self._is_cut_short = check.name in terms.cut_short
        self._carried = NO_MINUTES
        self._latest: tuple[int, int | None, Verdict] | None = None
        self._put_off: tuple[int | None, ...] = ()
        """The last minutes before `end`: each one's value, None if it is not valid, or IDLE."""
        self._worst: int | None = None
        self._carried_sums = 0, 0
        self._caught_up: CheckEngine | None = None

    def __copy__(self) -> Self:
        # Several times quicker than the default, and every check is copied every minute.
        other = object.__new__(type(self))
        other.__dict__ = self.__dict__.copy()
        return other

    def feed(self, block: DeviceMinutes, operating: Flags) -> CheckResult:
        """`operating` is the line's. The result also has the periods of any minutes that were put off."""
        values, valid = block.checked_values(self.check)
        if self.window.when:
            operating = block.operating_for(self.check)
        kept = operating.nonzero()[0]
        self.downtime_seen += len(kept) - int(np.count_nonzero(valid[kept]))
        return self._judge(OperatingMinutes(kept + block.start, values[kept], valid[kept]), block.start, block.end)

    def put_off(self, value: int | None) -> bool:
        """Take the next minute without judging it yet, if that can make no difference. Says whether it did."""
        worst = self.worst_gathered
        if value is not None and value != IDLE:
            worst = max(worst, self._sign * value)
        if len(self._put_off) >= _MOST_PUT_OFF or not self._can_put_off(worst):
            return False
        self._put_off += (value,)
        self._worst = worst
        self._caught_up = None
        self.end += 1
        self.downtime_seen += value is None
        return True

    @property
    def worst_gathered(self) -> int:
        """No valid minute of the next periods is worse than this. It is signed, so that larger is worse."""
        if self._worst is None:
            carried = self._carried
            self._worst = int((self._sign * carried.value[carried.valid]).max()) if self._carried_sums[0] else IDLE
        return self._worst

    def rough_average(self) -> tuple[int, int]:
        """How many valid minutes are gathered, and their plain mean. It is cheap enough to ask of every check."""
        put_off = [value for value in self._put_off if value is not None and value != IDLE]
        count = self._carried_sums[0] + len(put_off)
        return count, (self._carried_sums[1] + sum(put_off)) // max(count, 1)

    @property
    def lacked_data(self) -> bool:
        """Whether its latest period had too little. Unlike `status`, it does not wait for minutes that were put off."""
        return self._latest is not None and self._latest[2] is Verdict.INSUFFICIENT_DATA

    @property
    def sensors_out_of_control(self) -> set[str]:
        """Those whose next minute it will not use."""
        return {span.sensor for span in self.out_of_control if span.overlaps(self.end, self.end + 1)}

    @property
    def gathered(self) -> OperatingMinutes:
        """The minutes that the next periods will include."""
        return self._current()._carried

    def periods_ahead(self, value: int, count: int) -> Periods:
        """The periods that would end in the next `count` minutes if all were operating, at this value."""
        future = OperatingMinutes(
            np.arange(self.end, self.end + count), np.full(count, value), np.ones(count, np.bool_)
        )
        return self._periods(self.gathered.followed_by(future), self.end, self.end + count)

    def status(self) -> CheckStatus:
        end, average, verdict = self._current()._latest or (None, None, None)
        return CheckStatus(self._state(verdict), average, end, self.method.provisional(self.gathered, self.end))

    def _periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        return self.method.periods(minutes, after, until)

    def _can_put_off(self, worst: int) -> bool:
        end = self.end + 1
        baseline = self.baselines.at(end)
        is_within_limit = self.open is None and (baseline is None or worst <= self._sign * baseline.limit)
        return self.method.can_put_off(end, is_within_limit)

    def _current(self) -> "CheckEngine":
        """With nothing put off. It is a copy, since other threads may be reading this one."""
        if not self._put_off:
            return self
        if self._caught_up is None:
            caught_up = copy(self)
            caught_up._judge(NO_MINUTES, self.end, self.end)
            self._caught_up = caught_up
        return self._caught_up

    def _judge(self, new: OperatingMinutes, start: int, end: int) -> CheckResult:
        if self._put_off:
            start -= len(self._put_off)
            new = _operating_minutes(self._put_off, start).followed_by(new)
        minutes = self._carried.followed_by(new)
        periods = self._periods(minutes, start, end)
        if self._is_cut_short:
            periods = self._failing_on_what_they_have(periods)
        baseline, verdict = self.baselines.judge(periods)
        excursions = self._track(minutes, periods, baseline, verdict)
        self._carried = minutes.after(self.method.finished(minutes, end))
        self._put_off = ()
        self._worst = None
        self._carried_sums = int(self._carried.valid.sum()), int(self._carried.value.sum())
        self._caught_up = None
        self.end = end
        if len(verdict):
            average = int(periods.average[-1]) if periods.enough[-1] else None
            self._latest = int(periods.end[-1]), average, Verdict(verdict[-1])
        if self._latest and self.method.has_started_afresh(self._carried, self._latest[0]):
            self._latest = None
        return CheckResult(periods, baseline, verdict, excursions, minutes)

    def _failing_on_what_they_have(self, periods: Periods) -> Periods:
        """Otherwise dropping a channel would turn a failing day into one with too little data."""
        limits, has_limit = self.baselines.limits(periods.end)
        is_failing = has_limit & (periods.valid_minutes > 0) & (self._sign * periods.average > self._sign * limits)
        return replace(periods, enough=periods.enough | is_failing)

    def _state(self, verdict: Verdict | None) -> CheckState:
        if self.open is not None:
            return "excursion"
        if verdict is Verdict.NO_BASELINE:
            return "no_baseline"
        if verdict is None:
            return "filling"
        return "insufficient_data" if verdict is Verdict.INSUFFICIENT_DATA else "ok"

    def _track(self, minutes: OperatingMinutes, periods: Periods, baseline: Ints, verdict: Ints) -> list[Excursion]:
        violated = verdict == Verdict.VIOLATED.value
        if self.open is None and not violated.any():
            return []
        judged = np.flatnonzero(verdict <= Verdict.VIOLATED.value)
        # Runs of judged periods that all pass, or all violate the same test.
        breaks = np.flatnonzero(np.diff(np.where(violated[judged], baseline[judged], -1))) + 1
        changed: dict[int, Excursion] = {}
        for run in np.split(judged, breaks) if len(judged) else ():
            broken = self.baselines.numbered(baseline[run[0]]) if violated[run[0]] else None
            if self.open and (broken is None or (broken.test, broken.limit) != (self.open.test, self.open.limit)):
                changed[self.open.detected] = replace(self.open, closed=int(periods.end[run[0]]) + self.window.wait)
                self.open = None
            if broken:
                excursion = self.open or begin(self.check, self.unit, broken, periods, run[0])
                self.open = changed[excursion.detected] = extend(excursion, self.check, minutes, periods, run)
        return list(changed.values())


def _operating_minutes(put_off: tuple[int | None, ...], start: int) -> OperatingMinutes:
    values = np.array([value or 0 for value in put_off], np.int64)
    valid = np.array([value is not None for value in put_off], np.bool_)
    kept = np.flatnonzero(values != IDLE)
    return OperatingMinutes(kept + start, values[kept], valid[kept])
