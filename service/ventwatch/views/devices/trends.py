"""A device's record in the shape that a chart draws."""

from datetime import datetime

import numpy as np
from pydantic import BaseModel, Field

from ventwatch.engine.exact import Flags, Floats
from ventwatch.engine.excursions import Excursion
from ventwatch.engine.windows import method_type, period_name, value_name
from ventwatch.history.devices import DeviceHistory
from ventwatch.record.trends.trend_cache import by_hour
from ventwatch.record.trends.trend_columns import DEVICE, Profile, by_minute, coarsened
from ventwatch.record.trends.trend_lines import lines_of
from ventwatch.rules.checks import Window
from ventwatch.rules.cycles import CycleTake
from ventwatch.store import excursions
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_minute
from ventwatch.views.devices.device_time import spans_of

Column = list[float | None]
Span = tuple[datetime, datetime]
_MOST_STEPS = 1500
_LONGEST_BY_MINUTE = 5 * _MOST_STEPS


class TrendLine(BaseModel):
    unit: str
    reading: Column = Field(description="The mean of each step's valid minutes")
    low: Column | None = Field(description="Each step's lowest minute, where a step is longer than a minute")
    high: Column | None
    average: Column | None = Field(None, description="The worst of the periods that ended in the step; checks only")
    limit: Column | None = None
    excursions: list[Span] = Field([], description="From detection to end; whole, for a day or a lone minute")
    gaps: list[Span] = Field([], description="The steps that have downtime")
    averaging: str | None = Field(None, description="Checks only")
    period: str | None = Field(None, description="Its length in words, as `3-hour` or `daily`; checks only")
    value_name: str | None = Field(None, description="What `average` is, in words; checks only")
    take: CycleTake | None = Field(None, description="For a check on cycles. A total has no `reading`")
    cycles: list[Span] = Field([], description="For a check on cycles: the steps in which its state was on")
    off: list[Span] = Field([], description="For a check with `when`: the steps in which that state was never on")


class Trend(BaseModel):
    """In the device's present units."""

    start: datetime
    step_minutes: int
    lines: dict[str, TrendLine] = Field(description="Each channel, check and pressure drop")
    idle: list[Span] = Field(description="The steps that were idle throughout")
    checks: dict[str, str] = Field({}, description="The name of each check's line, which a channel may have taken")


def trend(tx: Tx, history: DeviceHistory, start: int, end: int) -> Trend:
    start = max(start, history.start) if history.spans else min(start, end)
    end = max(start, min(end, history.end))
    if end - start <= _LONGEST_BY_MINUTE:
        unit = 1
        profile = by_minute(tx, history, start, end)
    else:
        unit = 60
        profile = by_hour(tx, history, start // 60, -(-end // 60))
        start -= start % 60
    factor = max(1, -(-len(profile[DEVICE, "idle"]) // _MOST_STEPS))
    profile = coarsened(profile, factor)
    step = unit * factor

    def time_of_step(index: int) -> datetime:
        return time_of_minute(start + index * step)

    def spans(flags: Flags) -> list[Span]:
        return [(time_of_step(first), time_of_step(stop)) for first, stop in spans_of(flags)]

    lines = {}
    checks = {}
    stored = [row.excursion for row in excursions.read_page(tx, excursions.Selection(history.id, start, end))]
    for name, (_, unit_name, check) in lines_of(history).items():
        mean = profile[name, "total"] / np.where(profile[name, "count"] > 0, profile[name, "count"], np.nan)
        low, high = (_column(profile[name, measure]) if step > 1 else None for measure in ("low", "high"))
        line = lines[name] = TrendLine(unit=unit_name, reading=_column(mean), low=low, high=high)
        if check is None or check.window is None:
            continue
        checks[check.name] = name
        line.average = _column(profile[name, "average_low" if check.violates == "below" else "average_high"])
        line.limit = _column(profile[name, "limit"])
        line.gaps = spans(profile[name, "downtime"] > 0)
        line.averaging = check.window.averaging
        line.period = period_name(check.window)
        line.value_name = value_name(check.window)
        if check.cycle:
            line.take = check.cycle.take
            line.cycles = spans(_highest(profile, check.cycle.during) > 0)
        if check.window.when:
            line.off = spans(_highest(profile, check.window.when) == 0)
        line.excursions = [_shaded(found, check.window) for found in stored if found.check == check.name]
    idle = (profile[DEVICE, "idle"] > 0) & (profile[DEVICE, "operating"] == 0)
    return Trend(start=time_of_minute(start), step_minutes=step, lines=lines, idle=spans(idle), checks=checks)


def _highest(profile: Profile, state: str) -> Floats:
    """Nothing, if the state has left the plant file."""
    return profile.get((state, "high"), np.empty(0))


def _shaded(excursion: Excursion, window: Window) -> Span:
    is_whole = method_type(window).is_shaded_whole(window, excursion.requirement)
    first = excursion.start if is_whole else excursion.detected
    return time_of_minute(first), time_of_minute(excursion.end)


def _column(values: Floats) -> Column:
    column: Column = np.where(np.isnan(values), np.array(None), values.round(6)).tolist()
    return column
