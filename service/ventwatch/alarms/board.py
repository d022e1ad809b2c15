"""All of a site's alarms: turns conditions into transitions, with delays so that nothing chatters."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

from ventwatch.alarms.machine import Alarm, AlarmKey, Event, Transition, transition
from ventwatch.alarms.stopwatches import Stopwatches
from ventwatch.errors import NotFoundError
from ventwatch.plant.alarms import Priority
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND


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
_MOST_PRESSING_FIRST = get_args(Priority)
_LONGEST_SHELF = 12 * 60 * MICROS_PER_MINUTE
_SMALLEST_CLOCK_STEP = MICROS_PER_MINUTE


class Board:
    def __init__(self, stored: Iterable[Alarm] = ()) -> None:
        self.alarms: dict[AlarmKey, Alarm] = {}
        """Those that are not normal."""
        self.version = 0
        """Goes up with every transition."""
        self._active: defaultdict[str, set[AlarmKey]] = defaultdict(set)
        self._shelved: set[AlarmKey] = set()
        self._journal: list[Transition] = []
        self._on_delays: defaultdict[str, Stopwatches] = defaultdict(Stopwatches)
        self._off_delays: defaultdict[str, Stopwatches] = defaultdict(Stopwatches)
        self._clock_offset: int | None = None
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
        """All the conditions of one kind. An alarm whose condition is absent clears, but missing data clears none.

        Missing data pauses a delay. If it began the delay afresh, a bad poll now and then would hide any alarm.
        """
        self._follow_clock(moment)
        active = self._active[kind]
        held = self._on_delays[kind].advance(present.keys() - active, is_unknown, moment.elapsed)
        for key, condition in present.items():
            if key in held:
                if held[key] >= delays.on:
                    self._on_delays[kind].reset(key)
                    self._raise(key, condition, moment.now)
            elif _is_more_pressing(condition, self.alarms[key]):
                self.clear(key, moment.now)
                self.end_shelf(key, "it has become more serious", moment.now)
                self._raise(key, condition, moment.now)
            elif self.alarms[key].message != condition.message:
                self.alarms[key] = replace(self.alarms[key], message=condition.message)

        absent = {key for key in active - present.keys() if not is_unknown(key)}
        gone = self._off_delays[kind].advance(absent, lambda key: key in active and key not in present, moment.elapsed)
        for key, seconds in gone.items():
            if seconds >= delays.off:
                self._off_delays[kind].reset(key)
                self._apply(self.alarms[key], "cleared", moment.now)

    def expire_shelves(self, now: int) -> None:
        for alarm in [self.alarms[key] for key in self._shelved]:
            left = (alarm.shelved_until_micros or 0) - now
            # One with more left than any can have was made under another clock, so its age is unknown.
            if left <= 0 or left > _LONGEST_SHELF + _SMALLEST_CLOCK_STEP:
                self._apply(alarm, "shelf_expired", now)

    def happened(self, key: AlarmKey, condition: Condition, now: int) -> None:
        """Something that is over as soon as it is noticed. It stays listed until it is acknowledged."""
        self._raise(key, condition, now)
        self._apply(self.alarms[key], "cleared", now)

    def clear(self, key: AlarmKey, now: int) -> None:
        """So that it can be raised anew."""
        if key in self.alarms:
            self._apply(self.alarms[key], "cleared", now)

    def carry_over(self, alarm: Alarm, now: int) -> None:
        """Journal again an active alarm whose lines the record has lost, so that it outlasts a restart."""
        if alarm.key in self._active[alarm.key.kind]:
            alarm = self.alarms[alarm.key]
        self._journal.append(Transition("raised", alarm, now, "ventwatch", "it was active when the record was lost"))
        self._keep(alarm)

    def end_shelf(self, key: AlarmKey, reason: str, now: int) -> None:
        """Before raising an alarm for something that whoever shelved it cannot have known of."""
        if key in self._shelved:
            self._apply(self.alarms[key], "unshelved", now, "ventwatch", reason)

    def end_shelves_of_returning(self, present: Iterable[AlarmKey], reason: str, now: int) -> None:
        """For a kind of alarm that stands for another breach each time that it comes back."""
        for key in present:
            if key not in self._active[key.kind]:
                self.end_shelf(key, reason, now)

    def act(
        self, alarm_id: str, event: Event, now: int, who: str, reason: str | None = None, until: int | None = None
    ) -> Alarm:
        """A person acknowledges, shelves or unshelves."""
        alarm = next((alarm for key, alarm in self.alarms.items() if key.id == alarm_id), None)
        if alarm is None:
            raise NotFoundError(f"there is no alarm '{alarm_id}' that is active, unacknowledged or shelved")
        return self._apply(alarm, event, now, who, reason, until)

    def take_journal(self) -> list[Transition]:
        journal = self._journal
        self._journal = []
        return journal

    def _follow_clock(self, moment: Moment) -> None:
        """When the clock is set, each shelf keeps the time that it had left."""
        before = self._clock_offset
        self._clock_offset = moment.now - round(moment.elapsed * MICROS_PER_SECOND)
        step = 0 if before is None else self._clock_offset - before
        if abs(step) < _SMALLEST_CLOCK_STEP:
            return
        for alarm in [self.alarms[key] for key in self._shelved]:
            until = (alarm.shelved_until_micros or 0) + step
            self._apply(alarm, "shelved", moment.now, "ventwatch", "the clock was set", until)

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
        self.alarms[key] = alarm
        self.version = self.version + 1
        for group, belongs in ((self._active[key.kind], alarm.active), (self._shelved, alarm.state == "shelved")):
            (group.add if belongs else group.discard)(key)
        if alarm.state == "normal":
            del self.alarms[key]


def _is_more_pressing(condition: Condition, alarm: Alarm) -> bool:
    return _MOST_PRESSING_FIRST.index(condition.priority) < _MOST_PRESSING_FIRST.index(alarm.priority)
