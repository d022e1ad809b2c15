"""What the record does when the clock goes back, comes back, or has no believable date."""

from collections.abc import Collection, Sequence

from ventwatch.errors import InputError, NotFoundError
from ventwatch.history.devices import DeviceHistory, load_histories
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import SetAsideBody, UndatedBody, WhichClock
from ventwatch.history.timeline import (
    TOLERANCE_MINUTES,
    Piece,
    SetAside,
    Timeline,
    choice_entry,
    load_timeline,
)
from ventwatch.record.changes.revision import revise
from ventwatch.record.live.batch import ClockChange
from ventwatch.store import catalog, entries, minutes
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE

_WHY_UNDATED = "the clock gave no believable date, so minutes were given provisional times"
_WHY_DATED = "the clock gave a believable date again, so the minutes with provisional times were set aside"
_WHY_BACK = "the clock went back, so the minutes after its new time were set aside"
_WHY_RETURNED = "the clock came back to where it had been, so the minutes from before its step count again"
_WHY_LEFT_AGAIN = "the clock went back again, so the minutes from after its first step count again"
_MOST_DRIFT_MINUTES = 15


def follow_change(tx: Tx, change: ClockChange, polled_end: int, devices: Collection[str]) -> int:
    """`devices` are those being polled. Returns where polled minutes now end."""
    undated_since = load_timeline(tx).undated_since
    if not change.is_dated:
        if undated_since is None:
            entries.append(tx, [new_entry(UndatedBody(start=polled_end), None, _author(_WHY_UNDATED, change.minute))])
        return polled_end
    if undated_since is not None:
        polled_end = _set_aside(tx, undated_since, polled_end, change.minute, devices, undated=True)
    return _go_back(tx, change.minute, polled_end, devices)


def follow_leap(tx: Tx, timeline: Timeline, polled_end: int, landing: int, devices: Collection[str]) -> int | None:
    """A leap forward may undo a mistaken step back. If it does, returns where polled minutes now end."""
    open_questions = [
        found for found in reversed(timeline.doubts) if found.clock == "later" and found.passed_by is None
    ]
    steps: list[SetAside] = []
    for count, found in enumerate(open_questions, 1):
        if _is_undone(tx, timeline, found, polled_end, landing):
            steps = open_questions[:count]  # the steps made since then lie within it
    if not steps:
        return None
    _choose(tx, steps, "earlier", _author(_WHY_RETURNED, landing), polled_end)
    return _go_back(tx, landing, steps[-1].end, devices)


def engineers_choice(tx: Tx, number: int, clock: WhichClock, author: Author) -> Entry:
    """Says which clock was right, for the span that this entry set aside."""
    found = load_timeline(tx).set_asides.get(number)
    if found is None:
        raise NotFoundError(f"entry {number} set no minutes aside")
    if clock == "earlier" and found.undated:
        raise InputError("clock: the earlier clock gave no believable date, so it cannot have been right")
    polled_end = catalog.progress(tx).polled_end or 0
    if clock == "earlier" and found.passed_by is None and polled_end < found.end:
        raise InputError("clock: the computer still shows the later clock's time; set it right first")
    return choice_entry(found, clock, author, by_engineer=True, polled_end=polled_end)


def minute_count(tx: Tx, pieces: Sequence[Piece]) -> int:
    """How many of these minutes have a poll."""
    return sum(minutes.count_polled(tx, *piece) for piece in pieces)


def _is_undone(tx: Tx, timeline: Timeline, found: SetAside, polled_end: int, landing: int) -> bool:
    """The clock shows about what it would have without the step, and the set from before the step is the larger."""
    if polled_end >= found.end or landing < found.end - _slack(found):
        return False
    later_count = minute_count(tx, list(timeline.pieces(found.start, polled_end)))
    is_in_step = landing >= found.end + later_count - _slack(found)
    return is_in_step and minute_count(tx, found.other_pieces) > later_count


def _slack(found: SetAside) -> int:
    """How far two clocks may differ and still be taken for the same. It is small, since an outage is a leap too."""
    return TOLERANCE_MINUTES + 1 + min((found.end - found.start) // 10, _MOST_DRIFT_MINUTES)


def _choose(tx: Tx, steps: Sequence[SetAside], clock: WhichClock, author: Author, polled_end: int) -> None:
    before = load_histories(tx)
    drafts = [choice_entry(found, clock, author, by_engineer=False, polled_end=polled_end) for found in steps]
    _revise_all(tx, before, entries.append(tx, drafts), min(found.start for found in steps))


def _go_back(tx: Tx, minute: int, polled_end: int, devices: Collection[str]) -> int:
    if minute >= polled_end - TOLERANCE_MINUTES:
        return polled_end
    left_again = [found for found in load_timeline(tx).doubts if _is_left_again(found, minute)]
    if left_again:
        _choose(tx, left_again, "later", _author(_WHY_LEFT_AGAIN, minute), polled_end)
    return _set_aside(tx, minute, polled_end, minute, devices, undated=False)


def _is_left_again(found: SetAside, minute: int) -> bool:
    """The clock had come back, and now carries on from where the later set ended."""
    if found.clock == "later" or found.chosen_by is None or found.passed_by is not None:
        return False
    later_end = found.chosen_by.details.polled_end
    return later_end - _slack(found) <= minute < (later_end + found.end) // 2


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

    details = SetAsideBody(
        start=start, end=end, resumed=resumed, polled_end=new_end, undated=undated, device_ends=device_ends
    )
    author = _author(_WHY_DATED if undated else _WHY_BACK, resumed)
    added = entries.append(tx, [new_entry(details, None, author)])
    _revise_all(tx, before, added, start)
    return new_end


def _revise_all(tx: Tx, before: dict[str, DeviceHistory], added: list[Entry], since: int) -> None:
    for name, history in load_histories(tx).items():
        if history.polled:
            revise(tx, history, since, before[name].end, added[-1].number)


def _author(why: str, minute: int) -> Author:
    return Author("ventwatch", why, minute * MICROS_PER_MINUTE)
