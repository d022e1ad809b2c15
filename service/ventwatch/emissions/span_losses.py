"""The credit that one device lost in some minutes, over the facilities that it then served."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from ventwatch.emissions.control import Reason
from ventwatch.emissions.credit import Span, Stretch
from ventwatch.emissions.facility_months import FacilityMonth, Masses, add_to
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import month_of_minute, months_from
from ventwatch.emissions.usage import USE_KINDS
from ventwatch.rules.pollutants import VOC
from ventwatch.times import merged, time_of_minute


class SpanLoss:
    def __init__(self, ledger: Ledger, device: str, spans: Sequence[Span]) -> None:
        """`spans` are in order, and do not overlap."""
        self.kg: Masses = {}
        self.facilities: dict[str, None] = {}
        """Those that have a figure, in order."""
        self.unknown: dict[str, str] = {}
        """By facility: why its loss cannot be worked out, or not all of it."""
        self.reductions: set[Decimal] = set()
        self.has_unknown_hap = False
        self._ledger = ledger
        self._device = device
        self._spans = spans
        self._lost: list[Span] = []
        zone = ledger.terms.zone
        months = months_from(month_of_minute(spans[0][0], zone), month_of_minute(spans[-1][1], zone)) if spans else ()
        for month in months:
            for name in ledger.terms.facilities:
                self._add(name, month)

    @property
    def minutes(self) -> int:
        return sum(end - start for start, end in merged(self._lost))

    def _add(self, name: str, month: date) -> None:
        credit = self._ledger.timeline(name).of_month(month)
        stretches = (stretch for span in self._spans for stretch in credit.stretches(*span))
        lost = [one for one in stretches if one.earning.loss and one.earning.loss.device == self._device]
        if not lost:
            return
        found = self._ledger.months.get((name, month))
        if doubt := self._why_unknown(found, lost):
            self.unknown[name] = doubt
        if found is None:
            return
        costs = [cost.kg for loss, cost in found.lost_within(self._spans).items() if loss.device == self._device]
        if doubt and not any(kg.get(VOC) for kg in costs):
            return
        self.facilities[name] = None
        self.reductions |= {one.earning.reduction for one in lost}
        self.has_unknown_hap |= found.has_unknown_hap
        self._lost += [(one.start, one.end) for one in lost]
        for kg in costs:
            add_to(self.kg, kg)

    def _why_unknown(self, month: FacilityMonth | None, lost: Sequence[Stretch]) -> str | None:
        if month is None or month.totals.faults or not all(self._has_use(month, one) for one in lost):
            return "has no usage entered for that time"
        if month.totals.recovered_kg is not None:
            return "is a mass balance that month, which does not say when its solvent escaped"
        if any(one.earning.loss and one.earning.loss.reason is Reason.NO_REDUCTION for one in lost):
            return "has no tested overall reduction to lose"
        return None

    def _has_use(self, month: FacilityMonth, stretch: Stretch) -> bool:
        """Whether each of its days has a row. In a month that is closed, a day with none had no use."""
        rows = [row for row in month.rows if row.kind in USE_KINDS]
        if not rows or not self._ledger.books.is_open(month.month):
            return bool(rows)
        zone = self._ledger.terms.zone
        first_day = time_of_minute(stretch.start).astimezone(zone).date()
        last_day = time_of_minute(stretch.end - 1).astimezone(zone).date()
        days = (first_day + timedelta(days=number) for number in range((last_day - first_day).days + 1))
        return all(any(row.first_day <= day <= row.last_day for row in rows) for day in days)
