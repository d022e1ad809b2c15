"""The breaches for missing data that a record gives. They are not stored, so a change to them is found by comparing."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ventwatch.engine.exact import Ints
from ventwatch.engine.missing_data import MissingRun, MissingRuns
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.wording import local_span
from ventwatch.record.minutes import Readings
from ventwatch.record.replay import ReplayedBlock, replay
from ventwatch.rules.checks import Check
from ventwatch.times import MINUTES_PER_DAY, time_of_minute

Breach = tuple[Check, MissingRun]
_NEVER = 2**62


def missing_data_breaches(readings: Readings, history: DeviceHistory, start: int, end: int) -> list[Breach]:
    """Of the periods that end after minute `start` and by `end`."""
    return [(found.check, found.run) for one in _replayed(readings, history, start, end) for found in one.runs()]


class WholeRun(NamedTuple):
    check: Check
    run: MissingRun
    down_minutes: Ints
    """Its operating minutes with no valid reading."""


def whole_runs(readings: Readings, history: DeviceHistory, start: int, end: int) -> list[WholeRun]:
    """Those that overlap these minutes, each with all of its periods, however far outside them it reaches."""
    start = max(start, history.start - MINUTES_PER_DAY)  # the record's first day can begin before it does
    end = min(end, history.end)
    margin = 2 * MINUTES_PER_DAY
    while start < end:
        checks = _replayed(readings, history, start - margin, end + margin)
        reaches_start = start - margin <= history.start or all(one.is_bounded_before(start) for one in checks)
        reaches_end = end + margin >= history.end or all(one.is_bounded_after(end) for one in checks)
        if reaches_start and reaches_end:
            return [found for one in checks for found in one.runs() if found.run.start < end and found.run.end > start]
        margin *= 4
    return []


class _CheckRuns:
    """What a replay shows of one check."""

    def __init__(self, check: Check) -> None:
        self.check = check
        self._missing = MissingRuns()
        self._down: list[Ints] = []
        self._first_break = _NEVER
        self._last_break = 0
        """No run reaches across a break: a period with enough data, or a time in which missing data is no breach."""

    def add(self, step: ReplayedBlock) -> None:
        block = step.minutes
        engine = step.engine.checks.get(self.check.name)
        if engine is None or not engine.check.missing_is_breach:
            self._missing.interrupt()
            self._note_break(block.start, block.end)
            return
        self.check = engine.check
        periods = step.results[self.check.name].periods
        self._missing.add(periods)
        if periods.enough.any():
            self._note_break(int(periods.end[periods.enough][0]), int(periods.start[periods.enough][-1]))
        _, valid = block.checked_values(engine.check)
        self._down.append(np.flatnonzero(block.operating_for(engine.check) & ~valid) + block.start)

    def is_bounded_before(self, minute: int) -> bool:
        return self._first_break <= minute

    def is_bounded_after(self, minute: int) -> bool:
        return self._last_break >= minute

    def runs(self) -> Iterator[WholeRun]:
        down = np.concatenate(self._down) if self._down else np.empty(0, np.int64)
        for run in self._missing.runs:
            first, stop = down.searchsorted([run.start, run.end])
            yield WholeRun(self.check, run, down[first:stop])

    def _note_break(self, first: int, last: int) -> None:
        self._first_break = min(self._first_break, first)
        self._last_break = max(self._last_break, last)


def _replayed(readings: Readings, history: DeviceHistory, start: int, end: int) -> list[_CheckRuns]:
    all_checks = (check for *_, terms in history.stretches(start, end) for check in terms.checks)
    checks = {check.name: _CheckRuns(check) for check in all_checks if check.missing_is_breach}
    for step in replay(readings, history, start, end) if checks else ():
        for one in checks.values():
            one.add(step)
    return list(checks.values())


def not_among(breaches: Sequence[Breach], others: Sequence[Breach]) -> list[Breach]:
    """Those that no other breach of the same check covers whole."""
    return [
        (check, run)
        for check, run in breaches
        if not any(check.name == other.name and own.start <= run.start and run.end <= own.end for other, own in others)
    ]


def missing_data_warnings(readings: Readings, before: DeviceHistory, after: DeviceHistory, since: int) -> Iterator[str]:
    """How a late fact changes them."""
    old, new = (missing_data_breaches(readings, history, since, before.end) for history in (before, after))
    for verb, breaches in (("removes or shortens", not_among(old, new)), ("adds or lengthens", not_among(new, old))):
        for check, run in breaches:
            span = local_span(time_of_minute(run.start), time_of_minute(run.end), after.terms.zone)
            yield f"it {verb} a breach for missing data: {after.name}, {check.title or check.name}, {span}"
