"""What changed in a report's span: settings, tests, corrections and withdrawn entries."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from zoneinfo import ZoneInfo

from ventwatch.errors import NotFoundError
from ventwatch.history.corrections import voided_for
from ventwatch.history.entries import previous_details, with_details
from ventwatch.history.kinds import (
    KINDS,
    kind_named,
)
from ventwatch.history.kinds.traits import Dating, Reporting
from ventwatch.history.site import last_site
from ventwatch.reports.model import ChangeRow
from ventwatch.store import entries, excursions
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import is_believable, time_of_micros
from ventwatch.views.entries.calibration_verdicts import calibration_verdicts
from ventwatch.views.entries.wording import EntryWording

_NEVER = 2**62
REPORTED_KINDS = tuple(name for name, kind in KINDS.items() if kind.REPORTING is not Reporting.IGNORED)
"""The kinds of entry that can change what a report says."""


def changes_since_last_report(tx: Tx, first_day: date, start_micros: int, end_micros: int = _NEVER) -> list[ChangeRow]:
    """Those entered in the span, and those entered since that bear on it. Issuing other reports alters nothing."""
    history = {entry.number: entry for entry in entries.read(tx)}
    zone = last_site(tx).zone
    wording = EntryWording(history, zone, calibration_verdicts(tx, _sides_of_corrections(history)))
    in_span = entered_between(list(history.values()), start_micros, end_micros)
    rows = []
    for entry in history.values():
        if kind_named(entry.kind).REPORTING is not Reporting.LISTED and entry.replaces is None:
            continue
        is_late = entry.author.micros >= end_micros and applies_from(tx, entry, history, zone) < end_micros
        what = wording.describe(entry) if entry.number in in_span or is_late else None
        if what:
            author = entry.author
            time = time_of_micros(author.micros)
            subject = entry.device or "Site"
            rows.append(
                ChangeRow(entry=entry.number, time=time, who=author.who, what=f"{subject}: {what}", why=author.why)
            )
    return rows


def _sides_of_corrections(history: Mapping[int, Entry]) -> list[Entry]:
    """Each entry that was withdrawn, and the one that took its place. Only their verdicts are compared."""
    sides = []
    for entry in history.values():
        if corrected := voided_for(entry, history) or history.get(entry.replaces or 0):
            sides += [corrected, entry]
    return sides


def entered_between(history: Sequence[Entry], start_micros: int, end_micros: int) -> set[int]:
    """The numbers of the entries of that time. One that a wrong clock dated is placed by those around it."""
    dated = [entry.number for entry in history if start_micros <= entry.author.micros < end_micros]
    found = set(range(min(dated), max(dated) + 1)) if dated else set()
    for entry in reversed(history):
        if not is_believable(entry.author.micros) and entry.number + 1 in found:
            found.add(entry.number)
    return found


def applies_from(tx: Tx, entry: Entry, history: Mapping[int, Entry], zone: ZoneInfo) -> int:
    """The earliest time that it, or the entry that it replaces, bears on."""
    concerned = [entry]
    if entry.replaces is not None and kind_named(entry.kind).WITHDRAWS_REPLACED:
        concerned.append(history[entry.replaces])
    times = []
    for found in concerned:
        dating = Dating(zone, partial(previous_details, found, history.values()), partial(_excursion_start, tx))
        times.append(with_details(found).details.applies_from(dating))
    return min((micros for micros in times if micros is not None), default=_NEVER)


def _excursion_start(tx: Tx, excursion_id: str) -> int | None:
    try:
        return excursions.get(tx, excursion_id).excursion.start
    except NotFoundError:
        return None
