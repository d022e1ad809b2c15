"""The excess emissions that a breach proposes. A person accepts the figure, or replaces it."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from decimal import Decimal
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
from ventwatch.emissions.facility_months import Masses, add_to, merged
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import month_of_minute, months_from
from ventwatch.emissions.units import ZERO, as_decimal
from ventwatch.emissions.usage import USE_KINDS
from ventwatch.emissions.wording import first_few, pounds
from ventwatch.history.phrases import in_a_series
from ventwatch.plant.wording import duration
from ventwatch.rules.as_entered import in_percent
from ventwatch.rules.pollutants import HAP, VOC
from ventwatch.times import time_of_minute

_OPENING = "Worked out from the record:"
"""An estimate whose method begins so was accepted as it was proposed."""
_OF_READINGS = [ExcursionBreach.KIND, MissingDataBreach.KIND]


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
    method = f"{_OPENING} the emissions, less what the limit allows. {breach.finding(record)}"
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
    own = merged(span for breach in breaches for span in _minutes_of(record, breach))
    estimated = _estimated_before(record, breaches)
    spans = _without(own, merged(span for breach in estimated for span in _minutes_of(record, breach)))

    loss = _LossInSpans(ledger, device, spans)
    unknown = [f"{record.names.facility(name)} {why}" for name, why in loss.unknown.items()]
    if unknown and not loss.facilities:
        return Proposal(None, f"The record gives no figure yet: {first_few(unknown)}.", {})
    sentences = [_method(record, loss)]
    if spans != own:
        others = in_a_series([breach.in_words(record) for breach in estimated])
        sentences.append(f"It leaves out the minutes that are in the estimate of {others}.")
    if unknown:
        sentences.append(f"It is a lower bound, because {first_few(unknown)}.")
    return Proposal(_figure(loss, bool(unknown)), " ".join(sentences), loss.kg)


def _minutes_of(record: BreachRecord, breach: Breach) -> Iterator[Span]:
    """Those in which it can have cost credit. A bad cycle costs the minutes after it, until the next good one."""
    device = breach.device or ""
    check = record.histories[device].terms_at(breach.detected - 1).check_named(breach.check or "")
    if check is None or check.cycle is None:
        yield from (
            breach.stored.excursion.spans if isinstance(breach, ExcursionBreach) else [(breach.start, breach.end)]
        )
        return
    runs = record.ledger.devices[device].standings.listed(TONS)
    for (start, reason, name), (end, _, _) in zip(runs, runs[1:], strict=False):
        if reason is Reason.AGREED and end > breach.end:
            return
        is_its_reason = (reason is Reason.VIOLATION) == isinstance(breach, ExcursionBreach)
        if end > breach.start and name == check.name and is_its_reason and reason is not Reason.OVERDUE:
            yield max(start, breach.start), end


def _estimated_before(record: BreachRecord, breaches: Sequence[Breach]) -> list[Breach]:
    """The device's other breaches of that time whose estimate was recorded first, and so has the minutes they share."""
    start = min(breach.start for breach in breaches)
    end = max(breach.end for breach in breaches)
    ids = {breach.id for breach in breaches}
    first_entry = min(
        (min(one.explanation.entries) for one in breaches if one.explanation.excess_emissions), default=None
    )
    return [
        other
        for other in breaches_between(record, start, end, _OF_READINGS)
        if other.device == breaches[0].device
        and other.id not in ids
        and other.explanation.excess_emissions
        and not any(_share_an_estimate(other, breach) for breach in breaches)
        and (first_entry is None or min(other.explanation.entries) < first_entry)
    ]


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


class _LossInSpans:
    """The credit that one device lost in some minutes, over the facilities that it then served."""

    def __init__(self, ledger: Ledger, device: str, spans: Sequence[Span]) -> None:
        self.kg: Masses = {}
        self.minutes = 0
        self.facilities: list[str] = []
        self.reductions: set[Decimal] = set()
        self.unknown: dict[str, str] = {}
        """By facility: why its loss cannot be worked out."""
        self.has_unknown_hap = False
        self._ledger = ledger
        self._device = device
        self._spans = spans
        for name in ledger.terms.facilities if spans else ():
            self._add_facility(name)

    def _add_facility(self, name: str) -> None:
        zone = self._ledger.terms.zone
        minutes = 0
        for month in months_from(month_of_minute(self._spans[0][0], zone), month_of_minute(self._spans[-1][1], zone)):
            credit = self._ledger.timeline(name).of_month(month)
            stretches = [stretch for span in self._spans for stretch in credit.stretches(*span)]
            lost = [one for one in stretches if one.earning.loss and one.earning.loss.device == self._device]
            if not lost:
                continue
            minutes += sum(one.end - one.start for one in lost)
            found = self._ledger.months.get((name, month))
            if found is None or not self._has_use(name, lost[0].start, lost[-1].end):
                self.unknown[name] = "has no usage entered for that time"
            elif found.totals.recovered_kg is not None:
                self.unknown[name] = "is a mass balance that month, which does not say when its solvent escaped"
                continue
            elif any(one.earning.loss and one.earning.loss.reason is Reason.NO_REDUCTION for one in lost):
                self.unknown[name] = "has no tested overall reduction to lose"
            costs = (
                [cost for loss, cost in found.lost_within(self._spans).items() if loss.device == self._device]
                if found
                else []
            )
            if found and (name not in self.unknown or any(cost.kg.get(VOC) for cost in costs)):
                self.facilities += [] if name in self.facilities else [name]
                self.reductions |= {one.earning.reduction for one in lost}
                self.has_unknown_hap |= found.has_unknown_hap
                for cost in costs:
                    add_to(self.kg, cost.kg)
        self.minutes = max(self.minutes, minutes)

    def _has_use(self, name: str, start: int, end: int) -> bool:
        """Whether each day of these minutes has a row, or lies in a month that is closed."""
        zone = self._ledger.terms.zone
        first_day = time_of_minute(start).astimezone(zone).date()
        month = self._ledger.months[name, first_day.replace(day=1)]
        rows = [row for row in month.rows if row.kind in USE_KINDS]
        if not rows or not self._ledger.books.is_open(month.month):
            return bool(rows)
        count = (time_of_minute(end - 1).astimezone(zone).date() - first_day).days + 1
        days = (first_day + timedelta(days=number) for number in range(count))
        return all(any(row.first_day <= day <= row.last_day for row in rows) for day in days)


def _figure(loss: _LossInSpans, is_lower_bound: bool) -> str:
    figure = f"{'At least ' if is_lower_bound else ''}{pounds(loss.kg.get(VOC, ZERO))} of VOC"
    if loss.has_unknown_hap:
        return f"{figure}; its HAP is unknown"
    return f"{figure}, and {pounds(loss.kg[HAP])} of HAP" if loss.kg.get(HAP) else figure


def _method(record: BreachRecord, loss: _LossInSpans) -> str:
    if not loss.facilities:
        return f"{_OPENING} the device lost no control credit in any minute that is counted here."
    facilities = in_a_series([record.names.facility(name) for name in loss.facilities])
    reductions = " or ".join(in_percent(float(reduction)) for reduction in sorted(loss.reductions))
    return (
        f"{_OPENING} the control credit lost in {duration(loss.minutes)} of operation at {facilities}. The use of each "
        f"day or month, net of waste, is spread evenly over its operating minutes. The share of these minutes is "
        f"multiplied by the materials' content, and by the tested overall reduction of {reductions}."
    )
