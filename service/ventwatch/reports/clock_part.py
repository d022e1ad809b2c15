"""The clock's part of a report: its steps, and the minutes that they set aside."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.exact import Ints
from ventwatch.engine.excursions import Excursion
from ventwatch.engine.unjudged import UnjudgedMinutes
from ventwatch.plant.wording import local_time
from ventwatch.record.history import DeviceHistory
from ventwatch.record.replay import derive_excursions, replay
from ventwatch.record.timeline import TIMELINE, SetAside, Timeline, choice_entry
from ventwatch.reports.changes import entered_between
from ventwatch.reports.device_time import count
from ventwatch.reports.entry_wording import EntryWording
from ventwatch.reports.excursions import ExcursionRow
from ventwatch.reports.model import ClockEventRow, SetAsideRow
from ventwatch.store import minutes
from ventwatch.store.database import Tx
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_micros, time_of_minute

_CLOCK = "clock"


def clock_events(all_entries: Mapping[int, Entry], start: int, end: int, zone: ZoneInfo) -> list[ClockEventRow]:
    start_micros, end_micros = start * MICROS_PER_MINUTE, end * MICROS_PER_MINUTE
    in_span = entered_between(list(all_entries.values()), start_micros, end_micros)
    wording = EntryWording(all_entries, zone)
    rows = []
    for entry in all_entries.values():
        if entry.kind == _CLOCK:
            before, after = entry.body["before_micros"], entry.body["after_micros"]
            times = " to ".join(local_time(time_of_micros(micros), zone) for micros in (before, after))
            what = f"{entry.author.why} (from {times})"
            touches_span = any(start_micros <= micros < end_micros for micros in (before, after))
        elif entry.kind == TIMELINE:
            what = wording.describe(entry) or ""
            touches_span = start <= entry.body["start"] < end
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
        first, stop = _time_concerned(found, len(polled))
        if first < end and stop >= start:
            rows.append(_row(tx, found, polled, [histories[name] for name in sorted(found.device_ends)]))
    return rows


def _time_concerned(found: SetAside, minute_count: int) -> tuple[int, int]:
    """When the set that does not count was really recorded, and while in doubt, all the time that it claims."""
    if found.undated:
        return min(found.start, found.resumed), found.resumed
    if not found.is_settled:
        return found.start - minute_count, found.end
    if found.clock == "later":
        return found.start - minute_count, found.start
    return found.end, found.end + minute_count


def _row(tx: Tx, found: SetAside, polled: Ints, histories: list[DeviceHistory]) -> SetAsideRow:
    other_clock = choice_entry(found, "earlier" if found.clock == "later" else "later", found.entry.author, False)
    excursions = []
    past_limit = 0
    for history in histories:
        otherwise = history.with_entries([replace(other_clock, number=history.entries[-1].number + 1)])
        for first, stop in _runs(polled):
            excursions += [ExcursionRow.of(history.id, one) for one in _excursions(tx, otherwise, first, stop)]
            past_limit += _minutes_past_limit(tx, otherwise, first, stop)
    # No clock is in question for provisional times, so only what they may hide needs an engineer.
    is_question = not found.undated or bool(excursions or past_limit)
    decision = found.chosen_by.author if found.chosen_by and found.is_settled else None
    return SetAsideRow(
        entry=found.entry.number,
        start=time_of_minute(found.start),
        end=time_of_minute(found.end),
        undated=found.undated,
        counting=found.clock,
        in_doubt=is_question and not found.is_settled,
        decision=f"{decision.who}: {decision.why}" if decision else None,
        devices=[history.id for history in histories],
        minutes=len(polled),
        past_limit_minutes=past_limit,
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


def _minutes_past_limit(tx: Tx, history: DeviceHistory, start: int, end: int) -> int:
    total = 0
    for step in replay(tx, history, start, end):
        for engine in step.engine.checks.values():
            # With no period added, every operating minute is taken by its own reading.
            readings = UnjudgedMinutes(step.minutes.start, step.minutes.end)
            readings.add_minutes(step.minutes, engine)
            total += count(readings.past_limit)
    return total
