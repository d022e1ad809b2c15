"""What has changed since the last report: settings, tests, and withdrawn entries."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from ventwatch.record.adoption import SITE
from ventwatch.record.history import SETTINGS, TEST, VOID
from ventwatch.reports.model import REPORT, ChangeRow
from ventwatch.store import entries
from ventwatch.store.database import Tx
from ventwatch.store.entries import Entry
from ventwatch.times import time_of_micros

_MOST_DIFFERENCES = 8


def changes_since_last_report(tx: Tx, first_day: date, start_micros: int) -> list[ChangeRow]:
    """Since the report before this span was issued, or if there is none, since the span began."""
    history = entries.read(tx, kinds=[SITE, SETTINGS, TEST, VOID, REPORT])
    earlier = [
        entry.number for entry in history if entry.kind == REPORT and entry.body["last_day"] < first_day.isoformat()
    ]
    rows = []
    last: dict[tuple[str, str | None], dict[str, Any]] = {}
    for entry in history:
        before, last[entry.kind, entry.device] = last.get((entry.kind, entry.device)), entry.body
        is_new = entry.number > earlier[-1] if earlier else entry.author.micros >= start_micros
        if is_new and entry.kind != REPORT and (what := _describe(tx, entry, before)):
            author = entry.author
            rows.append(
                ChangeRow(
                    entry=entry.number, time=time_of_micros(author.micros), who=author.who, what=what, why=author.why
                )
            )
    return rows


def _describe(tx: Tx, entry: Entry, before: dict[str, Any] | None) -> str | None:
    subject, body = entry.device or "Site", entry.body
    if entry.kind == VOID:
        return f"{subject}: {entries.get(tx, entry.replaces or 0).kind} entry {entry.replaces} was voided"
    if entry.kind == TEST:
        act, verdict = "corrected" if entry.replaces else "entered", "passed" if body["passed"] else "failed"
        return f"{subject}: test {body['id']} was {act}, and {verdict}"
    if before is None:
        return f"{subject} was added to the record" if entry.device else None
    if body.get("retired"):
        return f"{subject} was taken out of the plant file"
    found = list(_differences(before.get("device", before), body.get("device", body), ""))
    more = f"; and {len(found) - _MOST_DIFFERENCES} more" if len(found) > _MOST_DIFFERENCES else ""
    return f"{subject}: {'; '.join(found[:_MOST_DIFFERENCES])}{more}" if found else None


def _differences(old: Any, new: Any, path: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in sorted(old.keys() | new.keys()):
            yield from _differences(old.get(key), new.get(key), f"{path}.{key}" if path else key)
    elif isinstance(old, dict) or isinstance(new, dict):
        yield f"{path} {'added' if old is None else 'removed'}"
    elif old != new:
        yield f"{path} from {'its default' if old is None else old} to {'its default' if new is None else new}"
