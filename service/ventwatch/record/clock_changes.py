"""What the record does when the clock goes back, comes back, or has no believable date."""

from collections.abc import Collection, Sequence

from ventwatch.errors import InputError, NotFoundError
from ventwatch.record.batch import ClockChange
from ventwatch.record.history import DeviceHistory, load_histories
from ventwatch.record.revision import revise
from ventwatch.record.timeline import (
    TIMELINE,
    TOLERANCE_MINUTES,
    Piece,
    SetAside,
    Timeline,
    WhichClock,
    choice_entry,
    load_timeline,
)
from ventwatch.store import catalog, entries, minutes
from ventwatch.store.database import Tx
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MICROS_PER_MINUTE

_WHY_UNDATED = "the clock gave no believable date, so minutes were given provisional times"
_WHY_DATED = "the clock gave a believable date again, so the minutes with provisional times were set aside"
_WHY_BACK = "the clock went back, so the minutes after its new time were set aside"
_WHY_RETURNED = "the clock came back to where it had been, so the minutes from before its step count again"


def follow_change(tx: Tx, change: ClockChange, polled_end: int, devices: Collection[str]) -> int:
    """`devices` are those being polled. Returns where polled minutes now end."""
    undated_since = load_timeline(tx).undated_since
    if not change.is_dated:
        if undated_since is None:
            body = {"event": "undated", "start": polled_end}
            entries.append(tx, [Entry(TIMELINE, None, _author(_WHY_UNDATED, change.minute), body)])
        return polled_end
    if undated_since is not None:
        polled_end = _set_aside(tx, undated_since, polled_end, change.minute, devices, undated=True)
    return _go_back(tx, change.minute, polled_end, devices)


def follow_leap(tx: Tx, timeline: Timeline, polled_end: int, landing: int, devices: Collection[str]) -> int | None:
    """A leap forward may undo a mistaken step back. If it does, returns where polled minutes now end."""
    open_questions = [found for found in timeline.doubts if found.clock == "later"]
    undone = [found for found in open_questions if _is_undone(tx, timeline, found, polled_end, landing)]
    if not undone:
        return None
    # Steps made since then lie within it, and are undone first.
    steps = [found for found in reversed(open_questions) if found.entry.number >= undone[0].entry.number]
    author = _author(_WHY_RETURNED, landing)
    drafts = [choice_entry(found, "earlier", author, by_engineer=False) for found in steps]
    before = load_histories(tx)
    _revise_all(tx, before, entries.append(tx, drafts), min(found.start for found in steps))
    return _go_back(tx, landing, max(found.end for found in steps), devices)


def engineers_choice(tx: Tx, number: int, clock: WhichClock, author: Author) -> Entry:
    """Says which clock was right, for the span that this entry set aside."""
    found = load_timeline(tx).set_asides.get(number)
    if found is None:
        raise NotFoundError(f"entry {number} set no minutes aside")
    if clock == "earlier" and found.undated:
        raise InputError("clock: the earlier clock gave no believable date, so it cannot have been right")
    if clock != found.clock and (catalog.progress(tx).polled_end or 0) < found.end:
        raise InputError("clock: the computer still shows the later clock's time; set it right first")
    return choice_entry(found, clock, author, by_engineer=True)


def minute_count(tx: Tx, pieces: Sequence[Piece]) -> int:
    """How many of these minutes have a poll."""
    return sum(minutes.count_polled(tx, *piece) for piece in pieces)


def _is_undone(tx: Tx, timeline: Timeline, found: SetAside, polled_end: int, landing: int) -> bool:
    """The clock leapt most of the way back, and the set from before its step is the larger."""
    if polled_end >= found.end or landing - polled_end <= found.end - landing:
        return False
    later_pieces = list(timeline.pieces(found.start, polled_end))
    return minute_count(tx, found.other_pieces) > minute_count(tx, later_pieces)


def _go_back(tx: Tx, minute: int, polled_end: int, devices: Collection[str]) -> int:
    if minute >= polled_end - TOLERANCE_MINUTES:
        return polled_end
    return _set_aside(tx, minute, polled_end, minute, devices, undated=False)


def _set_aside(tx: Tx, start: int, end: int, resumed: int, devices: Collection[str], undated: bool) -> int:
    before = load_histories(tx)
    spans = {name: history.polled for name, history in before.items() if history.polled}
    device_ends = {name: span[1] for name, span in spans.items() if name in devices or span[1] > start}
    has_dated_minutes = any(span[0] < start for span in spans.values())
    new_end = resumed if undated and not has_dated_minutes else start
    start = min(start, new_end)

    rows = catalog.read_devices(tx)
    for name in device_ends:
        first_poll = (rows[name].polled or spans[name])[0]
        rows[name].polled = (first_poll, new_end)
    catalog.save_polled_spans(tx, (rows[name] for name in device_ends))
    catalog.set_progress(tx, polled_end=new_end)

    body = {
        "event": "set_aside",
        "start": start,
        "end": end,
        "resumed": resumed,
        "polled_end": new_end,
        "undated": undated,
        "device_ends": device_ends,
    }
    author = _author(_WHY_DATED if undated else _WHY_BACK, resumed)
    added = entries.append(tx, [Entry(TIMELINE, None, author, body)])
    _revise_all(tx, before, added, start)
    return new_end


def _revise_all(tx: Tx, before: dict[str, DeviceHistory], added: list[Entry], since: int) -> None:
    for name, history in load_histories(tx).items():
        if history.polled:
            revise(tx, history, since, before[name].end, added[-1].number)


def _author(why: str, minute: int) -> Author:
    return Author("ventwatch", why, minute * MICROS_PER_MINUTE)
