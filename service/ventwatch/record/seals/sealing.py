"""Seals the minutes of one import, in blocks."""

import tempfile
import weakref
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ventwatch.files.spool import no_room_for_samples
from ventwatch.store import minutes, seals
from ventwatch.store.minutes import MinuteRows
from ventwatch.store.transaction import Tx
from ventwatch.times import MINUTES_PER_DAY

# A seal locates each row by a 16-bit offset, and a write of this many keeps the collector waiting only briefly.
_MINUTES_PER_BLOCK = 10 * MINUTES_PER_DAY
_KEPT_IN_MEMORY_BYTES = 2**22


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


class WaitingSeals:
    """They join the chain only when their import is entered. Ten years' are too large to wait in memory."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY_BYTES, prefix="ventwatch-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._waiting: list[tuple[seals.Contents, int]] = []
        """Each without its locator, and the length of that in the file."""

    def add(self, contents: seals.Contents) -> None:
        try:
            length = self._file.write(contents.subject.locator)
            self._file.flush()
        except OSError as error:
            raise no_room_for_samples(error) from None
        self._waiting.append((_with_locator(contents, b""), length))

    def append_to_chain(self, tx: Tx) -> None:
        self._file.seek(0)
        for contents, length in self._waiting:
            seals.append(tx, [_with_locator(contents, self._file.read(length))])


def _with_locator(contents: seals.Contents, locator: bytes) -> seals.Contents:
    return replace(contents, subject=replace(contents.subject, locator=locator))
