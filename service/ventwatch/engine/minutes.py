"""Samples to minutes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ventwatch.engine.exact import Flags, Ints, Qualities, mean
from ventwatch.engine.samples import Samples
from ventwatch.rules.checks import Check
from ventwatch.rules.quantities import Quantity
from ventwatch_drivers.quality import Quality

# More samples than this in a minute could overflow a 64-bit sum.
_SAFE_COUNT = 9000


@dataclass(frozen=True, slots=True)
class ChannelMinutes:
    """Consecutive minutes of one channel. The numbers of a minute that is not valid are 0."""

    mean: Ints
    low: Ints
    high: Ints
    count: Ints
    """Good samples in the minute; 0 in one that repeats an earlier minute."""
    quality: Qualities

    @classmethod
    def empty(cls, length: int) -> Self:
        mean, low, high, count = np.zeros((4, length), np.int64)
        return cls(mean, low, high, count, np.full(length, Quality.NO_DATA, np.uint8))

    @property
    def valid(self) -> Flags:
        return self.quality <= Quality.OVER_RANGE.value

    def put(self, where: Ints | slice, minutes: "ChannelMinutes") -> None:
        self.mean[where] = minutes.mean
        self.low[where] = minutes.low
        self.high[where] = minutes.high
        self.count[where] = minutes.count
        self.quality[where] = minutes.quality

    def __getitem__(self, which: slice | Ints | Flags) -> "ChannelMinutes":
        return ChannelMinutes(
            self.mean[which], self.low[which], self.high[which], self.count[which], self.quality[which]
        )


@dataclass(frozen=True, slots=True)
class DeviceMinutes:
    """The minutes from `start` up to `end` of one device. A channel that is left out has no sample in them."""

    start: int
    end: int
    channels: Mapping[str, ChannelMinutes]
    skipped: Flags | None = None
    """Minutes that are not operating, whatever the run signal says."""
    by_check: Mapping[str, Mapping[str, ChannelMinutes]] | None = None
    """The channels that a check sees otherwise, because a sensor is out of control under its requirement."""

    @classmethod
    def joined(cls, blocks: Sequence["DeviceMinutes"]) -> Self:
        """Consecutive blocks that have the same channels, and no skipped minutes."""
        channels = {role: ChannelMinutes.empty(blocks[-1].end - blocks[0].start) for role in blocks[0].channels}
        for block in blocks:
            for role, minutes in block.channels.items():
                channels[role].put(slice(block.start - blocks[0].start, block.end - blocks[0].start), minutes)
        return cls(blocks[0].start, blocks[-1].end, channels)

    def channel(self, role: str) -> ChannelMinutes:
        return self.channels.get(role) or ChannelMinutes.empty(self.end - self.start)

    def between(self, start: int, end: int) -> "DeviceMinutes":
        """The part that lies inside these bounds."""
        start = min(max(start, self.start), self.end)
        end = min(max(end, start), self.end)
        cut = slice(start - self.start, end - self.start)
        channels = {role: minutes[cut] for role, minutes in self.channels.items()}
        by_check = self.by_check and {
            name: {role: minutes[cut] for role, minutes in own.items()} for name, own in self.by_check.items()
        }
        return DeviceMinutes(start, end, channels, None if self.skipped is None else self.skipped[cut], by_check)

    def seen_by(self, check: Check) -> "DeviceMinutes":
        """Without the readings that this check may not use."""
        if not self.by_check or check.name not in self.by_check:
            return self
        return DeviceMinutes(self.start, self.end, {**self.channels, **self.by_check[check.name]}, self.skipped)

    def checked_values(self, check: Check) -> tuple[Ints, Flags]:
        """As `values_of`, for what the check averages. A minute of a cycle must be on as well."""
        values, valid = self.seen_by(check).values_of(check.quantity)
        if check.cycle is None:
            return values, valid
        _, is_on = self.cycle_minutes(check.cycle.during)
        return values * is_on, valid & is_on

    def operating_for(self, check: Check) -> Flags:
        """The minutes that count as operating for this check."""
        if check.cycle:
            is_counted, _ = self.cycle_minutes(check.cycle.during)
            return is_counted
        return self.only_while(check.state).operating()

    def assumed_for(self, check: Check) -> Flags:
        """The operating minutes of this check that are only assumed to be so."""
        if check.cycle:  # the run signal plays no part in cycles
            return np.zeros(self.end - self.start, dtype=np.bool_)
        return self.assumed() & self.operating_for(check)

    def only_while(self, state: str | None) -> "DeviceMinutes":
        """With the minutes skipped in which this state is known to be off."""
        if state is None:
            return self
        channel = self.channel(state)
        is_off = channel.valid & (channel.mean == 0)
        return replace(self, skipped=is_off if self.skipped is None else is_off | self.skipped)

    def cycle_minutes(self, state: str) -> tuple[Flags, Flags]:
        """The minutes in which this state was not off, and those in which it was on. In the rest it was lost."""
        channel = self.channel(state)
        is_on = channel.valid & (channel.mean != 0)
        return is_on | ~(channel.valid | self.unrecorded(state)), is_on

    def unrecorded(self, state: str) -> Flags:
        """The skipped minutes that have no reading of this state: those outside the record, or declared idle."""
        if self.skipped is None:
            return np.zeros(self.end - self.start, np.bool_)
        return self.skipped & ~self.channel(state).valid

    def operating(self) -> Flags:
        """Every minute but those whose run signal has good samples, all of them zero."""
        signal = self.channels.get("operating")
        if signal is None:
            running = np.ones(self.end - self.start, np.bool_)
        else:
            running = ~signal.valid | (signal.low != 0) | (signal.high != 0)
        return running if self.skipped is None else running & ~self.skipped

    def assumed(self) -> Flags:
        """The minutes that are operating only because the device's run signal was lost."""
        if "operating" not in self.channels:
            return np.zeros(self.end - self.start, np.bool_)
        return ~self.channels["operating"].valid & self.operating()

    def values_of(self, quantity: Quantity) -> tuple[Ints, Flags]:
        """Each minute's mean, and which are valid. It is 0 where it is not."""
        inputs = [self.channel(role) for role in quantity.inputs]
        if len(inputs) == 1:  # spares a copy of years of minutes
            return inputs[0].mean, inputs[0].valid
        evaluation = quantity.evaluate([one.mean for one in inputs], [one.valid for one in inputs])
        return evaluation.value, evaluation.valid


def summarise(slots: Ints, samples: Samples, length: int) -> tuple[ChannelMinutes, Ints]:
    """Reduce samples to `length` minutes; `slots` says which minute each belongs to.

    Also returns the times that have several different values.
    """
    minutes = ChannelMinutes.empty(length)
    if (slots[1:] > slots[:-1]).all():  # one sample a minute needs no sums
        good = samples.quality <= Quality.OVER_RANGE.value
        values = samples.values * good
        where = slice(None) if len(slots) == length else slots
        minutes.put(where, ChannelMinutes(values, values, values, good.astype(np.int64), samples.quality))
        return minutes, np.empty(0, np.int64)

    slots, samples, conflicts = distinct(slots, samples)
    # A minute with only bad samples is named after the fault of its last one.
    last = np.flatnonzero(np.diff(slots, append=-1))
    minutes.quality[slots[last]] = samples.quality[last]

    good = samples.quality <= Quality.OVER_RANGE
    slots = slots[good]
    values = samples.values[good]
    if len(slots):
        first = np.flatnonzero(np.diff(slots, prepend=-1))
        filled = slots[first]
        count = np.diff(first, append=len(slots))
        summable = values if count.max() <= _SAFE_COUNT else values.astype(object)
        minutes.mean[filled] = mean(np.add.reduceat(summable, first), count)
        minutes.low[filled] = np.minimum.reduceat(values, first)
        minutes.high[filled] = np.maximum.reduceat(values, first)
        minutes.count[filled] = count
        minutes.quality[filled] = np.maximum.reduceat(samples.quality[good], first)
    return minutes, conflicts


def distinct(slots: Ints, samples: Samples) -> tuple[Ints, Samples, Ints]:
    """In order and without exact duplicates, and the times that still repeat."""

    def pick(which: Ints | Flags) -> tuple[Ints, Samples]:
        return slots[which], samples[which]

    if (np.diff(slots) < 0).any():
        slots, samples = pick(np.argsort(slots, kind="stable"))
    if not ((np.diff(slots) == 0) & (np.diff(samples.micros) <= 0)).any():
        return slots, samples, np.empty(0, np.int64)

    slots, samples = pick(np.lexsort((samples.values, samples.quality, samples.micros, slots)))
    same_time = (np.diff(slots) == 0) & (np.diff(samples.micros) == 0)
    same_reading = (np.diff(samples.values) == 0) & (np.diff(samples.quality) == 0)
    conflicts = np.unique(samples.micros[1:][same_time & ~same_reading])
    return *pick(np.append(True, ~(same_time & same_reading))), conflicts
