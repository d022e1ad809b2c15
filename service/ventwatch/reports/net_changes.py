"""What late facts have done to a device's excursions in the end, leaving out mistakes that were put right.

A test of 1,650 °F typed for 1,560 makes excursions that never were. Correcting it supersedes them, and that is no
change to report. So a superseded excursion counts only as it would have been without the late facts since withdrawn.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ventwatch.engine.excursions import Excursion
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import of_kind, with_details
from ventwatch.history.kinds import KINDS, ImportBody, SpanDetails, VoidBody
from ventwatch.history.timeline import TIMELINE_KINDS
from ventwatch.record.replay import derive_excursions
from ventwatch.store.entries import Entry
from ventwatch.store.excursions import StoredExcursion
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE

# An import brings the minutes themselves, so it is never late for them.
_LATE_FACTS = {name for name, kind in KINDS.items() if kind.JUDGES and kind.VOIDABLE and kind is not ImportBody}


@dataclass
class NetChange:
    was: Excursion
    id: str
    facts: list[Entry]
    """Those that changed it."""


def net_changes(
    tx: Tx, history: DeviceHistory, superseded: Sequence[StoredExcursion], current: Sequence[Excursion]
) -> list[NetChange]:
    """`superseded` and `current` are of one requirement."""
    changes: list[NetChange] = []
    for was, stored, fact in _real_versions(tx, history, superseded, current):
        if any(_stands_as(was, excursion) for excursion in current):
            continue
        earlier = [change for change in changes if change.was.violates_with(was)]
        for change in earlier:
            if _figures(change.was) == _figures(stored.excursion):  # it came back, so the facts before were undone
                change.facts = [fact]
                change.id = stored.id
            elif fact not in change.facts and _bears_on(fact, change.was):
                change.facts.append(fact)
        if not earlier:
            changes.append(NetChange(was, stored.id, [fact]))
    for change in changes:
        change.facts = _responsible(history, change)
    return changes


def _responsible(history: DeviceHistory, change: NetChange) -> list[Entry]:
    """Its facts without the mistakes among them, and with the one that did most last."""
    withdrawn = {entry.replaces for entry in history.entries}
    # An exclusion that was entered while a mistake stood may have superseded nothing.
    first_mistake = min((fact.number for fact in change.facts if fact.number in withdrawn), default=None)
    later = [entry for entry in history.exclusions if first_mistake and entry.number > first_mistake]
    meanwhile = [entry for entry in later if _bears_on(entry, change.was)]
    facts = {entry.number: entry for entry in (*change.facts, *meanwhile)}
    standing = [facts[number] for number in sorted(facts) if number not in withdrawn]
    mendings = [entry for entry in standing if entry.replaces in facts]
    others = [entry for entry in standing if entry.replaces not in facts]
    corrections = [entry for entry in mendings if entry.kind != VoidBody.KIND]
    return [*corrections, *others] or mendings or change.facts[-1:]


def _real_versions(
    tx: Tx, history: DeviceHistory, superseded: Sequence[StoredExcursion], current: Sequence[Excursion]
) -> Iterator[tuple[Excursion, StoredExcursion, Entry]]:
    """Each version that did not rest on a mistake, the stored one that it stands for, and the fact that ended it."""
    numbered = {entry.number: entry for entry in history.entries}
    every_version = [*current, *(stored.excursion for stored in superseded)]
    in_order = sorted(superseded, key=lambda stored: (stored.superseded_by_entry, stored.excursion.detected))
    for number, group in groupby(in_order, lambda stored: stored.superseded_by_entry or 0):
        fact = numbered[number]
        if fact.kind in TIMELINE_KINDS:  # what the clock took away is listed with the minutes that it set aside
            continue
        before = _entries_before(history, fact)
        replays: dict[frozenset[int], list[Excursion]] = {}
        rows = list(group)
        for stored in rows:
            mistakes = _mistakes_behind(history, before, stored.excursion)
            if not mistakes:
                yield stored.excursion, stored, fact
                continue
            if mistakes not in replays:
                without = DeviceHistory(history.id, history.row, _without(before, mistakes))
                since, until = _quiet_bounds([row.excursion for row in rows], every_version, history.end)
                replays[mistakes] = derive_excursions(tx, without.under(stored.excursion.requirement), since, until)
            for real in replays[mistakes]:
                if real.violates_with(stored.excursion) and _bears_on(fact, real):
                    yield real, stored, fact


def _entries_before(history: DeviceHistory, fact: Entry) -> list[Entry]:
    """Without the void that is the first half of its correction."""
    return [
        entry
        for entry in history.entries
        if entry.number < fact.number
        and (entry.number, entry.kind, entry.author) != (fact.number - 1, VoidBody.KIND, fact.author)
    ]


def _mistakes_behind(history: DeviceHistory, before: Sequence[Entry], excursion: Excursion) -> frozenset[int]:
    """The facts that were entered after its time, and have been corrected or voided. None if none was then in force."""
    withdrawn = {entry.replaces for entry in history.entries}
    late = (entry for entry in before if entry.kind in _LATE_FACTS and _is_late_for(history, entry, excursion))
    mistakes = frozenset(entry.number for entry in late if entry.number in withdrawn)
    return mistakes if mistakes - {entry.replaces for entry in before} else frozenset()


def _is_late_for(history: DeviceHistory, fact: Entry, excursion: Excursion) -> bool:
    """Whether the minute of its detection was on record when the fact was entered."""
    polled = history.polled
    if polled and polled[0] < excursion.detected <= fact.author.micros // MICROS_PER_MINUTE:
        return True
    imports = (entry.details for entry in of_kind(ImportBody, history.entries) if entry.number < fact.number)
    return any(details.start < excursion.detected <= details.end for details in imports)


def _without(entries: Sequence[Entry], mistakes: frozenset[int]) -> list[Entry]:
    """As if they had never been entered. An entry that replaced one replaces what that one had replaced."""
    replaced_by_mistake: dict[int | None, int | None] = {}
    kept = []
    for entry in entries:
        replaces = replaced_by_mistake.get(entry.replaces, entry.replaces)
        if entry.number in mistakes:
            replaced_by_mistake[entry.number] = replaces
        else:
            kept.append(replace(entry, replaces=replaces))
    return kept


def _quiet_bounds(excursions: Sequence[Excursion], every_version: Sequence[Excursion], end: int) -> tuple[int, int]:
    """Minutes before and after these excursions at which no version of any was under way."""
    since = min(one.detected for one in excursions) - 1
    until = max(one.closed or end for one in excursions)
    for version in sorted(every_version, key=lambda one: one.detected, reverse=True):
        if version.detected <= since < (version.closed or end):
            since = version.detected - 1
    for version in sorted(every_version, key=lambda one: one.detected):
        if version.detected <= until < (version.closed or end):
            until = version.closed or end
    return since, until


def _bears_on(fact: Entry, excursion: Excursion) -> bool:
    details = with_details(fact).details
    return not isinstance(details, SpanDetails) or details.overlaps(
        excursion.start, excursion.closed or excursion.end + 1
    )


def _stands_as(was: Excursion, current: Excursion) -> bool:
    """Unchanged; or it was open, and has only grown."""
    if was.closed is None:
        begins_alike = (was.check, was.limit, was.start, was.detected) == (
            current.check,
            current.limit,
            current.start,
            current.detected,
        )
        if begins_alike and current.end > was.end:
            return True
    return _figures(was) == _figures(current)


def _figures(excursion: Excursion) -> Excursion:
    return replace(excursion, closed=None, test=None)
