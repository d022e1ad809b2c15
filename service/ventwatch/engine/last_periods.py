"""The engine of a device whose record has been closed, as when it was taken out of the plant.

No later minute will end its hour, block or day in progress, so that period ends with the record and is judged on the
minutes that it has.
"""

from dataclasses import dataclass, replace

import numpy as np

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.clock import bound_at_or_after
from ventwatch.engine.periods import Method, OperatingMinutes, Periods
from ventwatch.engine.stream import CheckEngine, CheckState, DeviceEngine
from ventwatch.engine.terms import Terms
from ventwatch.rules.checks import Check


class ClosedDeviceEngine(DeviceEngine):
    def __init__(self, terms: Terms, record_end: int) -> None:
        super().__init__(terms)
        self.checks = {check.name: _ClosedCheckEngine(check, terms, record_end) for check in terms.checks}


class _ClosedCheckEngine(CheckEngine):
    def __init__(self, check: Check, terms: Terms, record_end: int) -> None:
        super().__init__(check, terms)
        if self.window.clock_step:
            clock_end = bound_at_or_after(terms.zone, self.window.clock_step, record_end, self.window.clock_shift)
            self._method = _EndingEarly(self._method, record_end, clock_end)

    def _state(self, verdict: Verdict | None) -> CheckState:
        # Its last excursion was closed with the record, and no period has passed since.
        if self.open is None and verdict is Verdict.VIOLATED:
            return "insufficient_data"
        return super()._state(verdict)


@dataclass(frozen=True)
class _EndingEarly:
    """A way to average, whose period that would end at `clock_end` ends at `record_end`."""

    method: Method
    record_end: int
    clock_end: int

    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        if until != self.record_end:
            return self.method.periods(minutes, after, until)
        periods = self.method.periods(minutes, after, self.clock_end)
        return replace(periods, end=np.minimum(periods.end, self.record_end))

    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        return self.method.finished(minutes, until)
