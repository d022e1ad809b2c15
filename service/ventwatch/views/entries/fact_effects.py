"""What a late fact would do to a device's time, and so to what must be filed."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field

from ventwatch.engine.excursions import Excursion
from ventwatch.history.devices import DeviceHistory, Span, concerns, load_history
from ventwatch.history.entries import Entered, in_force, of_kind, read_kind, with_details
from ventwatch.history.kinds import (
    Details,
    ShutdownBody,
    SiteBody,
)
from ventwatch.history.site import requirements_in
from ventwatch.record.changes.amending import Amendment
from ventwatch.record.changes.revision import Revision
from ventwatch.record.idle_stretches import long_idle_stretches
from ventwatch.record.replay import settled_by
from ventwatch.rules.requirements import Requirement
from ventwatch.store import entries, excursions
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import first_minute_of, time_of_minute
from ventwatch.views.devices.device_time import DeviceTime, count


class FactSpan(BaseModel):
    """The time that a fact is about. A test's runs until the next test, or the end of the record."""

    start: datetime
    end: datetime
    minutes: int


class PeriodTime(BaseModel):
    """A device's minutes in a reporting period, as far as the record has them."""

    operating_minutes: int
    downtime_minutes: int
    unjudged_minutes: int
    excursion_minutes: int
    full_report_because: list[str] | None = Field(
        description="Why the summary alone is not enough; null if there is no summary, or nothing on record"
    )

    @classmethod
    def of(cls, time: DeviceTime, reasons: list[str] | None) -> Self:
        return cls(
            operating_minutes=count(time.operating),
            downtime_minutes=count(time.down),
            unjudged_minutes=count(time.unjudged),
            excursion_minutes=count(time.in_excursion),
            full_report_because=reasons,
        )


class TimeChange(BaseModel):
    device: str
    requirement: str
    first_day: date
    last_day: date
    before: PeriodTime
    after: PeriodTime


class FactEffects:
    """Of an amendment that has not been entered."""

    def __init__(self, tx: Tx, amendment: Amendment) -> None:
        self.times: list[TimeChange] = []
        """For each reporting period that it touches."""
        self.filing_warnings: list[str] = []
        self._spans: list[Span] = []
        self._tx = tx
        self._amendment = amendment
        self._requirements = requirements_in([*read_kind(tx, SiteBody), *amendment.entries])
        facts = [(entry, self._facts_of(entry)) for entry in amendment.entries]
        # A kind that judges no minute makes no revision, and can still change a device's figures.
        unrevised = {entry.device for entry, own in facts if any(not details.JUDGES for details in own)}
        for device in sorted(filter(None, amendment.revisions.keys() | unrevised)):
            own = [found for entry, found in facts if found and entry.device in (device, None)]
            if own:
                self._take_device(device, own)

    @property
    def span(self) -> FactSpan | None:
        """Of the last entry, or of the one that it voids, over all devices. None if it is about no time."""
        if not self._spans:
            return None
        start = min(start for start, _ in self._spans)
        end = max(end for _, end in self._spans)
        return FactSpan(start=time_of_minute(start), end=time_of_minute(end), minutes=end - start)

    def _facts_of(self, entry: Entry) -> list[Details]:
        """What it replaces and what it says, if they are about a time."""
        replaced = [entries.get(self._tx, entry.replaces)] if entry.replaces else []
        found = (with_details(one).details for one in (*replaced, entry))
        return [details for details in found if details.PREVIEWS_TIME]

    def _take_device(self, device: str, facts: Sequence[list[Details]]) -> None:
        before = load_history(self._tx, device)
        after = before.with_entries(entry for entry in self._amendment.entries if concerns(entry, device))
        spans = [details.minutes_affected(before, after) for own in facts for details in own]
        self._spans.append(spans[-1])
        # A failed calibration reaches on until one passes.
        for changed in set(before.terms.out_of_control) ^ set(after.terms.out_of_control):
            spans.append((changed.start, min(changed.end, after.end)))
        if (before.start, before.end) != (after.start, after.end) and before.end and after.end:
            # The gap between a file and the rest of the record comes or goes with that file.
            ends = (before.start, after.start), (before.end, after.end)
            spans += [(min(pair), max(pair)) for pair in ends if pair[0] != pair[1]]
        requirements = dict.fromkeys(
            check.requirement for epoch in (*before.epochs, *after.epochs) for check in epoch.terms.checks
        )
        for requirement in (self._requirements[name] for name in requirements if name in self._requirements):
            self._take_requirement(requirement, before.under(requirement.id), after.under(requirement.id), spans)

    def _take_requirement(
        self, requirement: Requirement, before: DeviceHistory, after: DeviceHistory, spans: Sequence[Span]
    ) -> None:
        recorded = [minute for history in (before, after) for span in history.spans for minute in span]
        if not recorded:
            return
        # A period that begins before a span, or ends after it, may be judged otherwise too.
        longest = max((window.minutes for epoch in after.epochs for window in epoch.terms.windows), default=1)
        reaches = [(start - longest, max(end, settled_by(self._tx, after, end))) for start, end in spans]
        periods = _periods(requirement, after.terms.zone, min(recorded), max(recorded))
        for (first_day, last_day), period in periods.items():
            if not _overlaps_any(period, reaches):
                continue
            old, new = self._before_and_after(requirement, before, after, period)
            if old != new or (_overlaps_any(period, spans) and old.operating_minutes):
                days = {"first_day": first_day, "last_day": last_day}
                change = TimeChange(device=after.id, requirement=requirement.id, **days, before=old, after=new)
                self.times.append(change)
                self.filing_warnings += _filing_warnings(change, after.name, requirement)

    def _before_and_after(
        self, requirement: Requirement, before: DeviceHistory, after: DeviceHistory, period: Span
    ) -> tuple[PeriodTime, PeriodTime]:
        selection = excursions.Selection(after.id, *period, requirement=requirement.id)
        stored = excursions.read_page(self._tx, selection)
        old_time = new_time = DeviceTime(self._tx, before, *period, [row.excursion for row in stored])
        revision = self._amendment.revisions.get(after.id)
        if revision:
            standing = [found for found in excursions_after(stored, revision) if found.requirement == requirement.id]
            new_time = DeviceTime(self._tx, after, *period, standing)
        old = PeriodTime.of(old_time, self._reasons(requirement, before, old_time, ()))
        new = PeriodTime.of(new_time, self._reasons(requirement, after, new_time, self._amendment.entries))
        return old, new

    def _reasons(
        self, requirement: Requirement, history: DeviceHistory, time: DeviceTime, new: Sequence[Entry]
    ) -> list[str] | None:
        if "summary" not in requirement.sections or time.start == time.end:
            return None
        reasons = time.reasons_for_full_report()
        stretches = long_idle_stretches(self._tx, history, time.start, time.end, self._shutdowns(history.id, new))
        if not all(stretch.is_confirmed for stretch in stretches):
            reasons.append("a long idle stretch has not been confirmed")
        return reasons

    def _shutdowns(self, device: str, new: Sequence[Entry]) -> list[Entered[ShutdownBody]]:
        known = entries.read(self._tx, device)
        return of_kind(ShutdownBody, in_force([*known, *(entry for entry in new if entry.device == device)]))


def excursions_after(stored: Sequence[excursions.StoredExcursion], revision: Revision) -> list[Excursion]:
    """These, as they would stand after the revision, and those that it would add."""
    gone = {row.id for row in revision.superseded}
    kept = [row.excursion for row in stored if row.id not in gone]
    return [*kept, *revision.added, *revision.updated]


def _periods(requirement: Requirement, zone: ZoneInfo, start: int, end: int) -> Mapping[tuple[date, date], Span]:
    """The reporting periods that have these minutes, by their first and last days."""
    periods = {}
    day = time_of_minute(start).astimezone(zone).date()
    while first_minute_of(day, zone) < end:
        first_day, last_day = requirement.period_of(day)
        day = last_day + timedelta(days=1)
        periods[first_day, last_day] = first_minute_of(first_day, zone), first_minute_of(day, zone)
    return periods


def _overlaps_any(period: Span, spans: Sequence[Span]) -> bool:
    return any(start < period[1] and end > period[0] for start, end in spans)


def _filing_warnings(change: TimeChange, device: str, requirement: Requirement) -> Iterator[str]:
    old = change.before.full_report_because
    new = change.after.full_report_because
    report = f"the report under {requirement.name} for {change.first_day} to {change.last_day}"
    if new and not old:
        yield f"{report} must then be a full one for {device}, and not the summary alone: {'; '.join(new)}"
    elif old and new == []:
        yield f"{report} then no longer has to be a full one because of {device}. As it is, {'; '.join(old)}"
