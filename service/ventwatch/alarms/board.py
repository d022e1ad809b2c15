"""All of a site's alarms: turns conditions into transitions, with delays so that nothing chatters."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from ventwatch.alarms.machine import Alarm, AlarmKey, Event, Priority, Transition, transition
from ventwatch.errors import NotFoundError


@dataclass(frozen=True, slots=True)
class Condition:
    """Something that is wrong now."""

    priority: Priority
    message: str
    on_delay: float = 0
    off_delay: float = 0


class Board:
    def __init__(self, stored: Iterable[Alarm] = ()) -> None:
        self.alarms = {alarm.key: alarm for alarm in stored}
        """Those that are not normal."""
        self._journal: list[Transition] = []
        self._present_since: dict[AlarmKey, float] = {}
        self._absent_since: dict[AlarmKey, float] = {}
        self._off_delays: dict[AlarmKey, float] = {}

    def is_active(self, key: AlarmKey) -> bool:
        return key in self.alarms and self.alarms[key].active

    def update(
        self, present: Mapping[AlarmKey, Condition], is_unknown: Callable[[AlarmKey], bool], now: int, elapsed: float
    ) -> None:
        """An alarm whose condition is neither present nor unknown clears. Missing data never clears one."""
        self._present_since = {key: self._present_since.get(key, elapsed) for key in present}
        for key, condition in present.items():
            self._off_delays[key] = condition.off_delay
            if self.is_active(key):
                if self.alarms[key].message != condition.message:
                    self.alarms[key] = replace(self.alarms[key], message=condition.message)
            elif elapsed - self._present_since[key] >= condition.on_delay:
                self._raise(key, condition, now)

        absent = [
            key for key, alarm in self.alarms.items() if alarm.active and key not in present and not is_unknown(key)
        ]
        self._absent_since = {key: self._absent_since.get(key, elapsed) for key in absent}
        for key in absent:
            if elapsed - self._absent_since[key] >= self._off_delays.get(key, 0):
                self._apply(self.alarms[key], "cleared", now)
        for alarm in list(self.alarms.values()):
            if alarm.shelved_until_micros is not None and alarm.shelved_until_micros <= now:
                self._apply(alarm, "shelf_expired", now)

    def happened(self, key: AlarmKey, condition: Condition, now: int) -> None:
        """Something that is over as soon as it is noticed. It stays listed until it is acknowledged."""
        self._raise(key, condition, now)
        self._apply(self.alarms[key], "cleared", now)

    def act(
        self, alarm_id: str, event: Event, now: int, who: str, reason: str | None = None, until: int | None = None
    ) -> Alarm:
        """A person acknowledges, shelves or unshelves."""
        alarm = next((alarm for key, alarm in self.alarms.items() if key.id == alarm_id), None)
        if alarm is None:
            raise NotFoundError(f"there is no alarm '{alarm_id}' that is active, unacknowledged or shelved")
        return self._apply(alarm, event, now, who, reason, until)

    def take_journal(self) -> list[Transition]:
        journal, self._journal = self._journal, []
        return journal

    def _raise(self, key: AlarmKey, condition: Condition, now: int) -> None:
        alarm = self.alarms.get(key) or Alarm(key, condition.priority, condition.message)
        self._apply(replace(alarm, priority=condition.priority, message=condition.message), "raised", now)

    def _apply(
        self,
        alarm: Alarm,
        event: Event,
        now: int,
        who: str | None = None,
        reason: str | None = None,
        until: int | None = None,
    ) -> Alarm:
        after = transition(alarm, event, now, until)
        if after is not alarm:
            self._journal.append(Transition(event, after, now, who, reason))
            self.alarms[after.key] = after
            if after.state == "normal":
                del self.alarms[after.key]
        return after
