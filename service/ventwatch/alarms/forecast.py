"""When an average will cross its limit, and what reading would save it. The engine itself runs the minutes ahead."""

import math
from dataclasses import dataclass

import numpy as np

from ventwatch.alarms.margins import margin, wide_margin, worse_sign
from ventwatch.engine.baselines import Baseline, Verdict
from ventwatch.engine.exact import MILLION, Flags, as_number
from ventwatch.engine.periods import Periods
from ventwatch.engine.stream import CheckEngine
from ventwatch.plant.units import POSSIBLE_RANGE, STATE, symbol
from ventwatch.rules.requirements import BBB
from ventwatch.times import time_of_minute

__all__ = [
    "HOLD_STEP",
    "Forecast",
    "advice",
    "end_of_day",
    "forecast",
    "is_at_risk",
    "needed_reading",
    "shown",
    "worse_sign",
]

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


def is_at_risk(engine: CheckEngine, limit: int) -> bool:
    """Whether the gathered minutes could fail. If not, only the reading itself can make an excursion."""
    return not engine.method.is_mean or engine.worst_gathered > worse_sign(engine) * limit


def is_clear_ahead(engine: CheckEngine, reading: int) -> bool:
    """Whether it is plain, with no need to run the engine ahead, that there is nothing to advise."""
    baseline = engine.baselines.at(engine.end + 1)
    if baseline is None or engine.open or engine.method.IS_DAILY:
        return False
    return not is_at_risk(engine, baseline.limit) and worse_sign(engine) * (reading - baseline.limit) <= 0


def end_of_day(engine: CheckEngine) -> str:
    end = time_of_minute(engine.method.next_end(engine.end + 1)).astimezone(engine.zone)
    return "midnight" if (end.hour, end.minute) == (0, 0) else f"{end:%H:%M}"


def forecast(engine: CheckEngine, reading: int) -> Forecast | None:
    """Supposes that the line keeps running. None if there is no baseline. A daily check looks only at this day."""
    if (baseline := engine.baselines.at(engine.end + 1)) is None:
        return None
    horizon = engine.method.forecast_horizon(engine.end)
    periods, violated, passed = _verdicts(engine, reading, horizon)

    def first(which: Flags) -> int | None:
        return int(periods.end[which.argmax()]) - engine.end if which.any() else None

    clears_in = first(passed) if engine.open else None
    if engine.open and not engine.method.IS_DAILY:  # a lost yesterday does not settle today
        return Forecast(None, None, clears_in)
    hold = needed_reading(engine, horizon)
    sign = worse_sign(engine)
    best = _best_reading(engine, baseline)
    within_reach = hold is not None and (best is None or sign * hold >= min(sign * best, sign * reading))
    return Forecast(first(violated), hold if within_reach else None, clears_in)


def _best_reading(engine: CheckEngine, baseline: Baseline) -> int | None:
    """The furthest that an operator could drive it. None if nothing says how far that is."""
    sign = worse_sign(engine)
    if engine.unit == STATE:
        return 0 if sign > 0 else MILLION
    if sign > 0 and (baseline.limit > 0 or engine.check.requirement == BBB):
        return 0
    room = margin(engine, baseline)
    if engine.check.requirement != BBB:
        room = max(room, wide_margin(engine, baseline.limit))
    return baseline.limit - sign * (_REACH + 1) * room if room else None


def needed_reading(engine: CheckEngine, horizon: int) -> int | None:
    """The worst reading at which no period of the next `horizon` minutes violates.

    It goes in steps of 0.01, or finer under a limit of less than 1. None if no such period would be judged.
    """
    sign = worse_sign(engine)
    at_zero = engine.periods_ahead(0, horizon)
    at_probe = engine.periods_ahead(_PROBE, horizon)
    limits, has_limit = engine.baselines.limits(at_zero.end)
    # Each average is a straight line in the held reading. A judged period always has some of the minutes to come.
    weights = (at_probe.average - at_zero.average) / _PROBE
    if not (judged := at_zero.enough & has_limit & (weights > 0)).any():
        return None
    step = _step_at(int(limits[judged][0]))
    worst = np.min(sign * (limits - at_zero.average)[judged] / weights[judged])
    steps = math.floor(worst / step) + 1
    while _verdicts(engine, sign * steps * step, horizon)[1][judged].any():  # rounding decides the last step
        steps -= 1
    return sign * steps * step


def _step_at(limit: int) -> int:
    return HOLD_STEP if abs(limit) >= MILLION else HOLD_STEP // 100


def _verdicts(engine: CheckEngine, reading: int, horizon: int) -> tuple[Periods, Flags, Flags]:
    periods = engine.periods_ahead(reading, horizon)
    verdict = engine.baselines.judge(periods)[1]
    return periods, verdict == Verdict.VIOLATED, verdict == Verdict.PASSED


def shown(value: int, unit: str, rounding: int = 0) -> str:
    """To the digits that an operator can set, rounded up (1), down (-1) or to the nearest (0)."""
    if unit == STATE and value in (0, MILLION):
        return "on" if value else "off"
    size = abs(value)
    digits = 0 if size >= 100 * MILLION else 1 if size >= MILLION else 2 if size >= MILLION // 10 or not size else 4
    step = MILLION // 10**digits
    steps = {1: -(-value // step), -1: value // step, 0: round(value / step)}[rounding]
    return f"{as_number(steps * step):,.{digits}f} {symbol(unit)}".rstrip()


def advice(engine: CheckEngine, outlook: Forecast, reading: int) -> str | None:
    """What will happen at the present reading, and what to hold to avoid it. None if there is nothing to do."""
    if engine.method.IS_DAILY:
        return _daily_advice(engine, outlook, reading)
    now = _at_reading(engine, reading)
    if engine.open:
        if outlook.clears_in:
            return f"{now}, the average will be back within the limit in {outlook.clears_in} min"
        return f"{now}, the average will stay past the limit"
    if outlook.minutes is None:
        return None
    if outlook.hold is None and engine.unit == STATE:
        return f"The limit will be breached in {outlook.minutes} min. {_remedy(engine, None)}"
    return f"{now}, the average will breach the limit in {outlook.minutes} min. {_remedy(engine, outlook.hold)}"


def _daily_advice(engine: CheckEngine, outlook: Forecast, reading: int) -> str:
    if outlook.minutes is None and outlook.hold is None:
        breach = ", which is a breach" if engine.check.missing_is_breach else ""
        return f"Today has too little valid data for a daily average{breach}"
    remedy = _remedy(engine, outlook.hold, f" until {end_of_day(engine)}")
    if outlook.hold is None and engine.unit == STATE:
        return f"Today's average will breach the limit. {remedy}"
    if outlook.minutes is not None:
        return f"{_at_reading(engine, reading)}, today's average will breach the limit. {remedy}"
    baseline = engine.baselines.at(engine.end + 1)
    so_far = engine.status().provisional
    assert baseline  # or there would be no forecast
    if so_far is not None and worse_sign(engine) * (so_far - baseline.limit) > 0:
        return f"{remedy}. If the line stops now, today's average will breach the limit"
    # A draft or a difference can change its sign, but an oxidizer does not freeze.
    is_temperature = engine.unit in POSSIBLE_RANGE and engine.check.quantity.less is None
    is_safe = is_temperature and outlook.hold is not None and outlook.hold < 0 < baseline.limit
    return "The day's average is safe" if is_safe else remedy


def _at_reading(engine: CheckEngine, reading: int) -> str:
    # It and the reading to hold are each rounded to their cautious side, so the two never print alike.
    now = shown(reading, engine.unit, worse_sign(engine))
    return f"If the switch stays {now}" if now in ("on", "off") else f"At {now}"


def _remedy(engine: CheckEngine, hold: int | None, until: str = "") -> str:
    sign = worse_sign(engine)
    if hold is None:
        return "It is too late to avoid the breach"
    if engine.unit == STATE:
        return f"Keep the switch {'off' if sign > 0 else 'on'}{until}"
    return f"Hold {shown(hold, engine.unit, -sign)} or {'less' if sign > 0 else 'more'}{until}"
