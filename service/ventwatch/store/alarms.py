"""Alarm states, and the journal of every transition."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, delete, func, or_, select

from ventwatch.alarms.machine import Alarm, AlarmKey, Transition
from ventwatch.store import seals
from ventwatch.store.schema import alarm_journal, alarms
from ventwatch.store.transaction import Tx


@dataclass(frozen=True, slots=True)
class JournalSearch:
    device: str | None = None
    event: str | None = None
    words: Sequence[tuple[str, Sequence[str]]] = ()
    """Each must be somewhere in the line, or the line be about one of the devices that come with it."""

    def conditions(self) -> list[ColumnElement[bool]]:
        column = alarm_journal.c
        found = []
        if self.device is not None:
            found.append(column.device == self.device)
        if self.event is not None:
            found.append(column.event == self.event)
        texts = column.message, column.kind, column.subject, column.device, column.event, column.who, column.reason
        for word, devices in self.words:
            found.append(or_(column.device.in_(devices), *(text.icontains(word, autoescape=True) for text in texts)))
        return found


def transition_row(step: Transition) -> tuple[Any, ...]:
    return step.micros, step.event, step.who, step.reason, *_alarm_row(step.alarm)


def transition_of(row: Sequence[Any]) -> Transition:
    return Transition(row[1], _alarm_of(row[4:]), row[0], row[2], row[3])


def _alarm_row(alarm: Alarm) -> tuple[Any, ...]:
    return (
        *alarm.key,
        alarm.priority,
        alarm.message,
        alarm.state,
        alarm.active,
        alarm.raised_micros,
        alarm.shelved_until_micros,
    )


def _alarm_of(row: Sequence[Any]) -> Alarm:
    return Alarm(AlarmKey(*row[:3]), *row[3:])


def record(tx: Tx, steps: Sequence[Transition]) -> None:
    if not steps:
        return
    last = tx.connection.scalar(select(func.max(alarm_journal.c.number)).where(alarm_journal.c.site_key == tx.site_key))
    rows = [(number, *transition_row(step)) for number, step in enumerate(steps, (last or 0) + 1)]
    tx.insert_many(alarm_journal, [(tx.site_key, *row) for row in rows])
    # Read back, so that what is sealed has the types that the database gives.
    seals.append(tx, [seals.of_entries(journal_rows(tx, rows[0][0], rows[-1][0] + 1), seals.JOURNAL)])
    latest = {step.alarm.key.id: step.alarm for step in steps}
    ids = list(latest)
    for at in range(0, len(ids), 1000):
        tx.connection.execute(
            delete(alarms).where(alarms.c.site_key == tx.site_key, alarms.c.id.in_(ids[at : at + 1000]))
        )
    tx.insert_many(
        alarms, [(tx.site_key, name, *_alarm_row(alarm)) for name, alarm in latest.items() if alarm.state != "normal"]
    )


def read_states(tx: Tx) -> list[Alarm]:
    return [_alarm_of(row[2:]) for row in tx.connection.execute(select(alarms).where(alarms.c.site_key == tx.site_key))]


def read_journal(
    tx: Tx,
    start_micros: int,
    end_micros: int,
    limit: int,
    after: int | None = None,
    newest_first: bool = False,
    search: JournalSearch | None = None,
) -> list[tuple[int, Transition]]:
    """With their numbers; `after` is the last number already seen."""
    column = alarm_journal.c
    query = select(alarm_journal).where(
        column.site_key == tx.site_key, column.micros >= start_micros, column.micros < end_micros
    )
    if search:
        query = query.where(*search.conditions())
    if after is not None:
        query = query.where(column.number < after if newest_first else column.number > after)
    query = query.order_by(column.number.desc() if newest_first else column.number).limit(limit)
    return [(row.number, transition_of(row[2:])) for row in tx.connection.execute(query)]


def raised_counts(tx: Tx, start_micros: int, end_micros: int) -> dict[AlarmKey, int]:
    column = alarm_journal.c
    key = column.kind, column.device, column.subject
    query = select(*key, func.count()).where(*_raised(tx, start_micros, end_micros)).group_by(*key)
    return {AlarmKey(*row[:3]): row[3] for row in tx.connection.execute(query)}


def raised_by_step(tx: Tx, start_micros: int, end_micros: int, step_micros: int) -> list[int]:
    """How many were raised in each step of the clock that had any."""
    steps = select((alarm_journal.c.micros // step_micros).label("step"))
    inner = steps.where(*_raised(tx, start_micros, end_micros)).subquery()
    return list(tx.connection.scalars(select(func.count()).select_from(inner).group_by(inner.c.step)))


def _raised(tx: Tx, start_micros: int, end_micros: int) -> list[ColumnElement[bool]]:
    column = alarm_journal.c
    return [
        column.site_key == tx.site_key,
        column.event == "raised",
        column.micros >= start_micros,
        column.micros < end_micros,
    ]


def journal_rows(tx: Tx, first: int, stop: int) -> list[tuple[Any, ...]]:
    """Those with these numbers, exactly as stored and sealed."""
    column = alarm_journal.c
    query = select(*list(column)[1:]).where(
        column.site_key == tx.site_key, column.number >= first, column.number < stop
    )
    return [tuple(row) for row in tx.connection.execute(query.order_by(column.number))]


def journal_numbers(tx: Tx) -> list[int]:
    query = select(alarm_journal.c.number).where(alarm_journal.c.site_key == tx.site_key)
    return sorted(tx.connection.scalars(query))
