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
    """Every period that ends after `start` and by `end`, each on the terms that were then in force."""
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


def settled_by(readings: Readings, history: DeviceHistory, minute: int) -> int:
    """By when every period that has a minute before this one has ended, or else the end of the record."""
    longest = max((window.minutes for epoch in history.epochs for window in epoch.terms.windows), default=1)
    operating_count = 0
    length = 2 * longest
    while minute < history.end:
        for first, stop, terms in history.stretches(minute, minute + length):
            block = read_minutes(readings, history, terms, first, stop, "operating")
            operating = np.flatnonzero(block.operating())
            if operating_count + len(operating) >= longest:
                last_needed = first + int(operating[longest - operating_count - 1])
                return min(last_needed + longest, history.end)  # to the end of its hour, block or day
            operating_count += len(operating)
        minute += length
        length *= 4  # the line stood idle
    return history.end
