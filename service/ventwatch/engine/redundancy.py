"""The minutes of a channel that stands for redundant sensors. Arrays have a row for each sensor."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ventwatch.engine.exact import Flags, Ints, mean, millionths
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.rules.redundancy import Redundancy, Take
from ventwatch.rules.working import as_written
from ventwatch_drivers.quality import Quality

_BEYOND = 2**60


def taken(values: Ints, valid: Flags, take: Take) -> tuple[Ints, Flags]:
    """For each column, the value that stands for its valid sensors, and which sensors that is made from."""
    used = valid
    if take != "mean":
        rank = {"lowest": values, "highest": -values, "first": np.zeros_like(values)}[take]
        chosen = np.where(valid, rank, _BEYOND).argmin(axis=0)
        used = valid & (np.arange(len(values))[:, np.newaxis] == chosen)
    return mean((values * used).sum(axis=0), used.sum(axis=0)), used


def spread(values: Ints, valid: Flags) -> Ints:
    """For each column, from its lowest valid sensor to its highest. It is 0 unless two are valid."""
    highest = np.where(valid, values, -_BEYOND).max(axis=0)
    lowest = np.where(valid, values, _BEYOND).min(axis=0)
    gap: Ints = np.maximum(highest - lowest, 0)
    return gap


def combined(sensors: Sequence[ChannelMinutes], take: Take) -> ChannelMinutes:
    qualities = np.array([sensor.quality for sensor in sensors])
    valid = qualities <= Quality.OVER_RANGE.value
    value, used = taken(np.array([sensor.mean for sensor in sensors]), valid, take)
    is_valid = used.any(axis=0)
    low = np.where(used, [sensor.low for sensor in sensors], _BEYOND).min(axis=0) * is_valid
    high = np.where(used, [sensor.high for sensor in sensors], -_BEYOND).max(axis=0) * is_valid
    count = (np.array([sensor.count for sensor in sensors]) * used).sum(axis=0)
    # With no valid sensor, it is named after the fault of the first that has one.
    first_with_fault = (qualities != Quality.NO_DATA.value).argmax(axis=0)
    fault = qualities[first_with_fault, np.arange(len(value))]
    quality = np.where(is_valid, (qualities * used).max(axis=0), fault).astype(np.uint8)
    return ChannelMinutes(value, low, high, count, quality)


def with_redundant(block: DeviceMinutes, redundant: Mapping[str, Redundancy]) -> DeviceMinutes:
    """With the channels that stand for its sensors."""
    if not redundant:
        return block
    channels = dict(block.channels)
    for role, redundancy in redundant.items():
        channels[role] = combined([block.channel(sensor) for sensor in redundancy.sensors], redundancy.take)
    return replace(block, channels=channels)


def disagreement(block: DeviceMinutes, redundancy: Redundancy) -> Ints:
    """How far apart the sensors were in each operating minute in which that was too far; otherwise 0."""
    if redundancy.disagree_above is None:
        return np.zeros(block.end - block.start, np.int64)
    sensors = [block.channel(sensor) for sensor in redundancy.sensors]
    gap = spread(np.array([sensor.mean for sensor in sensors]), np.array([sensor.valid for sensor in sensors]))
    is_too_far = gap > millionths(as_written(redundancy.disagree_above))
    return np.where(is_too_far & block.operating(), gap, 0)
