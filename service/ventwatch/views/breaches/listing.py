"""The breaches that someone asked for."""

from datetime import datetime

from pydantic import BaseModel, Field

from ventwatch.compliance.breaches.listing import KINDS, breaches_between
from ventwatch.compliance.breaches.missing_data import MissingDataBreach
from ventwatch.compliance.breaches.record import ALL_TIME, BreachRecord
from ventwatch.errors import InputError
from ventwatch.history.devices import load_history
from ventwatch.history.late_facts import site_micros
from ventwatch.history.site import recorded_requirement
from ventwatch.inputs.tables import suggest
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute
from ventwatch.views.breaches.rows import BreachRow, breach_rows


class BreachSelection(BaseModel):
    """Breaches that overlap the minutes from `start` up to `end`."""

    start: int
    end: int
    requirement: str | None
    device: str | None
    kind: str | None
    lacking: bool
    carried_over: bool
    replay_from: datetime | None


class Unsearched(BaseModel):
    start: datetime
    end: datetime


class Listing(BaseModel):
    items: list[BreachRow]
    unsearched: Unsearched | None = Field(description="Where `replay_from` may have left out breaches for missing data")


def listed_breaches(tx: Tx, selection: BreachSelection, now: int) -> Listing:
    record = BreachRecord(tx, now)
    requirement = selection.requirement
    device = selection.device
    # A misspelt name must not look like one with no breaches.
    if selection.kind is not None and selection.kind not in KINDS:
        raise InputError(f"kind: there is no kind '{selection.kind}'; {suggest(selection.kind, KINDS)}")
    if requirement is not None:
        recorded_requirement(tx, requirement)
    if device is not None:
        record.histories = {device: load_history(tx, device)}  # so that no other's minutes are replayed
        record.exceedances = []  # they are of no one device

    kinds = [selection.kind] if selection.kind else list(KINDS)
    start = selection.start
    replay_start = start
    if selection.replay_from is not None:
        replay_start = max(start, site_micros("replay_from", selection.replay_from, record.zone) // MICROS_PER_MINUTE)
    earliest = ALL_TIME[0] if selection.carried_over else start
    found = breaches_between(record, earliest, selection.end, kinds, replay_start)
    if selection.carried_over:
        found = [one for one in found if one.is_open or one.end > start or one.detected >= start]

    rows = breach_rows(record, [breach for breach in found if device in (None, breach.device)], requirement)
    skipped = start, min(replay_start, selection.end)
    return Listing(
        items=[row for row in rows if row.lacks or not selection.lacking],
        unsearched=_unsearched(record, requirement, *skipped) if MissingDataBreach.KIND in kinds else None,
    )


def _unsearched(record: BreachRecord, requirement: str | None, start: int, end: int) -> Unsearched | None:
    """The part of these minutes in which the record could have a breach for missing data."""
    covered = record.covered_by(requirement) if requirement else record.requirements
    starts = [
        max(start, history.start)
        for history in record.histories.values()
        for epoch in history.epochs
        if history.spans
        and any(check.missing_is_breach and check.requirement in covered for check in epoch.terms.checks)
    ]
    first = min(starts, default=end)
    return Unsearched(start=time_of_minute(first), end=time_of_minute(end)) if first < end else None
