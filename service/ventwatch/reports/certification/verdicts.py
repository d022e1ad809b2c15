"""Gives each term its verdict, from the record and from the engineer's answers."""

from collections.abc import Iterator, Sequence

from ventwatch.compliance.duties import duties_in
from ventwatch.history.entries import Entered, in_force, of_kind
from ventwatch.history.kinds import TermAnswerBody
from ventwatch.reports.certification.terms import Part, terms_of
from ventwatch.reports.duty_model import Certification, TermAnswer, TermRow
from ventwatch.reports.open_points import Point, add_points
from ventwatch.rules.recurrence import Period
from ventwatch.times import time_of_micros

Answer = Entered[TermAnswerBody]
# These are breaches or open points already, or are this very certification.
_STATED_ELSEWHERE = ("duty", "duty_breach", "notice", "follow_up", "month", "closing", "certification")


def certify(parts: Sequence[Part]) -> None:
    """The first part is the certified requirement's own report, which this completes."""
    report = parts[0].report
    sources = parts[0].sources
    days = Period(report.first_day, report.last_day)
    answers = of_kind(TermAnswerBody, in_force(list(sources.entries.values())))
    terms = [term for part in parts for term in terms_of(part)]
    for term in terms:
        if sources.is_early:
            term.doubts.append("the period is not over")
        _judge(term, [answer for answer in answers if answer.details.term == term.id], days)
    report.certification = Certification(terms=terms)
    report.certification.result = report.certification.counted_result()
    if not sources.is_early:  # no term can be answered yet, and the report says that its period is not over
        add_points(report, (_point(term, days) for term in terms if _is_open(term)))
    add_points(report, _other_points(parts, terms))


def _judge(term: TermRow, answers: Sequence[Answer], days: Period) -> None:
    if term.breaches:
        term.proposed = "intermittent"
    elif not term.doubts and term.kind != "listed":
        term.proposed = "continuous"
    own = [answer for answer in answers if answer.details.days == days]
    if own and _holds(own[-1].details, term):
        term.answer = _shown(own[-1])
    elif earlier := own or [answer for answer in answers if answer.details.last_day < days.last_day]:
        term.last_answer = _shown(earlier[-1])
    if own and not term.answer:
        term.remarks.append(f"The answer in entry {own[-1].number} no longer holds, since the record has changed.")
    term.compliance = term.answer.compliance if term.answer else term.proposed


def _holds(answer: TermAnswerBody, term: TermRow) -> bool:
    """Nobody can call a term with a breach continuous, or vouch for a doubt that they have not seen."""
    if term.kind == "listed" and answer.name != term.name:  # it was an answer to another question
        return False
    return answer.compliance == "intermittent" or (not term.breaches and set(term.doubts) <= set(answer.doubts))


def _shown(answer: Answer) -> TermAnswer:
    return TermAnswer(
        entry=answer.number,
        who=answer.author.who,
        entered=time_of_micros(answer.author.micros),
        compliance=answer.details.compliance,
        basis=answer.details.basis,
    )


def _is_open(term: TermRow) -> bool:
    return term.compliance is None or (term.compliance == "intermittent" and not term.breaches)


def _point(term: TermRow, days: Period) -> Point:
    name = " ".join(term.name.split()).removesuffix(".")
    if term.compliance:
        fact = f"the term “{name}” is answered as intermittent, and none of its deviations is on record"
        return Point("terms", fact, "report each one, since the certification must identify it")
    if term.kind == "listed":
        return Point("terms", f"the term “{name}” has not been answered", "answer it")
    fact = f"the record cannot show that compliance with “{name}” was continuous"
    return Point("terms", fact, "complete the record, or answer for it from other evidence")


def _other_points(parts: Sequence[Part], terms: Sequence[TermRow]) -> Iterator[Point]:
    report = parts[0].report
    record = parts[0].sources.record
    if not any(term.kind == "listed" for term in terms):
        fact = "the plant file lists no term besides those that ventwatch follows, and a certification must cover all"
        yield Point("settings", fact, "list the other terms")
    covered = record.covered_by(report.requirement.id)
    for duty in duties_in(record):
        is_of_these_days = duty.due <= report.last_day and duty.requirement in covered
        if duty.overdue and is_of_these_days and duty.kind not in _STATED_ELSEWHERE:
            fact = f"“{duty.what}” was due by {duty.due}, and is not on record as done"
            device = duty.subject if duty.subject in record.histories and not duty.facility else None
            yield Point("overdue", fact, "record it, or report the deviation", duty.facility, device)
