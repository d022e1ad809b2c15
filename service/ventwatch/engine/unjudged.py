"""Operating minutes that lie in no judged period. "No excursion" says nothing about them."""

from collections.abc import Iterable

import numpy as np

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.exact import Flags
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.stream import CheckEngine, CheckResult


class UnjudgedMinutes:
    """Of one check, from minute `start` up to `end`. Give it those minutes, and every period that reaches into them."""

    def __init__(self, start: int, end: int) -> None:
        self._start = start
        self._operating = np.zeros(end - start, np.bool_)
        self._past_limit = np.zeros(end - start, np.bool_)
        self._judged = np.zeros(end - start, np.bool_)

    def add_minutes(self, block: DeviceMinutes, engine: CheckEngine) -> None:
        check = engine.check
        values, valid = block.checked_values(check)
        limits, has_limit = engine.baselines.limits(np.arange(block.start + 1, block.end + 1))
        is_past = values < limits if check.violates == "below" else values > limits
        here = self._slice(block.start, block.end)
        self._operating[here] = block.operating_for(check)
        self._past_limit[here] = is_past & valid & has_limit & (check.cycle is None)  # a minute is no cycle's value

    def add_periods(self, result: CheckResult) -> None:
        for start, end in result.periods.covered(result.verdict <= Verdict.VIOLATED.value):
            self._judged[self._slice(start, end)] = True

    @property
    def unjudged(self) -> Flags:
        return self._operating & ~self._judged

    @property
    def past_limit(self) -> Flags:
        """The unjudged minutes whose own value is past the limit of a period that ends with them."""
        return self.unjudged & self._past_limit

    def operating_minutes_in(self, spans: Iterable[tuple[int, int]]) -> int:
        """Judged or not. Spans may overlap."""
        is_covered = np.zeros_like(self._operating)
        for start, end in spans:
            is_covered[self._slice(start, end)] = True
        return int(np.count_nonzero(is_covered & self._operating))

    def counts(self) -> dict[str, int]:
        """Under their names in a summary."""
        return {
            "unjudged_minutes": int(np.count_nonzero(self.unjudged)),
            "unjudged_past_limit_minutes": int(np.count_nonzero(self.past_limit)),
        }

    def _slice(self, start: int, end: int) -> slice:
        return slice(max(start - self._start, 0), max(end - self._start, 0))
