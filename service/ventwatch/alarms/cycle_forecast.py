"""What a cycle that is under way still needs, and whether it looks like falling short."""

import math
from dataclasses import dataclass, replace

from ventwatch.alarms.forecast import shown
from ventwatch.alarms.margins import worse_sign
from ventwatch.engine.cycle_engine import CycleEngine
from ventwatch.engine.windows.cycles import Cycles
from ventwatch.plant.units import POSSIBLE_RANGE
from ventwatch.plant.wording import capitalised, channel_name, counted
from ventwatch.times import MINUTES_PER_DAY

_RECENT_MINUTES = 5
_LONGEST_MAKING_UP = 120
# A cycle that ends on a total or a temperature, and not on a timer, runs a little longer now and then.
_SPARE_MINUTES = 2
# A flow takes a while to settle, and a bed longer to begin heating or cooling through.
_SHARE_BEFORE_A_WARNING = {"total": 1 / 3, "mean": 1 / 3, "lowest": 2 / 3, "highest": 2 / 3, "last": 2 / 3}


@dataclass(frozen=True, slots=True)
class CycleOutlook:
    advice: str
    is_met: bool
    """It would pass if it ended now."""
    minutes_needed: int | None = None
    """For a total to reach its limit at the present flow, from the end of the last closed minute."""
    is_too_late: bool = False


def cycle_outlook(engine: CycleEngine, reading: int | None) -> CycleOutlook | None:
    """Supposes that a cycle is under way. None if there is no baseline, or nothing to go by."""
    minutes = engine.under_way
    if minutes is not None and not minutes.on[-1]:
        return CycleOutlook("The signal that shows this cycle is lost, so its minutes do not count", is_met=False)
    outlook = _against_limit(engine, reading)
    for_data = _minutes_to_be_judged(engine)
    if outlook is None or for_data == 0 or outlook.is_too_late:
        return outlook
    if for_data is None:
        return replace(outlook, advice=f"{outlook.advice}. Too much of this cycle is lost to judge it", is_met=False)
    if for_data <= (outlook.minutes_needed or 0):
        return outlook
    is_covered = outlook.is_met or outlook.minutes_needed is not None
    more = (
        f"{_keep_going(engine)} for {counted(for_data, 'more minute')}, or too much of this cycle is lost to judge it"
    )
    return CycleOutlook(more if is_covered else f"{outlook.advice}. {more}", False, for_data)


def _minutes_to_be_judged(engine: CycleEngine) -> int | None:
    """How many more valid minutes would make up for those that were lost. None if no likely number would."""
    minutes = engine.under_way
    lost = 0 if minutes is None else int((~minutes.valid).sum())
    if minutes is None or not lost:
        return 0
    share = engine.window.valid_share
    more = max(math.ceil(lost / (1 - share)) - len(minutes.minute), 0) if share < 1 else None
    return more if more is not None and more <= _LONGEST_MAKING_UP else None


def _against_limit(engine: CycleEngine, reading: int | None) -> CycleOutlook | None:
    baseline = engine.baselines.at(engine.end + 1)
    if baseline is None:
        return None
    so_far = engine.status().provisional if engine.under_way else None
    if engine.cycle.take == "total":
        return _of_total(engine, so_far or 0, baseline.limit, reading)
    if engine.cycle.take == "last" and reading is not None:
        # The verdict is on a minute's mean, which lags behind the reading.
        values = [reading] if so_far is None else [reading, so_far]
        return _of_last(engine, max(worse_sign(engine) * (value - baseline.limit) for value in values))
    if so_far is None or engine.cycle.take == "last":
        return None
    return _of_value_so_far(engine, so_far, baseline.limit)


def is_falling_short(engine: CycleEngine) -> bool:
    """Whether the cycle under way would fail if it went on as it has lately, and lasted as long as the one before."""
    minutes = engine.under_way
    baseline = engine.baselines.at(engine.end + 1)
    if minutes is None or baseline is None or not minutes.valid.any():
        return False
    assert isinstance(engine.method, Cycles)
    values = minutes.value[minutes.valid].tolist()
    count = len(minutes.minute)
    ahead: list[int] = []
    if not _cannot_recover(engine):
        usual = engine.latest_minutes
        is_paused = minutes.minute[-1] + 1 < engine.end
        if usual is None or is_paused or count < usual * _SHARE_BEFORE_A_WARNING[engine.cycle.take]:
            return False
        ahead = _minutes_ahead(engine, values[-_RECENT_MINUTES:], max(usual - count, 0) + _SPARE_MINUTES)
        if engine.check.missing_is_breach and (_minutes_to_be_judged(engine) or 0) > len(ahead):
            return True
    value = engine.method.value_of(values + ahead, int(minutes.on.sum()) + len(ahead))
    return worse_sign(engine) * (value - baseline.limit) > 0


def _minutes_ahead(engine: CycleEngine, recent: list[int], count: int) -> list[int]:
    """A flow holds steady. A temperature, or a meter that adds up, keeps moving."""
    if engine.cycle.take in ("total", "mean"):
        return [sum(recent) // len(recent)] * count
    slope = (recent[-1] - recent[0]) // max(len(recent) - 1, 1)
    return [recent[-1] + slope * step for step in range(1, count + 1)]


def _cannot_recover(engine: CycleEngine) -> bool:
    """Whether a value that is once past the limit stays so."""
    return (engine.cycle.take, engine.check.violates) in (("lowest", "below"), ("highest", "above"), ("total", "above"))


def _of_total(engine: CycleEngine, so_far: int, limit: int, reading: int | None) -> CycleOutlook:
    per_minute = (reading or 0) * engine.cycle.rate_factor
    if engine.check.violates == "above":
        if so_far > limit or per_minute <= 0:
            return _of_value_so_far(engine, so_far, limit)
        left = math.floor((limit - so_far) / per_minute)
        return CycleOutlook(f"End the cycle within {counted(left, 'minute')} at this flow", is_met=True)
    subject = capitalised(engine.cycle.bed or "the cycle")
    if so_far >= limit:
        return CycleOutlook(f"{subject} has had enough flow", is_met=True, minutes_needed=0)
    if per_minute * MINUTES_PER_DAY < limit - so_far:
        flow = "its flow is not known" if reading is None else "next to nothing is flowing"
        return CycleOutlook(f"{subject} needs {_amount(limit - so_far, engine)} more, and {flow}", is_met=False)
    needed = math.ceil((limit - so_far) / per_minute)
    advice = f"{_keep_going(engine)} for {counted(needed, 'more minute')} at this flow"
    return CycleOutlook(advice, is_met=False, minutes_needed=needed)


def _keep_going(engine: CycleEngine) -> str:
    bed = engine.cycle.bed
    if bed is None:
        return f"Keep {channel_name(engine.cycle.during)} on"
    is_steam = "steam" in f"{engine.check.quantity.channel} {engine.cycle.during}".lower()
    in_sentence = "bed" + bed.removeprefix("Bed") if bed.startswith("Bed ") else bed
    verb = "Cool" if engine.cycle.step == "cooling" else "Steam" if is_steam else "Regenerate"
    return f"{verb} {in_sentence}"


def _of_last(engine: CycleEngine, beyond: int) -> CycleOutlook:
    """`beyond` is how far it is past the limit."""
    is_met = beyond <= 0
    is_high = engine.check.violates == "above"
    amount = _amount(beyond, engine)
    if engine.is_of_adsorber and engine.unit in POSSIBLE_RANGE and engine.check.quantity.less is None:
        bed = capitalised(engine.cycle.bed or "the bed")
        enough, too, aim = ("cool", "warm", "go back on line") if is_high else ("hot", "cool", "end its regeneration")
        standing = f"{enough} enough" if is_met else f"{amount} too {too}"
        return CycleOutlook(f"{bed} is {standing} to {aim}", is_met)
    standing = "within" if is_met else f"{amount} {engine.check.violates}"
    return CycleOutlook(f"The reading is {standing} the limit that it must meet when the cycle ends", is_met)


def _of_value_so_far(engine: CycleEngine, so_far: int, limit: int) -> CycleOutlook:
    beyond = worse_sign(engine) * (so_far - limit)
    subject = f"The cycle's {engine.cycle.value_name} so far"
    if beyond <= 0:
        return CycleOutlook(f"{subject} is within the limit", is_met=True)
    if engine.cycle.bed and (engine.cycle.take, engine.check.violates) == ("highest", "below"):
        return CycleOutlook(f"{capitalised(engine.cycle.bed)} needs {_amount(beyond, engine)} more", is_met=False)
    fact = f"{subject} is {_amount(beyond, engine)} {engine.check.violates} the limit"
    if _cannot_recover(engine):
        return CycleOutlook(f"{fact}. It is too late to avoid the breach", is_met=False, is_too_late=True)
    return CycleOutlook(f"{fact}. Do not end the cycle yet", is_met=False)


def _amount(value: int, engine: CycleEngine) -> str:
    """Rounded up, and with no needless decimal."""
    number, space, unit = shown(value, engine.unit, rounding=1).partition(" ")
    return number.removesuffix(".0") + space + unit
