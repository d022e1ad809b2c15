"""Each month's rolling total against each limit on tons."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Literal, NamedTuple

from ventwatch.emissions.books import Books, MonthKey
from ventwatch.emissions.facility_months import FacilityMonth, add_to
from ventwatch.emissions.months import months_from, months_later
from ventwatch.emissions.terms import PlantTerms
from ventwatch.emissions.units import KG_PER_TON, ZERO, as_decimal, is_over
from ventwatch.plant.limits import TonLimit
from ventwatch.rules.pollutants import EACH_HAP, VOC

Status = Literal["exceeds", "incomplete", "complies"]


class MonthSum(NamedTuple):
    """One pollutant in one calendar month, at some facilities."""

    month: date
    kg: Decimal
    by_facility: Mapping[str, Decimal]
    """Of those that have a row."""
    lacking: tuple[str, ...]
    """The facilities that should have the month, and do not."""
    is_open: bool
    """It has yet to be closed."""
    is_lower_bound: bool


@dataclass(frozen=True)
class LimitResult:
    id: str
    limit: TonLimit
    """As it was in force at the month's end."""
    month: date
    pollutant: str
    facilities: tuple[str, ...]
    sums: tuple[MonthSum, ...]
    """Of the months that it adds up, oldest first."""
    is_unknown: bool = False
    """It is a limit on HAP, and the books have no HAP."""

    @property
    def name(self) -> str:
        return self.limit.name or self.id

    @property
    def kg(self) -> Decimal:
        return sum((month.kg for month in self.sums), ZERO)

    @property
    def by_facility(self) -> dict[str, Decimal]:
        """In kg."""
        totals = dict.fromkeys(self.facilities, ZERO)
        for month in self.sums:
            add_to(totals, month.by_facility)
        return totals

    @property
    def tons(self) -> Decimal:
        return self.kg / KG_PER_TON

    @property
    def cap(self) -> Decimal:
        return as_decimal(self.limit.tons)

    @property
    def is_lower_bound(self) -> bool:
        return any(month.is_lower_bound for month in self.sums)

    @property
    def status(self) -> Status:
        if is_over(self.tons, self.cap):
            return "exceeds"
        is_whole = not self.is_unknown and not any(month.lacking or month.is_open for month in self.sums)
        return "complies" if is_whole else "incomplete"


class Sums:
    """Each is worked out once, since twelve totals have it."""

    def __init__(self, terms: PlantTerms, books: Books, months: Mapping[MonthKey, FacilityMonth]) -> None:
        self.terms = terms
        self._books = books
        self._months = months
        self._known: dict[tuple[tuple[str, ...], str, date], MonthSum] = {}

    def of(self, facilities: tuple[str, ...], pollutant: str, month: date) -> MonthSum:
        key = facilities, pollutant, month
        if key not in self._known:
            self._known[key] = self._summed(facilities, pollutant, month)
        return self._known[key]

    def _summed(self, facilities: Sequence[str], pollutant: str, month: date) -> MonthSum:
        parts = [self._months[name, month] for name in facilities if (name, month) in self._months]
        present = {part.facility.id for part in parts if (part.has_voc if pollutant == VOC else part.has_hap)}
        due = [name for name in facilities if self.terms.facilities[name].is_due(month)]
        # Rows that cannot be counted, or whose HAP is unknown, leave the total unknown even if they were not due.
        faulty = [
            part.facility.id for part in parts if part.totals.faults or (pollutant != VOC and part.has_unknown_hap)
        ]
        by_facility = {part.facility.id: part.emitted_kg(pollutant) for part in parts}
        return MonthSum(
            month=month,
            kg=sum(by_facility.values(), ZERO),
            by_facility=by_facility,
            lacking=tuple(dict.fromkeys(name for name in (*due, *faulty) if name not in present)),
            is_open=bool(due or parts) and self._books.is_open(month),
            is_lower_bound=any(part.is_lower_bound(pollutant) for part in parts),
        )


def limit_results(terms: PlantTerms, sums: Sums, haps: Sequence[str], months: Sequence[date]) -> Iterator[LimitResult]:
    """By limit, then by month."""
    for key, dated in terms.limits.items():
        for month in months:
            limit = terms.in_month(dated, month)
            if limit is None:
                continue
            yield from results_in(month, key, limit, sums, haps)


def results_in(month: date, key: str, limit: TonLimit, sums: Sums, haps: Sequence[str]) -> Iterator[LimitResult]:
    """One for each pollutant that the limit is on."""
    months = months_from(months_later(month, 1 - limit.months), month)
    window = {one: sums.terms.under_limit(key, limit, one) for one in months}
    facilities = tuple(dict.fromkeys(chain(*window.values())))
    for pollutant in haps if limit.pollutant == EACH_HAP and haps else [limit.pollutant]:
        own = tuple(sums.of(covered, pollutant, one) for one, covered in window.items())
        yield LimitResult(key, limit, month, pollutant, facilities, own, pollutant != VOC and not haps)
