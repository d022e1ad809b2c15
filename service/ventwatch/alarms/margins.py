"""How near to its limit a check lives, and so how much of a reading's movement is only noise."""

from ventwatch.engine.baselines import Baseline
from ventwatch.engine.exact import MILLION
from ventwatch.engine.stream import CheckEngine
from ventwatch.plant.units import POSSIBLE_RANGE, STATE
from ventwatch.rules.requirements import BBB

_DEADBANDS_PER_MARGIN = 20  # the margin is from the baseline to the limit
_NOISE_OF_A_TEMPERATURE = 0.0025
_NOISE_OF_ANYTHING_ELSE = 0.02
_NOISES_IN_A_WIDE_MARGIN = 12
_SHORTEST_SMOOTHED_WINDOW = 30
_MOST_RECENT_MINUTES = 30


def worse_sign(engine: CheckEngine) -> int:
    """Multiplies values so that larger is always worse."""
    return -1 if engine.check.violates == "below" else 1


def noise(engine: CheckEngine, limit: int) -> int:
    """How far a healthy reading near this limit is taken to wander."""
    if engine.unit == STATE:
        return 0
    if engine.unit in POSSIBLE_RANGE:
        return max(round(abs(limit) * _NOISE_OF_A_TEMPERATURE), MILLION)
    return round(abs(limit) * _NOISE_OF_ANYTHING_ELSE)


def wide_margin(engine: CheckEngine, limit: int) -> int:
    """A distance that noise does not cover: for an oxidizer, about Subpart BBB's."""
    return _NOISES_IN_A_WIDE_MARGIN * noise(engine, limit)


def margin(engine: CheckEngine, baseline: Baseline) -> int:
    """From the baseline to the limit. It is 0 for a fixed limit, and for one that the test itself would not meet."""
    return 0 if baseline.value is None else max(0, worse_sign(engine) * (baseline.limit - baseline.value))


def deadband(engine: CheckEngine, baseline: Baseline) -> int:
    """It has a floor, since a limit can equal its baseline or have none. Subpart BBB's margins need no floor."""
    from_margin = margin(engine, baseline) // _DEADBANDS_PER_MARGIN
    return from_margin if engine.check.requirement == BBB else max(from_margin, noise(engine, baseline.limit))


def is_tight(engine: CheckEngine, baseline: Baseline) -> bool:
    """Whether ordinary readings cross its limit, so that one reading past it means nothing."""
    if engine.method.IS_DAILY:
        return True
    if engine.check.requirement == BBB or baseline.value is None or engine.window.minutes < _SHORTEST_SMOOTHED_WINDOW:
        return False
    return margin(engine, baseline) < wide_margin(engine, baseline.limit)


def recent_mean(engine: CheckEngine) -> int | None:
    """Of its last valid minutes: a sixth of its window, and half an hour at most. None if it has under half as many."""
    count = min(engine.window.minutes // 6, _MOST_RECENT_MINUTES)
    gathered = engine.gathered
    values = gathered.value[gathered.valid][-count:].tolist()
    return sum(values) // len(values) if 2 * len(values) >= count else None
