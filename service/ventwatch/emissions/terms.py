"""What the plant file says of emissions, at each time.

A change applies from when it is made, so that raising a cap cannot erase a month that was over it. The first statement
of a limit or a facility also stands for the time before. `effective` overrides both.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Generic, NamedTuple, Self, TypeVar
from zoneinfo import ZoneInfo

from ventwatch.emissions.control import ALWAYS
from ventwatch.emissions.credit import Served
from ventwatch.emissions.months import last_day_of, minutes_of_month, month_of_minute
from ventwatch.plant.facilities import Facility
from ventwatch.plant.limits import TonLimit
from ventwatch.plant.site import Plant
from ventwatch.rules.requirements import HapOption, Requirement
from ventwatch.times import MINUTES_PER_DAY, first_minute_of

Value = TypeVar("Value")


class PlantVersion(NamedTuple):
    entered: int
    """A minute."""
    facilities: Mapping[str, Facility]
    limits: Mapping[str, TonLimit]
    requirements: Mapping[str, Requirement]


class Control(NamedTuple):
    """How a facility is controlled, and what Subpart BBB holds it to."""

    devices: tuple[str, ...]
    operation: str
    standard: str | None
    design_route: bool
    weeks_from: date | None
    has_source: bool


class HapLimit(NamedTuple):
    option: HapOption
    facilities: tuple[str, ...] | None
    day_starts: int | None


@dataclass(frozen=True)
class Dated(Generic[Value]):
    steps: tuple[tuple[int, Value | None], ...]
    """Each with the minute from which it applies. None is for a time when the plant file did not have it."""

    def before(self, minute: int) -> Value | None:
        """The last that had begun to apply."""
        return next((value for since, value in reversed(self.steps) if since < minute), None)

    def during(self, start: int, end: int) -> list[Value]:
        """Those that applied at some time in these minutes, oldest first."""
        found = [self.before(start + 1), *(value for since, value in self.steps if start < since < end)]
        return [value for value in found if value is not None]

    @property
    def stated(self) -> list[Value]:
        return [value for _, value in self.steps if value is not None]


class _Change(NamedTuple, Generic[Value]):
    entered: int
    value: Value | None
    effective: date | None


@dataclass(frozen=True)
class FacilityTerms:
    id: str
    stated: Facility
    """As the plant file last had it."""
    control: Dated[Control]
    removed: date | None
    """The month in which it left the plant file."""

    @property
    def name(self) -> str:
        return self.stated.name or self.id

    @property
    def served(self) -> Served:
        return tuple((since, control.devices if control else ()) for since, control in self.control.steps)

    def is_due(self, month: date) -> bool:
        """Whether a total that lacks this month of it is incomplete."""
        has_begun = self.stated.since is None or last_day_of(month) >= self.stated.since
        return has_begun and (self.removed is None or month < self.removed)


@dataclass(frozen=True)
class PlantTerms:
    zone: ZoneInfo
    facilities: Mapping[str, FacilityTerms]
    """With those that have left the plant file, since their usage stands."""
    limits: Mapping[str, Dated[TonLimit]]
    hap_limits: Mapping[str, Dated[HapLimit]]
    """By requirement."""
    requirements: Mapping[str, Requirement]
    """Each as it was last stated."""
    predecessors: Mapping[str, str]
    """By limit: the one whose place it took, as when its id was changed."""

    @classmethod
    def of_plant(cls, plant: Plant) -> Self:
        return cls.of([PlantVersion(0, plant.facilities, plant.limits, plant.resolved_requirements)], plant.site.zone)

    @classmethod
    def of(cls, versions: Sequence[PlantVersion], zone: ZoneInfo) -> Self:
        """`versions` are oldest first."""
        last_stated = {key: facility for version in versions for key, facility in version.facilities.items()}
        facilities = {key: _facility_terms(key, facility, versions, zone) for key, facility in last_stated.items()}
        limit_ids = dict.fromkeys(key for version in versions for key in version.limits)
        limits = {key: _dated(versions, key, _limit_in, zone) for key in limit_ids}
        predecessors = _predecessors(limits, versions)
        limits |= {key: _following(limits[earlier], limits[key]) for key, earlier in predecessors.items()}
        requirements = {key: one for version in versions for key, one in version.requirements.items()}
        hap_limits = {key: _dated(versions, key, _hap_limit_in, zone) for key in requirements}
        return cls(
            zone,
            facilities,
            {key: dated for key, dated in limits.items() if dated.stated},
            {key: dated for key, dated in hap_limits.items() if dated.stated},
            requirements,
            predecessors,
        )

    @property
    def devices(self) -> list[str]:
        """Every one that has served a facility."""
        served = (names for facility in self.facilities.values() for _, names in facility.served)
        return sorted({name for names in served for name in names})

    @property
    def in_plant(self) -> dict[str, FacilityTerms]:
        return {key: facility for key, facility in self.facilities.items() if facility.removed is None}

    def in_month(self, dated: Dated[Value], month: date) -> Value | None:
        """A month is held to the terms that were in force at its end."""
        return dated.before(minutes_of_month(month, self.zone)[1])

    def under_limit(self, key: str, limit: TonLimit, month: date) -> tuple[str, ...]:
        """The facilities of one of the months that a total adds up. What the limit covered then stays in its totals."""
        if limit.facilities is None:
            return tuple(self.facilities)
        if len(self.limits[key].steps) == 1 and key not in self.predecessors:
            return limit.facilities
        covered = [*limit.facilities, *self._covered_in(key, month)]
        while earlier := self.predecessors.get(key):
            # One that is still in the plant may be the very reason for the new limit.
            covered += [name for name in self._covered_in(earlier, month) if self.facilities[name].removed]
            key = earlier
        return tuple(dict.fromkeys(covered))

    def _covered_in(self, key: str, month: date) -> list[str]:
        versions = self.limits[key].during(*minutes_of_month(month, self.zone))
        return [name for limit in versions for name in limit.facilities or self.facilities]

    def under_hap_limit(self, limit: HapLimit, month: date) -> tuple[str, ...]:
        return tuple(key for key in limit.facilities or self.facilities if not self._has_source(key, month))

    def _has_source(self, key: str, month: date) -> bool:
        facility = self.facilities[key]
        control = self.in_month(facility.control, month)
        return control.has_source if control else facility.stated.source is not None


def _facility_terms(key: str, stated: Facility, versions: Sequence[PlantVersion], zone: ZoneInfo) -> FacilityTerms:
    control = _dated(versions, key, _control_in, zone)
    if key in versions[-1].facilities:
        return FacilityTerms(key, stated, control, None)
    if not control.stated:  # it was declared by mistake
        return FacilityTerms(key, stated, control, date.min)
    return FacilityTerms(key, stated, control, month_of_minute(control.steps[-1][0], zone))


def _predecessors(limits: Mapping[str, Dated[TonLimit]], versions: Sequence[PlantVersion]) -> dict[str, str]:
    """A limit takes the place of one on the same pollutant that left the plant file as it came in."""
    stated = {key: dated for key, dated in limits.items() if dated.stated}
    endings = {
        (dated.steps[-1][0], dated.stated[-1].pollutant): key
        for key, dated in stated.items()
        if dated.steps[-1][1] is None
    }
    found = {}
    for key, dated in stated.items():
        entered = next(version.entered for version in versions if key in version.limits)
        if earlier := endings.get((entered, dated.stated[0].pollutant)):
            found[key] = earlier
    return found


def _following(earlier: Dated[TonLimit], later: Dated[TonLimit]) -> Dated[TonLimit]:
    """The later limit, begun when the earlier ends, unless it is another cap with a day of its own."""
    ended = earlier.steps[-1][0]
    since, first = later.steps[0]
    is_same_cap = earlier.stated[-1].tons == later.stated[0].tons
    if since == ALWAYS or (is_same_cap and since < ended):
        return Dated(((ended, first), *later.steps[1:]))
    return later


def _control_in(version: PlantVersion, key: str) -> _Change[Control]:
    facility = version.facilities.get(key)
    if facility is None:
        return _Change(version.entered, None, None)
    control = Control(
        facility.devices,
        facility.operation,
        facility.standard,
        facility.design_route,
        facility.weeks_from,
        facility.source is not None,
    )
    return _Change(version.entered, control, facility.effective)


def _limit_in(version: PlantVersion, key: str) -> _Change[TonLimit]:
    limit = version.limits.get(key)
    if limit is None:
        return _Change(version.entered, None, None)
    return _Change(version.entered, limit.model_copy(update={"effective": None}), limit.effective)


def _hap_limit_in(version: PlantVersion, key: str) -> _Change[HapLimit]:
    requirement = version.requirements.get(key)
    if requirement is None or requirement.hap_option is None:
        return _Change(version.entered, None, None)
    limit = HapLimit(requirement.hap_option, requirement.facilities, requirement.day_starts)
    return _Change(version.entered, limit, requirement.hap_effective)


def _dated(
    versions: Sequence[PlantVersion], key: str, read: Callable[[PlantVersion, str], _Change[Value]], zone: ZoneInfo
) -> Dated[Value]:
    steps: list[tuple[int, Value | None]] = []
    for change in _changes_meant([read(version, key) for version in versions]):
        if change.effective:
            since = first_minute_of(change.effective, zone)
        elif steps:
            since = change.entered
        elif change.value is None:
            continue
        else:
            since = ALWAYS
        steps = [*(step for step in steps if step[0] < since), (since, change.value)]
    return Dated(tuple(steps))


def _changes_meant(statements: Sequence[_Change[Value]]) -> list[_Change[Value]]:
    """Without slips, and without a change whose `effective` day has since been corrected."""
    changes: list[_Change[Value]] = []
    for change in _without_slips(statements):
        if not changes or changes[-1].value != change.value:
            changes.append(change)
        elif change.effective:
            changes[-1] = change._replace(entered=changes[-1].entered)
    return changes


def _without_slips(statements: Sequence[_Change[Value]]) -> list[_Change[Value]]:
    """A slip is put right within a day. A change that is dated otherwise leaves the first statement as it was."""
    changes: list[_Change[Value]] = []
    for statement in statements:
        if changes and changes[-1][1:] == statement[1:]:
            continue
        if changes and statement.entered - changes[-1].entered < MINUTES_PER_DAY:
            is_first = all(change.value is None for change in changes[:-1])
            if not (is_first and statement.effective not in (None, changes[-1].effective)):
                changes.pop()
        if not changes or changes[-1][1:] != statement[1:]:
            changes.append(statement)
    return changes
