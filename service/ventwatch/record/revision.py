"""Brings stored excursions into line with the minutes and the history."""

from dataclasses import dataclass, replace

from ventwatch.engine.excursions import Excursion
from ventwatch.record.history import DeviceHistory
from ventwatch.record.replay import derive_excursions
from ventwatch.store import excursions
from ventwatch.store.database import Tx
from ventwatch.store.excursions import StoredExcursion


@dataclass(frozen=True)
class Revision:
    """How a late fact changes one device's excursions."""

    superseded: list[StoredExcursion]
    added: list[Excursion]
    kept: list[Excursion]
    """Unchanged, except perhaps in when they ended."""


def plan_revision(tx: Tx, history: DeviceHistory, since: int, judged_end: int) -> Revision:
    """Judge again the periods that end after minute `since`, as far as they had been judged. Writes nothing."""
    stored = excursions.unclosed_after(tx, history.id, since)
    # Go back to a minute at which no excursion was under way.
    while under_way := [row.excursion.detected for row in stored if row.excursion.detected <= since]:
        since = min(under_way) - 1
        stored = excursions.unclosed_after(tx, history.id, since)
    derived = {replace(found, closed=None): found for found in derive_excursions(tx, history, since, judged_end)}
    before = {replace(row.excursion, closed=None): row for row in stored}
    return Revision(
        superseded=[row for figures, row in before.items() if figures not in derived],
        added=[found for figures, found in derived.items() if figures not in before],
        kept=[found for figures, found in derived.items() if figures in before and found != before[figures].excursion],
    )


def apply_revision(tx: Tx, history: DeviceHistory, revision: Revision, entry: int) -> None:
    excursions.supersede(tx, [row.id for row in revision.superseded], entry)
    for excursion in (*revision.kept, *revision.added):
        excursions.save(tx, history.id, excursion)


def advance(tx: Tx, history: DeviceHistory, judged_end: int) -> None:
    """Judge the minutes that have been added after `judged_end`."""
    if judged_end < history.end:
        still_open = [row.excursion for row in excursions.still_open(tx, history.id)]
        for excursion in derive_excursions(tx, history, judged_end, history.end, still_open):
            excursions.save(tx, history.id, excursion)


def revise(tx: Tx, history: DeviceHistory, since: int, judged_end: int, entry: int) -> None:
    """After a change to the minutes from `since` on, or to how they are judged."""
    if since < judged_end:
        apply_revision(tx, history, plan_revision(tx, history, since, judged_end), entry)
    advance(tx, history, judged_end)
