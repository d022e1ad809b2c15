"""Which periods each duty is owed in, by every version of the plant file. An edit erases no period that is over."""

from collections.abc import Callable, Iterator, Sequence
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

    @property
    def owes_the_past(self) -> bool:
        """Whether the plant file says from when it is owed, so that earlier days are not merely unknown."""
        return any(version.duty and (version.duty.since or version.duty.due) for version in self._scheduled)

    def as_at(self, micros: int) -> PlantDuty:
        """The version of that time, or else the nearest."""
        stated = [(version.entered, version.duty) for version in self._stated if version.duty]
        return next((duty for entered, duty in reversed(stated) if entered <= micros), stated[0][1])

    def periods(self, until: date) -> list[OwedPeriod]:
        """In order, up to the first that begins after this day."""
        owed: list[OwedPeriod] = []
        for version, following in zip(self._scheduled, [*self._scheduled[1:], None], strict=True):
            if version.duty is None:
                continue
            earlier = [period.days for period in owed]
            entered_on = day_of_micros(version.entered, self._zone)
            for days in self._days_of(version.duty, version.entered):
                if following and not self._stands(days, version.duty, following):
                    break
                # An earlier `since` adds to the past, and does not ask again for days that were already owed.
                is_past = days.first_day <= entered_on and version.duty.every
                if days not in earlier and not (is_past and any(map(days.overlaps, earlier))):
                    owed.append(OwedPeriod(days, version.duty, version.entered))
                if days.first_day > until:
                    break
        return sorted(owed, key=lambda period: period.days)

    def _days_of(self, duty: PlantDuty, entered: int) -> Iterator[Period]:
        if duty.every:
            # A day that has begun is not a whole day to come.
            since = duty.since or day_of_micros(entered - 1, self._zone) + _DAY
            yield from periods_from(since, duty.every, duty.period_starts)
        elif duty.due:
            yield Period(duty.since or min(day_of_micros(entered, self._zone), duty.due), duty.due)

    def _stands(self, days: Period, duty: PlantDuty, following: Version) -> bool:
        """A period in progress is still owed after a change of schedule, but not after a removal or a new due day."""
        changed_on = day_of_micros(following.entered, self._zone)
        if following.duty is None or not duty.every:
            return days.last_day < changed_on
        return days.first_day <= changed_on


def _standing(versions: Sequence[Version], essence: Callable[[PlantDuty], object]) -> list[Version]:
    """Only those that changed its `essence`, and were no slip. Removing a duty does not make its last version one."""
    changes = _merged(versions, essence)
    changes = _merged(_without_slips(changes, lambda version, _: version.duty is None), essence)
    return _merged(_without_slips(changes, lambda _, following: following.duty is not None), essence)


def _without_slips(versions: list[Version], can_be_one: Callable[[Version, Version], bool]) -> list[Version]:
    """What puts a slip right applies from the time of the slip."""
    kept = versions[:1]
    for version, following in pairwise(versions):
        if following.entered - version.entered < SLIP_MICROS and can_be_one(version, following):
            kept[-1] = kept[-1]._replace(duty=following.duty)
        else:
            kept.append(following)
    return kept


def _merged(versions: Sequence[Version], essence: Callable[[PlantDuty], object]) -> list[Version]:
    """Of a run that are alike, the first one's time and the last one's words."""
    merged: list[Version] = []
    for version in versions:
        last = merged[-1].duty if merged else None
        if merged and (last and essence(last)) == (version.duty and essence(version.duty)):
            merged[-1] = merged[-1]._replace(duty=version.duty)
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
