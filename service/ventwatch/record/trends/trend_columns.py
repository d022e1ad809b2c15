"""A device's record as columns over equal steps of time: what charts draw and long sums add up."""

from collections.abc import Callable

import numpy as np

from ventwatch.engine.exact import MILLION, Flags, Floats, Ints
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.units import conversion
from ventwatch.record.replay import ReplayedBlock, replay
from ventwatch.record.trends.trend_lines import lines_of
from ventwatch.rules.quantities import Quantity
from ventwatch.store.transaction import Tx

Profile = dict[tuple[str, str], Floats]
"""By series and measure, in the device's present units. NaN means that there is nothing to show."""

DEVICE = ""
_SUMMED = ("total", "count", "operating", "downtime", "idle")
_LEAST = ("low", "average_low")


def columns_of(history: DeviceHistory) -> list[tuple[str, str]]:
    columns = [(DEVICE, "operating"), (DEVICE, "idle")]
    for name, line in lines_of(history).items():
        columns += [(name, measure) for measure in ("total", "count", "low", "high")]
        if line.check:
            columns += [(name, measure) for measure in ("downtime", "average_low", "average_high", "limit")]
    return columns


def blank(history: DeviceHistory, length: int) -> Profile:
    return {column: np.full(length, 0.0 if column[1] in _SUMMED else np.nan) for column in columns_of(history)}


def by_minute(tx: Tx, history: DeviceHistory, start: int, end: int) -> Profile:
    """A period's average stands at its last minute, and a cycle's value at the minute in which it was judged."""
    profile = blank(history, end - start)
    for step in replay(tx, history, start, end, all_channels=True):
        _fill(profile, history, step, step.minutes.start - start)
    return profile


def _fill(profile: Profile, history: DeviceHistory, step: ReplayedBlock, offset: int) -> None:
    block = step.minutes
    minute = np.arange(block.start, block.end)
    operating = block.operating()
    here = slice(offset, offset + len(minute))
    exists = np.logical_or.reduce([(minute >= first) & (minute < stop) for first, stop in history.spans])
    profile[DEVICE, "operating"][here] = operating
    profile[DEVICE, "idle"][here] = exists & ~operating

    then = step.engine.terms
    for name, line in lines_of(history).items():
        engine = step.engine.checks.get(line.check.name) if line.check else None
        quantity = engine.check.quantity if engine else line.quantity
        if not all(role in then.units for role in quantity.inputs):
            continue
        shown = _in_unit(quantity, engine.unit if engine else then.unit_of(quantity), line.unit)
        if shown is None:
            continue
        # A line that is also a channel's shows what the channel read, whether or not the check could use it.
        seen = block.seen_by(engine.check) if engine and name not in then.measured else block
        values, valid = seen.values_of(quantity)
        cycle = engine.check.cycle if engine else None
        if cycle and cycle.take == "total" and name not in then.measured:
            valid = np.zeros_like(valid)  # a rate cannot share an axis with its total
        reading = shown(values, valid)
        profile[name, "low"][here] = reading
        profile[name, "high"][here] = reading
        profile[name, "total"][here] = np.nan_to_num(reading)
        profile[name, "count"][here] = valid
        if engine:
            periods = step.results[engine.check.name].periods
            last_minutes = np.minimum(periods.end + engine.window.wait, block.end) - 1 - block.start + offset
            averages = shown(periods.average, periods.enough)
            _, counts = block.checked_values(engine.check)
            profile[name, "downtime"][here] = block.operating_for(engine.check) & ~counts
            profile[name, "limit"][here] = shown(*engine.baselines.limits(minute + 1))
            profile[name, "average_low"][last_minutes] = averages
            profile[name, "average_high"][last_minutes] = averages


def _in_unit(quantity: Quantity, source: str, target: str) -> Callable[[Ints, Flags], Floats] | None:
    """What turns its known values into numbers of the target unit. None if the units measure different things."""
    factors = conversion(source, target)
    if factors is None:
        return None
    scale = float(factors[0])
    shift = quantity.value(lambda _: float(factors[1]))  # it cancels in a difference
    return lambda values, known: np.where(known, values / MILLION * scale + shift, np.nan)


def coarsened(profile: Profile, factor: int) -> Profile:
    """Each `factor` steps as one. Extremes are kept, so that no dip is averaged out of sight."""
    result = {}
    for column, values in profile.items():
        combine = np.add if column[1] in _SUMMED else np.fmin if column[1] in _LEAST else np.fmax
        result[column] = combine.reduceat(values, np.arange(0, len(values), factor)) if len(values) else values
    return result
