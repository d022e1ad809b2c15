"""Works out each minute's standing from the engine's periods."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ventwatch.emissions.control import TONS, Reason, Runs, Standings, reasons_of, standing_of
from ventwatch.engine.baselines import Verdict
from ventwatch.engine.exact import Flags, Ints, running_total
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.stream import CheckEngine, CheckResult, DeviceEngine
from ventwatch.plant.units import STATE
from ventwatch.rules.requirements import BBB

# A minute lies in many periods. The last verdict here that any of them has decides.
_REASON_OF_VERDICT = {
    Verdict.INSUFFICIENT_DATA: Reason.NO_DATA,
    Verdict.NO_BASELINE: Reason.NO_BASELINE,
    Verdict.PASSED: Reason.AGREED,
    Verdict.VIOLATED: Reason.VIOLATION,
}

CreditChecks = Sequence[tuple[int, Collection[str] | None]]
"""A device's `credit_checks`, each with the minute from which it applies. A later one replaces those before it."""


class _Subject(NamedTuple):
    """What credit needs to know of a check. A change of its limit leaves it the same."""

    name: str
    requirement: str
    is_on_cycles: bool
    is_on_state: bool

    @classmethod
    def of(cls, engine: CheckEngine) -> "_Subject":
        check = engine.check
        return cls(check.name, check.requirement, check.cycle is not None, engine.reading_unit == STATE)

    def counts_under(self, requirement: str) -> bool:
        return self.requirement == requirement or (self.is_on_state and not self.is_on_cycles)


class _CheckMinutes:
    """One check, from minute `start` up to `end`."""

    def __init__(self, start: int, end: int) -> None:
        self._start = start
        self.in_force = np.zeros(end - start, np.bool_)

    def add(self, block: DeviceMinutes, engine: CheckEngine, result: CheckResult) -> None:
        self.in_force[self._slice(block.start, block.end)] = True

    def reasons(self, operating: Flags) -> Ints:
        raise NotImplementedError

    def _slice(self, start: int, end: int) -> slice:
        return slice(max(start - self._start, 0), max(end - self._start, 0))


class _AveragedMinutes(_CheckMinutes):
    def __init__(self, start: int, end: int) -> None:
        super().__init__(start, end)
        self._applies = np.zeros(end - start, np.bool_)
        self._in_period = {verdict: np.zeros(end - start, np.bool_) for verdict in _REASON_OF_VERDICT}

    def add(self, block: DeviceMinutes, engine: CheckEngine, result: CheckResult) -> None:
        super().add(block, engine, result)
        self._applies[self._slice(block.start, block.end)] = block.operating_for(engine.check)
        for verdict, in_period in self._in_period.items():
            for start, end in result.periods.covered(result.verdict == verdict.value):
                in_period[self._slice(start, end)] = True

    def reasons(self, operating: Flags) -> Ints:
        reasons = np.full(len(operating), Reason.UNJUDGED.value)
        for verdict, reason in _REASON_OF_VERDICT.items():
            reasons[self._in_period[verdict]] = reason.value
        reasons[~self._applies] = Reason.AGREED.value
        return reasons


class _CycleMinutes(_CheckMinutes):
    def __init__(self, start: int, end: int) -> None:
        super().__init__(start, end)
        self._longest_gap = np.zeros(end - start, np.int32)
        self._cycles: list[tuple[int, Reason]] = []

    def add(self, block: DeviceMinutes, engine: CheckEngine, result: CheckResult) -> None:
        super().add(block, engine, result)
        assert engine.check.cycle
        self._longest_gap[self._slice(block.start, block.end)] = engine.check.cycle.longest_gap_minutes
        for end, verdict in zip(result.periods.end.tolist(), result.verdict.tolist(), strict=True):
            self._cycles.append((max(end - self._start, 0), _REASON_OF_VERDICT[Verdict(verdict)]))

    def reasons(self, operating: Flags) -> Ints:
        reasons = np.full(len(operating), Reason.UNJUDGED.value)
        so_far = running_total(operating)
        cycles = [(int(self.in_force.argmax()), Reason.UNJUDGED), *self._cycles]
        next_ends = [*(end for end, _ in self._cycles), len(operating)]
        for (end, reason), next_end in zip(cycles, next_ends, strict=True):
            is_overdue = so_far[end:next_end] - so_far[end] >= self._longest_gap[end:next_end]
            reasons[end:next_end] = np.where(is_overdue, Reason.OVERDUE.value, reason.value)
        return reasons


class Agreement:
    """Of one device, from minute `start` up to `end`. Give it those minutes in order, with the engine's results."""

    def __init__(self, start: int, end: int) -> None:
        self._start = start
        self._end = end
        self._operating = np.zeros(end - start, np.bool_)
        self._checks: dict[_Subject, _CheckMinutes] = {}

    def add(self, block: DeviceMinutes, engine: DeviceEngine, results: Mapping[str, CheckResult]) -> None:
        self._operating[block.start - self._start : block.end - self._start] = block.operating()
        for name, check_engine in engine.checks.items():
            subject = _Subject.of(check_engine)
            if subject not in self._checks:
                kind = _CycleMinutes if subject.is_on_cycles else _AveragedMinutes
                self._checks[subject] = kind(self._start, self._end)
            self._checks[subject].add(block, check_engine, results[name])

    def standings(
        self, spans: Iterable[tuple[int, int]], credit_checks: CreditChecks, numbered: Sequence[str] = ("",)
    ) -> Standings:
        """`spans` are the device's record. The checks in `numbered` keep their places."""
        on_record = np.zeros_like(self._operating)
        for start, end in spans:
            on_record[max(start - self._start, 0) : max(end - self._start, 0)] = True
        operating = self._operating | ~on_record
        names = tuple(dict.fromkeys([*numbered, *(subject.name for subject in self._checks)]))
        requirements = {subject.requirement for subject in self._checks} - {BBB}

        runs = {}
        for requirement in (TONS, *sorted(requirements)):
            standings = self._under(requirement, operating, credit_checks, names)
            standings[~operating] = Reason.IDLE.value
            standings[~on_record] = Reason.NOT_ON_RECORD.value
            runs[requirement] = Runs.of_minutes(self._start, standings)
        return Standings(runs, names)

    def _under(self, requirement: str, operating: Flags, credit_checks: CreditChecks, names: Sequence[str]) -> Ints:
        standings = np.full(len(operating), Reason.AGREED.value)
        has_check = np.zeros_like(operating)
        names_a_state = np.zeros_like(operating)
        # In order of name, so that a tie goes to the same check wherever the replay began.
        for subject, minutes in sorted(self._checks.items()):
            if requirement in (TONS, subject.requirement):
                has_check |= minutes.in_force
            if requirement == TONS:
                counts = minutes.in_force & self._is_credit_check(subject.name, credit_checks)
            elif subject.counts_under(requirement):
                counts = minutes.in_force
            else:
                continue
            reasons = minutes.reasons(operating)
            failing = np.flatnonzero(counts & (reasons != Reason.AGREED.value))
            so_far = reasons_of(standings[failing])
            is_worse = (so_far == Reason.AGREED.value) | (reasons[failing] < so_far)
            if not subject.is_on_state:
                # When every signal is lost, to name the bypass would suggest that it had been open.
                is_worse |= names_a_state[failing] & (so_far == reasons[failing]) & (so_far == Reason.NO_DATA.value)
            worse = failing[is_worse]
            names_a_state[worse] = subject.is_on_state
            standings[worse] = standing_of(reasons[worse], names.index(subject.name))
        standings[~has_check] = Reason.NO_CHECK.value
        return standings

    def _is_credit_check(self, name: str, credit_checks: CreditChecks) -> Flags:
        counts = np.ones_like(self._operating)
        for since, listed in credit_checks:
            counts[max(since - self._start, 0) :] = listed is None or name in listed
        return counts
