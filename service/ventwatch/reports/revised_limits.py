"""The limits on tons or HAP that were found exceeded, and no longer are."""

from collections.abc import Iterator, Mapping
from datetime import date

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.emissions.exceedances import as_it_now_is, outcomes
from ventwatch.emissions.months import last_day_of, minutes_of_month
from ventwatch.history.books import BOOK_KINDS
from ventwatch.history.entries import JUDGING_KINDS, Entered, of_kind
from ventwatch.history.kinds import ClosingBody, LimitFindingBody, SiteBody
from ventwatch.reports.changes import applies_from
from ventwatch.reports.model import RevisedLimit
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros
from ventwatch.views.entries.wording import EntryWording

_CHANGING_KINDS = {*BOOK_KINDS, *JUDGING_KINDS} - {ClosingBody.KIND}


def revised_limits(
    record: BreachRecord, requirement: str, first_day: date, last_day: date, history: Mapping[int, Entry]
) -> Iterator[RevisedLimit]:
    findings: dict[str, list[Entered[LimitFindingBody]]] = {}
    for entry in of_kind(LimitFindingBody, history.values()):
        finding = entry.details
        is_in_days = finding.month <= last_day and last_day_of(finding.month) >= first_day
        if finding.requirement == requirement and is_in_days:
            findings.setdefault(finding.breach, []).append(entry)
    # By the ledger, since only a running service enters that a finding is withdrawn.
    for outcome in record.exceedances if findings else ():
        findings.pop(outcome.id, None)
    if not findings:
        return

    present = {outcome.id: outcome for outcome in outcomes(record.ledger)}
    wording = EntryWording(history, record.zone)
    for breach, own in findings.items():
        found = next(entry for entry in reversed(own) if entry.details.exceeds)
        withdrawn = own[-1].number if own[-1] is not found else max(history) + 1
        fact = _last_fact(record, found, withdrawn, history)
        now = present.get(breach)
        not_over = " The month is not over." if now and now.status == "exceeds" else ""
        yield RevisedLimit(
            subject=found.details.subject,
            month=found.details.month,
            found=time_of_micros(found.author.micros),
            was=" ".join([found.details.finding, *_notices(record, breach)]),
            now=as_it_now_is(now) + not_over,
            entry=fact.number if fact else None,
            fact=(wording.describe(fact) or fact.kind) if fact else "",
            who=fact.author.who if fact else "",
            why=fact.author.why if fact else "",
        )


def _notices(record: BreachRecord, breach: str) -> Iterator[str]:
    for entry in record.notices.written_on(breach):
        day = time_of_micros(entry.details.notified_micros).astimezone(record.zone).date()
        yield f"{entry.details.recipient} was notified of it on {day}."


def _last_fact(
    record: BreachRecord, found: Entered[LimitFindingBody], withdrawn: int, history: Mapping[int, Entry]
) -> Entry | None:
    """The last entry between the finding and its withdrawal that can bear on its month."""
    end = minutes_of_month(found.details.month, record.zone)[1] * MICROS_PER_MINUTE
    for number in range(withdrawn - 1, found.number, -1):
        entry = history.get(number)
        if entry is None or entry.kind not in _CHANGING_KINDS:
            continue
        if entry.kind == SiteBody.KIND or applies_from(record.tx, entry, history, record.zone) < end:
            return entry
    return None
