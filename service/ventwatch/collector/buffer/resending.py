"""Sends again the minutes that a server has lost, as by being restored, so far as the buffer still has them."""

from collections.abc import Iterator, Sequence

from ventwatch.engine.minutes import ChannelMinutes
from ventwatch.history.timeline import Piece, Timeline, load_timeline
from ventwatch.record.live.batch import Batch, ClockChange, ClosedMinutes, Roster
from ventwatch.store import catalog, minutes
from ventwatch.store.transaction import Tx

_MINUTES_PER_BATCH = 60


def lost_batches(
    local: Tx, roster: Roster, server_timeline: Timeline, server_end: int, sent_end: int, is_clock_current: bool
) -> Iterator[Batch]:
    """The server's polled minutes end at `server_end`, though it was sent all those before `sent_end`.

    `is_clock_current` says that no waiting batch changes the clock, so any change that the server lacks was lost too.
    """
    timeline = load_timeline(local)
    step_back = None
    if is_clock_current and server_end > sent_end:
        step_back = _lost_step_back(timeline, server_timeline, sent_end)
    pieces = [
        (first, stop, source)
        for first, stop, source in timeline.pieces(server_end if step_back is None else step_back, sent_end)
        # Later sources are lower. Minutes of one must not overtake the change of the clock that began it.
        if source == server_timeline.source or (source < server_timeline.source and is_clock_current)
    ]
    spans = [span for piece in pieces for span in _spans_with_polls(local, piece, timeline.undated_since)]
    if not spans:
        return

    devices = catalog.read_devices(local)
    channel_keys = [devices[name.device].channel_keys[name] for name in roster.channels]
    for span in spans:
        batch = Batch(closed=[_closed_minutes(local, channel_keys, span)])
        first = span[0]
        if timeline.undated_since is not None and first >= timeline.undated_since:
            batch.clock_change = ClockChange(first, is_dated=False)
        elif step_back is not None and span is spans[0]:
            batch.clock_change = ClockChange(step_back, is_dated=True)
        yield batch


def _lost_step_back(timeline: Timeline, server_timeline: Timeline, sent_end: int) -> int | None:
    """Where the clock went back to, if the buffer's record has such a step and the server's does not."""
    known_starts = {found.start for found in server_timeline.set_asides.values()}
    lost = [found.start for found in timeline.doubts if found.clock == "later" and found.start not in known_starts]
    return min((start for start in lost if start <= sent_end), default=None)


def _spans_with_polls(tx: Tx, piece: Piece, undated_since: int | None) -> Iterator[Piece]:
    """None has both dated and provisional minutes."""
    start, end, source = piece
    first = minutes.first_polled(tx, start, end, source)
    while first is not None:
        stop = min(first + _MINUTES_PER_BATCH, end)
        if undated_since is not None and first < undated_since:
            stop = min(stop, undated_since)
        yield first, stop, source
        first = minutes.first_polled(tx, stop, end, source)


def _closed_minutes(tx: Tx, channel_keys: Sequence[int], span: Piece) -> ClosedMinutes:
    start, end, source = span
    length = end - start
    values = ChannelMinutes.empty(len(channel_keys) * length)
    for index, key in enumerate(channel_keys):
        rows = minutes.read(tx, key, start, end)
        rows = rows[rows.source == source]
        values.put(index * length + rows.minute - start, rows.values)
    return ClosedMinutes(start, end, values)
