"""What a person should know before entering a span of time that the run signal, or the record, does not bear out."""

from collections.abc import Iterator, Sequence

import numpy as np

from ventwatch.history.devices import DeviceHistory, load_history
from ventwatch.history.entries import Entered, in_force, of_kind
from ventwatch.history.kinds import ExclusionBody, ShutdownBody, SpanDetails
from ventwatch.plant.wording import duration, local_span, local_time
from ventwatch.record.minutes import read_minutes
from ventwatch.record.replay import BLOCK_MINUTES
from ventwatch.store import entries
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute

# A polled record ends a minute or so before now, and people round their times.
_SLACK_MINUTES = 15


def span_doubts(tx: Tx, new: Sequence[Entry]) -> Iterator[str]:
    """Of each exclusion, calibration and confirmed shutdown among the new entries."""
    facts: list[Entered[SpanDetails]] = [*of_kind(ExclusionBody, new), *of_kind(ShutdownBody, new)]
    for fact in facts:
        history = load_history(tx, fact.device or "")
        standing = in_force([*entries.read(tx, history.id), *new])
        yield from _duplicates(history, fact, of_kind(type(fact.details), standing))
        yield from _outside_record(history, fact)
        if isinstance(fact.details, ShutdownBody) or _is_declared_idle(fact.details):
            yield from _idle_while_running(tx, history, fact.details)


def _is_declared_idle(details: SpanDetails) -> bool:
    return isinstance(details, ExclusionBody) and details.kind == "idle"


def _duplicates(
    history: DeviceHistory, fact: Entered[SpanDetails], standing: Sequence[Entered[SpanDetails]]
) -> Iterator[str]:
    own = fact.details
    for entry in standing:
        other = entry.details
        if entry.number == fact.number or not other.overlaps(own.start, own.end) or not _say_the_same(own, other):
            continue
        span = local_span(time_of_minute(other.start), time_of_minute(other.end), history.terms.zone)
        if other.start <= own.start and own.end <= other.end:
            yield f"it may be a duplicate: entry {entry.number} already covers all of this time, from {span}"
        else:
            shared = duration(min(own.end, other.end) - max(own.start, other.start))
            yield f"it may be a duplicate: entry {entry.number}, from {span}, already covers {shared} of this time"


def _say_the_same(one: SpanDetails, other: SpanDetails) -> bool:
    """But for their times."""
    if not isinstance(one, ExclusionBody) or not isinstance(other, ExclusionBody):
        return True
    if one.calibration and not other.calibration:
        return False  # time is often set aside for a calibration beforehand
    return (one.kind == other.kind == "idle") or not set(one.channels).isdisjoint(other.channels)


def _outside_record(history: DeviceHistory, fact: Entered[SpanDetails]) -> Iterator[str]:
    span = fact.details
    if not history.spans:
        return
    first, last = (local_time(time_of_minute(minute), history.terms.zone) for minute in (history.start, history.end))
    # A polled record grows into the future, and a span that ends there has a warning of its own.
    known_until = history.end
    if history.device.is_polled and not history.retired:
        known_until = max(span.end, fact.author.micros // MICROS_PER_MINUTE)
    if span.end <= history.start or span.start >= known_until:
        yield f"all of it is outside the record, which runs from {first} to {last}; check its dates"
        return
    if span.start < history.start - _SLACK_MINUTES:
        yield f"it starts {duration(history.start - span.start)} before the record does, at {first}; check its dates"
    if span.end > known_until + _SLACK_MINUTES:
        yield f"it ends {duration(span.end - history.end)} after the record does, at {last}; check its dates"


def _idle_while_running(tx: Tx, history: DeviceHistory, span: SpanDetails) -> Iterator[str]:
    running = 0
    for first, stop, terms in history.stretches(span.start, span.end):
        for start in range(first, stop, BLOCK_MINUTES):
            block = read_minutes(tx, history, terms, start, min(start + BLOCK_MINUTES, stop), "operating")
            running += int(np.count_nonzero(block.operating() & block.channel("operating").valid))
    if running:
        yield (
            f"a good run signal says that the line was running for {duration(running)} of this time, "
            "which still counts as operating and is not idle"
        )
