"""Where a bundle's list of breaches, its months and its causes differ from what its minutes and history give."""

from collections.abc import Iterator, Sequence

from ventwatch.checking.findings import Findings
from ventwatch.compliance.breaches.duties import missed_id, reading_id
from ventwatch.compliance.breaches.months import minutes_of, month_finding, months_over_limits
from ventwatch.compliance.breaches.reported import reported_id
from ventwatch.compliance.months import Facilities
from ventwatch.compliance.plant_duties.logbook import Logbook
from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import NoteBody
from ventwatch.history.late_facts import Note
from ventwatch.history.notes import Explanation
from ventwatch.history.site import requirements_in
from ventwatch.reports.model import Report, ReportedExcursion
from ventwatch.reports.sections.months import months_of
from ventwatch.rules.requirements import BBB, covered_by
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, micros_of, time_of_minute
from ventwatch.views.breaches.rows import BreachRow
from ventwatch.views.months import MonthRow

_MONTH_FIGURES = {"entry", "facility", "first_day", "days", "status", "voc_kg", "value", "limit", "unit", "complies"}


def _has_list(report: Report) -> bool:
    """A report from an earlier release has no list of breaches."""
    return "breaches" in report.model_fields_set


def stated_kinds(report: Report, findings: Findings) -> list[str]:
    """The kind of each breach that its headline counts. Its own excursions are those that the minutes give."""
    kinds = ["excursion"] * len(findings.excursions)
    if not _has_list(report):
        return kinds + ["missing_data"] * len(findings.missing_data)
    own = "excursion", report.requirement.id
    return kinds + [row.kind for row in report.breaches if (row.kind, row.requirement) != own]


def wrong_breaches(report: Report, findings: Findings) -> Iterator[str]:
    if not _has_list(report):
        return
    own = [row for row in report.breaches if row.requirement == report.requirement.id]
    listed = [(row.device, row.check, row.start, row.end) for row in own if row.kind == "excursion"]
    if sorted(listed) != sorted((row.device, row.check, row.start, row.end) for row in findings.excursions):
        yield "the minutes do not give the excursions among the breaches in report.json"
    for missing in findings.missing_data:
        subject = "missing_data", missing.device, missing.check
        rows = [row for row in own if (row.kind, row.device, row.check) == subject]
        if not any(row.start <= missing.start and missing.end <= row.end for row in rows):
            yield f"a breach for missing data of {missing.device} is left out of the breaches in report.json"


def wrong_months(report: Report, history: Sequence[Entry], start: int, end: int) -> Iterator[str]:
    facilities = Facilities(history, micros_of(report.made))
    if "months" in report.requirement.sections:
        worked_out = [MonthRow.of(month) for month in months_of(report, facilities)]
        figures = [[row.model_dump(include=_MONTH_FIGURES) for row in rows] for rows in (report.months, worked_out)]
        if figures[0] != figures[1]:
            yield "the history does not give the months in report.json"
    if _has_list(report) and BBB in covered_by(report.requirement.id, requirements_in(history)):
        over = [
            (month.facility, time_of_minute(minutes_of(month.span, facilities.zone)[0]), month_finding(month.result))
            for month in months_over_limits(facilities, start, end)
        ]
        listed = [(row.facility, row.start, row.finding) for row in report.breaches if row.kind == "month"]
        if sorted(listed) != sorted(over):
            yield "the history does not give the months over their limits in report.json"


def wrong_duties(report: Report, history: Sequence[Entry], start: int, end: int) -> Iterator[str]:
    """A period that the report excuses is taken as idle, since its device's minutes may not be in the bundle."""
    logbook = Logbook(history, micros_of(report.made), lambda *_: False)
    covered = covered_by(report.requirement.id, requirements_in(history))
    stated = {(duty.id, one.first_day, one.last_day): one.state for duty in report.duties for one in duty.periods}
    owed = {}
    breaches = set()
    for duty_id in logbook.schedules:
        for period in logbook.periods(duty_id):
            if period.duty.requirement in covered and period.start < end and period.end > start:
                key = duty_id, *period.days
                if_idle = ("excused", "open") if logbook.has_just_passed(period.end) else ("excused",)
                is_excused = period.state == "missed" and period.duty.device and stated.get(key) in if_idle
                owed[key] = stated[key] if is_excused else period.state
                breaches |= {missed_id(period)} if owed[key] == "missed" else set()
        for entry in logbook.records(duty_id):
            is_within = start <= entry.details.done_micros // MICROS_PER_MINUTE < end
            if is_within and entry.details.requirement in covered and logbook.out_of_limits(entry):
                breaches.add(reading_id(logbook.first_version(entry).number))
    for deviation in logbook.deviations:
        one = deviation.details
        if one.requirement in covered and one.start < end and one.end_by(logbook.now) > start:
            breaches.add(reported_id(logbook.first_version(deviation).number))
    if stated != {key: state for key, state in owed.items() if key[1] <= logbook.today}:
        yield "the history does not give the periods of the duties in report.json"
    if breaches != {row.id for row in report.breaches if row.kind in ("duty", "reported")}:
        yield "the history does not give the breaches of duties, and the reported deviations, in report.json"
    terms = report.certification.terms if report.certification else []
    certified = {breach for term in terms if term.compliance == "intermittent" for breach in term.breaches}
    if report.certification and certified != {row.id for row in report.breaches}:
        yield "a breach in report.json is in no term that is certified as intermittent"


def _can_be_on(note: Entry, breach: ReportedExcursion | BreachRow) -> bool:
    """A correction can give a reported deviation another device."""
    return note.device == breach.device or note.body["excursion"] == breach.id


def wrong_causes(report: Report, history: Sequence[Entry]) -> Iterator[str]:
    notes = {entry.number: entry for entry in of_kind(NoteBody, history)}
    rows = {row.id: row for row in report.breaches}
    noted: list[ReportedExcursion | BreachRow] = [row for row in report.breaches if row.kind != "missing_data"]
    noted += report.excursions
    for breach in noted:
        stated = {key: getattr(breach, key) for key in Note.model_fields}
        own = {number: Explanation.of_note(note) for number, note in notes.items() if _can_be_on(note, breach)}
        if breach.id in rows:
            parts = [own[number] for number in rows[breach.id].explained_by if number in own]
            possible = [Explanation.combined(parts)]
        else:
            possible = [Explanation(), *own.values()]
        if all(stated != explanation.words for explanation in possible):
            yield f"the history does not have the cause that report.json gives {breach.id}"
