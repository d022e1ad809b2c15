"""Runs the engine over stored minutes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ventwatch.engine.excursions import Excursion
from ventwatch.engine.last_periods import ClosedDeviceEngine
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.stream import CheckResult, DeviceEngine, lead_in_start
from ventwatch.engine.terms import Terms
from ventwatch.history.changeover import is_same_subject
from ventwatch.history.devices import DeviceHistory
from ventwatch.record.minutes import Readings, read_minutes
from ventwatch.rules.cycles import Cycle
from ventwatch.times import MINUTES_PER_DAY

BLOCK_MINUTES = 30 * MINUTES_PER_DAY


@dataclass(frozen=True, slots=True)
class ReplayedBlock:
    engine: DeviceEngine
    minutes: DeviceMinutes
    results: dict[str, CheckResult]


def lead_in(tx: Readings, history: DeviceHistory, terms: Terms, minute: int) -> DeviceMinutes:
    """The minutes just before this one that an engine needs in order to carry on from it."""
    if minute <= history.start or not history.spans:
        return DeviceMinutes(minute, minute, {})
    reach = max((method.reach for method in terms.methods), default=1)
    while True:
        start = max(minute - reach, history.start)
        past = read_minutes(tx, history, terms, start, minute, *terms.checked_channels)
        needed = lead_in_start(terms, past)
        if needed is not None or start > minute - reach:
            return past.between(needed or start, minute)
        reach *= 4  # the line stood idle


def engine_at(
    tx: Readings, history: DeviceHistory, terms: Terms, minute: int, open_excursions: Iterable[Excursion] = ()
) -> DeviceEngine:
    engine = ClosedDeviceEngine(terms, history.end) if history.is_closed else DeviceEngine(terms)
    engine.resume(lead_in(tx, history, terms, minute), open_excursions)
    return engine


def replay(
    tx: Readings,
    history: DeviceHistory,
    start: int,
    end: int,
    open_excursions: Iterable[Excursion] = (),
    block: int = BLOCK_MINUTES,
    all_channels: bool = False,
) -> Iterator[ReplayedBlock]:
    """Every period that is judged after `start` and by `end`, each on the terms that were then in force."""
    for first, stop, terms in history.stretches(start, end):
        carried_on = [excursion for excursion in open_excursions if not _is_cut_off(history, excursion, first)]
        engine = engine_at(tx, history, terms, first, carried_on)
        roles = () if all_channels else terms.checked_channels
        for at in range(first, stop, block):
            minutes = read_minutes(tx, history, terms, at, min(at + block, stop), *roles)
            yield ReplayedBlock(engine, minutes, engine.feed(minutes))
        open_excursions = [check.open for check in engine.checks.values() if check.open]


def derive_excursions(
    tx: Readings, history: DeviceHistory, start: int, end: int, open_excursions: Iterable[Excursion] = ()
) -> list[Excursion]:
    """Those that were open at `start` or were detected by `end`, as they stood at `end`."""
    found = {(excursion.check, excursion.detected): excursion for excursion in open_excursions}
    for step in replay(tx, history, start, end, list(found.values())):
        for key, excursion in found.items():
            if excursion.closed is None and _is_cut_off(history, excursion, step.minutes.start):
                found[key] = replace(excursion, closed=step.minutes.start + 1)
        for result in step.results.values():
            found |= {(excursion.check, excursion.detected): excursion for excursion in result.excursions}
    if history.is_closed and end >= history.end:
        return [replace(excursion, closed=excursion.closed or history.end + 1) for excursion in found.values()]
    return list(found.values())


def _is_cut_off(history: DeviceHistory, excursion: Excursion, minute: int) -> bool:
    """Whether its check has gone by this minute, or becomes a check of something else then."""
    return not is_same_subject(excursion.check, history.terms_at(minute - 1), history.terms_at(minute))


def replay_ending(
    tx: Readings, history: DeviceHistory, start: int, end: int, block: int = BLOCK_MINUTES
) -> Iterator[ReplayedBlock]:
    """As `replay`, but with just the periods that end in that time, though a cycle is judged after its end."""
    wait = max(epoch.terms.longest_wait for epoch in history.epochs)
    for step in replay(tx, history, start, end + wait, block=block):
        results = {name: result.ending(start, end) for name, result in step.results.items()}
        yield replace(step, results=results)


def settled_by(readings: Readings, history: DeviceHistory, minute: int) -> int:
    """By when every period that has a minute before this one has been judged, or else the end of the record."""
    windows = {window for epoch in history.epochs for window in epoch.terms.windows}
    longest: dict[str | None, int] = {None: 1}
    for window in windows:
        longest[window.when] = max(longest.get(window.when, 1), window.minutes)
    ends = [_averages_ended_by(readings, history, minute, when, count) for when, count in longest.items()]
    ends += [_cycle_judged_by(readings, history, minute, window.cycle) for window in windows if window.cycle]
    return min(max(ends), history.end)


def _averages_ended_by(readings: Readings, history: DeviceHistory, minute: int, when: str | None, longest: int) -> int:
    still_needed = longest
    for block in _timing_from(readings, history, minute, 2 * longest):
        operating = np.flatnonzero(block.only_while(when).operating())
        if len(operating) >= still_needed:
            last_needed = block.start + int(operating[still_needed - 1])
            return last_needed + longest  # to the end of its hour, block or day
        still_needed -= len(operating)
    return history.end


def _cycle_judged_by(readings: Readings, history: DeviceHistory, minute: int, cycle: Cycle) -> int:
    off_since = minute
    for block in _timing_from(readings, history, minute, MINUTES_PER_DAY):
        is_counted, _ = block.cycle_minutes(cycle.during)
        if cycle.during not in block.channels:  # the device did not have the state then, so it had no cycle
            is_counted[:] = False
        counted = np.flatnonzero(is_counted) + block.start
        pause_starts = np.append(off_since, counted + 1)
        long_enough = pause_starts[np.append(counted, block.end) - pause_starts >= cycle.wait]
        if len(long_enough):
            return int(long_enough[0]) + cycle.wait
        off_since = int(pause_starts[-1])
    return history.end


def _timing_from(readings: Readings, history: DeviceHistory, minute: int, length: int) -> Iterator[DeviceMinutes]:
    """The channels that say when checks apply, in ever longer blocks, since the line may stand idle for long."""
    while minute < history.end:
        for first, stop, terms in history.stretches(minute, minute + length):
            yield read_minutes(readings, history, terms, first, stop, "operating")
        minute += length
        length *= 4
