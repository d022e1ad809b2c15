"""Which of a device's raw samples never expire: those in and around a breach."""

from collections.abc import Iterator

from ventwatch.history.devices import DeviceHistory, Span
from ventwatch.record.changes.missing_data import missing_data_breaches
from ventwatch.record.replay import settled_by
from ventwatch.store import excursions
from ventwatch.store.excursions import Selection
from ventwatch.store.transaction import Tx
from ventwatch.times import merged

MARGIN_MINUTES = 60
"""Before a breach's first period and after its last, to show what led to it and how it ended."""


def kept_spans(tx: Tx, history: DeviceHistory, start: int, end: int) -> list[Span]:
    """Of the minutes from `start` up to `end`, in order."""
    near = start - MARGIN_MINUTES, end + MARGIN_MINUTES
    breaches = [*_excursions(tx, history, *near), *_missing_data(tx, history, *near)]
    return merged((max(first - MARGIN_MINUTES, start), min(stop + MARGIN_MINUTES, end)) for first, stop in breaches)


def _excursions(tx: Tx, history: DeviceHistory, start: int, end: int) -> Iterator[Span]:
    for superseded in (False, True):
        for row in excursions.read_page(tx, Selection(history.id, start, end, superseded)):
            yield row.excursion.start, row.excursion.end
    # One that no period has ended may yet grow over the time since.
    for row in excursions.still_open(tx, history.id):
        yield row.excursion.start, history.end


def _missing_data(tx: Tx, history: DeviceHistory, start: int, end: int) -> Iterator[Span]:
    """Also those that a declaration of idle time or a backdating removed, since reports still list them."""
    removers = {entry.number for entry in history.exclusions if entry.details.kind == "idle"}
    removers |= {entry.number for entry in history.backdatings}
    versions = [history]
    if removers:
        others = [entry for entry in history.entries if entry.number not in removers]
        versions.append(DeviceHistory(history.id, history.row, others))
    for version in versions:
        if any(check.missing_is_breach for epoch in version.epochs for check in epoch.terms.checks):
            for _, run in missing_data_breaches(tx, version, start, settled_by(tx, version, end)):
                yield run.start, run.end


def gaps_between(kept: list[Span], start: int, end: int) -> list[Span]:
    """The rest of the minutes from `start` up to `end`."""
    starts = [start, *(stop for _, stop in kept)]
    ends = [*(first for first, _ in kept), end]
    return merged(zip(starts, ends, strict=True))
