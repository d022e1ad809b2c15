"""Which notifications are due."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ventwatch.alarms.machine import Alarm
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import local_time
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros


@dataclass(frozen=True, slots=True)
class Notice:
    id: str
    """The same for the same route, occurrence of an alarm and repetition, so that none is queued twice."""
    route: str
    title: str
    body: str
    created_micros: int


def due_notices(plant: Plant, alarms: Iterable[Alarm], now: int) -> Iterator[Notice]:
    for alarm in alarms:
        if not alarm.needs_acknowledging:
            continue
        for name, route in plant.notifications.items():
            # An alarm that keeps coming back must not restart the wait for its escalation.
            since = alarm.waiting_since if route.after_minutes else alarm.raised_micros
            age = max(0, now - since) / MICROS_PER_MINUTE
            if alarm.priority in route.priorities and age >= route.after_minutes:
                repeats = alarm.active and route.repeat_minutes
                repetition = int((age - route.after_minutes) // route.repeat_minutes) if repeats else 0
                notice_id = f"{plant.site.id}/{name}/{alarm.key.id}/{since}/{repetition}"
                yield Notice(
                    notice_id, name, *_wording(plant, alarm, age if repetition or route.after_minutes else 0), now
                )


def _wording(plant: Plant, alarm: Alarm, waited: float) -> tuple[str, str]:
    key = alarm.key
    about = f"{key.device or key.subject} {key.kind.replace('_', ' ')}"
    # One line, because it becomes a mail header.
    title = " ".join(f"[{alarm.priority.upper()}] {plant.site.name}: {about}".split())
    body = f"{about}: {alarm.message}.\nRaised {local_time(time_of_micros(alarm.raised_micros), plant.site.zone)}."
    return title, body + (f" Not acknowledged after {waited:.0f} min." if waited else "")
