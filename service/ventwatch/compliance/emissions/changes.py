"""What new entries would do to the tons and the HAP, for the person who is about to make them."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice

from ventwatch.compliance.emissions.exceedances import Outcome, outcomes
from ventwatch.compliance.emissions.ledgers import read_ledger
from ventwatch.emissions.control import ALWAYS
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import last_day_of, month_name, month_of_minute, month_runs
from ventwatch.emissions.outlook import outlooks
from ventwatch.emissions.units import ZERO
from ventwatch.emissions.usual_use import compared_use
from ventwatch.emissions.wording import pounds
from ventwatch.history.books import BOOK_KINDS, RecordedBooks
from ventwatch.history.entries import JUDGING_KINDS, read_kind
from ventwatch.history.kinds import ReportBody, SiteBody
from ventwatch.history.notices import corrections_owed
from ventwatch.plant.wording import shown_limit
from ventwatch.rules.pollutants import HAP, VOC
from ventwatch.rules.requirements import covered_by
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros

_Change = tuple[Outcome | None, Outcome | None]
_MOST_HIGH_USES = 5


def emission_changes(tx: Tx, drafts: Sequence[Entry]) -> list[str]:
    """In sentences. `drafts` are numbered, and are not yet in the record."""
    if not any(draft.kind in (*BOOK_KINDS, *JUDGING_KINDS) for draft in drafts):
        return []
    now = drafts[-1].author.micros
    if not any(RecordedBooks.read(tx, tried).is_kept for tried in ((), drafts)):
        return []
    before = read_ledger(tx, now).ledger
    after = read_ledger(tx, now, drafts).ledger
    changed = _changed_outcomes(before, after)
    reopened = sorted((before.books.closed or frozenset()) - (after.books.closed or frozenset()))
    return [
        *_caps(before, after, now),
        *_verdicts(changed),
        *_backdating(drafts, changed),
        *corrections_owed(tx, _ended_breaches(changed)),
        *_masses(before, after),
        *islice(_high_uses(before, after), _MOST_HIGH_USES),
        *([f"It opens {month_runs(reopened)} again, which must then be closed again."] if reopened else []),
        *_issued_reports(tx, after, changed),
    ]


def _changed_outcomes(before: Ledger, after: Ledger) -> list[_Change]:
    old = {outcome.id: outcome for outcome in outcomes(before)}
    new = {outcome.id: outcome for outcome in outcomes(after)}
    pairs = [(old.get(key), new.get(key)) for key in {**new, **old}]
    return [(was, now) for was, now in pairs if was != now]


def _caps(before: Ledger, after: Ledger, now: int) -> Iterator[str]:
    """Of each limit that would change: which months each cap is for, and how the total stands against the last."""
    zone = after.terms.zone
    changed = {key: dated for key, dated in after.terms.limits.items() if before.terms.limits.get(key) != dated}
    for key, dated in changed.items():
        caps = {}
        for since, limit in dated.steps:
            months = "" if since == ALWAYS else f" from {month_name(month_of_minute(since, zone))}"
            caps[months] = shown_limit(limit.tons, "above", "tons") if limit else "none"
        in_turn = ", then ".join(f"{cap}{months}" for months, cap in caps.items())
        always = " in every month" if list(caps) == [""] else ""
        yield f"{dated.stated[-1].name or key}: the cap would be {in_turn}{always}."
    for outlook in outlooks(after, time_of_micros(now).astimezone(zone).date()) if changed else ():
        if outlook.limit.id in changed and outlook.is_near:
            yield outlook.sentence


def _verdicts(changed: Sequence[_Change]) -> Iterator[str]:
    """One sentence for each limit and change of status, with the figures of its last month. Exceedances come first."""
    groups: dict[tuple[str, str | None, str | None], list[Outcome]] = {}
    for was, now in changed:
        statuses = was.status if was else None, now.status if now else None
        outcome = now or was
        # A result that was and is incomplete is no verdict, and the masses show its change.
        if outcome and not set(statuses) <= {None, "incomplete"}:
            groups.setdefault((outcome.subject, *statuses), []).append(outcome)
    for (subject, was_status, status), own in sorted(groups.items(), key=lambda item: "exceeds" not in item[0][1:]):
        own.sort(key=lambda outcome: outcome.month)
        heading = f"{subject}, in {month_runs([outcome.month for outcome in own])}"
        if status is None:
            yield f"{heading}: the result “{was_status}” would be withdrawn."
        elif was_status is None:
            yield f"{heading}: the result would be “{status}”. {own[-1].finding}"
        elif was_status == status:
            yield f"{heading}: the figure would change, and the result would stay “{status}”. {own[-1].finding}"
        else:
            yield f"{heading}: the result would change from “{was_status}” to “{status}”. {own[-1].finding}"


def _backdating(drafts: Sequence[Entry], changed: Sequence[_Change]) -> Iterator[str]:
    if any(draft.kind == SiteBody.KIND for draft in drafts) and any(was for was, _ in changed):
        yield (
            "This changes results that are on record. A change applies from the day that it gives, and a version "
            "that is replaced within 24 hours is taken as a slip that never applied. If the change is meant only "
            "from now on, give today as the day from which it applies."
        )


def _ended_breaches(changed: Sequence[_Change]) -> set[str]:
    was_over = ((was, now) for was, now in changed if was and was.status == "exceeds")
    return {was.id for was, now in was_over if now is None or now.status != "exceeds"}


def _high_uses(before: Ledger, after: Ledger) -> Iterator[str]:
    """Low use is left to the closing, since more of a month's rows may be on their way."""
    for key, month in after.months.items():
        was = before.months.get(key)
        if was and was.rows == month.rows:
            continue
        use = compared_use(month, after)
        earlier = compared_use(was, before) if was else None
        if use and use.is_high and (earlier is None or use.kg > earlier.kg):
            heading = f"{month.facility.name}, {month_name(month.month)}"
            yield f"{heading}: it would have used {use}. Check the amounts and their units."


def _masses(before: Ledger, after: Ledger) -> Iterator[str]:
    for pollutant, name in ((VOC, "VOC"), (HAP, "HAP")):
        old, new = (_by_month(ledger, pollutant) for ledger in (before, after))
        months = sorted(month for month in {*old, *new} if old.get(month, ZERO) != new.get(month, ZERO))
        was, now = (pounds(sum((kg.get(month, ZERO) for month in months), ZERO)) for kg in (old, new))
        if months and old.keys().isdisjoint(months):
            yield f"The {name} emitted in {month_runs(months)} would be {now}."
        elif months and new.keys().isdisjoint(months):
            yield f"The {name} emitted in {month_runs(months)} would go from {was} to unknown, with no usage left."
        elif months:
            yield f"The {name} emitted in {month_runs(months)} would go from {was} to {now}."
    old_faults, new_faults = (
        {fault for month in ledger.months.values() for fault in month.totals.faults} for ledger in (before, after)
    )
    for fault in sorted(new_faults - old_faults):
        yield f"Some rows on record could no longer be counted, so their months would be incomplete: {fault}."


def _by_month(ledger: Ledger, pollutant: str) -> dict[date, Decimal]:
    totals: dict[date, Decimal] = {}
    for (_, month), found in ledger.months.items():
        totals[month] = totals.get(month, ZERO) + found.emitted_kg(pollutant)
    return totals


def _issued_reports(tx: Tx, ledger: Ledger, changed: Sequence[_Change]) -> Iterator[str]:
    requirements = ledger.terms.requirements
    results = {(outcome.requirement, last_day_of(outcome.month)) for pair in changed for outcome in pair if outcome}
    latest = {}
    for entry in read_kind(tx, ReportBody) if results else ():
        report = entry.details
        covered = covered_by(report.requirement, requirements)
        if any(name in covered and report.first_day <= day <= report.last_day for name, day in results):
            latest[report.requirement, report.first_day, report.last_day] = entry.number
    for (requirement, first_day, last_day), number in latest.items():
        title = f"{requirements[requirement].name}, {first_day} to {last_day} (entry {number})"
        yield f"An issued report has figures that would change: {title}. It may have to be amended."
