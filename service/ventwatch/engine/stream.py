"""The engine: takes a device's minutes block by block, and gives its periods and excursions."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.baselines import Baselines, Verdict
from ventwatch.engine.clock import bound_at_or_before
from ventwatch.engine.exact import Flags, Ints, mean
from ventwatch.engine.excursions import Excursion, begin, extend
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.periods import NO_MINUTES, Daily, OperatingMinutes, Periods, method_of
from ventwatch.engine.terms import Terms
from ventwatch.rules.checks import Check, Window

CheckState = Literal["ok", "excursion", "filling", "insufficient_data", "no_baseline"]


@dataclass(frozen=True, slots=True)
class CheckResult:
    """What one block of minutes gave for one check."""

    periods: Periods
    baseline: Ints
    """For each period, the number to give `Baselines.numbered`."""
    verdict: Ints
    excursions: list[Excursion]
    """Those that began, grew or ended in the block."""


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
    """One check of one device. The answer is the same however its minutes are split into blocks."""

    def __init__(self, check: Check, terms: Terms) -> None:
        self.check = check
        self.window = terms.window_of(check)
        self.unit = terms.unit_of(check.quantity)
        self.baselines = Baselines(check, self.unit, terms.tests, terms.zone)
        self.zone = terms.zone
        self.open: Excursion | None = None
        self.end = 0
        self.downtime_seen = 0
        self._method = method_of(self.window, terms.zone)
        self._carried = NO_MINUTES
        self._latest: tuple[int, int | None, Verdict] | None = None

    def feed(self, block: DeviceMinutes, operating: Flags) -> CheckResult:
        values, valid = block.values_of(self.check.quantity)
        kept = operating.nonzero()[0]
        minutes = self._carried.followed_by(OperatingMinutes(kept + block.start, values[kept], valid[kept]))
        self.downtime_seen += len(kept) - int(np.count_nonzero(valid[kept]))
        periods = self._method.periods(minutes, block.start, block.end)
        baseline, verdict = self.baselines.judge(periods)
        excursions = self._track(minutes, periods, baseline, verdict)

        self._carried = minutes.after(self._method.finished(minutes, block.end))
        self.end = block.end
        if len(verdict):
            average = int(periods.average[-1]) if periods.enough[-1] else None
            self._latest = int(periods.end[-1]), average, Verdict(verdict[-1])
        if self.window.averaging == "rolling" and len(self._carried.minute) < self.window.minutes - 1:
            self._latest = None  # the window has started afresh
        return CheckResult(periods, baseline, verdict, excursions)

    @property
    def gathered(self) -> OperatingMinutes:
        """The minutes that the next periods will include."""
        return self._carried

    def periods_ahead(self, value: int, count: int) -> Periods:
        """The periods that would end in the next `count` minutes if all were operating, at this value."""
        future = OperatingMinutes(
            np.arange(self.end, self.end + count), np.full(count, value), np.ones(count, np.bool_)
        )
        return self._method.periods(self._carried.followed_by(future), self.end, self.end + count)

    def status(self) -> CheckStatus:
        end, average, verdict = self._latest or (None, None, None)
        return CheckStatus(self._state(verdict), average, end, self._provisional())

    def _provisional(self) -> int | None:
        if isinstance(self._method, Daily):
            return self._method.so_far(self._carried, self.end)
        count = self._carried.valid.sum()
        return int(mean(self._carried.value.sum(), count)) if count else None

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
                changed[self.open.detected] = replace(self.open, closed=int(periods.end[run[0]]))
                self.open = None
            if broken:
                excursion = self.open or begin(self.check, self.unit, broken, periods, run[0])
                self.open = changed[excursion.detected] = extend(excursion, self.check, minutes, periods, run)
        return list(changed.values())


class DeviceEngine:
    """All the checks of one device."""

    def __init__(self, terms: Terms) -> None:
        self.checks = {check.name: CheckEngine(check, terms) for check in terms.checks}
        self.terms = terms
        self.end: int | None = None

    def feed(self, block: DeviceMinutes) -> dict[str, CheckResult]:
        """Take the minutes that follow the last block."""
        if self.end not in (None, block.start):
            raise ValueError(f"the block starts at minute {block.start}, but the last one ended at {self.end}")
        self.end = block.end
        operating = block.operating()
        return {name: engine.feed(block, operating) for name, engine in self.checks.items()}

    def resume(self, lead_in: DeviceMinutes, open_excursions: Iterable[Excursion] = ()) -> None:
        """Carry on after minutes that were judged before; see `lead_in_start` for how many are needed."""
        self.feed(lead_in)
        still_open = {excursion.check: excursion for excursion in open_excursions}
        for name, engine in self.checks.items():
            engine.open = still_open.get(name)


def lead_in_start(terms: Terms, past: DeviceMinutes) -> int | None:
    """Where to replay from, to have the latest period and all later ones. None if `past` is too short to tell."""
    starts = [_window_start(window, terms.zone, past) for window in terms.windows]
    return None if None in starts else min((start for start in starts if start is not None), default=past.end)


def _window_start(window: Window, zone: ZoneInfo, past: DeviceMinutes) -> int | None:
    step = window.clock_step
    shift = window.clock_shift
    finished = past.between(past.start, bound_at_or_before(zone, step, past.end, shift)) if step else past
    operating = np.flatnonzero(finished.operating())
    # No period reaches further back than the hour, block or day in which this many operating minutes began.
    count = 1 if window.averaging == "daily" else window.minutes
    if len(operating) < count:
        return None
    start = past.start + int(operating[-count])
    start = bound_at_or_before(zone, step, start, shift) if step else start
    return start if start >= past.start else None
