"""Which polled minutes count, when the clock has given two sets of them the same times.

Each time that the clock goes back, the minutes after its new time are set aside, and polls take a new `source`:
0 at first, then -1, -2 and so on. No row is changed, so either set can be made to count later.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ventwatch.engine.exact import Flags, Ints
from ventwatch.store import entries
from ventwatch.store.database import Tx
from ventwatch.store.entries import Author, Entry
from ventwatch.store.samples import POLLED

TIMELINE = "timeline"
TOLERANCE_MINUTES = 1
"""A clock that is no further behind the record than this is waited for."""

WhichClock = Literal["earlier", "later"]
Piece = tuple[int, int, int]
"""The minutes from the first number up to the second, and their source."""

_FIRST_MINUTE = -(2**31)
_LAST_MINUTE = 2**31 - 1


@dataclass
class SetAside:
    """The minutes from `start` up to `end`, which the clock has given twice."""

    entry: Entry
    start: int
    end: int
    resumed: int
    """The minute that the clock then showed."""
    undated: bool
    """The earlier set was recorded with no believable date, so its times are only provisional."""
    device_ends: Mapping[str, int]
    """Where each affected device's polled minutes had ended."""
    clock: WhichClock
    """The clock whose minutes count: the one from before the step, or the one from after it."""
    other_pieces: list[Piece]
    """The set that does not count."""
    chosen_by: Entry | None = None

    @property
    def is_settled(self) -> bool:
        """An engineer has said which clock was right."""
        return self.chosen_by is not None and self.chosen_by.body["by_engineer"]


class Timeline:
    def __init__(self, history: Iterable[Entry] = ()) -> None:
        self.source = POLLED
        """Of the polls being made now."""
        self.set_asides: dict[int, SetAside] = {}
        """By the number of their entry."""
        self.undated_since: int | None = None
        """While the clock gives no believable date: the end of the last dated minute."""
        self._pieces: list[Piece] = [(_FIRST_MINUTE, _LAST_MINUTE, POLLED)]
        self._restored_ends: dict[str, int] = {}
        for entry in history:
            if entry.kind == TIMELINE:
                self._apply(entry)

    @property
    def doubts(self) -> list[SetAside]:
        """Those that wait for an engineer to say which clock was right."""
        return [found for found in self.set_asides.values() if not found.undated and not found.is_settled]

    def pieces(self, start: int, end: int) -> Iterator[Piece]:
        """The source that counts in each part of a span."""
        for first, stop, source in self._pieces:
            if max(first, start) < min(stop, end):
                yield max(first, start), min(stop, end), source

    def counts(self, minutes: Ints, sources: Ints) -> Flags:
        """Which of these rows are polled ones that are not set aside."""
        counting: Ints | int = POLLED
        if self.set_asides:
            firsts, _, piece_sources = np.array(self._pieces, np.int64).T
            counting = piece_sources[firsts.searchsorted(minutes, side="right") - 1]
        is_counting: Flags = sources == counting
        return is_counting

    def is_set_aside(self, minute: int, source: int) -> bool:
        return source <= POLLED and next(self.pieces(minute, minute + 1))[2] != source

    def polled_span(self, device: str, stored: tuple[int, int]) -> tuple[int, int]:
        """A device's polled minutes, from the minute of its first poll and the end of its last."""
        start, end = stored
        for found in self.set_asides.values():
            was_polled = device in found.device_ends
            if found.clock == "earlier":
                if not was_polled and found.start <= start < found.end:
                    start = found.end  # it began under the clock that does not count
            elif was_polled and found.undated and start >= found.start:
                start = found.entry.body["polled_end"]
            elif was_polled:
                start = min(start, found.start)
        return start, max(start, end, self._restored_ends.get(device, end))

    def settings_since(self, settings: Entry) -> int:
        """Settings apply from the end of the record, which a wrong clock had put in the wrong place."""
        since: int = settings.body["since"]
        for found in self.set_asides.values():
            if settings.device not in found.device_ends:
                continue
            if found.clock == "later" and settings.number < found.entry.number:
                since = min(since, found.start)
            elif found.clock == "earlier" and settings.number > found.entry.number and since >= found.start:
                since = max(since, found.end)
        return since

    def _apply(self, entry: Entry) -> None:
        event = entry.body["event"]
        if event == "undated":
            self.undated_since = entry.body["start"]
        elif event == "set_aside":
            self._set_aside(entry)
        else:
            self._choose(entry)

    def _set_aside(self, entry: Entry) -> None:
        body = entry.body
        start, end = body["start"], body["end"]
        earlier = list(self.pieces(start, end))
        self.set_asides[entry.number] = SetAside(
            entry, start, end, body["resumed"], body["undated"], body["device_ends"], "later", earlier
        )
        self.source -= 1
        self.undated_since = None
        self._put(start, _LAST_MINUTE, [(start, _LAST_MINUTE, self.source)])
        for device in body["device_ends"]:
            self._restored_ends.pop(device, None)

    def _choose(self, entry: Entry) -> None:
        found = self.set_asides[entry.body["set_aside"]]
        found.chosen_by = entry
        if found.clock == entry.body["clock"]:
            return
        found.clock = entry.body["clock"]
        counting = list(self.pieces(found.start, found.end))
        self._put(found.start, found.end, found.other_pieces)
        found.other_pieces = counting
        for device, end in found.device_ends.items():
            if found.clock == "earlier":
                self._restored_ends[device] = max(end, self._restored_ends.get(device, end))
            elif self._restored_ends.get(device) == end:
                del self._restored_ends[device]

    def _put(self, start: int, end: int, pieces: list[Piece]) -> None:
        self._pieces = [*self.pieces(_FIRST_MINUTE, start), *pieces, *self.pieces(end, _LAST_MINUTE)]


def load_timeline(tx: Tx) -> Timeline:
    return Timeline(entries.read(tx, kinds=[TIMELINE]))


def choice_entry(found: SetAside, clock: WhichClock, author: Author, by_engineer: bool) -> Entry:
    body = {
        "event": "choice",
        "set_aside": found.entry.number,
        "start": found.start,
        "end": found.end,
        "clock": clock,
        "by_engineer": by_engineer,
    }
    return Entry(TIMELINE, None, author, body)
