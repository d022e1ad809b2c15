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
from ventwatch.engine.terms import Terms
from ventwatch.plant.units import CONCENTRATIONS, STATE, is_plant_unit, total_of_rate
from ventwatch.plant.wording import counted, local_span
from ventwatch.rules.checks import Check
from ventwatch.rules.formula import Formula
from ventwatch.times import time_of_minute
from ventwatch_drivers.quality import Quality

_OVER_RANGE = "minute", "an analyzer was over its range, and counted as only the top of that range"
_STALE_METER = "cycle", "its meter was already at the limit when the cycle began, and may not have been reset"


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
            if flattering := _flattered_by_over_range(engine.check, device.terms):
                is_over = [block.channel(role).quality == Quality.OVER_RANGE for role in flattering]
                minutes = np.flatnonzero(np.any(is_over, axis=0) & block.operating_for(engine.check)) + block.start
                self._note(name, _OVER_RANGE, minutes, minutes + 1)
            if stale := list(_passed_with_no_reset(engine, result)):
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


def _flattered_by_over_range(check: Check, terms: Terms) -> list[str]:
    """The channels that may take a check away from its limit when an analyzer reads too low."""
    roles = [role for role in check.channels if isinstance(terms.derived.get(role), Formula)]
    if check.quantity.less:
        roles.append(check.quantity.less if check.violates == "below" else check.quantity.channel)
    return [role for role in roles if role in terms.derived or terms.units[role] in CONCENTRATIONS]


def _passed_with_no_reset(engine: CheckEngine, result: CheckResult) -> Iterator[int]:
    """The places of the cycles in which a meter that adds up began at its limit, and never rose to it from below."""
    cycle = engine.check.cycle
    is_meter = not (engine.unit in (STATE, "%") or is_plant_unit(engine.unit) or total_of_rate(engine.unit))
    if not (cycle and cycle.take == "highest" and engine.check.violates == "below" and is_meter):
        return
    periods = result.periods
    limits, _ = engine.baselines.limits(periods.end)
    for index in np.flatnonzero(result.verdict == Verdict.PASSED).tolist():
        own = slice(periods.first[index], periods.stop[index])
        meets_limit = result.minutes.value[own][result.minutes.valid[own]] >= limits[index]
        if meets_limit[0] and not (np.diff(meets_limit.astype(np.int8)) > 0).any():
            yield index
