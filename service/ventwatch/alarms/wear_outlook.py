"""When a wearing bed's trend will reach a limit. Days are ordinals."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ventwatch.alarms.wear_trend import Trend, clear_trend, trends_of, weekly_medians
from ventwatch.engine.exact import Floats, Ints

_WARNING_DAYS = 60
_SURE_DAYS = 90
# A sound bed also drifts for some weeks, but seldom this share of the way from its usual level to the limit.
_FAR_SHARE = 0.4
_CLEARING_DAYS = 120
_CLEARING_DAYS_AT_FASTEST = 365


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
    latest: int
    has_come_far: bool
    """It is already well on its way from the usual level of the last half-year."""


@dataclass(frozen=True, slots=True)
class Outlook:
    weeks: int
    """Those that have an operating day."""
    trend: Trend | None = None
    """If one is clear."""
    crossing: Crossing | None = None
    passed_limit: float | None = None
    """The one that the last week's median is already past."""
    in_doubt_from: float = math.inf
    """The day from which a raised alarm stays, because some trend, clear or not, is too near a limit."""

    def calls_for_alarm(self, today: int, is_raised: bool) -> bool:
        """It takes a clear trend to raise the alarm, but much less to keep it, so that it does not come and go."""
        if is_raised and today >= self.in_doubt_from:
            return True
        crossing = self.crossing
        if crossing is None or crossing.earliest > today + _WARNING_DAYS:
            return False
        return is_raised or crossing.has_come_far or crossing.latest <= today + _SURE_DAYS


def outlook_of(days: Ints, medians: Floats, limits: Limits) -> Outlook:
    """From each operating day's median, oldest first."""
    middles, weekly = weekly_medians(days, medians)
    if not len(weekly):
        return Outlook(0)
    passed_limit = limits.passed_by(float(weekly[-1]))
    trends = trends_of(middles, weekly, int(days[-1]))
    if not trends:
        return Outlook(len(weekly), passed_limit=passed_limit)
    trend = clear_trend(trends)
    crossing = _crossing(trend, limits, trends[0].usual) if trend else None
    return Outlook(len(weekly), trend, crossing, passed_limit, _in_doubt_from(trends, limits))


def _room(trend: Trend, limit: float) -> float:
    """How far it has still to go. It is negative once it is past."""
    return limit - trend.level if trend.slope > 0 else trend.level - limit


def _day_after(trend: Trend, room: float, slope: float) -> int:
    return trend.last_day + math.ceil(max(room, 0) / abs(slope))


def _crossing(trend: Trend, limits: Limits, usual: float) -> Crossing | None:
    limit = limits.ahead_of(trend)
    if limit is None:
        return None
    room = _room(trend, limit)
    return Crossing(
        limit,
        earliest=_day_after(trend, room - trend.scatter, trend.fastest_slope),
        latest=_day_after(trend, room + trend.scatter, trend.slowest_slope),
        has_come_far=room <= (1 - _FAR_SHARE) * abs(usual - limit),
    )


def _in_doubt_from(trends: list[Trend], limits: Limits) -> float:
    longest = trends[0]
    days = [_soonest_day(trend, limits, trend.slope) - _CLEARING_DAYS for trend in trends]
    days.append(_soonest_day(longest, limits, longest.fastest_slope) - _CLEARING_DAYS_AT_FASTEST)
    return min(days)


def _soonest_day(trend: Trend, limits: Limits, slope: float) -> float:
    if limits.passed_by(trend.level) is not None:
        return trend.last_day
    limit = limits.ahead_of(trend)
    if limit is None:
        return math.inf
    return _day_after(trend, _room(trend, limit) - trend.scatter, slope)
