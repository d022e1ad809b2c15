"""Gathers polled samples until their minute is over."""

from collections.abc import Iterable

import numpy as np

from ventwatch.engine.exact import Ints
from ventwatch.engine.minutes import ChannelMinutes, summarise
from ventwatch.engine.samples import Samples
from ventwatch.record.live.batch import ClosedMinutes
from ventwatch.store.samples import Poll
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

# Bounds the memory that closing many minutes of many channels takes.
_MOST_SLOTS = 200_000
# Sorting takes several copies of the samples, so a large plant's are summarised a part at a time.
_MOST_SAMPLES = 150_000


class OpenMinutes:
    def __init__(self, channel_count: int, closed_until: int) -> None:
        self.closed_until = closed_until
        self._channel_count = channel_count
        self._latest_micros = 0
        self._polls: list[Poll] = []
        self._restored: list[tuple[Ints, Samples]] = []

    @property
    def sampled_until(self) -> int:
        """The end of the last minute that has a sample or is closed."""
        return max(self.closed_until, self._latest_micros // MICROS_PER_MINUTE + 1)

    def go_to(self, minute: int) -> None:
        """Carry on from another time, earlier or later. Every minute with a sample must have been closed."""
        self.closed_until = minute
        self._latest_micros = 0

    def restore(self, channels: Ints, samples: Samples) -> None:
        """Take back stored samples of minutes that were never closed."""
        self._restored.append((channels, samples))
        self._latest_micros = max(self._latest_micros, int(samples.micros.max(initial=0)))

    def add(self, polls: Iterable[Poll]) -> None:
        # After a small step back of the clock, polls fall in closed minutes. They are stored, but change no minute.
        fresh = [poll for poll in polls if poll.micros >= self.closed_until * MICROS_PER_MINUTE]
        self._polls += fresh
        self._latest_micros = max([self._latest_micros, *(poll.micros for poll in fresh)])

    def close_before(self, end: int) -> list[ClosedMinutes]:
        if end <= self.closed_until:
            return []
        channels, samples = self._take(end * MICROS_PER_MINUTE)
        minute = samples.micros // MICROS_PER_MINUTE
        if (later := minute >= end).any():
            self.restore(channels[later], samples[later])

        closed = []
        start = self.closed_until
        while start < end:
            start = int(minute[minute >= start].min(initial=end - 1))
            stop = min(end, start + min(MINUTES_PER_DAY, max(1, _MOST_SLOTS // self._channel_count)))
            inside = (minute >= start) & (minute < stop)
            stop = int(minute[inside].max(initial=start)) + 1
            which = slice(None) if inside.all() else inside  # a slice copies nothing
            slots = channels[which] * (stop - start) + minute[which] - start
            values = _summarise_in_parts(slots, samples[which], self._channel_count * (stop - start))
            closed.append(ClosedMinutes(start, stop, values))
            start = stop
        self.closed_until = end
        return closed

    def _take(self, end_micros: int) -> tuple[Ints, Samples]:
        """The polls before that time, and all that was restored."""
        parts = self._restored
        polls = [poll for poll in self._polls if poll.micros < end_micros]
        self._restored = []
        self._polls = [poll for poll in self._polls if poll.micros >= end_micros]
        for poll in polls:
            count = len(poll.values)
            parts.append(
                (
                    np.arange(poll.first, poll.first + count),
                    Samples(np.full(count, poll.micros), poll.values, poll.quality),
                )
            )
        channels = np.concatenate([np.empty(0, np.int64), *(channels for channels, _ in parts)])
        return channels, Samples.joined([samples for _, samples in parts])


def _summarise_in_parts(slots: Ints, samples: Samples, length: int) -> ChannelMinutes:
    if len(slots) <= _MOST_SAMPLES:
        return summarise(slots, samples, length)[0]
    minutes = ChannelMinutes.empty(length)
    slots_per_part = max(1, length * _MOST_SAMPLES // len(slots))
    for first in range(0, length, slots_per_part):
        stop = min(first + slots_per_part, length)
        inside = np.flatnonzero((slots >= first) & (slots < stop))
        part, _ = summarise(slots[inside] - first, samples[inside], stop - first)
        minutes.put(slice(first, stop), part)
    return minutes
