"""Alarms and their journal as rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from ventwatch.alarms.announcements import leaders
from ventwatch.alarms.machine import Alarm, Event, State, Transition
from ventwatch.plant.alarms import Priority
from ventwatch.plant.site import Plant
from ventwatch.store import alarms
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_SECOND, time_of_micros

_JOURNAL_PAGE = 2000


def _to_the_second(micros: int) -> datetime:
    return time_of_micros(micros - micros % MICROS_PER_SECOND)


class AlarmRow(BaseModel):
    id: str
    device: str | None = Field(
        description="Null if it is about the service, or a connection that several devices share"
    )
    kind: str
    state: State
    subject: str = Field(description="The check, channel, connection or requirement")
    priority: Priority
    message: str
    active: bool
    raised: datetime
    shelved_until: datetime | None

    @classmethod
    def of(cls, alarm: Alarm, **more: object) -> Self:
        until = alarm.shelved_until_micros
        return cls(
            id=alarm.key.id,
            **alarm.key._asdict(),
            state=alarm.state,
            priority=alarm.priority,
            message=alarm.message,
            active=alarm.active,
            raised=_to_the_second(alarm.raised_micros),
            shelved_until=None if until is None else _to_the_second(until),
            **more,
        )


class ListedAlarm(AlarmRow):
    announced_with: str | None = Field(
        default=None, description="The id of the more serious alarm on the same channel that stands for this one"
    )


def listed_alarms(plant: Plant, found: Sequence[Alarm]) -> Iterator[ListedAlarm]:
    leader_of = leaders(plant, found)
    for alarm in found:
        leader = leader_of.get(alarm.key)
        yield ListedAlarm.of(alarm, announced_with=leader.id if leader else None)


class JournalRow(AlarmRow):
    number: int
    time: datetime
    event: Event
    who: str | None
    reason: str | None

    @classmethod
    def of_step(cls, number: int, step: Transition) -> Self:
        time = _to_the_second(step.micros)
        return cls.of(step.alarm, number=number, time=time, event=step.event, who=step.who, reason=step.reason)


def whole_journal(
    reading: Callable[[], AbstractContextManager[Tx]],
    start_micros: int,
    end_micros: int,
    search: alarms.JournalSearch | None = None,
) -> Iterator[JournalRow]:
    """A page at a time, each in a transaction from `reading`, so that a slow consumer need hold none open."""
    after = None
    while True:
        with reading() as tx:
            page = alarms.read_journal(tx, start_micros, end_micros, _JOURNAL_PAGE, after, search=search)
        if not page:
            return
        yield from (JournalRow.of_step(number, step) for number, step in page)
        after = page[-1][0]
