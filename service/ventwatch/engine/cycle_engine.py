"""The engine of a check on cycles."""

from dataclasses import replace

import numpy as np

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.check_engine import CheckEngine, CheckResult, CheckState
from ventwatch.engine.cycle_gaps import CycleGap
from ventwatch.engine.exact import Flags
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.periods import NO_MINUTES, OperatingMinutes, Periods
from ventwatch.engine.terms import Terms
from ventwatch.engine.windows.cycles import CycleMinutes
from ventwatch.rules.checks import Check


class CycleEngine(CheckEngine):
    """It judges every minute at once, since any minute may show that a cycle is over."""

    def __init__(self, check: Check, terms: Terms) -> None:
        super().__init__(check, terms)
        assert self.window.cycle
        self.cycle = self.window.cycle
        self.is_of_adsorber = terms.kind == "adsorber"
        self.latest_minutes: int | None = None
        """How many minutes the latest cycle had, if it had enough data."""
        self._state_since = terms.states_since.get(self.cycle.during, 0)
        self._closing = terms.cycle_closings.get(check.name)
        self._is_cut_short = False  # part of a cycle says nothing of the whole
        self._gap = CycleGap()
        self._follows_no_record = True
        self._carried: CycleMinutes = CycleMinutes.marked(NO_MINUTES, NO_MINUTES.valid, NO_MINUTES.valid)

    @property
    def is_overdue(self) -> bool:
        return self._gap.operating_minutes >= self.cycle.longest_gap_minutes

    @property
    def under_way(self) -> CycleMinutes | None:
        """The cycle that has begun, and is not yet known to be over."""
        return self._carried if self._carried.on.any() else None

    def put_off(self, value: int | None) -> bool:
        return False

    def feed(self, block: DeviceMinutes, operating: Flags) -> CheckResult:
        block = block.between(self._state_since, block.end)  # a lead-in can reach back to before the state existed
        closing = self._closing
        if closing and block.start < closing.at < block.end:  # only a lead-in does, and its results are not kept
            self._feed(block.between(block.start, closing.at))
            block = block.between(closing.at, block.end)
        return self._feed(block)

    def _feed(self, block: DeviceMinutes) -> CheckResult:
        is_counted, is_on = block.cycle_minutes(self.cycle.during)
        unrecorded = block.unrecorded(self.cycle.during)
        if self._closing and block.end == self._closing.at:
            unrecorded = unrecorded | (np.arange(block.start, block.end) >= self._closing.readings_end)
            is_counted = is_counted & ~unrecorded
        values, valid = block.checked_values(self.check)
        at_edge = self._take_edges(unrecorded, block.start)
        kept = np.flatnonzero(is_counted)
        self.downtime_seen += len(kept) - int(np.count_nonzero(valid))
        minutes = OperatingMinutes(kept + block.start, values[kept], valid[kept])
        result = self._judge(CycleMinutes.marked(minutes, is_on[kept], at_edge[kept]), block.start, block.end)

        if self._is_closing(self._carried, block.end):
            self._follows_no_record = int(self._carried.minute[-1]) + 1 == block.end
            self._carried = self._carried.after(len(self._carried.minute))
        periods = result.periods
        if len(periods.end):
            self.latest_minutes = int(periods.stop[-1] - periods.first[-1]) if periods.enough[-1] else None
        self._gap, operated = self._gap.after(is_counted, is_on, block.operating())
        is_overdue = operated >= self.cycle.longest_gap_minutes
        edges = (np.flatnonzero(np.diff(is_overdue, prepend=False, append=False)) + block.start).tolist()
        overdue = list(zip(edges[::2], edges[1::2], strict=True))
        if self._latest and overdue and overdue[-1][1] > self._latest[0]:
            # That cycle no longer speaks for the bed, and a restart does not look back for it.
            self._latest = None
            self.latest_minutes = None
        return replace(result, overdue=overdue)

    def _periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        assert isinstance(minutes, CycleMinutes)
        if self._closing and self._is_closing(minutes.after(self.method.finished(minutes, until)), until):
            is_unfinished = minutes.minute + 1 == self._closing.readings_end
            minutes = CycleMinutes.marked(minutes, minutes.on, minutes.at_edge | is_unfinished)
            until += self.cycle.wait
        return self.method.periods(minutes, after, until)

    def _is_closing(self, pending: CycleMinutes, minute: int) -> bool:
        closing = self._closing
        if closing is None or closing.at != minute or not pending.on.any():
            return False
        return int(pending.minute[0]) < closing.began_before

    def _state(self, verdict: Verdict | None) -> CheckState:
        return "overdue" if self.is_overdue and self.open is None else super()._state(verdict)

    def _take_edges(self, unrecorded: Flags, start: int) -> Flags:
        """Which of a block's minutes lie next to one that is not on record. So may the last that was gathered."""
        if not len(unrecorded):
            return unrecorded
        carried = self._carried
        if unrecorded[0]:
            self._carried = CycleMinutes.marked(carried, carried.on, carried.at_edge | (carried.minute == start - 1))
        before = np.append(self._follows_no_record, unrecorded[:-1])
        self._follows_no_record = bool(unrecorded[-1])
        at_edge: Flags = before | np.append(unrecorded[1:], False)
        return at_edge
