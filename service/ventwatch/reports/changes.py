"""What changed in a report's span: settings, tests, corrections and withdrawn entries."""

from collections.abc import Mapping, Sequence
from datetime import date
from zoneinfo import ZoneInfo

from ventwatch.errors import NotFoundError
from ventwatch.history.entries import of_kind, with_details
from ventwatch.history.kinds import (
    KINDS,
    AccessBody,
    AttachmentBody,
    BackdatingBody,
    BreachEntry,
    Details,
    IncidentBody,
    LogBody,
    MonthBody,
    ReportBody,
    RetestBody,
    SettingsBody,
    SiteBody,
    TestBody,
    VoidBody,
)
from ventwatch.history.site import last_site
from ventwatch.reports.model import ChangeRow
from ventwatch.store import entries, excursions
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, first_minute_of, is_believable, time_of_micros
from ventwatch.views.entries.wording import EntryWording

_ALWAYS_LISTED = tuple(kind.KIND for kind in (SiteBody, SettingsBody, TestBody, RetestBody, VoidBody, BackdatingBody))
_NEVER = 2**62
_UNREPORTED = (AccessBody, AttachmentBody, IncidentBody, LogBody, ReportBody)
REPORTED_KINDS = tuple(name for name, kind in KINDS.items() if kind not in _UNREPORTED)
"""The kinds of entry that can change what a report says."""


def changes_since_last_report(tx: Tx, first_day: date, start_micros: int, end_micros: int = _NEVER) -> list[ChangeRow]:
    """Those entered in the span, and those entered since that bear on it. Issuing other reports alters nothing."""
    history = {entry.number: entry for entry in entries.read(tx)}
    zone = last_site(tx).zone
    wording = EntryWording(history, zone)
    in_span = entered_between(list(history.values()), start_micros, end_micros)
    rows = []
    for entry in history.values():
        if entry.kind not in _ALWAYS_LISTED and entry.replaces is None:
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
    if entry.kind == SiteBody.KIND:
        sites = [site for site in of_kind(SiteBody, history.values()) if site.number <= entry.number]
        terms = [_retroactive_terms(site.details) for site in sites[-2:]]
        return 0 if terms[0] != terms[-1] else _NEVER
    concerned = [entry]
    if entry.replaces is not None and entry.kind != SettingsBody.KIND:
        concerned.append(history[entry.replaces])
    return min(_first_micros(tx, with_details(found).details, zone) for found in concerned)


def _retroactive_terms(site: SiteBody) -> object:
    """Deadlines for notices, and what each requirement includes, hold for earlier breaches too."""
    return {
        name: (requirement.notify_hours, requirement.includes)
        for name, requirement in site.requirements.items()
        if requirement.notify_hours or requirement.includes
    }


def _first_micros(tx: Tx, details: Details, zone: ZoneInfo) -> int:
    if isinstance(details, TestBody):
        return details.ended_micros
    if isinstance(details, MonthBody):
        return first_minute_of(details.first_day, zone) * MICROS_PER_MINUTE
    if isinstance(details, RetestBody):
        return first_minute_of(details.day, zone) * MICROS_PER_MINUTE
    if isinstance(details, BreachEntry):
        return _start_of_breach(tx, details) * MICROS_PER_MINUTE
    return _NEVER if details.first_minute is None else details.first_minute * MICROS_PER_MINUTE


def _start_of_breach(tx: Tx, details: BreachEntry) -> int:
    try:
        return details.start or excursions.get(tx, details.excursion).excursion.start
    except NotFoundError:
        return 0  # a month's entry does not say when that was
