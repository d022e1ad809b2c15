"""Which polled minutes count, when the clock has given two sets of them the same times.

Each time that the clock goes back, the minutes after its new time are set aside, and polls take a new `source`:
0 at first, then -1, -2 and so on. No row is changed, so either set can be made to count later.
"""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from ventwatch.engine.exact import Flags, Ints
from ventwatch.history.entries import Entered, names_of, new_entry, of_kind, read_kind
from ventwatch.history.kinds import (
    ClockChoiceBody,
    SetAsideBody,
    SettingsBody,
    TimelineDetails,
    UndatedBody,
    WhichClock,
)
from ventwatch.store.entries import Author, Entry
from ventwatch.store.samples import POLLED
from ventwatch.store.transaction import Tx

TIMELINE_KINDS = names_of(TimelineDetails)
TOLERANCE_MINUTES = 1
"""A clock that is no further behind the record than this is waited for."""

Piece = tuple[int, int, int]
"""The minutes from the first number up to the second, and their source."""

_FIRST_MINUTE = -(2**31)
_LAST_MINUTE = 2**31 - 1


@dataclass
class SetAside:
    """The minutes from `start` up to `end`, which the clock has given twice."""

    entry: Entered[SetAsideBody]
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
    other_pieces: list[Piece] = field(default_factory=list)
    """The set that does not count."""
    chosen_by: Entered[ClockChoiceBody] | None = None
    passed_by: "SetAside | None" = None
    """The first later one that was made after the record had reached `end` again. Those before it lie within this."""
    is_overruled: bool = False
    """It begins in a span whose earlier clock counts."""

    @property
    def is_settled(self) -> bool:
        """An engineer has said which clock was right."""
        return self.chosen_by is not None and self.chosen_by.details.by_engineer


class Timeline:
    def __init__(self, history: Iterable[Entry] = ()) -> None:
        self.source = POLLED
        """Of the polls being made now."""
        self.set_asides: dict[int, SetAside] = {}
        """By the number of their entry."""
        self.undated_since: int | None = None
        """While the clock gives no believable date: the end of the last dated minute."""
        self._pieces: list[Piece] = [(_FIRST_MINUTE, _LAST_MINUTE, POLLED)]
        for entry in of_kind(TimelineDetails, history):
            self._take(entry)
        self._lay_out()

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
        if len(self._pieces) > 1:
            firsts, _, piece_sources = np.array(self._pieces, np.int64).T
            counting = piece_sources[firsts.searchsorted(minutes, side="right") - 1]
        is_counting: Flags = sources == counting
        return is_counting

    def is_set_aside(self, minute: int, source: int) -> bool:
        return source <= POLLED and next(self.pieces(minute, minute + 1))[2] != source

    def counting(self, pieces: Iterable[Piece]) -> "Timeline":
        """As if these counted, in place of what does."""
        other = copy(self)
        other.set_asides = {}  # so that spans are taken as they are given
        for piece in pieces:
            other._put(piece)
        return other

    def polled_span(self, device: str, stored: tuple[int, int]) -> tuple[int, int]:
        """A device's polled minutes, from the minute of its first poll and the end of its last."""
        start, end = stored
        for found in self.set_asides.values():
            was_polled = device in found.device_ends
            was_polled_afterwards = found.passed_by is not None and device in found.passed_by.device_ends
            if found.clock == "earlier" and was_polled:
                end = end if was_polled_afterwards else max(end, found.device_ends[device])
            elif found.clock == "earlier":
                began_meanwhile = found.passed_by is None or was_polled_afterwards
                if began_meanwhile and found.start <= start < found.end:
                    start = found.end
            elif was_polled and found.undated and start >= found.start:
                start = found.entry.details.polled_end
            elif was_polled and not found.is_overruled:
                start = min(start, found.start)
        return start, max(start, end)

    def settings_since(self, settings: Entered[SettingsBody]) -> int:
        """Settings apply from the end of the record, which a wrong clock had put in the wrong place."""
        since = settings.details.since
        for found in self.set_asides.values():
            if settings.device not in found.device_ends:
                continue
            is_before = settings.number < found.entry.number
            is_after = found.passed_by is not None and settings.number > found.passed_by.entry.number
            if found.clock == "later" and is_before and not found.is_overruled:
                since = min(since, found.start)
            elif found.clock == "earlier" and not is_before and not is_after and since >= found.start:
                since = max(since, found.end)
        return since

    def _take(self, entry: Entered[Any]) -> None:
        details = entry.details
        if isinstance(details, UndatedBody):
            self.undated_since = details.start
        elif isinstance(details, ClockChoiceBody):
            self.set_asides[details.set_aside].clock = details.clock
            self.set_asides[details.set_aside].chosen_by = entry
        elif isinstance(details, SetAsideBody):
            new = SetAside(
                entry, details.start, details.end, details.resumed, details.undated, details.device_ends, "later"
            )
            for found in self.set_asides.values():
                if found.passed_by is None and new.end >= found.end:
                    found.passed_by = new
            self.set_asides[entry.number] = new
            self.undated_since = None

    def _lay_out(self) -> None:
        """Each step back takes the time from its start on, but for the spans whose earlier clock counts."""
        kept: list[SetAside] = []
        for found in self.set_asides.values():
            self.source -= 1
            kept = [earlier for earlier in kept if earlier.passed_by is not found]
            found.is_overruled = any(earlier.start <= found.start < earlier.end for earlier in kept)
            if found.clock == "earlier":
                kept.append(found)
            inner_edges = {edge for earlier in kept for edge in (earlier.start, earlier.end) if edge > found.start}
            for first, stop in pairwise([found.start, *sorted(inner_edges), _LAST_MINUTE]):
                if any(earlier.start <= first < earlier.end for earlier in kept):
                    found.other_pieces.append((first, stop, self.source))
                else:
                    found.other_pieces += self.pieces(first, min(stop, found.end))
                    self._put((first, stop, self.source))

    def _put(self, piece: Piece) -> None:
        self._pieces = [*self.pieces(_FIRST_MINUTE, piece[0]), piece, *self.pieces(piece[1], _LAST_MINUTE)]


def load_timeline(tx: Tx) -> Timeline:
    return Timeline(read_kind(tx, TimelineDetails))


def choice_entry(found: SetAside, clock: WhichClock, author: Author, by_engineer: bool, polled_end: int) -> Entry:
    """`polled_end` is where polled minutes ended when the choice was made."""
    details = ClockChoiceBody(
        set_aside=found.entry.number,
        start=found.start,
        end=found.end,
        clock=clock,
        by_engineer=by_engineer,
        polled_end=polled_end,
    )
    return new_entry(details, None, author)
