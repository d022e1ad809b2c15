"""Simulated years of a catalyst's daily rise, which is 100 at its test and has a limit of 80."""

from dataclasses import dataclass

import numpy as np

from ventwatch.alarms.wear_outlook import Limits, outlook_of

BASELINE, LIMIT, YEAR = 100, 80, 365
DAYS = np.arange(2 * YEAR)


def _white(random, sigma=3):
    return random.normal(0, sigma, len(DAYS))


def _autocorrelated(random, correlation=0.8, sigma=3):
    noise = _white(random, sigma)
    for day in DAYS[1:]:
        noise[day] = correlation * noise[day - 1] + np.sqrt(1 - correlation**2) * noise[day]
    return noise


def _weekly(random):
    return _white(random, 2) + np.roll([2, 3, 3, 2, 0, -6, -8], random.integers(7))[DAYS % 7]


def _outliers(random):
    return _white(random, 2) - (random.random(len(DAYS)) < 0.05) * random.uniform(10, 50, len(DAYS))


def _idle_weeks(random):
    """Weekends too. An idle day is NaN."""
    idle = DAYS % 7 >= 5
    for start in random.integers(len(DAYS), size=8):
        idle[start : start + 7 * random.integers(1, 4)] = True
    return np.where(idle, np.nan, _white(random))


def _seasonal(random):
    return _white(random, 2) + 4 * np.sin(2 * np.pi * (DAYS / YEAR + random.random()))


def _load_steps(random):
    """A new load about every three months."""
    return _white(random, 2) + random.uniform(-6, 6, len(DAYS))[np.cumsum(random.random(len(DAYS)) < 1 / 90)]


def _all_together(random):
    parts = [_autocorrelated, _weekly, _outliers, _idle_weeks, _seasonal, _load_steps]
    return sum(part(random) for part in parts) / 2


NOISES = {
    "white": _white,
    "autocorrelated": _autocorrelated,
    "weekly pattern": _weekly,
    "outliers": _outliers,
    "idle weeks": _idle_weeks,
    "seasons": _seasonal,
    "steps in load": _load_steps,
    "all, at half size": _all_together,
    "slow wander": lambda random: _autocorrelated(random, 0.95, 4),
}
DECLINES = {
    "straight": lambda share: share,
    "late": lambda share: np.maximum(2 * share - 1, 0),
    "quickening": lambda share: share**3,
}
"""The share of the margin that is gone, after a share of the catalyst's life."""


@dataclass
class Watched:
    raised: list
    """Each day on which the alarm was raised."""
    crossing: object
    """What was forecast when it was first raised."""


def watch(rise, until):
    """Each morning, as the service does."""
    days = DAYS[~np.isnan(rise)]
    watched = Watched([], None)
    is_raised = False
    for today in range(until):
        past = days[days < today]
        outlook = outlook_of(past, rise[past], Limits(low=LIMIT))
        was_raised, is_raised = is_raised, outlook.calls_for_alarm(today, is_raised)
        if is_raised and not was_raised:
            watched.raised.append(today)
            watched.crossing = watched.crossing or outlook.crossing
    return watched


def steady_year(noise, seed):
    return watch(BASELINE + NOISES[noise](np.random.default_rng(seed)), YEAR)


def declining(noise, decline, seed):
    """The day on which the rise, without its noise, reaches the limit; and what was said until then."""
    random = np.random.default_rng(seed)
    life = int(random.integers(YEAR // 2, 3 * YEAR // 2))
    rise = BASELINE - (BASELINE - LIMIT) * DECLINES[decline](DAYS / life)
    return life, watch(rise + NOISES[noise](random), life)
