"""The excess emissions that a breach proposes. A person accepts the figure, or replaces it."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.excursions import ExcursionBreach
from ventwatch.compliance.breaches.limits import LimitBreach
from ventwatch.compliance.breaches.listing import breaches_between
from ventwatch.compliance.breaches.missing_data import MissingDataBreach
from ventwatch.compliance.breaches.months import MonthBreach
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.emissions.control import TONS, Reason
from ventwatch.emissions.credit import Span
from ventwatch.emissions.facility_months import Masses
from ventwatch.emissions.span_losses import SpanLoss
from ventwatch.emissions.units import ZERO, as_decimal
from ventwatch.emissions.wording import first_few, pounds
from ventwatch.history.phrases import in_a_series
from ventwatch.plant.wording import duration
from ventwatch.rules.as_entered import in_percent
from ventwatch.rules.pollutants import HAP, VOC
from ventwatch.store import entries
from ventwatch.times import MINUTES_PER_DAY, merged

_OPENING = "Worked out from the record:"
"""An estimate whose method begins so was accepted as it was proposed."""
_OF_READINGS = [ExcursionBreach.KIND, MissingDataBreach.KIND]
_REACH_OF_A_CYCLE = 3 * MINUTES_PER_DAY
"""How long after its own end a bad cycle is looked for as the cause of lost credit."""


class Proposal(NamedTuple):
    excess_emissions: str | None
    """None if the record gives no figure."""
    method: str
    """Or else why there is none."""
    kg: Masses


def proposal_for(record: BreachRecord, breaches: Sequence[Breach]) -> Proposal | None:
    """One figure for them all, which are one breach or some of its event. None for a kind that emits nothing."""
    match breaches[0]:
        case LimitBreach() as breach:
            return _over_limit(breach.outcome.pollutant, breach.outcome.over_kg, breach, record)
        case MonthBreach() as breach:
            return _over_limit(VOC, _over_kg(breach), breach, record)
        case ExcursionBreach() | MissingDataBreach():
            return _lost_credit(record, breaches)
    return None


def outdated_estimate(record: BreachRecord, breach: Breach, event: Sequence[Breach]) -> str | None:
    """What the record now gives, if a proposal was accepted for the breach and later entries have changed it."""
    said = breach.explanation
    if not (said.estimate_method or "").startswith(_OPENING):
        return None
    sharing = [one for one in event if one.id != breach.id and _share_an_estimate(one, breach)]
    proposal = proposal_for(record, [breach, *sharing])
    if proposal is None or proposal.excess_emissions == said.excess_emissions:
        return None
    return proposal.excess_emissions or "no figure"


def _share_an_estimate(one: Breach, other: Breach) -> bool:
    said = [(breach.explanation.excess_emissions, breach.explanation.estimate_method) for breach in (one, other)]
    return said[0] == said[1]


def _over_limit(pollutant: str, kg: Decimal, breach: Breach, record: BreachRecord) -> Proposal:
    name = record.ledger.pollutant_name(pollutant)
    method = f"{_OPENING} the part of the month's emissions that was over the limit. {breach.finding(record)}"
    return Proposal(f"{pounds(kg)} of {name}", method, {pollutant: kg})


def _over_kg(breach: MonthBreach) -> Decimal:
    result = breach.month.result
    value = as_decimal(result.value or 0)
    limit = as_decimal(result.limit)
    voc_kg = as_decimal(result.voc_kg)
    if result.unit == "fraction":
        return voc_kg * (limit - value)
    emitted_kg = voc_kg * (1 - as_decimal(result.overall_reduction or 0))
    return emitted_kg * (1 - limit / value)


def _lost_credit(record: BreachRecord, breaches: Sequence[Breach]) -> Proposal:
    ledger = record.ledger
    device = breaches[0].device or ""
    if device not in ledger.devices:
        why = "it serves no facility in the plant file" if ledger.months else "no usage is entered"
        return Proposal(None, f"The record gives no figure for {record.names.device(device)}, because {why}.", {})
    own = _minutes_of(record, breaches)
    estimated = _estimated_before(record, breaches, own)
    loss = SpanLoss(ledger, device, _without(own, _minutes_of(record, estimated)))
    unknown = [f"{record.names.facility(name)} {why}" for name, why in loss.unknown.items()]
    if unknown and not loss.facilities:
        return Proposal(None, f"The record gives no figure yet: {first_few(unknown)}.", {})
    sentences = [_method(record, loss)]
    if estimated:
        others = in_a_series([breach.in_words(record) for breach in estimated])
        sentences.append(f"It leaves out the minutes that are in the estimate of {others}.")
    if unknown:
        sentences.append(f"It is a lower bound, because {first_few(unknown)}.")
    return Proposal(_figure(loss, bool(unknown)), " ".join(sentences), loss.kg)


def _minutes_of(record: BreachRecord, breaches: Iterable[Breach]) -> list[Span]:
    """Those in which they can have cost credit."""
    spans: list[Span] = []
    for breach in breaches:
        check = record.histories[breach.device or ""].terms_at(breach.detected - 1).check_named(breach.check or "")
        if check and check.cycle:
            spans += _after_cycles(record, breach)
        elif isinstance(breach, ExcursionBreach):
            spans += breach.stored.excursion.spans
        else:
            spans.append((breach.start, breach.end))
    return merged(spans)


def _after_cycles(record: BreachRecord, breach: Breach) -> Iterator[Span]:
    """A bad cycle costs the minutes after it, until the next good one."""
    closed = breach.stored.excursion.closed if isinstance(breach, ExcursionBreach) else None
    its_reason = Reason.VIOLATION if isinstance(breach, ExcursionBreach) else Reason.NO_DATA
    runs = record.ledger.devices[breach.device or ""].standings.listed(TONS)
    for (start, reason, check), (end, _, _) in pairwise(runs):
        if (reason is Reason.AGREED and end > breach.end) or (closed and start >= closed):
            return
        if end > breach.start and (reason, check) == (its_reason, breach.check):
            yield max(start, breach.start), end


def _estimated_before(record: BreachRecord, breaches: Sequence[Breach], minutes: Sequence[Span]) -> list[Breach]:
    """The device's other breaches whose estimate was recorded first, and so has some of these minutes."""
    start = min(breach.start for breach in breaches) - _REACH_OF_A_CYCLE
    end = max(breach.end for breach in breaches) + _REACH_OF_A_CYCLE
    first_entry = min(
        (_first_estimate(record, one) for one in breaches if one.explanation.excess_emissions), default=None
    )
    ids = {breach.id for breach in breaches}
    earlier = []
    for other in breaches_between(record, start, end, _OF_READINGS):
        if other.device != breaches[0].device or other.id in ids or not other.explanation.excess_emissions:
            continue
        if first_entry is not None and _first_estimate(record, other) > first_entry:
            continue
        is_shared = any(_share_an_estimate(other, breach) for breach in breaches)
        if not is_shared and _without(minutes, _minutes_of(record, [other])) != minutes:
            earlier.append(other)
    return earlier


def _first_estimate(record: BreachRecord, breach: Breach) -> int:
    """The entry that first gave it an estimate. Correcting its words or its figure leaves it its minutes."""
    entry = entries.get(record.tx, min(breach.explanation.entries))
    while entry.replaces and (earlier := entries.get(record.tx, entry.replaces)).body.get("excess_emissions"):
        entry = earlier
    return entry.number


def _without(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """Both are in order, and neither has spans that overlap."""
    left = []
    for start, end in spans:
        rest = start
        for first, stop in others:
            if first < end and stop > rest:
                left += [(rest, first)] if first > rest else []
                rest = stop
        left += [(rest, end)] if rest < end else []
    return left


def _figure(loss: SpanLoss, is_lower_bound: bool) -> str:
    figure = f"{'At least ' if is_lower_bound else ''}{pounds(loss.kg.get(VOC, ZERO))} of VOC"
    if loss.has_unknown_hap:
        return f"{figure}; its HAP is unknown"
    return f"{figure}, and {pounds(loss.kg[HAP])} of HAP" if loss.kg.get(HAP) else figure


def _method(record: BreachRecord, loss: SpanLoss) -> str:
    if not loss.facilities:
        return (
            f"{_OPENING} no lost credit is put down to this breach. Either the device's credit does not rest on its "
            "check, or its minutes are counted with another breach, such as one of another device on the same facility."
        )
    facilities = in_a_series([record.names.facility(name) for name in loss.facilities])
    reductions = " or ".join(in_percent(float(reduction)) for reduction in sorted(loss.reductions))
    return (
        f"{_OPENING} the control credit lost in {duration(loss.minutes)} of operation at {facilities}. The use of each "
        f"day or month, net of waste, is spread evenly over its operating minutes. The share of these minutes is "
        f"multiplied by the materials' content, and by the tested overall reduction of {reductions}."
    )
