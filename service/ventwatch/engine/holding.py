"""Minutes from files, where a reading stands until the recorder's next one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ventwatch.engine.exact import Ints
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes, summarise
from ventwatch.engine.samples import Samples
from ventwatch.plant.channels import LONGEST_HOLD_MINUTES
from ventwatch.plant.devices import Device
from ventwatch.rules.limits import checked_channels
from ventwatch.times import MICROS_PER_MINUTE


@dataclass(frozen=True, slots=True)
class HeldSamples:
    """One channel's samples in one file, of which there is at least one."""

    samples: Samples
    hold_minutes: int

    @property
    def minutes(self) -> Ints:
        return self.samples.micros // MICROS_PER_MINUTE


def reading_interval(micros: Ints) -> int:
    """The lower median of the gaps between distinct times, rounded up to whole minutes; 1 for a lone time."""
    gaps = np.diff(np.sort(micros))
    gaps = np.sort(gaps[gaps > 0])
    return -(-int(gaps[(len(gaps) - 1) // 2]) // MICROS_PER_MINUTE) if len(gaps) else 1


def held(samples: Samples, stated_hold: int | None) -> HeldSamples:
    return HeldSamples(samples, stated_hold or min(reading_interval(samples.micros), LONGEST_HOLD_MINUTES))


def minutes_from_files(
    device: Device, readings: Mapping[str, Sequence[HeldSamples]]
) -> tuple[DeviceMinutes, dict[str, Ints]]:
    """The minutes that files cover, and for each channel the times that have several different values."""
    start, end = _span(device, readings)
    channels, conflicts = {}, {}
    for role in device.channels:
        channels[role], conflicts[role] = _channel_minutes(readings.get(role, ()), start, end)
    return DeviceMinutes(start, end, channels), conflicts


def _span(device: Device, readings: Mapping[str, Sequence[HeldSamples]]) -> tuple[int, int]:
    starts, ends = [], []
    for role, parts in readings.items():
        starts += [int(part.minutes.min()) for part in parts]
        # The channel's last minute holds as long as the files that have it say.
        last, hold = max((int(part.minutes.max()), part.hold_minutes) for part in parts)
        ends.append(last + (hold if role in checked_channels(device.kind) else 1))
    return min(starts, default=0), max(ends, default=0)


def _channel_minutes(parts: Sequence[HeldSamples], start: int, end: int) -> tuple[ChannelMinutes, Ints]:
    length = end - start
    if not parts:
        return ChannelMinutes.empty(length), np.empty(0, np.int64)
    merged = Samples.joined([part.samples for part in parts])
    minutes, conflicts = summarise(merged.micros // MICROS_PER_MINUTE - start, merged, length)

    hold = np.zeros(length, np.int64)
    for part in sorted(parts, key=lambda part: part.hold_minutes):
        hold[part.minutes - start] = part.hold_minutes
    position = np.arange(length)
    source = np.maximum.accumulate(np.where(hold > 0, position, 0))
    repeats = np.flatnonzero((hold == 0) & (position - source < hold[source]))
    for column in (minutes.mean, minutes.low, minutes.high, minutes.quality):
        column[repeats] = column[source[repeats]]
    return minutes, conflicts
