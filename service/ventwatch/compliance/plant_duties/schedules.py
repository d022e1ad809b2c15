"""Which periods each duty is owed in, by every version of the plant file. An edit erases no period that is over."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import SiteBody
from ventwatch.plant.duties import PlantDuty
from ventwatch.rules.recurrence import Period, periods_from
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, day_of_micros, is_believable

SLIP_MICROS = MINUTES_PER_DAY * MICROS_PER_MINUTE
"""A version that is replaced sooner than this was a slip, and never applies."""
_DAY = timedelta(days=1)


class Version(NamedTuple):
    entered: int
    """In microseconds."""
    duty: PlantDuty | None
    """None once it has left the plant file."""


@dataclass(frozen=True, slots=True)
class OwedPeriod:
    days: Period
    duty: PlantDuty
    entered: int
    """When the record first asked for it."""
    counts_from: int | None = None
    """Of a one-off duty that was owed before: what was entered earlier was for that time."""
    is_dropped: bool = False
    """The duty left the plant file before the period ended."""


def _times_entered(history: Sequence[Entry], now: int) -> dict[int, int]:
    """By number. One that a wrong clock dated takes the next one's time, so that no duty waits for a far-off year."""
    times = {}
    following = now
    for entry in reversed(history):
        micros = entry.author.micros
        following = micros if is_believable(micros) and micros <= now else following
        times[entry.number] = following
    return times


class DutySchedule:
    def __init__(self, versions: Sequence[Version], zone: ZoneInfo) -> None:
        """`versions` has one for each plant file since the duty was added."""
        self._zone = zone
        self._stated = _standing(versions, lambda duty: duty)
        self._scheduled = _standing(versions, lambda duty: duty.schedule)
        self.duty = next(version.duty for version in reversed(versions) if version.duty)
        """As it was last stated."""
        self.is_removed = versions[-1].duty is None
        self.added = day_of_micros(self._scheduled[0].entered, zone)
        self.removed = day_of_micros(self._scheduled[-1].entered, zone) if self.is_removed else None
        self.had_slip = len(self._stated) < len(_merged(versions, lambda duty: duty))

    @property
    def owed_from(self) -> date | None:
        """By the earliest `since` that it has had. With none, the days before it was added are unknown."""
        stated = (version.duty for version in self._scheduled if version.duty)
        firsts = (
            next(periods_from(one.since, one.every, one.period_starts)) for one in stated if one.since and one.every
        )
        first_day = min((period.first_day for period in firsts), default=None)
        began_with_since = self._scheduled[0].duty and self._scheduled[0].duty.since
        return first_day if first_day and (began_with_since or first_day <= self.added) else None

    def as_at(self, micros: int) -> PlantDuty:
        """The version of that time, or else the nearest."""
        stated = [(version.entered, version.duty) for version in self._stated if version.duty]
        return next((duty for entered, duty in reversed(stated) if entered <= micros), stated[0][1])

    def periods(self, until: date) -> list[OwedPeriod]:
        """In order, up to the first that begins after this day."""
        owed: list[OwedPeriod] = []
        for version, following in zip(self._scheduled, [*self._scheduled[1:], None], strict=True):
            if version.duty and version.duty.every:
                owed += self._recurring(version.duty, version.entered, following, owed, until)
            elif version.duty:
                self._add_one_off(version.duty, version.entered, following, owed)
        # One that was dropped, and is owed again since the duty came back, counts once.
        return sorted({period.days: period for period in owed}.values(), key=lambda period: period.days)

    def _recurring(
        self, duty: PlantDuty, entered: int, following: Version | None, owed: list[OwedPeriod], until: date
    ) -> list[OwedPeriod]:
        """A period in progress is still owed after a change of schedule, but not after a removal."""
        assert duty.every
        earlier = [period.days for period in owed if not period.is_dropped]
        entered_on = day_of_micros(entered, self._zone)
        changed_on = day_of_micros(following.entered, self._zone) if following else date.max
        # A day that has begun is not a whole day to come.
        since = duty.since or day_of_micros(entered - 1, self._zone) + _DAY
        found = []
        for days in periods_from(since, duty.every, duty.period_starts):
            if days.first_day > changed_on:
                break
            # An earlier `since` adds to the past, and does not ask again for days that were already owed.
            if not (days.first_day <= entered_on and any(map(days.overlaps, earlier))):
                is_dropped = bool(following and following.duty is None and days.last_day >= changed_on)
                found.append(OwedPeriod(days, duty, entered, is_dropped=is_dropped))
            if days.first_day > until:
                break
        return found

    def _add_one_off(self, duty: PlantDuty, entered: int, following: Version | None, owed: list[OwedPeriod]) -> None:
        """Until its day has passed, a change is to the same task. After that, another day is another task."""
        assert duty.due
        began = entered
        counts_from = entered if owed else None
        if owed and owed[-1].duty.due and owed[-1].is_dropped:
            same_task = owed.pop()
            began = same_task.entered
            counts_from = same_task.counts_from
        elif any(period.duty.due == duty.due for period in owed):
            return
        days = Period(duty.since or min(day_of_micros(began, self._zone), duty.due), duty.due)
        is_dropped = following is not None and duty.due >= day_of_micros(following.entered, self._zone)
        # A day that is moved into the past is found missed only from then.
        asked = entered if duty.due < day_of_micros(entered, self._zone) else began
        owed.append(OwedPeriod(days, duty, asked, counts_from, is_dropped))


def _standing(versions: Sequence[Version], essence: Callable[[PlantDuty], object]) -> list[Version]:
    """Only those that changed its `essence`, and were no slip. Removing a duty does not make its last version one."""
    changes = _merged(versions, essence)
    changes = _merged(_without_slips(changes, lambda version, _: version.duty is None), essence)
    return _merged(_without_slips(changes, lambda _, following: following.duty is not None), essence)


def _without_slips(versions: list[Version], can_be_one: Callable[[Version, Version], bool]) -> list[Version]:
    """What puts a slip right applies from the time of the slip."""
    kept = versions[:1]
    for version, following in pairwise(versions):
        if following.entered - kept[-1].entered < SLIP_MICROS and can_be_one(version, following):
            kept[-1] = kept[-1]._replace(duty=following.duty)
        else:
            kept.append(following)
    return kept


def _merged(versions: Sequence[Version], essence: Callable[[PlantDuty], object]) -> list[Version]:
    """Of a run that are alike, the earliest time and the last one's words."""
    merged: list[Version] = []
    for version in versions:
        last = merged[-1].duty if merged else None
        if merged and (last and essence(last)) == (version.duty and essence(version.duty)):
            merged[-1] = Version(min(merged[-1].entered, version.entered), version.duty)
        else:
            merged.append(version)
    return merged


def schedules_in(history: Sequence[Entry], now: int) -> dict[str, DutySchedule]:
    """Of every duty that the site has had, by id."""
    versions: dict[str, list[Version]] = {}
    sites = of_kind(SiteBody, history)
    times = _times_entered(history, now)
    for site in sites:
        stated = site.details.plant_duties
        for key in dict.fromkeys([*versions, *stated]):
            versions.setdefault(key, []).append(Version(times[site.number], stated.get(key)))
    return {key: DutySchedule(own, sites[-1].details.zone) for key, own in versions.items()}
