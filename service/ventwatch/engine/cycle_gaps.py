"""How long the line has operated since a cycle ended. A bed that is never regenerated has no cycle to fail."""

from typing import NamedTuple

import numpy as np

from ventwatch.engine.exact import Flags, Ints, running_total


class CycleGap(NamedTuple):
    operating_minutes: int = 0
    is_in_cycle: bool = False
    """The state has been on since it was last off."""

    def after(self, is_counted: Flags, is_on: Flags, operating: Flags) -> tuple["CycleGap", Ints]:
        """The gap after these minutes, and its operating minutes at the end of each."""
        if not len(is_on):
            return self, np.empty(0, np.int64)
        position = np.arange(len(is_on))
        last_on = np.maximum.accumulate(np.where(is_on, position, -1 if self.is_in_cycle else -3))
        last_off = np.maximum.accumulate(np.where(is_counted, -2, position))
        is_in_cycle = last_on > last_off
        follows_cycle = np.append(self.is_in_cycle, is_in_cycle[:-1]) & ~is_counted
        gap_start = np.maximum.accumulate(np.where(follows_cycle, position, -1))
        so_far = running_total(operating)
        before_gap = np.where(gap_start >= 0, so_far[gap_start], -self.operating_minutes)
        operated = so_far[1:] - before_gap
        return CycleGap(int(operated[-1]), bool(is_in_cycle[-1])), operated
