"""When an average will cross its limit, and what reading would save it. The engine itself runs the minutes ahead."""

import math
from dataclasses import dataclass

import numpy as np

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.exact import MILLION, Flags, as_number
from ventwatch.engine.periods import Periods
from ventwatch.engine.stream import CheckEngine
from ventwatch.plant.units import symbol

HOLD_STEP = MILLION // 100
_PROBE = 10**6 * MILLION
# An incinerator cannot be driven further past its baseline than this many times its margin. A fresh bed can read 0.
_REACH = 3


@dataclass(frozen=True, slots=True)
class Forecast:
    minutes: int | None
    """Until a period violates if the reading holds, from the end of the last closed minute. None if none would."""
    hold: int | None
    """The worst reading that, held from now on, keeps every period within its limit. None if it is too late."""
    clears_in: int | None
    """In an excursion: until a period passes, if the reading holds."""


def worse_sign(engine: CheckEngine) -> int:
    """Multiplies values so that larger is always worse."""
    return -1 if engine.check.violates == "below" else 1


def is_at_risk(engine: CheckEngine, limit: int) -> bool:
    """Whether a gathered minute is past the limit. If none is, only the reading itself can make an excursion."""
    sign = worse_sign(engine)
    gathered = engine.gathered
    return bool(((sign * gathered.value > sign * limit) & gathered.valid).any())


def forecast(engine: CheckEngine, reading: int) -> Forecast | None:
    """Supposes that the line keeps running. None if there is no baseline."""
    if (baseline := engine.baselines.at(engine.end + 1)) is None:
        return None
    horizon = engine.window.longest_reach  # long enough for a period made only of minutes still to come
    periods, violated, passed = _verdicts(engine, reading, horizon)

    def first(which: Flags) -> int | None:
        return int(periods.end[which.argmax()]) - engine.end if which.any() else None

    if engine.open:
        return Forecast(None, None, first(passed))
    hold = needed_reading(engine, horizon)
    sign = worse_sign(engine)
    best = 0 if sign > 0 else baseline.value + _REACH * (baseline.value - baseline.limit)
    within_reach = hold is not None and sign * hold >= min(sign * best, sign * reading)
    return Forecast(first(violated), hold if within_reach else None, None)


def needed_reading(engine: CheckEngine, horizon: int) -> int | None:
    """The worst reading, in steps of 0.01, at which no period of the next `horizon` minutes violates.

    None if no such period would be judged.
    """
    sign = worse_sign(engine)
    at_zero = engine.periods_ahead(0, horizon)
    at_probe = engine.periods_ahead(_PROBE, horizon)
    limits, has_limit = engine.baselines.limits(at_zero.end)
    # Each average is a straight line in the held reading. A judged period always has some of the minutes to come.
    weights = (at_probe.average - at_zero.average) / _PROBE
    if not (judged := at_zero.enough & has_limit & (weights > 0)).any():
        return None
    worst = np.min(sign * (limits - at_zero.average)[judged] / weights[judged])
    steps = math.floor(worst / HOLD_STEP) + 1
    while _verdicts(engine, sign * steps * HOLD_STEP, horizon)[1][judged].any():  # rounding decides the last step
        steps -= 1
    return sign * steps * HOLD_STEP


def _verdicts(engine: CheckEngine, reading: int, horizon: int) -> tuple[Periods, Flags, Flags]:
    periods = engine.periods_ahead(reading, horizon)
    verdict = engine.baselines.judge(periods)[1]
    return periods, verdict == Verdict.VIOLATED, verdict == Verdict.PASSED


def shown(value: int, unit: str, rounding: int = 0) -> str:
    """To the digits that an operator can set, rounded up (1), down (-1) or to the nearest (0)."""
    digits = 0 if abs(value) >= 100 * MILLION else 1 if abs(value) >= MILLION else 2
    step = MILLION // 10**digits
    steps = {1: -(-value // step), -1: value // step, 0: round(value / step)}[rounding]
    return f"{as_number(steps * step):,.{digits}f} {symbol(unit)}"


def advice(engine: CheckEngine, outlook: Forecast, reading: int) -> str | None:
    """As "In 42 min at 1,431 °F. Hold 1,463 °F or more". None if there is nothing to do."""
    sign = worse_sign(engine)
    # Each is rounded to its cautious side, so the two never print alike.
    now = shown(reading, engine.unit, sign)
    if engine.open:
        return f"Ends in {outlook.clears_in} min at {now}" if outlook.clears_in else f"Will not end at {now}"
    if outlook.minutes is None:
        return None
    if outlook.hold is None:
        return f"In {outlook.minutes} min at {now}. Too late to avoid it"
    hold = shown(outlook.hold, engine.unit, -sign)
    return f"In {outlook.minutes} min at {now}. Hold {hold} or {'less' if sign > 0 else 'more'}"
