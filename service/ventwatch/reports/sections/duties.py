"""The plant's own duties: how many periods of each were done, and all that an auditor would ask about."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import TYPE_CHECKING

from ventwatch.compliance.breaches.duties import reading_id
from ventwatch.compliance.breaches.reported import reported_id
from ventwatch.compliance.plant_duties.logbook import DutyPeriod
from ventwatch.compliance.plant_duties.schedules import DutySchedule
from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import DeviationBody, DutyDoneBody, VoidBody
from ventwatch.history.phrases import with_full_stop
from ventwatch.plant.duties import allowed_in_words
from ventwatch.plant.wording import capitalised, local_time
from ventwatch.record.idle_stretches import long_idle_stretches
from ventwatch.reports.duty_model import ReportedDuty
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.reports.wording import listed
from ventwatch.rules.recurrence import Period
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros, time_of_minute
from ventwatch.views.due.duty_rows import DoneRow, DutyPeriodRow, frequency

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

_DAY = timedelta(days=1)
_MOST_REMARKS = 500


def _contents(report: Report, sources: Sources) -> None:
    logbook = sources.record.logbook
    covered = sources.record.covered_by(report.requirement.id)
    found = (_reported(report, sources, duty_id, covered) for duty_id in logbook.schedules)
    report.duties = [duty for duty in found if duty]
    report.withdrawn = list(_withdrawn(sources, covered))
    if any(duty.doubts for duty in report.duties if duty.requirement == report.requirement.id):
        report.gaps.append("a duty was not followed, or not surely excused, for part of the period")


def _reported(report: Report, sources: Sources, duty_id: str, covered: list[str]) -> ReportedDuty | None:
    logbook = sources.record.logbook
    schedule = logbook.schedule(duty_id)
    duty = schedule.duty
    days = Period(report.first_day, report.last_day)
    owed = logbook.periods(duty_id)
    own = [one for one in owed if one.duty.requirement in covered and one.days.overlaps(days)]
    own = [period for period in own if period.days.first_day <= logbook.today]
    counted = {entry.number for period in owed for entry in period.done}
    uncounted = [
        entry
        for entry in logbook.records(duty_id)
        if entry.number not in counted
        and entry.details.requirement in covered
        and sources.start <= entry.details.done_micros // MICROS_PER_MINUTE < sources.end
    ]
    # A certification must speak for every term, also one that was only added here later.
    was_stated = schedule.added <= report.last_day or (sources.is_for_certification and not schedule.is_removed)
    is_term = duty.requirement in covered and was_stated and (schedule.removed or date.max) >= report.first_day
    unfollowed = _unfollowed(schedule, owed, own, Period(days.first_day, min(days.last_day, logbook.today)))
    if not (own or uncounted or (is_term and unfollowed)):
        return None
    doubts = [f"it was not followed here for {listed(one.in_words for one in unfollowed)}"] if unfollowed else []
    limits = ((one.name, allowed_in_words(one.low, one.high, one.unit)) for one in duty.readings)
    return ReportedDuty(
        id=duty_id,
        name=logbook.name(duty_id) + (f" ({report.names.device(duty.device)})" if duty.device else ""),
        requirement=own[-1].duty.requirement if own else duty.requirement,
        citation=duty.citation,
        frequency=frequency(own[-1].duty if own else duty),
        asks_for=[f"{name} ({allowed})" if allowed else name for name, allowed in limits],
        doubts=[*doubts, *_doubtful_excuses(sources, own)],
        periods=[DutyPeriodRow.of(logbook, period) for period in own],
        uncounted=[DoneRow.of(logbook, entry) for entry in uncounted],
    )


def _unfollowed(
    schedule: DutySchedule, owed: Sequence[DutyPeriod], own: Sequence[DutyPeriod], days: Period
) -> list[Period]:
    """The runs of these days that lie in no period, though nothing says that the duty did not apply."""
    if not schedule.duty.every:
        is_dropped = schedule.removed and not any(period.duty.due == schedule.duty.due for period in owed)
        stood = Period(max(schedule.added, days.first_day), min(schedule.removed or date.max, days.last_day))
        return [stood] if is_dropped and stood.first_day <= stood.last_day else []
    day = max(days.first_day, schedule.owed_from or date.min)
    gaps = []
    for period in own:
        if day < period.days.first_day:
            gaps.append(Period(day, period.days.first_day - _DAY))
        day = max(day, period.days.last_day + _DAY)
    return [*gaps, Period(day, days.last_day)] if day <= days.last_day else gaps


def _doubtful_excuses(sources: Sources, periods: Sequence[DutyPeriod]) -> Iterator[str]:
    """A run signal that is stuck looks just like an idle line."""
    excused = [period for period in periods if period.state == "excused"]
    for device in dict.fromkeys(period.duty.device or "" for period in excused):
        stretches = long_idle_stretches(sources.tx, sources.record.histories[device], excused[0].start, excused[-1].end)
        unconfirmed = [stretch for stretch in stretches if not stretch.is_confirmed]
        if any(one.start < period.end and one.end > period.start for one in unconfirmed for period in excused):
            yield "it is excused by a long idle stretch that nobody has confirmed"


def _withdrawn(sources: Sources, covered: list[str]) -> Iterator[str]:
    """Readings out of limits and reported deviations that a later entry took out of this report."""
    record = sources.record
    standing = {breach.id for breach in sources.breaches if breach.requirement in covered}
    replacing = {entry.replaces: entry for entry in sources.entries.values()}
    last_versions = {breach_id: (entry, was) for entry, breach_id, was in _ever_breaches(sources, covered)}
    for breach_id, (entry, was) in last_versions.items():
        later = replacing.get(entry.number)
        if later and breach_id not in standing:
            verb = "voided" if later.kind == VoidBody.KIND else "corrected"
            when = local_time(time_of_micros(later.author.micros), record.zone)
            yield f"{was} {later.author.who} {verb} that at {when}, in entry {later.number}: {later.author.why}"


def _ever_breaches(sources: Sources, covered: list[str]) -> Iterator[tuple[Entry, str, str]]:
    """Each entry that is or was a breach of these days, with that breach's id and its words."""
    logbook = sources.record.logbook
    zone = sources.record.zone
    for entry in of_kind(DutyDoneBody, sources.entries.values()):
        done = entry.details
        out = " ".join(reading.sentence for reading in done.readings if reading.is_out_of_limits)
        if out and done.requirement in covered and sources.start <= done.done_micros // MICROS_PER_MINUTE < sources.end:
            was = f"{done.name}, {local_time(time_of_micros(done.done_micros), zone)}: {out}"
            yield entry, reading_id(logbook.first_version(entry).number), was
    for report in of_kind(DeviationBody, sources.entries.values()):
        one = report.details
        if one.requirement in covered and one.start < sources.end and (one.end or sources.end) > sources.start:
            was = f"Reported deviation, {local_time(time_of_minute(one.start), zone)}: {with_full_stop(one.what)}"
            yield report, reported_id(logbook.first_version(report).number), was


def _pages(pages: Pages, report: Report) -> None:
    if report.duties:
        pages.add("heading", "Inspections and other duties")
        rows = ([duty.name, duty.citation or "", duty.frequency, _periods(duty)] for duty in report.duties)
        pages.table("Wwww", ["Duty", "Citation", "Frequency", "Periods"], rows)
    if remarks := [[duty.name, *remark] for duty in report.duties for remark in _remarks(report, duty)]:
        pages.table("wtW", ["Duty", "Period", "To note"], remarks[:_MOST_REMARKS])
    if len(remarks) > _MOST_REMARKS:
        pages.add("warning", f"These are the first {_MOST_REMARKS} of {len(remarks):,}. The workbook has them all.")
    if report.withdrawn:
        pages.add("heading", "Readings and reported deviations that were withdrawn")
        pages.table("w", [""], ([sentence] for sentence in report.withdrawn))


def _periods(duty: ReportedDuty) -> str:
    parts = [duty.tally] if duty.periods else []
    return ". ".join(map(capitalised, [*parts, *duty.doubts])) or "None owed"


def _remarks(report: Report, duty: ReportedDuty) -> Iterator[tuple[str, str]]:
    for period in duty.periods:
        days = Period(period.first_day, period.last_day).in_words
        if period.state in ("excused", "waived"):
            yield days, period.state_name
        # One that was entered in time shows that the period was done, whatever was entered later.
        is_late = all(record.entered_late for record in period.records)
        yield from ((days, _record(report, one)) for one in period.records if is_late or one.result == "problem")
    yield from (("None", _record(report, one)) for one in duty.uncounted if one.result == "problem")


def _record(report: Report, record: DoneRow) -> str:
    late = f", and entered after its period, at {local_time(record.entered, report.zone)}" * record.entered_late
    return f"Done by {record.who} at {local_time(record.done, report.zone)}{late}. {record.findings}".rstrip()


def _sheets(book: "Book", report: Report) -> None:
    if report.duties:
        header = ["duty", "citation", "first day", "last day", "state", "entry", "done", "entered", "who", "finding"]
        book.sheet("Duties", header, (row for duty in report.duties for row in _sheet_rows(duty)))
    if report.withdrawn:
        book.sheet("Withdrawn", ["what"], ([sentence] for sentence in report.withdrawn))


def _sheet_rows(duty: ReportedDuty) -> Iterator[list[object]]:
    periods: list[tuple[list[object], list[DoneRow]]] = [
        ([period.first_day, period.last_day, period.state_name], period.records) for period in duty.periods
    ]
    if duty.uncounted:
        periods.append(([None, None, "In no period that is owed"], duty.uncounted))
    for about, records in periods:
        details: list[list[object]] = [[one.entry, one.done, one.entered, one.who, one.findings] for one in records]
        yield from ([duty.name, duty.citation, *about, *cells] for cells in details or [[]])


SECTION = Section(contents=_contents, pages=_pages, sheets=_sheets, in_certification=True)
