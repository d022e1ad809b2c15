"""What people add to the history, checked against it: tests, exclusions, shutdowns and causes."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from ventwatch.engine.terms import Terms
from ventwatch.errors import InputError
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, new_entry, read_in_force, with_details
from ventwatch.history.kinds import (
    DowntimeBody,
    ExclusionBody,
    ShutdownBody,
    TestBody,
)
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import DateTime, Mistake, Paragraph, Table, Text, suggest
from ventwatch.plant.performance_tests import (
    PerformanceTest,
    check_averages,
    check_cycle_names,
    check_effective,
    check_sensor_averages,
    share_a_requirement,
)
from ventwatch.rules.causes import (
    CIRCUMSTANCES,
    DOWNTIME_CAUSES,
    EXCURSION_CAUSES,
    Circumstance,
    DowntimeCause,
    ExcursionCause,
)
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, in_zone, micros_of

LONGEST_EXCLUSION_DAYS = 366
CLOCK_SLACK = 5 * MICROS_PER_MINUTE
"""How far ahead of the service's clock a time may be, and still count as past."""
_EXCLUSION_KINDS = {
    "calibration": "Calibration",
    "maintenance": "Maintenance",
    "idle": "Idle",
    "run_signal_wrong": "Run signal wrong",
}


class Exclusion(Table):
    kind: Annotated[
        Literal["calibration", "maintenance", "idle", "run_signal_wrong"],
        Field(
            title="Kind",
            description="Calibration and maintenance become downtime. Idle needs a missing run signal. "
            "A wrong run signal makes the time count as operating",
        ),
        Shown(choices=_EXCLUSION_KINDS),
    ]
    start: Annotated[DateTime, Field(title="Start")]
    end: Annotated[DateTime, Field(title="End")]
    channels: Annotated[
        tuple[Text, ...],
        Field(title="Channels", description="By default, all but the run signal"),
        Shown(hint="With none ticked, all of them"),
    ] = ()


class Shutdown(Table):
    """The line was, or will be, really idle."""

    start: Annotated[DateTime, Field(title="Start")]
    end: Annotated[DateTime, Field(title="End")]


class BreachReport(Table):
    """What requirements other than Subpart BBB ask of each breach."""

    during: Annotated[
        Circumstance | None,
        Field(title="During", description="What the source was doing"),
        Shown(choices=CIRCUMSTANCES),
    ] = None
    excess_emissions: Annotated[
        Text | None,
        Field(
            title="Excess emissions",
            description="Your estimate for each pollutant, as 12 lb of VOC and 3 lb of HAP; or none",
        ),
    ] = None
    estimate_method: Annotated[
        Paragraph | None, Field(title="Estimate method", description="How that was estimated")
    ] = None

    @property
    def breach_facts(self) -> dict[str, str]:
        return self.model_dump(include=set(BreachReport.model_fields), exclude_none=True)

    @model_validator(mode="after")
    def _estimate_has_its_method(self) -> Self:
        if self.excess_emissions and not self.estimate_method:
            raise Mistake("missing; say how the excess emissions were estimated", "estimate_method")
        if self.estimate_method and not self.excess_emissions:
            raise Mistake("missing; give the estimate that this method arrived at", "excess_emissions")
        return self


class Note(BreachReport):
    category: Annotated[ExcursionCause, Field(title="Kind of cause"), Shown(choices=EXCURSION_CAUSES)]
    cause: Annotated[Paragraph, Field(title="Cause")]
    corrective_action: Annotated[Paragraph, Field(title="Corrective action")]


class DowntimeNote(BreachReport):
    start: Annotated[DateTime, Field(title="Start")]
    end: Annotated[DateTime, Field(title="End")]
    category: Annotated[DowntimeCause, Field(title="Kind of cause"), Shown(choices=DOWNTIME_CAUSES)]
    cause: Annotated[Paragraph, Field(title="Cause")]
    repair: Annotated[Paragraph, Field(title="Repair")]


def site_micros(name: str, time: datetime, zone: ZoneInfo) -> int:
    if not 1970 < time.year < 3000:
        raise InputError(f"{name}: the year {time.year} cannot be right")
    try:
        return micros_of(in_zone(time, zone))
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def test_entry(history: DeviceHistory, test: PerformanceTest, author: Author, **more: Any) -> Entry:
    """A test with the id of one that stands corrects it. `more` are other fields of its entry."""
    terms = history.terms
    ended = site_micros("ended", test.ended, terms.zone)
    try:
        check_effective(test, terms.zone)
        check_cycle_names(test, terms.checks)
        check_sensor_averages(test, terms.redundant, terms.checks)
        check_averages(terms.checks, terms.units, test)
    except Mistake as mistake:
        raise InputError(f"{'.'.join(map(str, mistake.path))}: {mistake}") from None
    if ended > author.micros + CLOCK_SLACK:
        raise InputError("ended: that is in the future")
    for other in (entry.details for entry in history.tests):
        is_rival = other.id != test.id and share_a_requirement(other.requirements, test.requirements)
        if is_rival and other.ended_micros == ended:
            raise InputError(f"ended: test '{other.id}' ended at the same time, so neither would be the later")

    more |= scope_of(test, terms.zone)
    corrected = next((entry for entry in history.tests if entry.details.id == test.id), None)
    if cycles := _cycles_by_unit(terms, test, corrected.details if corrected else None):
        more["cycles"] = cycles
    details = TestBody(
        id=test.id,
        ended_micros=ended,
        passed=test.passed,
        averages={role: {terms.units[role]: value} for role, value in test.averages.items()},
        origin="entered",
        overall_reduction=more.pop("overall_reduction", test.overall_reduction),
        **more,
    )
    return new_entry(details, history.id, author, corrected)


def _cycles_by_unit(terms: Terms, test: PerformanceTest, corrected: TestBody | None) -> dict[str, dict[str, float]]:
    """Earlier cycles are still judged by the figures of checks that the device no longer has, so those are kept."""
    units = {check.name: check.unit(terms.units) for check in terms.checks if check.cycle}
    earlier = corrected.cycles if corrected else {}
    kept = {name: by_unit for name, by_unit in earlier.items() if name not in units}
    return kept | {name: {units[name]: value} for name, value in test.cycles.items()}


def scope_of(test: PerformanceTest, zone: ZoneInfo) -> dict[str, Any]:
    """The fields of its entry that say what it counts for and from when, if it states them."""
    fields: dict[str, Any] = {}
    if test.requirements:
        fields["requirements"] = list(test.requirements)
    if test.effective:
        fields["effective_micros"] = micros_of(in_zone(test.effective, zone))
    return fields


def exclusion_entry(history: DeviceHistory, exclusion: Exclusion, author: Author) -> Entered[ExclusionBody]:
    start = site_micros("start", exclusion.start, history.terms.zone)
    end = site_micros("end", exclusion.end, history.terms.zone)
    channels = _excluded_channels(history, exclusion)
    # Any part of a minute spoils its reading, but a minute is idle only if all of it was.
    if exclusion.kind == "idle":
        first = -(-start // MICROS_PER_MINUTE)
        stop = end // MICROS_PER_MINUTE
    else:
        first = start // MICROS_PER_MINUTE
        stop = -(-end // MICROS_PER_MINUTE)
    if end <= start:
        raise InputError("end: must be later than start")
    if stop <= first:
        raise InputError("end: must be later than start, and idle time must cover a whole minute")
    if stop - first > LONGEST_EXCLUSION_DAYS * MINUTES_PER_DAY:
        raise InputError(f"end: one exclusion covers at most {LONGEST_EXCLUSION_DAYS} days")
    return new_entry(ExclusionBody(kind=exclusion.kind, start=first, end=stop, channels=channels), history.id, author)


def with_cause(exclusion: Entry, cause: str | None) -> Entry:
    """With none stated, `DeviceHistory.cause_of` finds the cause."""
    if cause is None:
        return exclusion
    details = with_details(exclusion).details.model_copy(update={"cause": cause})
    return new_entry(details, exclusion.device, exclusion.author)


def _excluded_channels(history: DeviceHistory, exclusion: Exclusion) -> list[str]:
    if exclusion.kind == "run_signal_wrong":
        if not any("operating" in epoch.terms.units for epoch in history.epochs):
            raise InputError(f"kind: {history.id} has no run signal, so its time already counts as operating")
        if exclusion.channels:
            raise InputError("channels: leave it empty, since this kind is about the run signal alone")
        return ["operating"]
    measured = [role for role in history.terms.units if role != "operating"]
    for role in exclusion.channels:
        if exclusion.kind == "idle":
            raise InputError(f"channels: '{role}' cannot be excluded; idle time is for the whole device")
        if role not in measured:
            raise InputError(f"channels: '{role}' cannot be excluded; {suggest(role, measured)}")
    # Without the channels that say when checks apply, idle time and cycles would be lost.
    instruments = [role for role in measured if role not in history.terms.only_for_timing]
    return [] if exclusion.kind == "idle" else list(exclusion.channels or instruments)


def shutdown_entry(history: DeviceHistory, shutdown: Shutdown, author: Author) -> Entry:
    """It vouches for whatever idle time lies in its span, and changes no minute."""
    start = site_micros("start", shutdown.start, history.terms.zone) // MICROS_PER_MINUTE
    end = site_micros("end", shutdown.end, history.terms.zone) // MICROS_PER_MINUTE
    if end <= start:
        raise InputError("end: must be later than start")
    if end - start > LONGEST_EXCLUSION_DAYS * MINUTES_PER_DAY:
        raise InputError(f"end: one confirmation covers at most {LONGEST_EXCLUSION_DAYS} days")
    return new_entry(ShutdownBody(start=start, end=end), history.id, author)


def downtime_entry(tx: Tx, history: DeviceHistory, note: DowntimeNote, author: Author) -> Entry:
    """It explains whatever downtime lies in its span, and changes no minute. One with the same span is corrected."""
    span = exclusion_entry(history, Exclusion(kind="maintenance", start=note.start, end=note.end), author).details
    details = DowntimeBody(
        start=span.start,
        end=span.end,
        category=note.category,
        cause=note.cause,
        repair=note.repair,
        **note.breach_facts,
    )
    earlier = downtime_notes(tx, history.id)
    same_span = [entry for entry in earlier if (entry.details.start, entry.details.end) == (span.start, span.end)]
    return new_entry(details, history.id, author, same_span[-1] if same_span else None)


def downtime_notes(tx: Tx, device: str) -> list[Entered[DowntimeBody]]:
    return read_in_force(tx, DowntimeBody, device)
