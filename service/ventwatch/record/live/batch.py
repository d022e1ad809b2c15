"""What the collector hands to the record."""

from dataclasses import dataclass, field

from ventwatch.alarms.machine import Transition
from ventwatch.engine.minutes import ChannelMinutes
from ventwatch.store.catalog import ChannelName
from ventwatch.store.entries import Entry
from ventwatch.store.samples import Poll


@dataclass(frozen=True, slots=True)
class Roster:
    """What one run of the collector records. Batches name channels by their place in it."""

    channels: tuple[ChannelName, ...]
    devices: tuple[str, ...]
    """The polled devices. Their records run on from minute `started`, with or without samples."""
    started: int


@dataclass(frozen=True, slots=True)
class ClosedMinutes:
    start: int
    end: int
    values: ChannelMinutes
    """All the minutes of the roster's first channel, then those of its second, and so on."""

    def of_channel(self, index: int) -> ChannelMinutes:
        length = self.end - self.start
        return self.values[index * length : (index + 1) * length]


@dataclass(frozen=True, slots=True)
class ClockChange:
    """The collector's clock has gone back, or has lost or found a believable date."""

    minute: int
    """What it shows now."""
    is_dated: bool


@dataclass(slots=True)
class Batch:
    polls: list[Poll] = field(default_factory=list)
    closed: list[ClosedMinutes] = field(default_factory=list)
    """In order. Any minutes between them had no sample."""
    entries: list[Entry] = field(default_factory=list)
    alarms: list[Transition] = field(default_factory=list)
    clock_change: ClockChange | None = None
    """It comes before everything else in the batch."""

    def __bool__(self) -> bool:
        return bool(self.polls or self.closed or self.entries or self.alarms or self.clock_change)

    def extend(self, later: "Batch") -> None:
        """The later one must have no change of the clock; see `add_batch`."""
        self.polls += later.polls
        self.closed += later.closed
        self.entries += later.entries
        self.alarms += later.alarms


def add_batch(batches: list[Batch], later: Batch) -> None:
    """Joins it to the last one, unless the clock changed between them."""
    if not batches or later.clock_change:
        batches.append(Batch(clock_change=later.clock_change))
    batches[-1].extend(later)
