"""The minutes of a derived channel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.rules.derived import Derived
from ventwatch_drivers.quality import Quality

_BEYOND = 2**60


def derived_minutes(derived: Derived, inputs: Sequence[ChannelMinutes]) -> ChannelMinutes:
    """A minute's lowest and highest sample, its count and its quality are those of the inputs that it used."""
    evaluation = derived.evaluate([one.mean for one in inputs], [one.valid for one in inputs])
    used = np.array(evaluation.used)
    low = np.where(used, [one.low for one in inputs], _BEYOND).min(axis=0) * evaluation.valid
    high = np.where(used, [one.high for one in inputs], -_BEYOND).max(axis=0) * evaluation.valid
    count = (np.array([one.count for one in inputs]) * used).sum(axis=0)

    # A minute that is not valid is named after the fault of the first input that has one.
    qualities = np.array([one.quality for one in inputs])
    has_fault = (qualities > Quality.OVER_RANGE.value) & (qualities != Quality.NO_DATA.value)
    first_fault = qualities[has_fault.argmax(axis=0), np.arange(len(count))]
    fault = np.where(has_fault.any(axis=0), first_fault, Quality.NO_DATA.value)
    quality = np.where(evaluation.valid, (qualities * used).max(axis=0), fault).astype(np.uint8)
    return ChannelMinutes(evaluation.value, low, high, count, quality)


def with_derived(block: DeviceMinutes, derived: Mapping[str, Derived]) -> DeviceMinutes:
    """The block, with the channels that are made from its own."""
    if not derived:
        return block
    channels = dict(block.channels)
    for role, channel in derived.items():
        channels[role] = derived_minutes(channel, [block.channel(name) for name in channel.inputs])
    return replace(block, channels=channels)
