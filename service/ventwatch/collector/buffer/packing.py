"""Runs and batches as the bytes that wait in a buffer. A later release must be able to read these."""

import json
import zlib
from dataclasses import astuple, dataclass

import numpy as np

from ventwatch.engine.minutes import ChannelMinutes
from ventwatch.plant.site import Plant
from ventwatch.record.live.batch import Batch, ClockChange, ClosedMinutes, Roster
from ventwatch.store.alarms import transition_of, transition_row
from ventwatch.store.catalog import ChannelName
from ventwatch.store.entries import Author, Entry
from ventwatch.store.samples import Poll

_POLL_TYPES = ("<i8", "u1", "<u4")
_MINUTE_TYPES = ("<i8", "<i8", "<i8", "<i8", "u1")


@dataclass(frozen=True)
class RunDescription:
    plant: Plant
    author: Author
    roster: Roster

    def pack(self) -> str:
        roster = [self.roster.channels, self.roster.devices, self.roster.started]
        return json.dumps(
            {
                "plant": self.plant.model_dump(mode="json", exclude_unset=True),
                "author": astuple(self.author),
                "roster": roster,
            }
        )

    @classmethod
    def unpack(cls, text: str) -> "RunDescription":
        parts = json.loads(text)
        channels, devices, started = parts["roster"]
        roster = Roster(tuple(ChannelName(*name) for name in channels), tuple(devices), started)
        return cls(Plant.model_validate(parts["plant"]), Author(*parts["author"]), roster)


def pack_batch(batch: Batch) -> bytes:
    """A line of JSON and then the arrays, compressed. zlib's checksum shows damage."""
    header = {
        "polls": [(poll.first, poll.micros, len(poll.values)) for poll in batch.polls],
        "closed": [(closed.start, closed.end, len(closed.values.mean)) for closed in batch.closed],
        "entries": [(entry.kind, entry.device, astuple(entry.author), entry.body) for entry in batch.entries],
        "alarms": [transition_row(step) for step in batch.alarms],
        "clock_change": astuple(batch.clock_change) if batch.clock_change else None,
    }
    pieces = [json.dumps(header).encode(), b"\n"]
    for poll in batch.polls:
        pieces += _bytes_of((poll.values, poll.quality, poll.codes), _POLL_TYPES)
    for values in (closed.values for closed in batch.closed):
        pieces += _bytes_of((values.mean, values.low, values.high, values.count, values.quality), _MINUTE_TYPES)
    return zlib.compress(b"".join(pieces), 1)


def _bytes_of(arrays: tuple[np.ndarray, ...], types: tuple[str, ...]) -> list[bytes]:
    return [array.astype(kind, copy=False).tobytes() for array, kind in zip(arrays, types, strict=True)]


def unpack_batch(content: bytes) -> Batch:
    """Raises ValueError if it is damaged."""
    try:
        line, _, data = zlib.decompress(content).partition(b"\n")
    except (zlib.error, TypeError) as error:
        raise ValueError(str(error)) from None
    header = json.loads(line)
    offset = 0

    def take(count: int, types: tuple[str, ...]) -> list[np.ndarray]:
        nonlocal offset
        arrays = []
        for kind in types:
            arrays.append(np.frombuffer(data, kind, count, offset))
            offset += arrays[-1].nbytes
        return arrays

    return Batch(
        [Poll(first, micros, *take(count, _POLL_TYPES)) for first, micros, count in header["polls"]],
        [
            ClosedMinutes(start, end, ChannelMinutes(*take(count, _MINUTE_TYPES)))
            for start, end, count in header["closed"]
        ],
        [Entry(kind, device, Author(*author), body) for kind, device, author, body in header["entries"]],
        [transition_of(row) for row in header["alarms"]],
        ClockChange(*header["clock_change"]) if header.get("clock_change") else None,
    )
