"""The minutes of a derived channel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.rules.derived import Derived
from ventwatch_drivers.quality import Quality

_BEYOND = 2**60


def derived_minutes(derived: Derived, inputs: Sequence[ChannelMinutes], length: int = 1) -> ChannelMinutes:
    """A minute's count and quality are those of the inputs that it used. `length` is for one that has no inputs."""
    evaluation = derived.evaluate([one.mean for one in inputs], [one.valid for one in inputs])
    if not inputs:
        value = np.repeat(evaluation.value, length)
        quality = np.full(length, Quality.GOOD if evaluation.valid[0] else Quality.NOT_A_NUMBER, np.uint8)
        return ChannelMinutes(value, value.copy(), value.copy(), np.zeros(length, np.int64), quality)
    used = np.array(evaluation.used)
    if derived.STANDS_FOR_SENSORS:
        low = np.where(used, [one.low for one in inputs], _BEYOND).min(axis=0) * evaluation.valid
        high = np.where(used, [one.high for one in inputs], -_BEYOND).max(axis=0) * evaluation.valid
    else:  # it is worked out once a minute, and not from samples
        low = evaluation.value.copy()
        high = evaluation.value.copy()
    count = (np.array([one.count for one in inputs]) * used).sum(axis=0)

    # A minute that is not valid is named after the fault of the first input that has one.
    qualities = np.array([one.quality for one in inputs])
    has_fault = (qualities > Quality.OVER_RANGE.value) & (qualities != Quality.NO_DATA.value)
    first_fault = qualities[has_fault.argmax(axis=0), np.arange(len(count))]
    fault = np.where(has_fault.any(axis=0), first_fault, Quality.NO_DATA.value)
    fault[(qualities <= Quality.OVER_RANGE.value).all(axis=0)] = Quality.NOT_A_NUMBER  # as after division by zero
    quality = np.where(evaluation.valid, (qualities * used).max(axis=0), fault).astype(np.uint8)
    return ChannelMinutes(evaluation.value, low, high, count, quality)


def with_derived(
    block: DeviceMinutes,
    derived: Mapping[str, Derived],
    adjust: Callable[[DeviceMinutes], DeviceMinutes] | None = None,
) -> DeviceMinutes:
    """The block, with the channels that are made from its own. Each is adjusted before the next is made from it."""
    for role, channel in derived.items():
        made = derived_minutes(channel, [block.channel(name) for name in channel.inputs], block.end - block.start)
        block = replace(block, channels={**block.channels, role: made})
        if adjust:
            block = adjust(block)
    return block
