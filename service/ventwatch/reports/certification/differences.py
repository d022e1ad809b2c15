"""How the record now differs from what an issued report said of duties, plans and certified terms."""

from collections.abc import Iterator
from datetime import datetime

from ventwatch.plant.wording import local_time
from ventwatch.reports.duty_model import TermRow
from ventwatch.reports.model import Report
from ventwatch.rules.recurrence import Period


def duty_differences(issued: Report, now: Report, was_early: bool) -> Iterator[str]:
    """A period that is missed is a breach, and those are compared elsewhere."""
    states = {(duty.id, period.first_day): period.state for duty in now.duties for period in duty.periods}
    yield from _of_problems(issued, now)
    for duty in issued.duties:
        for period in duty.periods:
            state = states.get((duty.id, period.first_day))
            if period.state not in ("open", "missed") and state not in (period.state, "missed"):
                days = Period(period.first_day, period.last_day).in_words
                yield f"{duty.name}, {days}: it was reported as {period.state}, and is now {state or 'not owed'}."
    if was_early:
        return
    before, after = (
        {
            (row.requirement, row.device, row.first_day): row
            for row in report.passed_thresholds
            if row.last_day < issued.made_on
        }
        for report in (issued, now)
    )
    for key in sorted(before.keys() | after.keys()):
        name = now.names.device(key[1])
        if key not in after:
            yield f"{name} is no longer over the threshold for a quality improvement plan."
        elif key not in before:
            yield f"{name}: {after[key].sentence}."
        elif before[key].plan != after[key].plan:
            yield f"{name}: its quality improvement plan has changed. {after[key].plan or 'None is on record.'}"


def _of_problems(issued: Report, now: Report) -> Iterator[str]:
    before = _problems(issued, issued)
    after = _problems(now, issued)
    for key in sorted(before.keys() ^ after.keys()):
        state = "is no longer on record" if key in before else "was not reported"
        _, done, findings = key
        yield f"{(before | after)[key]}, {local_time(done, now.zone)}: this {state}. {findings}"


def _problems(report: Report, issued: Report) -> dict[tuple[str, datetime, str], str]:
    """The duties' names, for those that had been found when the report was issued."""
    return {
        (duty.id, record.done, record.findings): duty.name
        for duty in report.duties
        for record in duty.records
        if record.result == "problem" and record.done <= issued.made
    }


def term_differences(issued: Report, now: Report, was_early: bool) -> Iterator[str]:
    if not issued.certification or not now.certification or was_early:
        return
    terms = {term.id: term for term in now.certification.terms}
    for was in issued.certification.terms:
        term = terms.pop(was.id, None)
        if term is None and not _is_of_later_days(was):
            yield f"The term “{was.name}” is no longer in the certification."
        elif term and term.compliance != was.compliance:
            yield f"The term “{term.name}” was certified as {was.verdict.lower()}, and is now {term.verdict.lower()}."
        elif term and _basis(term) != _basis(was):
            yield f"The basis of the answer for “{term.name}” has changed."
    for term in terms.values():
        if not _is_of_later_days(term):
            yield f"Not in the issued certification: the term “{term.name}”, which is {term.verdict.lower()}."


def _basis(term: TermRow) -> str | None:
    return term.answer.basis if term.answer else None


def _is_of_later_days(term: TermRow) -> bool:
    """A duty, device or facility that was added afterwards has nothing on record for these days."""
    return term.kind in ("check", "months", "duty") and not (term.compliance or term.remarks)
