"""The alarm state machine, after ISA-18.2."""

import json
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Literal, NamedTuple

from ventwatch.errors import InputError
from ventwatch.plant.alarms import Priority

State = Literal["normal", "unacknowledged", "acknowledged", "returned_unacknowledged", "shelved"]
Event = Literal["raised", "cleared", "acknowledged", "shelved", "unshelved", "shelf_expired"]


class AlarmKey(NamedTuple):
    kind: str
    device: str | None
    subject: str
    """The check, channel, connection or part of the service that it is about."""

    @property
    def id(self) -> str:
        return sha256(json.dumps(self).encode()).hexdigest()[:12]


@dataclass(frozen=True, slots=True)
class Alarm:
    key: AlarmKey
    priority: Priority
    message: str
    state: State = "normal"
    active: bool = False
    """Whether its condition holds, whatever people have done about it."""
    raised_micros: int = 0
    shelved_until_micros: int | None = None
    first_raised_micros: int | None = field(default=None, compare=False)
    """If it has come back without ever being acknowledged. It is not stored, so a restart forgets it."""

    @property
    def waiting_since(self) -> int:
        return self.raised_micros if self.first_raised_micros is None else self.first_raised_micros

    @property
    def needs_acknowledging(self) -> bool:
        return self.state in ("unacknowledged", "returned_unacknowledged")


@dataclass(frozen=True, slots=True)
class Transition:
    """A line of the journal."""

    event: Event
    alarm: Alarm
    """As the event left it."""
    micros: int
    who: str | None = None
    reason: str | None = None


def transition(alarm: Alarm, event: Event, now: int, shelved_until: int | None = None) -> Alarm:
    """The alarm after the event. It is the same alarm if the event changes nothing."""
    match event, alarm.state:
        case "raised", _ if not alarm.active:
            state: State = "shelved" if alarm.state == "shelved" else "unacknowledged"
            first = alarm.waiting_since if alarm.needs_acknowledging else None
            return replace(alarm, state=state, active=True, raised_micros=now, first_raised_micros=first)
        case "cleared", "unacknowledged":
            return replace(alarm, state="returned_unacknowledged", active=False)
        case "cleared", "acknowledged":
            return replace(alarm, state="normal", active=False)
        case "cleared", "shelved" if alarm.active:
            return replace(alarm, active=False)
        case "acknowledged", "unacknowledged":
            return replace(alarm, state="acknowledged")
        case "acknowledged", "returned_unacknowledged":
            return replace(alarm, state="normal")
        case "shelved", "normal":
            raise InputError("the alarm has returned to normal, so there is nothing to shelve")
        case "shelved", _:
            return replace(alarm, state="shelved", shelved_until_micros=shelved_until)
        case "unshelved" | "shelf_expired", "shelved":
            if alarm.active:  # it is announced afresh
                alarm = replace(alarm, raised_micros=now, first_raised_micros=None)
                return replace(alarm, state="unacknowledged", shelved_until_micros=None)
            return replace(alarm, state="normal", shelved_until_micros=None)
    return alarm
