"""When a wearing bed's trend will reach a limit. Days are ordinals."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ventwatch.alarms.wear_trend import Trend, clear_trend, trends_of, weekly_medians
from ventwatch.engine.exact import Floats, Ints

WARNING_DAYS = 60
_CLEARING_DAYS = 2 * WARNING_DAYS


class Limits(NamedTuple):
    """A check has one of them, and a band has both."""

    low: float | None = None
    high: float | None = None

    @property
    def are_set(self) -> bool:
        return self.low is not None or self.high is not None

    def ahead_of(self, trend: Trend) -> float | None:
        if not trend.slope:
            return None
        return self.high if trend.slope > 0 else self.low

    def passed_by(self, value: float) -> float | None:
        if self.low is not None and value < self.low:
            return self.low
        return self.high if self.high is not None and value > self.high else None


class Crossing(NamedTuple):
    """When a clear trend reaches a limit. No day is before the trend's last."""

    limit: float
    earliest: int
    likeliest: int
    latest: int


@dataclass(frozen=True, slots=True)
class Outlook:
    weeks: int
    """Those that have an operating day."""
    trend: Trend | None = None
    """If one is clear."""
    crossing: Crossing | None = None
    passed_limit: float | None = None
    """The one that the last week's median is already past."""
    soonest: float = math.inf
    """The first day on which any window's trend reaches a limit, whether or not it is clear."""

    def calls_for_alarm(self, today: int, is_raised: bool) -> bool:
        """It takes a clear trend to raise the alarm, but much less to keep it, so that it does not come and go."""
        if self.crossing and self.crossing.earliest <= today + WARNING_DAYS:
            return True
        return is_raised and self.soonest <= today + _CLEARING_DAYS


def outlook_of(days: Ints, medians: Floats, limits: Limits) -> Outlook:
    """From each operating day's median, oldest first."""
    middles, weekly = weekly_medians(days, medians)
    if not len(weekly):
        return Outlook(0)
    last_day = int(days[-1])
    passed_limit = limits.passed_by(float(weekly[-1]))
    trends = trends_of(middles, weekly, last_day)
    trend = clear_trend(trends)
    crossing = _crossing(trend, limits) if trend else None
    soonest = min((_soonest_day(one, limits) for one in trends), default=math.inf)
    return Outlook(len(weekly), trend, crossing, passed_limit, soonest)


def _room(trend: Trend, limit: float) -> float:
    """How far it has still to go. It is negative once it is past."""
    return limit - trend.level if trend.slope > 0 else trend.level - limit


def _day_after(trend: Trend, room: float, speed: float) -> int:
    return trend.last_day + math.ceil(max(room, 0) / abs(speed))


def _crossing(trend: Trend, limits: Limits) -> Crossing | None:
    limit = limits.ahead_of(trend)
    if limit is None:
        return None
    room = _room(trend, limit)
    slowest, fastest = sorted([trend.lowest_slope, trend.highest_slope], key=abs)
    return Crossing(
        limit,
        earliest=_day_after(trend, room - trend.scatter, fastest),
        likeliest=_day_after(trend, room, trend.slope),
        latest=_day_after(trend, room + trend.scatter, slowest),
    )


def _soonest_day(trend: Trend, limits: Limits) -> float:
    if limits.passed_by(trend.level) is not None:
        return trend.last_day
    limit = limits.ahead_of(trend)
    if limit is None:
        return math.inf
    return _day_after(trend, _room(trend, limit) - trend.scatter, trend.slope)
