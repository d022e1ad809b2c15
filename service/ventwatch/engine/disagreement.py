"""How far apart redundant sensors are. Arrays have a row for each sensor."""

import numpy as np

from ventwatch.engine.exact import Flags, Ints, millionths
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.rules.redundancy import Redundancy
from ventwatch.rules.working import as_written

_BEYOND = 2**60


def spread(values: Ints, valid: Flags) -> Ints:
    """For each column, from its lowest valid sensor to its highest. It is 0 unless two are valid."""
    highest = np.where(valid, values, -_BEYOND).max(axis=0)
    lowest = np.where(valid, values, _BEYOND).min(axis=0)
    gap: Ints = np.maximum(highest - lowest, 0)
    return gap


def disagreement(block: DeviceMinutes, redundancy: Redundancy) -> Ints:
    """How far apart the sensors were in each operating minute in which that was too far; otherwise 0."""
    if redundancy.disagree_above is None:
        return np.zeros(block.end - block.start, np.int64)
    sensors = [block.channel(sensor) for sensor in redundancy.sensors]
    gap = spread(np.array([sensor.mean for sensor in sensors]), np.array([sensor.valid for sensor in sensors]))
    is_too_far = gap > millionths(as_written(redundancy.disagree_above))
    return np.where(is_too_far & block.operating(), gap, 0)
