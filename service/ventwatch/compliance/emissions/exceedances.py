"""The months that are over a limit on tons or HAP, and the entries that say when each was found."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import NamedTuple

from ventwatch.emissions.hap_limits import GRAMS_PER_MEGAGRAM, HapMonth
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import minutes_of_month, month_text
from ventwatch.emissions.ton_limits import Status
from ventwatch.emissions.units import KG_PER_TON, ZERO
from ventwatch.emissions.wording import hap_finding, limit_finding
from ventwatch.history.entries import Entered, new_entry, read_kind
from ventwatch.history.kinds import LimitFindingBody
from ventwatch.store.entries import Author
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

PREFIX = "limit-"


class Outcome(NamedTuple):
    """One month's result against one limit, for one pollutant."""

    id: str
    """That of its breach, if it is one."""
    requirement: str
    month: date
    subject: str
    pollutant: str
    status: Status
    finding: str
    over_kg: Decimal = ZERO
    limit: str | None = None
    """Its id, if it is a limit on tons."""


def outcomes(ledger: Ledger, statuses: tuple[Status, ...] = ("exceeds", "incomplete", "complies")) -> Iterator[Outcome]:
    for total in (total for total in ledger.limits if total.status in statuses):
        yield Outcome(
            id=_id(total.month, "tons", total.id, total.pollutant),
            requirement=total.limit.requirement,
            month=total.month,
            subject=f"{total.name}, {ledger.pollutant_name(total.pollutant)}",
            pollutant=total.pollutant,
            status=total.status,
            finding=limit_finding(total, ledger),
            # What was over in an earlier month of the same total is that month's excess.
            over_kg=min(total.kg - total.cap * KG_PER_TON, total.sums[-1].kg),
            limit=total.id,
        )
    for month in ledger.hap_months:
        for result in (result for result in month.results if result.status in statuses):
            yield Outcome(
                id=_id(month.month, "hap", month.requirement.id, result.pollutant),
                requirement=month.requirement.id,
                month=month.month,
                subject=f"Monthly HAP limit, {ledger.pollutant_name(result.pollutant)}",
                pollutant=result.pollutant,
                status=result.status,
                finding=hap_finding(month, result, ledger),
                over_kg=result.emitted_kg - result.limit * month.divisor_kg / GRAMS_PER_MEGAGRAM,
            )


def exceedances(ledger: Ledger, now: int) -> list[Outcome]:
    """Those that are breaches."""
    waiting = {
        _id(month.month, "hap", month.requirement.id, result.pollutant)
        for month in ledger.hap_months
        if is_under_way(month, ledger, now)
        for result in month.results
    }
    return [outcome for outcome in outcomes(ledger, ("exceeds",)) if outcome.id not in waiting]


def is_under_way(month: HapMonth, ledger: Ledger, now: int) -> bool:
    """A month's HAP is an average, which can still come down. Its last day can end up to a day after the month."""
    _, end = minutes_of_month(month.month, ledger.terms.zone)
    return month.is_open and now // MICROS_PER_MINUTE < end + MINUTES_PER_DAY


def _id(month: date, *names: str) -> str:
    return f"{PREFIX}{month_text(month)}-{sha256(repr(names).encode()).hexdigest()[:8]}"


def latest_findings(tx: Tx) -> dict[str, Entered[LimitFindingBody]]:
    """By breach."""
    return {entry.details.breach: entry for entry in read_kind(tx, LimitFindingBody)}


def standing_findings(tx: Tx) -> dict[str, Entered[LimitFindingBody]]:
    """By breach: each finding of an exceeded limit that has not been withdrawn."""
    return {breach: entry for breach, entry in latest_findings(tx).items() if entry.details.exceeds}


def new_findings(tx: Tx, ledger: Ledger, now: int) -> list[Entered[LimitFindingBody]]:
    """The entries that would bring the history into line with the ledger."""
    standing = standing_findings(tx)
    over = {outcome.id: outcome for outcome in exceedances(ledger, now)}
    findings = [
        LimitFindingBody(
            breach=outcome.id,
            requirement=outcome.requirement,
            month=outcome.month,
            subject=outcome.subject,
            exceeds=True,
            finding=outcome.finding,
        )
        for outcome in over.values()
        if outcome.id not in standing
    ]
    withdrawn = [entry.details for breach, entry in standing.items() if breach not in over]
    present = {outcome.id: outcome for outcome in outcomes(ledger)} if withdrawn else {}
    for was in withdrawn:
        findings.append(was.model_copy(update={"exceeds": False, "finding": as_it_now_is(present.get(was.breach))}))
    author = Author("ventwatch", "worked out from the usage, the readings and the plant file", now)
    return [new_entry(finding, None, author) for finding in findings]


def as_it_now_is(outcome: Outcome | None) -> str:
    if outcome is None:
        return "The month no longer has a result under this limit."
    return f"{outcome.finding} The result is incomplete." if outcome.status == "incomplete" else outcome.finding
