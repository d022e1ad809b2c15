"""The clock's part of a report: its steps, and the minutes that they set aside."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.exact import Ints
from ventwatch.engine.excursions import Excursion
from ventwatch.engine.unjudged import UnjudgedMinutes
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import with_details
from ventwatch.history.kinds import ClockStepBody, TimelineDetails
from ventwatch.history.timeline import SetAside, Timeline
from ventwatch.plant.wording import local_span
from ventwatch.record.replay import derive_excursions, replay
from ventwatch.reports.changes import entered_between
from ventwatch.reports.model import ClockEventRow, SetAsideRow
from ventwatch.store import minutes
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_micros, time_of_minute
from ventwatch.views.entries.wording import EntryWording
from ventwatch.views.excursions.rows import ExcursionRow

_LONGEST_GAP = 400 * MINUTES_PER_DAY


def clock_events(all_entries: Mapping[int, Entry], start: int, end: int, zone: ZoneInfo) -> list[ClockEventRow]:
    start_micros = start * MICROS_PER_MINUTE
    end_micros = end * MICROS_PER_MINUTE
    in_span = entered_between(list(all_entries.values()), start_micros, end_micros)
    wording = EntryWording(all_entries, zone)
    rows = []
    for entry in map(with_details, all_entries.values()):
        details = entry.details
        if isinstance(details, ClockStepBody):
            ends = details.before_micros, details.after_micros
            what = f"{entry.author.why} (from {local_span(time_of_micros(ends[0]), time_of_micros(ends[1]), zone)})"
            touches_span = any(start_micros <= micros < end_micros for micros in ends)
        elif isinstance(details, TimelineDetails):
            what = wording.describe(entry) or ""
            touches_span = start <= details.start < end
        else:
            continue
        if touches_span or entry.number in in_span:
            rows.append(ClockEventRow(entry=entry.number, time=time_of_micros(entry.author.micros), what=what))
    return rows


def set_aside_rows(
    tx: Tx, timeline: Timeline, histories: Mapping[str, DeviceHistory], start: int, end: int
) -> list[SetAsideRow]:
    rows = []
    for found in timeline.set_asides.values():
        parts = [minutes.polled_minutes(tx, *piece) for piece in found.other_pieces]
        polled = np.concatenate([np.empty(0, np.int64), *parts])
        if _concerns(tx, timeline, found, polled, start, end):
            rows.append(_row(tx, found, np.sort(polled), [histories[name] for name in sorted(found.device_ends)]))
    return rows


def _concerns(tx: Tx, timeline: Timeline, found: SetAside, polled: Ints, start: int, end: int) -> bool:
    """Whether the set that does not count was, or may have been, recorded in the span."""
    first, stop = _gap_of(tx, timeline, found, len(polled))
    if first < end and stop > start:
        return True
    if found.undated:
        return False
    if found.chosen_by is None or not found.is_settled:
        return found.start < end and found.end > start
    # An engineer can be mistaken, unless its times were still to come.
    decided = found.chosen_by.author.micros // MICROS_PER_MINUTE
    return bool(((polled >= start) & (polled < min(end, decided))).any())


def _gap_of(tx: Tx, timeline: Timeline, found: SetAside, minute_count: int) -> tuple[int, int]:
    """The gap between the minutes that count, in which the others were really recorded."""
    if found.clock == "earlier":
        pieces = timeline.pieces(found.end, found.end + _LONGEST_GAP)
        later = [first for piece in pieces if (first := minutes.first_polled(tx, *piece)) is not None]
        return found.end - 1, min(later, default=found.end + minute_count) + 1
    pieces = timeline.pieces(found.resumed - _LONGEST_GAP, found.resumed)
    earlier = [last for piece in pieces if (last := minutes.last_polled(tx, *piece)) is not None]
    return max(earlier, default=found.resumed - minute_count), found.resumed + 1


def _row(tx: Tx, found: SetAside, polled: Ints, histories: list[DeviceHistory]) -> SetAsideRow:
    excursions = []
    past_limit: dict[str, set[int]] = {history.id: set() for history in histories}
    for history in histories:
        for first, stop in _runs(polled):
            otherwise = history.counting(found.other_pieces, first, stop)
            excursions += [ExcursionRow.of(history.id, one) for one in _excursions(tx, otherwise, first, stop)]
            past_limit[history.id].update(np.intersect1d(_past_limit(tx, otherwise, first, stop), polled).tolist())
    devices_past_limit = [name for name, found_minutes in past_limit.items() if found_minutes]
    # No clock is in question for provisional times, so only what they may hide needs an engineer.
    is_question = not found.undated or bool(excursions or devices_past_limit)
    decision = found.chosen_by.author if found.chosen_by and found.is_settled else None
    return SetAsideRow(
        entry=found.entry.number,
        start=time_of_minute(found.start),
        end=time_of_minute(found.end),
        undated=found.undated,
        counting=found.clock,
        in_doubt=is_question and not found.is_settled,
        decision=f"{decision.who}: {decision.why}" if decision else None,
        devices=list(past_limit),
        devices_past_limit=devices_past_limit,
        minutes=len(polled),
        past_limit_minutes=len(set().union(*past_limit.values())),
        excursions=excursions,
    )


def _runs(polled: Ints) -> Iterator[tuple[int, int]]:
    """Parted at long gaps, since a wrong clock can put years between two minutes."""
    for run in np.split(polled, np.flatnonzero(np.diff(polled) > MINUTES_PER_DAY) + 1):
        if len(run):
            yield int(run[0]), int(run[-1]) + 1


def _excursions(tx: Tx, history: DeviceHistory, start: int, end: int) -> list[Excursion]:
    """None is shown as open, since its clock's minutes have ended."""
    found = derive_excursions(tx, history, start, end)
    return [replace(excursion, closed=excursion.closed or end) for excursion in found]


def _past_limit(tx: Tx, history: DeviceHistory, start: int, end: int) -> Ints:
    """The operating minutes in which some check's reading was past its limit."""
    found = [np.empty(0, np.int64)]
    for step in replay(tx, history, start, end):
        for engine in step.engine.checks.values():
            # With no period added, every operating minute is taken by its own reading.
            readings = UnjudgedMinutes(step.minutes.start, step.minutes.end)
            readings.add_minutes(step.minutes, engine)
            found.append(step.minutes.start + np.flatnonzero(readings.past_limit))
    return np.concatenate(found)
