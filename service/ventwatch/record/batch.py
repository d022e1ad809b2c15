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


@dataclass(slots=True)
class Batch:
    polls: list[Poll] = field(default_factory=list)
    closed: list[ClosedMinutes] = field(default_factory=list)
    """In order. Any minutes between them had no sample."""
    entries: list[Entry] = field(default_factory=list)
    alarms: list[Transition] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.polls or self.closed or self.entries or self.alarms)

    def extend(self, later: "Batch") -> None:
        self.polls += later.polls
        self.closed += later.closed
        self.entries += later.entries
        self.alarms += later.alarms
