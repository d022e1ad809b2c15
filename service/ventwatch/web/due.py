"""What is due, with the amendments that only a comparison of issued reports shows."""

import threading

from ventwatch.access.roles import Person
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.plant.duties import OPERATOR
from ventwatch.store import catalog
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch.views.due.last_times import last_times
from ventwatch.views.due.listing import DueRow, due_rows
from ventwatch.web.context import Context
from ventwatch.web.issued_reports import amendment_duties

_KEPT_MINUTES = 5


def all_due(context: Context, days_ahead: int = 0, with_last_times: bool = False) -> list[DueRow]:
    amendments = list(amendment_duties(context.request.app.state.comparisons, context.db, context.site, _now(context)))
    with context.reading() as tx:
        record = BreachRecord(tx, _now(context))
        rows = due_rows(record, days_ahead, amendments)
        for row, last_time in zip(rows, last_times(record, rows) if with_last_times else (), strict=False):
            row.last_time = last_time
    return rows


def _now(context: Context) -> int:
    return context.collector.clock.now()


def is_theirs(row: DueRow, person: Person) -> bool:
    """An engineer answers for every duty that is overdue, whoever owns it."""
    if person.may("engineer"):
        return row.overdue or row.is_for(person.name, "engineer", person.role)
    return row.is_for(person.name, OPERATOR) if person.may("operator") else row.is_for(person.name)


class Reminders:
    """Every open page asks for them, so they are kept for a few minutes, or until the next entry."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._kept: dict[str, tuple[object, list[DueRow]]] = {}

    def announced(self, context: Context) -> list[DueRow]:
        with self._turn:
            with context.reading() as tx:
                state = catalog.progress(tx).last_entry, _now(context) // (_KEPT_MINUTES * MICROS_PER_MINUTE)
            kept_state, rows = self._kept.get(context.site_id, (None, []))
            if kept_state != state:
                rows = [row for row in all_due(context) if row.announced]
                self._kept[context.site_id] = state, rows
        return rows
