"""From one set of terms to the next. A check that is changed or removed first finishes its hour, block, day or cycle.

Otherwise an edit at five to midnight could erase a failing day. Subpart BBB's checks follow their device at once.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from ventwatch.engine.exact import millionths
from ventwatch.engine.terms import Terms
from ventwatch.engine.windows import method_of
from ventwatch.engine.windows.method import ClockMethod
from ventwatch.plant.units import STATE, conversion
from ventwatch.rules.checks import Check, Limit, states_of
from ventwatch.rules.cycles import CycleClosing
from ventwatch.rules.requirements import BBB


def changeover(old: Terms, new: Terms, since: int, cycle_waits: Mapping[str, int]) -> list[tuple[int, Terms]]:
    """The terms in force from `since` and from each later minute at which they change. The last are `new`."""
    closings = dict(_closings(old, new, since, cycle_waits))
    ends = dict(_unfinished(old, new, since)) | {check: closing.at for check, closing in closings.items()}
    steps = []
    for minute in sorted({since, *(end for end in ends.values() if end > since)}):
        terms = _holding(old, new, [check for check, end in ends.items() if end > minute])
        steps.append((minute, _with_closings(terms, closings) if closings else terms))
    return steps


def period_ends(terms: Terms, minute: int) -> dict[str, int]:
    """For each check that is part of the way through an hour, block or day at this minute: when that ends."""
    ends = {check.name: terms.method_of(check).next_end(minute) for check in terms.checks}
    return {name: end for name, end in ends.items() if end > minute}


def is_same_subject(name: str, before: Terms, after: Terms) -> bool:
    """Whether an excursion of this check can carry on from one set of terms into the other."""
    old = before.check_named(name)
    new = after.check_named(name)
    if old is None or new is None:
        return new is not None
    if old.requirement == new.requirement == BBB:
        return True
    return _subject(old, before) == _subject(new, after)


def _subject(check: Check, terms: Terms) -> tuple[object, ...]:
    cycle = check.cycle and (check.cycle.during, check.cycle.take)
    return check.requirement, check.quantity, check.violates, check.unit(terms.units), cycle


def _judging(check: Check, terms: Terms) -> tuple[object, ...]:
    """All but its words."""
    return *_subject(check, terms), check.limit, check.window, check.missing_is_breach, check.monitoring


def _closings(
    old: Terms, new: Terms, since: int, cycle_waits: Mapping[str, int]
) -> Iterator[tuple[Check, CycleClosing]]:
    """For each check on cycles that changes now, or did before."""
    for check in old.checks:
        if check.cycle is None:
            continue
        successor = new.check_named(check.name)
        earlier = old.cycle_closings.get(check.name)
        wait = cycle_waits.get(check.name, 0)
        if successor and _judging(successor, new) == _judging(check, old):
            if earlier and earlier.at <= since:
                yield check, earlier
        elif wait and new.units.get(check.cycle.during) != STATE:
            yield check, CycleClosing(since, since + 1, readings_end=since)
        else:
            yield check, CycleClosing(since, since + wait, readings_end=since + wait)


def _with_closings(terms: Terms, closings: Mapping[Check, CycleClosing]) -> Terms:
    """A check that now follows another state starts afresh."""
    states = {check.name: check.state for check in terms.checks if check.cycle}
    own = {check.name: closing for check, closing in closings.items() if states.get(check.name) == check.state}
    return replace(terms, cycle_closings=own)


def _unfinished(old: Terms, new: Terms, since: int) -> Iterator[tuple[Check, int]]:
    """Each check that must wait, with the end of its period in progress."""
    for check in old.checks:
        method = method_of(old.window_of(check), new.zone)
        successor = new.check_named(check.name)
        if check.requirement == BBB or not isinstance(method, ClockMethod):
            continue
        if successor and (successor.requirement == BBB or _judging(successor, new) == _judging(check, old)):
            continue
        yield check, method.next_end(since)


def _holding(old: Terms, new: Terms, held: Sequence[Check]) -> Terms:
    """`new`, but with these checks of `old`."""
    if not held:
        return new
    # A channel that has gone, or whose readings cannot be converted, stays as it was for the checks that read it.
    pinned = {role: old.units[role] for check in held if not _can_convert(check, old, new) for role in check.channels}
    states = {state: old.units[state] for state in states_of(held) if state not in new.units}
    units = {**new.units, **states, **pinned}
    relabelled = {role for role, unit in pinned.items() if new.units.get(role) != unit}
    checks = {
        check.name: check for check in new.checks if check.requirement == BBB or relabelled.isdisjoint(check.channels)
    }
    for check in held:
        checks[check.name] = _in_unit(check, old.unit_of(check.quantity), units[check.quantity.channel])
    cut_short = frozenset(check.name for check in held if not relabelled.isdisjoint(check.channels))
    return replace(new, units=units, cut_short=cut_short).with_checks(tuple(checks.values()))


def _can_convert(check: Check, old: Terms, new: Terms) -> bool:
    new_units = {new.units.get(role, "") for role in check.channels}
    return len(new_units) == 1 and conversion(old.unit_of(check.quantity), new_units.pop()) is not None


def _in_unit(check: Check, was: str, unit: str) -> Check:
    """The same limit, for readings in another unit."""
    factors = conversion(was, unit)
    if was == unit or factors is None:
        return check
    scale, offset = factors
    shift = check.quantity.value(lambda _: offset)  # it cancels in a difference
    limit = check.limit
    if limit.fixed is not None:
        return replace(check, limit=Limit(fixed=_decimal(Fraction(limit.fixed) * scale + shift)))
    plus = Fraction(limit(Decimal(0), was)) * scale + shift * (1 - Fraction(limit.times))
    return replace(check, limit=Limit(limit.times, ((unit, _decimal(plus)),)))


def _decimal(number: Fraction) -> Decimal:
    return Decimal(millionths(number)).scaleb(-6)
