"""Brings stored excursions into line with the minutes and the history."""

from dataclasses import dataclass, replace

import numpy as np

from ventwatch.engine.excursions import Excursion
from ventwatch.history.devices import DeviceHistory
from ventwatch.record.replay import derive_excursions
from ventwatch.store import excursions
from ventwatch.store.excursions import StoredExcursion
from ventwatch.store.transaction import Tx


@dataclass(frozen=True)
class Derivation:
    """The excursions that the minutes from `since` to `until` give. `since` is a minute when none was open."""

    since: int
    until: int
    excursions: list[Excursion]
    ahead: "Derivation | None" = None
    """This derivation carried on to a later minute. It is done in advance, to keep a write transaction short."""

    def continued(self, tx: Tx, history: DeviceHistory, until: int) -> "Derivation":
        if until <= self.until:
            return self
        if self.ahead and self.ahead.until <= until:
            return self.ahead.continued(tx, history, until)
        ended = [found for found in self.excursions if found.closed is not None]
        still_open = [found for found in self.excursions if found.closed is None]
        return Derivation(self.since, until, ended + derive_excursions(tx, history, self.until, until, still_open))


@dataclass(frozen=True)
class Revision:
    """How a late fact changes one device's excursions."""

    superseded: list[StoredExcursion]
    added: list[Excursion]
    updated: list[Excursion]
    """The same excursions as before, which have grown or ended."""


def derive_after(tx: Tx, history: DeviceHistory, since: int, until: int) -> Derivation:
    """Judge again the periods that end after minute `since`, and any excursion that they are part of."""
    since = quiet_minute(tx, history, min(since, until))
    return Derivation(since, since, []).continued(tx, history, until)


def quiet_minute(tx: Tx, history: DeviceHistory, since: int) -> int:
    """The last minute, at or before this one, at which no excursion was under way."""
    while under_way := [
        row.excursion.detected
        for row in excursions.unclosed_after(tx, history.id, since)
        if row.excursion.detected <= since
    ]:
        since = min(under_way) - 1
    return since


def compare(tx: Tx, history: DeviceHistory, derivation: Derivation, judged_end: int) -> Revision:
    """Against what is stored, which had been judged as far as `judged_end`. Minutes after that only add to it."""
    derivation = derivation.continued(tx, history, judged_end)
    stored = {_figures(row.excursion): row for row in excursions.unclosed_after(tx, history.id, derivation.since)}
    derived = {_figures(found) for found in derivation.excursions}
    kept = {_identity(row.excursion): row.excursion for figures, row in stored.items() if figures in derived}
    final = derivation.continued(tx, history, history.end).excursions
    return Revision(
        superseded=[row for figures, row in stored.items() if figures not in derived],
        added=[found for found in final if _identity(found) not in kept],
        updated=[found for found in final if kept.get(_identity(found), found) != found],
    )


def apply_revision(tx: Tx, history: DeviceHistory, revision: Revision, entry: int) -> None:
    excursions.supersede(tx, [row.id for row in revision.superseded], entry)
    for excursion in revision.updated:
        excursions.save(tx, history.id, excursion)
    if not revision.added:
        return
    ever = _ByTime(excursions.superseded_since(tx, history.id, min(found.start for found in revision.added)))
    just_now = _ByTime(revision.superseded)
    excursions.add(tx, history.id, [(found, _predecessors(found, ever, just_now)) for found in revision.added])


class _ByTime:
    """Years can have thousands of excursions, and polls wait while their predecessors are looked for."""

    def __init__(self, rows: list[StoredExcursion]) -> None:
        self._rows = rows
        self._starts = np.array([row.excursion.start for row in rows], np.int64)
        self._ends = np.array([row.excursion.end for row in rows], np.int64)

    def touching(self, new: Excursion) -> list[StoredExcursion]:
        """Those of its requirement that share or adjoin its time."""
        places = np.flatnonzero((self._starts <= new.end) & (self._ends >= new.start))
        return [self._rows[at] for at in places if self._rows[at].excursion.requirement == new.requirement]


def _predecessors(new: Excursion, ever: _ByTime, just_now: _ByTime) -> list[str]:
    """Those that were violating at the same time, or failing that, those just superseded that shared its minutes."""
    found = [row for row in ever.touching(new) if row.excursion.violates_with(new)]
    found = found or [row for row in just_now.touching(new) if row.excursion.overlaps(new)]
    return [row.id for row in found]


def _figures(excursion: Excursion) -> Excursion:
    return replace(excursion, closed=None)


def _identity(excursion: Excursion) -> tuple[str, int]:
    return excursion.check, excursion.detected


def advance(tx: Tx, history: DeviceHistory, judged_end: int) -> None:
    """Judge the minutes that have been added after `judged_end`."""
    if judged_end < history.end:
        still_open = [row.excursion for row in excursions.still_open(tx, history.id)]
        for excursion in derive_excursions(tx, history, judged_end, history.end, still_open):
            excursions.save(tx, history.id, excursion)


def revise(tx: Tx, history: DeviceHistory, since: int, judged_end: int, entry: int) -> None:
    """After a change to the minutes from `since` on, or to how they are judged."""
    if history.is_closed:  # its last periods end with the record, whose end may have moved
        since = min(since, judged_end - 1, history.end - 1)
    if since < judged_end:
        apply_revision(
            tx, history, compare(tx, history, derive_after(tx, history, since, judged_end), judged_end), entry
        )
    else:
        advance(tx, history, judged_end)
