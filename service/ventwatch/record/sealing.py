"""Seals the minutes of one import, in blocks."""

from collections.abc import Iterator, Mapping, Sequence

from ventwatch.store import minutes, seals
from ventwatch.store.minutes import MinuteRows
from ventwatch.times import MINUTES_PER_DAY

# A seal locates each row by a 16-bit offset, and a write of this many keeps the collector waiting only briefly.
_MINUTES_PER_BLOCK = 10 * MINUTES_PER_DAY


def sealed_blocks(
    channels: Sequence[MinuteRows], codes: Mapping[int, int], device: str, start: int, end: int
) -> Iterator[tuple[MinuteRows, seals.Contents]]:
    """Each block that has rows, with what to seal it by. Each channel's are in order, and all have one source."""
    for first in range(start, end, _MINUTES_PER_BLOCK):
        stop = min(first + _MINUTES_PER_BLOCK, end)
        block = MinuteRows.joined([rows[slice(*rows.minute.searchsorted([first, stop]))] for rows in channels])
        if block:
            table = seals.coded(minutes.as_table(block), codes)
            yield block, seals.of_minutes(table, int(block.source[0]), device, first, stop)
