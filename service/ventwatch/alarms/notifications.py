"""Which notifications are due."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ventwatch.alarms.announcements import leaders
from ventwatch.alarms.board import Moment
from ventwatch.alarms.conditions.clock import CLOCK
from ventwatch.alarms.conditions.plant_file import PLANT_FILE
from ventwatch.alarms.conditions.storage import STORAGE
from ventwatch.alarms.machine import Alarm, AlarmKey
from ventwatch.plant.alarms import Priority
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import local_time
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros

PRIORITIES: tuple[Priority, ...] = ("high", "medium", "low")
_PRIORITY_TAGS = tuple(f"[{priority.upper()}]" for priority in PRIORITIES)
_SEAL_TAG = "[SEAL]"
SEAL = "seal"
DIGEST_TAG = "[DUE]"
# For the alarms whose subject is a key, and not something that the plant has named.
_TOPICS = {
    (STORAGE, "write"): "storage failure",
    (STORAGE, "disk"): "disk space",
    (STORAGE, "files"): "lost files",
    (STORAGE, "server"): "database server",
    (STORAGE, "record"): "lost record",
    (STORAGE, "entries"): "lost entries",
    (STORAGE, "database"): "choice of database",
    (STORAGE, "buffer"): "local buffer",
    (STORAGE, "lock"): "lock on the record",
    (CLOCK, "date"): "clock's date",
    (CLOCK, "doubt"): "clock in doubt",
    (CLOCK, "step"): "clock step",
    (PLANT_FILE, "plant file"): "plant file",
}


@dataclass(frozen=True, slots=True)
class Notification:
    id: str
    """The same for the same route, occurrence of an alarm and repetition, so that none is queued twice."""
    route: str
    title: str
    body: str
    created_micros: int

    @property
    def rank(self) -> int:
        """0 for the most pressing. It is read from the title, which is all that the outbox keeps of the priority."""
        return next(
            (rank for rank, tag in enumerate(_PRIORITY_TAGS) if self.title.startswith(tag)), len(_PRIORITY_TAGS)
        )

    @property
    def priority(self) -> Priority:
        """Low for what is not an alarm."""
        return PRIORITIES[min(self.rank, len(PRIORITIES) - 1)]

    @property
    def is_seal(self) -> bool:
        return self.title.startswith(_SEAL_TAG)

    @property
    def is_digest(self) -> bool:
        return self.title.startswith(DIGEST_TAG)


class _Wait(NamedTuple):
    first_seen: float
    """By the steady clock."""
    first_age: float
    """The minutes that the alarm had waited by then."""


class _Call(NamedTuple):
    alarm: Alarm
    notification_id: str
    waited: float
    """The minutes to say that it has gone unacknowledged, or 0."""


class Schedule:
    """When one route hears of each alarm. It times waits by the steady clock, so setting the wall clock moves none."""

    def __init__(self, plant: Plant, route: str, known_ids: Iterable[str] = ()) -> None:
        """`known_ids` are of the notifications that were queued before a restart."""
        self._plant = plant
        self._name = route
        self._route = plant.notifications[route]
        self._waits: dict[str, _Wait] = {}
        self._told_with_another: set[str] = set()
        """The ids of notifications that need not be sent."""
        self._last_repetitions: dict[str, int] = {}
        for notification_id in known_ids:
            occurrence, _, number = notification_id.rpartition("/")
            if number.isdecimal():
                self._last_repetitions[occurrence] = max(int(number), self._last_repetitions.get(occurrence, 0))

    def follow(self, plant: Plant) -> None:
        """Go on under another version of the plant, with the waits so far."""
        self._plant = plant
        self._route = plant.notifications[self._name]

    def due(self, alarms: Iterable[Alarm], moment: Moment) -> list[Notification]:
        route = self._route
        waits = {}
        calls = []
        for alarm in alarms:
            if not alarm.needs_acknowledging or alarm.priority not in route.priorities:
                continue
            # An alarm that keeps coming back must not restart the wait for its escalation.
            since = alarm.waiting_since if route.after_minutes else alarm.raised_micros
            occurrence = f"{self._plant.site.id}/{self._name}/{alarm.key.id}/{since}"
            first_age = max(0, moment.now - since) / MICROS_PER_MINUTE
            wait = waits[occurrence] = self._waits.get(occurrence) or _Wait(moment.elapsed, first_age)
            watched = (moment.elapsed - wait.first_seen) / 60
            age = wait.first_age + watched
            if age < route.after_minutes:
                continue
            repetition = 0
            if alarm.active and route.repeat_minutes:
                by_age = (age - route.after_minutes) // route.repeat_minutes
                # After a restart under an earlier clock, the age gives numbers that have been used.
                by_count = self._last_repetitions.get(occurrence, -inf) + watched // route.repeat_minutes
                repetition = int(max(by_age, by_count))
            calls.append(_Call(alarm, f"{occurrence}/{repetition}", age if repetition or route.after_minutes else 0))
        self._waits = waits
        return self._notifications(calls, moment.now)

    def _notifications(self, calls: list[_Call], now: int) -> list[Notification]:
        """One channel's alarms share the notification of the most serious."""
        leader_of = leaders(self._plant, (call.alarm for call in calls))
        followers: dict[AlarmKey, list[Alarm]] = {}
        self._told_with_another &= {call.notification_id for call in calls}
        for call in calls:
            if leader := leader_of.get(call.alarm.key):
                followers.setdefault(leader, []).append(call.alarm)
                self._told_with_another.add(call.notification_id)
        notifications = []
        for alarm, notification_id, waited in calls:
            if notification_id not in self._told_with_another:
                title, body = _wording(self._plant, alarm, waited, followers.get(alarm.key, []))
                notifications.append(Notification(notification_id, self._name, title, body, now))
        return notifications

    def is_current(self, notification_id: str) -> bool:
        """Whether its alarm was still unacknowledged at the last look."""
        return notification_id.rpartition("/")[0] in self._waits


def daily_id(plant: Plant, route: str, subject: str, now: int) -> str:
    """Of a notification that is sent once a day. It is the same all through a day at the site."""
    return f"{plant.site.id}/{route}/{subject}/{time_of_micros(now).astimezone(plant.site.zone).date()}"


def seal_notification(plant: Plant, route: str, head: str, now: int) -> Notification:
    title = " ".join(f"{_SEAL_TAG} {plant.site.name}: the record's seal".split())
    body = (
        "This message holds the record's seal, a digital fingerprint of the record at "
        f"{local_time(time_of_micros(now), plant.site.zone)}. Keep this message. "
        "To show later that nothing recorded before that time has been rewritten, run:\n"
        f"ventwatch verify PLANT_FILE --head {shlex.quote(head)}"
    )
    return Notification(daily_id(plant, route, SEAL, now), route, title, body, now)


def _wording(plant: Plant, alarm: Alarm, waited: float, followers: Sequence[Alarm]) -> tuple[str, str]:
    key = alarm.key
    device = plant.devices.get(key.device or "")
    subject = f"{device.name} ({key.device})" if device and device.name else key.device or key.subject
    about = _TOPICS.get((key.kind, key.subject)) or f"{subject} {key.kind.replace('_', ' ')}"
    # One line, because it becomes a mail header.
    title = " ".join(f"[{alarm.priority.upper()}] {plant.site.name}: {about}".split())
    body = f"{about}: {alarm.message}.\nRaised {local_time(time_of_micros(alarm.raised_micros), plant.site.zone)}."
    if waited:
        body += f" Not acknowledged after {waited:.0f} min."
    for other in followers:
        # One that has cleared may be back, and waiting out its delay, so it is not said to be over.
        body += f"\n{'Also' if other.active else 'Earlier'}: {other.message}."
    return title, body
