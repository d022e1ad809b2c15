"""Minutes from files, where a reading stands until the recorder's next one."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ventwatch.engine.derived_minutes import with_derived
from ventwatch.engine.exact import Ints
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes, summarise
from ventwatch.engine.samples import Samples
from ventwatch.plant.channels import LONGEST_HOLD_MINUTES
from ventwatch.plant.devices import Device
from ventwatch.plant.units import is_switch
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

# A window is worked on at once, so these bound the memory that is needed.
_MOST_SAMPLES_IN_WINDOW = 250_000
_MOST_DAYS_IN_WINDOW = 45


class Readings(Protocol):
    """One channel's samples in one file, of which there is at least one. They need not be in memory."""

    @property
    def hold_minutes(self) -> int: ...

    @property
    def first_micros(self) -> int: ...

    @property
    def last_micros(self) -> int: ...

    @property
    def count(self) -> int: ...

    @property
    def bad_count(self) -> int: ...

    @property
    def samples(self) -> Samples: ...

    def between(self, start: int, end: int) -> Samples:
        """Those from minute `start` up to `end`."""

    def counts_by_day(self) -> Counter[int]: ...

    def median_gap(self) -> int: ...


@dataclass(frozen=True, slots=True)
class HeldSamples:
    """`Readings` that are in memory."""

    samples: Samples
    hold_minutes: int

    @property
    def minutes(self) -> Ints:
        return self.samples.micros // MICROS_PER_MINUTE

    @property
    def first_micros(self) -> int:
        return int(self.samples.micros.min())

    @property
    def last_micros(self) -> int:
        return int(self.samples.micros.max())

    @property
    def count(self) -> int:
        return len(self.samples.micros)

    @property
    def bad_count(self) -> int:
        return self.samples.bad_count

    def between(self, start: int, end: int) -> Samples:
        return self.samples.between(start, end)

    def counts_by_day(self) -> Counter[int]:
        days, counts = np.unique(self.minutes // MINUTES_PER_DAY, return_counts=True)
        return Counter(dict(zip(days.tolist(), counts.tolist(), strict=True)))

    def median_gap(self) -> int:
        return median_gap(self.samples.micros)


def median_gap(micros: Ints) -> int:
    """The lower median of the gaps between distinct times; 0 for a lone time."""
    gaps = np.diff(micros)
    if (gaps < 0).any():
        gaps = np.diff(np.sort(micros))
    gaps = gaps[gaps > 0]
    middle = (len(gaps) - 1) // 2
    return int(np.partition(gaps, middle)[middle]) if len(gaps) else 0


def interval_minutes(gap_micros: int) -> int:
    """In whole minutes, rounded up."""
    return max(1, -(-gap_micros // MICROS_PER_MINUTE))


def hold_for(gap_micros: int, stated_hold: int | None) -> int:
    return stated_hold or min(interval_minutes(gap_micros), LONGEST_HOLD_MINUTES)


def held(samples: Samples, stated_hold: int | None) -> HeldSamples:
    return HeldSamples(samples, hold_for(median_gap(samples.micros), stated_hold))


@dataclass(frozen=True, slots=True)
class SampledMinutes:
    """A channel's minutes before any is repeated."""

    minutes: ChannelMinutes
    hold: Ints
    """How long each minute stands; 0 for one with no sample."""
    conflicts: Ints
    """The times that have several different values."""


def blocks_from_files(
    device: Device, readings: Mapping[str, Sequence[Readings]]
) -> Iterator[tuple[DeviceMinutes, dict[str, Ints]]]:
    """The minutes that files cover, in order, and for each channel the times that have several different values."""
    carried = {role: _CarriedHold() for role in device.channels}
    every_part = [part for parts in readings.values() for part in parts]
    for start, end in windows(every_part, *covered_span(device, readings)):
        sampled = {
            role: sampled_window(readings.get(role, ()), start, end, is_switch(role, unit))
            for role, unit in device.units.items()
        }
        for role, channel in sampled.items():
            carried[role].carry_through(channel)
            repeat_held(channel.minutes, channel.hold)
        minutes = DeviceMinutes(start, end, {role: channel.minutes for role, channel in sampled.items()})
        minutes = with_derived(minutes, device.derived)
        yield minutes, {role: channel.conflicts for role, channel in sampled.items()}


def covered_span(device: Device, readings: Mapping[str, Sequence[Readings]]) -> tuple[int, int]:
    starts = []
    ends = []
    lasting = [role for role in device.checked_sensors if not is_switch(role, device.channels[role].unit)]
    for role, parts in readings.items():
        starts += [part.first_micros // MICROS_PER_MINUTE for part in parts]
        # The channel's last minute holds as long as the files that have it say.
        last, hold = max((part.last_micros // MICROS_PER_MINUTE, part.hold_minutes) for part in parts)
        ends.append(last + (hold if role in lasting else 1))
    return min(starts, default=0), max(ends, default=0)


def windows(parts: Iterable[Readings], start: int, end: int) -> Iterator[tuple[int, int]]:
    """Divides the minutes from `start` up to `end` at midnights, UTC. There is always one, though it be empty."""
    counts: Counter[int] = Counter()
    for part in parts:
        counts.update(part.counts_by_day())
    samples = 0
    for day in range(start // MINUTES_PER_DAY, -(-end // MINUTES_PER_DAY)):
        midnight = day * MINUTES_PER_DAY
        is_long = midnight - start >= _MOST_DAYS_IN_WINDOW * MINUTES_PER_DAY
        if (samples and samples + counts[day] > _MOST_SAMPLES_IN_WINDOW) or is_long:
            yield start, midnight
            start = midnight
            samples = 0
        samples += counts[day]
    yield start, end


def sampled_window(parts: Sequence[Readings], start: int, end: int, holds_last_sample: bool) -> SampledMinutes:
    """The same minutes as `sampled_minutes` gives for the whole span."""
    before = start - holds_last_sample  # a switch that changed in the minute before is carried into the first
    inside = [HeldSamples(part.between(before, end), part.hold_minutes) for part in parts]
    sampled = sampled_minutes(inside, before, end, holds_last_sample)
    cut = slice(start - before, None)
    conflicts = sampled.conflicts[sampled.conflicts >= start * MICROS_PER_MINUTE]
    return SampledMinutes(sampled.minutes[cut], sampled.hold[cut], conflicts)


class _CarriedHold:
    """A channel's last sampled minute, for as long as it stands in the windows after its own."""

    def __init__(self) -> None:
        self._minute = ChannelMinutes.empty(1)
        self._minutes_left = 0

    def carry_through(self, window: SampledMinutes) -> None:
        if self._minutes_left > 0 and not window.hold[0]:
            window.minutes.put(slice(0, 1), self._minute)
            window.minutes.count[0] = 0
            window.hold[0] = self._minutes_left
        self._minutes_left = 0
        if window.hold.max(initial=0) > 1:
            last = np.flatnonzero(window.hold)[-1:]
            self._minute = window.minutes[last]
            self._minutes_left = int(window.hold[last[0]] + last[0]) - len(window.hold)


def sampled_minutes(
    parts: Sequence[HeldSamples], start: int, end: int, holds_last_sample: bool = False
) -> SampledMinutes:
    merged = Samples.joined([part.samples for part in parts])
    slots = merged.micros // MICROS_PER_MINUTE - start
    minutes, conflicts = summarise(slots, merged, end - start)
    hold = np.zeros(end - start, np.int64)
    for part in sorted(parts, key=lambda part: part.hold_minutes):
        hold[slots if len(parts) == 1 else part.minutes - start] = part.hold_minutes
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
