"""Minutes from files, where a reading stands until the recorder's next one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ventwatch.engine.exact import Ints
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes, summarise
from ventwatch.engine.samples import Samples
from ventwatch.plant.channels import LONGEST_HOLD_MINUTES
from ventwatch.plant.devices import Device
from ventwatch.rules.checks import checked_channels
from ventwatch.times import MICROS_PER_MINUTE


@dataclass(frozen=True, slots=True)
class HeldSamples:
    """One channel's samples in one file, of which there is at least one."""

    samples: Samples
    hold_minutes: int

    @property
    def minutes(self) -> Ints:
        return self.samples.micros // MICROS_PER_MINUTE


def median_gap(micros: Ints) -> int:
    """The lower median of the gaps between distinct times; 0 for a lone time."""
    gaps = np.diff(micros)
    if (gaps < 0).any():
        gaps = np.diff(np.sort(micros))
    gaps = gaps[gaps > 0]
    middle = (len(gaps) - 1) // 2
    return int(np.partition(gaps, middle)[middle]) if len(gaps) else 0


def reading_interval(micros: Ints) -> int:
    """In whole minutes, rounded up."""
    return max(1, -(-median_gap(micros) // MICROS_PER_MINUTE))


def held(samples: Samples, stated_hold: int | None) -> HeldSamples:
    return HeldSamples(samples, stated_hold or min(reading_interval(samples.micros), LONGEST_HOLD_MINUTES))


@dataclass(frozen=True, slots=True)
class SampledMinutes:
    """A channel's minutes before any is repeated."""

    minutes: ChannelMinutes
    hold: Ints
    """How long each minute stands; 0 for one with no sample."""
    conflicts: Ints
    """The times that have several different values."""


def minutes_from_files(
    device: Device, readings: Mapping[str, Sequence[HeldSamples]]
) -> tuple[DeviceMinutes, dict[str, Ints]]:
    """The minutes that files cover, and for each channel the times that have several different values."""
    start, end = covered_span(device, readings)
    sampled = {
        role: sampled_minutes(readings.get(role, ()), start, end, holds_last_sample=role == "operating")
        for role in device.channels
    }
    for channel in sampled.values():
        repeat_held(channel.minutes, channel.hold)
    minutes = DeviceMinutes(start, end, {role: channel.minutes for role, channel in sampled.items()})
    return minutes, {role: channel.conflicts for role, channel in sampled.items()}


def covered_span(device: Device, readings: Mapping[str, Sequence[HeldSamples]]) -> tuple[int, int]:
    starts = []
    ends = []
    for role, parts in readings.items():
        starts += [int(part.minutes.min()) for part in parts]
        # The channel's last minute holds as long as the files that have it say.
        last, hold = max((int(part.minutes.max()), part.hold_minutes) for part in parts)
        ends.append(last + (hold if role in checked_channels(device.kind) else 1))
    return min(starts, default=0), max(ends, default=0)


def sampled_minutes(
    parts: Sequence[HeldSamples], start: int, end: int, holds_last_sample: bool = False
) -> SampledMinutes:
    merged = Samples.joined([part.samples for part in parts])
    minutes, conflicts = summarise(merged.micros // MICROS_PER_MINUTE - start, merged, end - start)
    hold = np.zeros(end - start, np.int64)
    for part in sorted(parts, key=lambda part: part.hold_minutes):
        hold[part.minutes - start] = part.hold_minutes
    if holds_last_sample and hold.max(initial=0) > 1:
        _carry_last_samples(minutes, hold, merged, start)
    return SampledMinutes(minutes, hold, conflicts)


def _carry_last_samples(minutes: ChannelMinutes, hold: Ints, samples: Samples, start: int) -> None:
    """Where a switch changed within a minute, the next minute takes its last state and the rest of the hold."""
    slots = samples.micros // MICROS_PER_MINUTE - start
    last_time = np.full(len(hold), np.iinfo(np.int64).min)
    np.maximum.at(last_time, slots, samples.micros)
    is_last = samples.micros == last_time[slots]
    last, _ = summarise(slots[is_last], samples[is_last], len(hold))

    changed = (last.low != minutes.low) | (last.high != minutes.high) | (last.quality != minutes.quality)
    is_repeated = (hold[:-1] > 1) & (hold[1:] == 0)
    origins = np.flatnonzero(changed[:-1] & is_repeated)
    minutes.put(origins + 1, last[origins])
    minutes.count[origins + 1] = 0
    hold[origins + 1] = hold[origins] - 1


def repeat_held(minutes: ChannelMinutes, hold: Ints) -> Ints:
    """Fill in, in place, the minutes that repeat an earlier one. Returns which minute each one's value is from."""
    position = np.arange(len(hold))
    if hold.max(initial=0) <= 1:
        return position
    last_sampled = np.maximum.accumulate(np.where(hold > 0, position, 0))
    origin = np.where(position - last_sampled < hold[last_sampled], last_sampled, position)
    repeats = np.flatnonzero(origin != position)
    for column in (minutes.mean, minutes.low, minutes.high, minutes.quality):
        column[repeats] = column[origin[repeats]]
    return origin
