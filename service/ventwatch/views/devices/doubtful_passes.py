"""Readings that meet their limit by the rules, and may well not have met it in fact."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import BaseModel, Field

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.exact import Ints
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.stream import CheckEngine, CheckResult, DeviceEngine
from ventwatch.plant.units import POSSIBLE_RANGE, STATE
from ventwatch.plant.wording import counted, local_span
from ventwatch.rules.formula import Formula
from ventwatch.times import time_of_minute
from ventwatch_drivers.quality import Quality

_OVER_RANGE = "minute", "its formula took an analyzer that was over its range as the top of that range"
_STALE_METER = "cycle", "its meter met the limit only before it was reset, so it may show the cycle before"


class DoubtfulRow(BaseModel):
    device: str
    check: str
    start: datetime
    end: datetime
    count: int
    noun: str = Field(description="What is counted")
    reason: str

    def sentence(self, zone: ZoneInfo) -> str:
        extent = f"in {counted(self.count, self.noun)} from {local_span(self.start, self.end, zone)}"
        return f"a breach may be hidden, since {extent}, {self.reason}"


class DoubtfulPasses:
    """Give it each block and its results, in order."""

    def __init__(self, device: str) -> None:
        self._device = device
        self._rows: dict[tuple[str, str], DoubtfulRow] = {}

    @property
    def rows(self) -> list[DoubtfulRow]:
        return list(self._rows.values())

    def add(self, block: DeviceMinutes, device: DeviceEngine, results: Mapping[str, CheckResult]) -> None:
        for name, result in results.items():
            engine = device.checks[name]
            formulas = [role for role in engine.check.channels if isinstance(device.terms.derived.get(role), Formula)]
            if formulas:
                is_over = [block.channel(role).quality == Quality.OVER_RANGE for role in formulas]
                minutes = np.flatnonzero(np.any(is_over, axis=0) & block.operating_for(engine.check)) + block.start
                self._note(name, _OVER_RANGE, minutes, minutes + 1)
            if stale := list(_passed_before_the_reset(engine, result)):
                self._note(name, _STALE_METER, result.periods.start[stale], result.periods.end[stale])

    def _note(self, check: str, doubt: tuple[str, str], starts: Ints, ends: Ints) -> None:
        if not len(starts):
            return
        noun, reason = doubt
        earlier = self._rows.get((check, reason))
        self._rows[check, reason] = DoubtfulRow(
            device=self._device,
            check=check,
            start=earlier.start if earlier else time_of_minute(int(starts[0])),
            end=time_of_minute(int(ends[-1])),
            count=len(starts) + (earlier.count if earlier else 0),
            noun=noun,
            reason=reason,
        )


def _passed_before_the_reset(engine: CheckEngine, result: CheckResult) -> Iterator[int]:
    """The places of the cycles in which a meter that adds up began at its limit, fell, and never came back to it."""
    cycle = engine.check.cycle
    is_meter = engine.unit != STATE and engine.unit not in POSSIBLE_RANGE
    if not (cycle and cycle.take == "highest" and engine.check.violates == "below" and is_meter):
        return
    periods = result.periods
    limits, _ = engine.baselines.limits(periods.end)
    for index in np.flatnonzero(result.verdict == Verdict.PASSED).tolist():
        own = slice(periods.first[index], periods.stop[index])
        meets_limit = result.minutes.value[own][result.minutes.valid[own]] >= limits[index]
        if meets_limit[0] and not meets_limit[-1] and not (np.diff(meets_limit.astype(np.int8)) > 0).any():
            yield index
