"""All of a site's alarms: turns conditions into transitions, with delays so that nothing chatters."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from ventwatch.alarms.machine import Alarm, AlarmKey, Event, Transition, transition
from ventwatch.errors import NotFoundError
from ventwatch.plant.alarms import Priority


@dataclass(frozen=True, slots=True)
class Condition:
    """Something that is wrong now."""

    priority: Priority
    message: str


class Moment(NamedTuple):
    now: int
    elapsed: float


class Delays(NamedTuple):
    """Seconds for which a condition must hold before its alarm is raised, and be gone before it clears."""

    on: float
    off: float


_AT_ONCE = Delays(0, 0)


class Board:
    def __init__(self, stored: Iterable[Alarm] = ()) -> None:
        self.alarms: dict[AlarmKey, Alarm] = {}
        """Those that are not normal."""
        self.version = 0
        """Goes up with every transition."""
        self._active: defaultdict[str, set[AlarmKey]] = defaultdict(set)
        self._shelved: set[AlarmKey] = set()
        self._journal: list[Transition] = []
        self._present_since: dict[str, dict[AlarmKey, float]] = {}
        self._absent_since: dict[str, dict[AlarmKey, float]] = {}
        for alarm in stored:
            self._keep(alarm)

    def active(self, kind: str) -> set[AlarmKey]:
        return self._active[kind]

    def update(
        self,
        kind: str,
        present: Mapping[AlarmKey, Condition],
        moment: Moment,
        delays: Delays = _AT_ONCE,
        is_unknown: Callable[[AlarmKey], bool] = lambda _: False,
    ) -> None:
        """All the conditions of one kind. An alarm whose condition is absent clears, but missing data clears none."""
        active, since = self._active[kind], self._present_since.get(kind, {})
        waiting = self._present_since[kind] = {key: since.get(key, moment.elapsed) for key in present.keys() - active}
        for key, condition in present.items():
            if key in waiting:
                if moment.elapsed - waiting[key] >= delays.on:
                    self._raise(key, condition, moment.now)
            elif self.alarms[key].message != condition.message:
                self.alarms[key] = replace(self.alarms[key], message=condition.message)

        since = self._absent_since.get(kind, {})
        absent = {key: since.get(key, moment.elapsed) for key in active - present.keys() if not is_unknown(key)}
        self._absent_since[kind] = absent
        for key, began in absent.items():
            if moment.elapsed - began >= delays.off:
                self._apply(self.alarms[key], "cleared", moment.now)

    def expire_shelves(self, now: int) -> None:
        for alarm in [self.alarms[key] for key in self._shelved]:
            if (alarm.shelved_until_micros or 0) <= now:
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
            self._keep(after)
        return after

    def _keep(self, alarm: Alarm) -> None:
        key = alarm.key
        self.alarms[key], self.version = alarm, self.version + 1
        for group, belongs in ((self._active[key.kind], alarm.active), (self._shelved, alarm.state == "shelved")):
            (group.add if belongs else group.discard)(key)
        if alarm.state == "normal":
            del self.alarms[key]
