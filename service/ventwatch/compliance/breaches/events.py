"""Events: the breaches of one device that overlap in time, and so probably have one cause."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.listing import breaches_between
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.history.notes import Explanation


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
    """With the breach itself, oldest first."""
    members = [breach]
    while breach.EVENT_GROUP:
        nearby = breaches_between(record, min(one.start for one in members), max(one.end for one in members))
        ids = event_ids(nearby)
        found = [one for one in nearby if ids[one.id] == ids.get(breach.id)]
        if len(found) <= len(members):
            break
        members = found
    return members


def counted_estimates(breaches: Sequence[Breach], events: Mapping[str, str]) -> dict[str, CountedEstimate]:
    """By id. An estimate counts with the first breach that has it.

    Two breaches have the same estimate if one note passed to both, or if they are of one event and say the same.
    """
    first_with: dict[object, str] = {}
    counted = {}
    for breach in breaches:
        own = []
        counted_with = None
        for part in (part for part in breach.explanations if part.excess_emissions):
            same_words = events[breach.id], part.cause, part.excess_emissions, part.estimate_method
            earlier = [first_with.setdefault(key, breach.id) for key in (part.entries, same_words)]
            others = [other for other in earlier if other != breach.id]
            if others:
                counted_with = others[0]
            else:
                own.append(part)
        counted[breach.id] = CountedEstimate(Explanation.combined(own).excess_emissions, counted_with)
    return counted
