"""What new entries would do to months on record, for the person who is about to make them."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ventwatch.compliance.breaches.months import breach_id_of
from ventwatch.compliance.months import Facilities, RecordedMonth
from ventwatch.history.books import BOOK_KINDS
from ventwatch.history.entries import read_kind, with_details
from ventwatch.history.kinds import ReportBody, TestBody
from ventwatch.history.notices import corrections_owed
from ventwatch.history.site import requirements_in
from ventwatch.plant.month_wording import month_and_limit
from ventwatch.plant.wording import measured
from ventwatch.rules.month import MonthResult
from ventwatch.rules.requirements import BBB, covered_by
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx

_BEARING_ON_MONTHS = (*BOOK_KINDS, TestBody.KIND)
# A mistyped digit or a late row in place of the whole month takes off more than this; a corrected invoice seldom does.
_LARGE_DROP = Fraction(1, 4)


def month_warnings(tx: Tx, drafts: Sequence[Entry]) -> list[str]:
    """Of each changed verdict, large drop and issued report. `drafts` are numbered, and are not yet in the record."""
    if not any(draft.kind in _BEARING_ON_MONTHS for draft in drafts):
        return []
    now = drafts[-1].author.micros
    before = Facilities(tx, now)
    after = Facilities([*before.history, *map(with_details, drafts)], now)
    reports = _reports_with_months(tx, before)
    warnings = []
    for name in sorted({*before.names(), *after.names()}):
        old_months = {found.span: found for found in before.months(name)}
        new_months = {found.span: found for found in after.months(name)}
        for span in sorted({*old_months, *new_months}):
            old = old_months.get(span)
            new = new_months.get(span)
            if old and new and old.month == new.month and old.result == new.result:
                continue
            sentences = list(_changes(old, new))
            if old and old.result.complies is False and (new is None or new.result.complies is not False):
                sentences += corrections_owed(tx, [breach_id_of(old)])
            # A month belongs to the report in which it ends.
            for report, title in reports:
                if report.first_day <= span.last_day <= report.last_day:
                    sentences.append(f"An issued report covers this month: {title}. It may have to be amended.")
            if sentences:
                warnings.append(f"{after.heading(name, span)}: {' '.join(sentences)}")
    return warnings


def _changes(old: RecordedMonth | None, new: RecordedMonth | None) -> Iterator[str]:
    if old is None:
        if new and new.from_usage and new.result.complies is False:  # a whole month's own preview shows its result
            yield f"Under Subpart BBB, the result would be {_outcome(new.result)}."
        return
    if new is None:
        yield f"The month would be withdrawn, and with it the result {_outcome(old.result)}."
        return
    if old.result.status != new.result.status:
        yield f"The result would change from {_outcome(old.result)} to {_outcome(new.result)}."
    if new.month.voc_grams < (1 - _LARGE_DROP) * old.month.voc_grams:
        was = measured(old.result.voc_kg, "kg")
        yield f"The VOC used would drop from {was} to {measured(new.result.voc_kg, 'kg')}."


def _outcome(result: MonthResult) -> str:
    if result.value is None:
        return f"“{result.verdict}”"
    return "“{}” ({} against {})".format(result.verdict, *month_and_limit(result))


def _reports_with_months(tx: Tx, facilities: Facilities) -> list[tuple[ReportBody, str]]:
    """The latest issue of each that lists months or their breaches, with the words that name it."""
    requirements = requirements_in(facilities.history)
    latest = {}
    for entry in read_kind(tx, ReportBody):
        report = entry.details
        requirement = requirements.get(report.requirement)
        if requirement and ("months" in requirement.sections or BBB in covered_by(requirement.id, requirements)):
            title = f"{requirement.name}, {report.first_day} to {report.last_day} (entry {entry.number})"
            latest[requirement.id, report.first_day, report.last_day] = report, title
    return list(latest.values())
