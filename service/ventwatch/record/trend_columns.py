"""A device's record as columns over equal steps of time: what charts draw and long sums add up."""

import numpy as np

from ventwatch.engine.exact import MILLION, Flags, Floats, Ints
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.units import conversion
from ventwatch.record.replay import ReplayedBlock, replay
from ventwatch.record.series import series_of
from ventwatch.store.database import Tx

Profile = dict[tuple[str, str], Floats]
"""By series and measure, in the device's present units. NaN means that there is nothing to show."""

DEVICE = ""
_SUMMED = ("total", "count", "operating", "downtime", "idle")
_LEAST = ("low", "average_low")


def columns_of(history: DeviceHistory) -> list[tuple[str, str]]:
    checks = [check.name for check in history.terms.checks]
    columns = [(DEVICE, "operating"), (DEVICE, "idle")]
    for name in series_of(history.terms):
        if name != "operating":
            columns += [(name, measure) for measure in ("total", "count", "low", "high")]
        if name in checks:
            columns += [(name, measure) for measure in ("downtime", "average_low", "average_high", "limit")]
    return columns


def blank(history: DeviceHistory, length: int) -> Profile:
    return {column: np.full(length, 0.0 if column[1] in _SUMMED else np.nan) for column in columns_of(history)}


def by_minute(tx: Tx, history: DeviceHistory, start: int, end: int) -> Profile:
    """A period's average stands at its last minute."""
    profile = blank(history, end - start)
    for step in replay(tx, history, start, end, all_channels=True):
        _fill(profile, history, step, step.minutes.start - start)
    return profile


def _fill(profile: Profile, history: DeviceHistory, step: ReplayedBlock, offset: int) -> None:
    block, today = step.minutes, series_of(history.terms)
    minute, operating = np.arange(block.start, block.end), block.operating()
    here = slice(offset, offset + len(minute))
    exists = np.logical_or.reduce([(minute >= first) & (minute < stop) for first, stop in history.spans])
    profile[DEVICE, "operating"][here], profile[DEVICE, "idle"][here] = operating, exists & ~operating
    for name, series in series_of(step.engine.terms).items():
        if (name, "total") not in profile or not (factors := conversion(series.unit, today[name].unit)):
            continue
        scale, shift = float(factors[0]), 0 if series.less_role else float(factors[1])

        def shown(values: Ints, known: Flags, scale: float = scale, shift: float = shift) -> Floats:
            return np.where(known, values / MILLION * scale + shift, np.nan)

        values, valid = block.series(series.role, series.less_role)
        profile[name, "low"][here] = profile[name, "high"][here] = reading = shown(values, valid)
        profile[name, "total"][here], profile[name, "count"][here] = np.nan_to_num(reading), valid
        if name in step.results and (name, "limit") in profile:
            periods = step.results[name].periods
            profile[name, "downtime"][here] = operating & ~valid
            profile[name, "limit"][here] = shown(*step.engine.checks[name].baselines.limits(minute + 1))
            for measure in ("average_low", "average_high"):
                profile[name, measure][periods.end - 1 - block.start + offset] = shown(periods.average, periods.enough)


def coarsened(profile: Profile, factor: int) -> Profile:
    """Each `factor` steps as one. Extremes are kept, so that no dip is averaged out of sight."""
    result = {}
    for column, values in profile.items():
        combine = np.add if column[1] in _SUMMED else np.fmin if column[1] in _LEAST else np.fmax
        result[column] = combine.reduceat(values, np.arange(0, len(values), factor)) if len(values) else values
    return result
