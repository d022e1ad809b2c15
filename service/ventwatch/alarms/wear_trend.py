"""A robust straight line through months of daily medians. Days are ordinals, and slopes are per day."""

import math
from dataclasses import dataclass

import numpy as np

from ventwatch.engine.exact import Floats, Ints

FEWEST_WEEKS = 6
# The short windows see a decline that has just begun or quickened, which the long one would average away.
_WINDOW_WEEKS = (26, 13, 8)
MOST_DAYS = 7 * max(_WINDOW_WEEKS)
"""No trend uses more of the latest operating days than this."""
_LEVEL_WEEKS = 4
_Z = 2.326  # 1 % on each side
_MOST_CORRELATION = 0.6
_MEAN_DEVIATION_TO_SIGMA = math.sqrt(math.pi / 2)


@dataclass(frozen=True, slots=True)
class Trend:
    first_day: int
    last_day: int
    level: float
    """On its last day."""
    usual: float
    """The median of its weeks."""
    scatter: float
    """The standard deviation of a week's median about the line."""
    slope: float
    lowest_slope: float
    highest_slope: float
    is_clear: bool
    """Its slope is surely not zero, and one step, such as a change of load, explains the weeks less well."""

    @property
    def fastest_slope(self) -> float:
        return self.highest_slope if self.slope > 0 else self.lowest_slope

    @property
    def slowest_slope(self) -> float:
        return self.lowest_slope if self.slope > 0 else self.highest_slope

    def at(self, day: int) -> float:
        return self.level + self.slope * (day - self.last_day)


def weekly_medians(days: Ints, medians: Floats) -> tuple[Floats, Floats]:
    """The middle day and the median of each week that has a day, counted back from the last day.

    A week's median is free of the weekly pattern, of a few odd days, and of most of what one day shares with the next.
    """
    if not len(days):
        return np.empty(0), np.empty(0)
    weeks_back = (days[-1] - days) // 7
    firsts = np.flatnonzero(np.diff(weeks_back, prepend=-1))
    counts = np.diff(firsts, append=len(days))
    in_order = medians[np.lexsort((medians, -weeks_back))]
    lower = firsts + (counts - 1) // 2
    upper = firsts + counts // 2
    return (days[lower] + days[upper]) / 2, (in_order[lower] + in_order[upper]) / 2


def trends_of(middles: Floats, weekly: Floats, last_day: int) -> list[Trend]:
    """One for each window of the latest weeks, longest first. There is none if the weeks are too few."""
    if len(weekly) < FEWEST_WEEKS:
        return []
    lengths = dict.fromkeys(min(weeks, len(weekly)) for weeks in _WINDOW_WEEKS)
    return [_theil_sen(middles[-length:], weekly[-length:], last_day) for length in lengths]


def clear_trend(trends: list[Trend]) -> Trend | None:
    """The longest that is clear, unless a shorter one shows that the slope has since changed."""
    chosen = None
    for trend in trends:
        is_outdated = chosen is not None and not trend.lowest_slope <= chosen.slope <= trend.highest_slope
        if chosen is None or is_outdated:
            chosen = trend if trend.is_clear else None
    return chosen


def _theil_sen(middles: Floats, weekly: Floats, last_day: int) -> Trend:
    """The median of the slopes between every two weeks, with Sen's confidence interval."""
    earlier, later = np.triu_indices(len(weekly), 1)
    slopes = np.sort((weekly[later] - weekly[earlier]) / (middles[later] - middles[earlier]))
    slope = float(np.median(slopes))
    levels = weekly - slope * (middles - last_day)
    residuals = levels - np.median(levels)
    misfit = float(np.abs(residuals).sum())

    outside = _slopes_outside(residuals)
    lowest = float(slopes[max(outside, 0)])
    highest = float(slopes[-1 - max(outside, 0)])
    is_sloping = outside >= 0 and (lowest > 0 or highest < 0)
    return Trend(
        first_day=int(middles[0]),
        last_day=last_day,
        level=float(np.median(levels[-_LEVEL_WEEKS:])),
        usual=float(np.median(weekly)),
        scatter=_MEAN_DEVIATION_TO_SIGMA * misfit / (len(weekly) - 2),
        slope=slope,
        lowest_slope=lowest,
        highest_slope=highest,
        is_clear=is_sloping and misfit < _misfit_of_one_step(weekly),
    )


def _slopes_outside(residuals: Floats) -> int:
    """How many slopes lie beyond each end of the confidence interval. It is negative if they cannot bound it."""
    count = len(residuals)
    variance = count * (count - 1) * (2 * count + 5) / 18
    # Weeks that resemble their neighbours are less evidence than as many independent ones.
    correlation = _correlation(residuals)
    variance *= (1 + correlation) / (1 - correlation)
    pairs = count * (count - 1) / 2
    return math.floor((pairs - _Z * math.sqrt(variance)) / 2)


def _correlation(residuals: Floats) -> float:
    """Of each with the next. It is capped, since a bend in a real decline also looks like correlation."""
    centred = residuals - residuals.mean()
    total = float(centred @ centred)
    if not total:
        return 0
    return min(max(float(centred[1:] @ centred[:-1]) / total, 0), _MOST_CORRELATION)


def _misfit_of_one_step(weekly: Floats) -> float:
    """The least sum of deviations from two steady levels, one after the other."""
    values = weekly.tolist()
    return min(_deviations(values[:step]) + _deviations(values[step:]) for step in range(1, len(values)))


def _deviations(values: list[float]) -> float:
    """Their sum, from the median."""
    in_order = sorted(values)
    half = len(values) // 2
    return sum(in_order[len(values) - half :]) - sum(in_order[:half])
