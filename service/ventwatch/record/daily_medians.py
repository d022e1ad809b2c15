"""Each operating day's median of a quantity. Days are the site's, as ordinals."""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.exact import MILLION, Floats, Ints
from ventwatch.history.devices import DeviceHistory, first_affected
from ventwatch.history.kinds import SettingsBody
from ventwatch.record.minutes import read_minutes
from ventwatch.rules.checks import Check
from ventwatch.rules.quantities import Quantity
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, first_minute_of, time_of_minute

FEWEST_MINUTES = 60
"""A day with fewer valid operating minutes has no median, since it may have been all warming up."""
_DAYS_PER_READ = 30


class Subject(NamedTuple):
    """What the medians are of."""

    quantity: Quantity
    check: Check | None
    """If it is a check's, the minutes that the check may not use are left out."""
    since: int
    """No earlier minute counts."""


@dataclass(frozen=True, slots=True)
class _Days:
    """Consecutive finished days."""

    subject: Subject
    as_of: Entry
    """The device's last entry when they were worked out."""
    first: int
    medians: Floats
    """NaN for a day that has none."""

    @property
    def stop(self) -> int:
        return self.first + len(self.medians)


class DailyMedians:
    """Keeps finished days in memory, until an entry changes their minutes.

    Threads may share it. What it keeps is never altered, only replaced, and is checked against the history before use.
    """

    def __init__(self) -> None:
        self._kept: dict[tuple[int, Quantity], _Days] = {}

    def read(
        self, tx: Tx, history: DeviceHistory, subject: Subject, now: int, enough: int | None = None
    ) -> tuple[Ints, Floats]:
        """The finished days that have a median, and their medians. It reads back no further than for `enough` days."""
        zone = history.terms.zone
        first = day_of(max(subject.since, history.start), zone)
        stop = day_of(min(history.settled, now // MICROS_PER_MINUTE), zone)
        key = history.row.key, subject.quantity
        days = _still_true(self._kept.get(key), history, subject, stop)
        if days is None:
            days = _Days(subject, history.entries[-1], stop, np.empty(0))
        while days.stop < stop:
            later = _medians(tx, history, subject, days.stop, min(days.stop + _DAYS_PER_READ, stop))
            days = replace(days, medians=np.concatenate([days.medians, later]))
        while days.first > first and (enough is None or np.isfinite(days.medians).sum() < enough):
            start = max(days.first - _DAYS_PER_READ, first)
            earlier = _medians(tx, history, subject, start, days.first)
            days = replace(days, first=start, medians=np.concatenate([earlier, days.medians]))
        if len(days.medians):  # an empty record ends in 1970, which is no day to read on from
            self._kept[key] = days
        known = np.flatnonzero(np.isfinite(days.medians))
        return days.first + known, days.medians[known]


def day_of(minute: int, zone: ZoneInfo) -> int:
    return time_of_minute(minute).astimezone(zone).toordinal()


def _still_true(days: _Days | None, history: DeviceHistory, subject: Subject, stop: int) -> _Days | None:
    """Those before `stop` that no entry has touched since they were worked out."""
    if days is None or days.subject != subject or days.as_of not in history.entries:
        return None
    later = [entry for entry in history.entries if entry.number > days.as_of.number]
    if any(entry.kind == SettingsBody.KIND for entry in later):
        return None
    for entry in later:
        stop = min(stop, day_of(min(first_affected(history, entry), history.end), history.terms.zone))
    if stop <= days.first:
        return None
    return _Days(subject, history.entries[-1], days.first, days.medians[: stop - days.first])


def _medians(tx: Tx, history: DeviceHistory, subject: Subject, first: int, stop: int) -> Floats:
    # A run signal that the device no longer has still says when it was idle then.
    terms = replace(history.terms, units={"operating": "", **history.terms.units})
    midnights = [first_minute_of(date.fromordinal(day), terms.zone) for day in range(first, stop + 1)]
    block = read_minutes(tx, history, terms, midnights[0], midnights[-1], *subject.quantity.inputs)
    values, valid = block.checked_values(subject.check) if subject.check else block.values_of(subject.quantity)
    counts = valid & block.operating() & (np.arange(block.start, block.end) >= subject.since)
    medians = np.full(stop - first, np.nan)
    for day in range(stop - first):
        own = slice(midnights[day] - block.start, midnights[day + 1] - block.start)
        if counts[own].sum() >= FEWEST_MINUTES:
            medians[day] = np.median(values[own][counts[own]]) / MILLION
    return medians
