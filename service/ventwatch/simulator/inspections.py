"""The simulated plant's inspections, one of which was missed, and the answers for its annual certification."""

from collections.abc import Iterator

from ventwatch.compliance.breaches.duties import DutyBreach
from ventwatch.compliance.breaches.record import ALL_TIME, BreachRecord
from ventwatch.compliance.plant_duties.drafts import Completion, done_entry
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import TermAnswerBody
from ventwatch.history.late_facts import Note
from ventwatch.jobs.reporting import ReportOrder, draft_report
from ventwatch.store import entries
from ventwatch.store.database import Database
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

_WEEKLY = "enclosure"
_MISSED_WEEK = 11
_MINUTES_INTO_A_PERIOD = MINUTES_PER_DAY + 10 * 60
_CAUSE = Note(
    category="other_known",
    cause="Simulated: the operator who does it was on leave, and nobody stood in",
    corrective_action="Simulated: the shift lead now gets the reminders too",
)
_OTHER_EVIDENCE = (
    "Simulated: the paper charts and logs from before this record began were reviewed, and show no deviation"
)
_ANSWER = "Simulated: the year's files were reviewed"


def enter_inspections(db: Database, site_id: str, author: Author) -> None:
    """Each at its own time. The periods in progress are left for a visitor."""
    with db.writing(site_id) as tx:
        done = _inspections(BreachRecord(tx, author.micros))
        entries.append(tx, sorted(done, key=lambda entry: entry.author.micros))
        record = BreachRecord(tx, author.micros)
        entries.append(tx, [one.note_entry(record, _CAUSE, author) for one in DutyBreach.between(record, *ALL_TIME)])


def _inspections(record: BreachRecord) -> Iterator[Entry]:
    for duty_id in record.logbook.schedules:
        ended = (period for period in record.logbook.periods(duty_id) if period.state != "open")
        for number, period in enumerate(ended):
            if (duty_id, number) == (_WEEKLY, _MISSED_WEEK):
                continue
            readings = {asked.name: round(3.6 + 0.1 * (number % 7), 1) for asked in period.duty.readings}
            done = (period.start + _MINUTES_INTO_A_PERIOD) * MICROS_PER_MINUTE
            author = Author("a simulated operator", "duty done", done)
            yield done_entry(record, duty_id, Completion(result="satisfactory", readings=readings), author)


def answer_terms(db: Database, order: ReportOrder, author: Author) -> None:
    """The record has only the second half of the year, so the first is answered from other evidence."""
    certification = draft_report(db, order).certification
    assert certification
    answers = [
        TermAnswerBody(
            first_day=order.first_day,
            last_day=order.last_day,
            term=term.id,
            name=term.name,
            compliance="continuous",
            basis=_OTHER_EVIDENCE if term.doubts else _ANSWER,
            doubts=term.doubts,
        )
        for term in certification.terms
        if term.compliance is None
    ]
    with db.writing(order.site.id) as tx:
        entries.append(tx, [new_entry(answer, None, author) for answer in answers])
