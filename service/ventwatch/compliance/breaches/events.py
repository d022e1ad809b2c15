"""Events: the breaches of one device that overlap in time, and so probably have one cause."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.listing import breaches_between
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.history.notes import Explanation
from ventwatch.store.entries import Entry
from ventwatch.times import MINUTES_PER_DAY


class CountedEstimate(NamedTuple):
    excess_emissions: str | None
    """The part of a breach's estimate that no earlier breach in the list has."""
    counted_with: str | None
    """The id of the earlier breach that has the rest."""


def event_ids(breaches: Iterable[Breach]) -> dict[str, str]:
    """For each breach, the id of the first in its event. `breaches` are oldest first."""
    ids = {}
    under_way: dict[tuple[str | None, str], tuple[str, int]] = {}
    for breach in breaches:
        ids[breach.id] = breach.id
        if breach.EVENT_GROUP is None:
            continue
        group = breach.device or breach.facility, breach.EVENT_GROUP
        event_id, event_end = under_way.get(group, (breach.id, 0))
        if breach.start < event_end:
            ids[breach.id] = event_id
        under_way[group] = ids[breach.id], max(event_end, breach.end)
    return ids


def event_of(record: BreachRecord, breach: Breach) -> list[Breach]:
    """Those that are offered to be explained with it: those that overlap it, or one another. Oldest first.

    A day's breach is offered with each trip of that day, but does not make two trips one event.
    """
    members = {breach.id: breach}
    links = [breach] if breach.EVENT_GROUP else []
    while links:
        nearby = breaches_between(record, min(one.start for one in links), max(one.end for one in links))
        if len(members) == 1 and breach.id not in {one.id for one in nearby}:
            break  # it has been superseded
        found = [one for one in nearby if one.id not in members and any(_overlap(one, link) for link in links)]
        members |= {one.id: one for one in found}
        links = [one for one in found if one.end - one.start < MINUTES_PER_DAY]
    return sorted(members.values(), key=lambda one: (one.start, one.detected, one.id))


def _overlap(one: Breach, other: Breach) -> bool:
    groups = [(breach.device, breach.facility, breach.EVENT_GROUP) for breach in (one, other)]
    return groups[0] == groups[1] and one.start < other.end and other.start < one.end


def as_one_event(breach: Breach, notes: Sequence[Entry], first_number: int) -> list[Entry]:
    """Marks the notes that are being written together on a breach and others, so that their estimate is counted once.

    A correction that leaves the estimate as it was stays in the event that it was in.
    """
    estimate = notes[0].body.get("excess_emissions")
    earlier = (part.event for part in breach.explanations if part.event and part.excess_emissions == estimate)
    event = next(earlier, first_number if len(notes) > 1 else None)
    return [replace(note, body=note.body | {"event": event}) if event and estimate else note for note in notes]


def counted_estimates(breaches: Sequence[Breach]) -> dict[str, CountedEstimate]:
    """By id. An estimate counts with the first breach that has it."""
    own: dict[str, list[Explanation]] = {breach.id: [] for breach in breaches}
    counted_with: dict[str, str] = {}
    places = {breach.id: place for place, breach in enumerate(breaches)}
    for part, sharing in _estimates(breaches):
        first = min(sharing, key=lambda breach: places[breach.id])
        own[first.id].append(part)
        counted_with |= {breach.id: first.id for breach in sharing if breach is not first}
    return {
        breach_id: CountedEstimate(Explanation.combined(parts).excess_emissions, counted_with.get(breach_id))
        for breach_id, parts in own.items()
    }


def _estimates(breaches: Sequence[Breach]) -> list[tuple[Explanation, list[Breach]]]:
    """Each distinct estimate, with the breaches that share it."""
    written: dict[object, tuple[Explanation, list[Breach]]] = {}
    for breach in breaches:
        for part in (part for part in breach.explanations if part.excess_emissions):
            origin = part.event or part.entries, part.excess_emissions
            written.setdefault(origin, (part, []))[1].append(breach)

    # The same words, typed on breaches that all overlap one another, are of the same emissions.
    alike: dict[object, list[list[Breach]]] = {}
    distinct = []
    for part, sharing in written.values():
        groups = alike.setdefault((part.cause, part.excess_emissions, part.estimate_method), [])
        same = next((group for group in groups if _all_overlap(group, sharing)), None)
        if same is None:
            groups.append(sharing)
            distinct.append((part, sharing))
        else:
            same += sharing
    return distinct


def _all_overlap(some: Sequence[Breach], others: Sequence[Breach]) -> bool:
    return all(one is not other and _overlap(one, other) for one in some for other in others)
