"""The engine of a device whose record has been closed, as when it was taken out of the plant.

No later minute will end its hour, block or day in progress, so that period ends with the record and is judged on the
minutes that it has.
"""

from dataclasses import replace

import numpy as np

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.cycle_engine import CycleEngine
from ventwatch.engine.periods import OperatingMinutes, Periods
from ventwatch.engine.stream import CheckEngine, CheckState, DeviceEngine
from ventwatch.engine.terms import Terms
from ventwatch.rules.checks import Check
from ventwatch.rules.cycles import CycleClosing


class ClosedDeviceEngine(DeviceEngine):
    def __init__(self, terms: Terms, record_end: int) -> None:
        super().__init__(terms)
        for check in terms.checks:
            if check.cycle:
                closings = {check.name: CycleClosing(record_end, record_end, record_end)}
                self.checks[check.name] = CycleEngine(check, replace(terms, cycle_closings=closings))
            else:
                self.checks[check.name] = _ClosedCheckEngine(check, terms, record_end)


class _ClosedCheckEngine(CheckEngine):
    def __init__(self, check: Check, terms: Terms, record_end: int) -> None:
        super().__init__(check, terms)
        self._record_end = record_end

    def _periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        if until != self._record_end:
            return self.method.periods(minutes, after, until)
        periods = self.method.periods(minutes, after, self.method.next_end(until))
        return replace(periods, end=np.minimum(periods.end, until))

    def _state(self, verdict: Verdict | None) -> CheckState:
        # Its last excursion was closed with the record, and no period has passed since.
        if self.open is None and verdict is Verdict.VIOLATED:
            return "insufficient_data"
        return super()._state(verdict)
