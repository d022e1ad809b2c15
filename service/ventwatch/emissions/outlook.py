"""Where a rolling total stands, how much room is left, and when the present rate would use that up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.materials import DataSheet
from ventwatch.emissions.months import month_name, month_of_day, months_from, months_later
from ventwatch.emissions.ton_limits import LimitResult, results_in
from ventwatch.emissions.units import KG_PER_TON, LITRES_PER_GALLON, ZERO, is_over
from ventwatch.emissions.wording import span_of, tons, total_and_cap

NEAR_SHARE = Decimal("0.9")
NEAR_MONTHS = 3
RATE_MONTHS = 3
_MONTHS_LOOKED_BACK = 24


class MainMaterial(NamedTuple):
    """The one that emitted most, and how much more of it would use up the headroom."""

    sheet: DataSheet
    kg: Decimal
    """At the credit that it has been earning."""
    uncontrolled_kg: Decimal

    def gallons(self, kg: Decimal) -> Decimal | None:
        return kg / self.sheet.kg_per_litre / LITRES_PER_GALLON if self.sheet.kg_per_litre else None


@dataclass(frozen=True)
class Outlook:
    """Of one limit and one pollutant."""

    ledger: Ledger
    results: Sequence[LimitResult]
    """Oldest first, as they would be under the limit that is now in force."""
    recorded: Sequence[LimitResult]
    """Each under the limit of its own month."""
    today: date

    @cached_property
    def latest(self) -> LimitResult:
        """The last whose own month is over and fully entered, unless a later one is already higher.

        A month that is partly entered has dropped the month of a year before, so its total would seem to fall.
        """
        whole = self._whole_months[-1].month if self._whole_months else date.min
        return max((one for one in self.results if one.month >= whole), key=lambda one: (one.kg, one.month))

    @property
    def judged(self) -> LimitResult | None:
        """The same month under the limit that it was held to, if there was one."""
        return next((one for one in self.recorded if one.month == self.latest.month), None)

    @cached_property
    def _whole_months(self) -> list[LimitResult]:
        over = [one for one in self.results if one.month < month_of_day(self.today) and one.sums[-1].by_facility]
        whole = [one for one in over if not one.sums[-1].lacking]
        # A facility that nobody enters must not hold the outlook back for good.
        return whole if whole and whole[-1].month >= months_later(over[-1].month, -1) else over

    @property
    def limit(self) -> LimitResult:
        return self.results[-1]

    @property
    def headroom_kg(self) -> Decimal:
        """It is negative if the total is over the cap."""
        return self.limit.cap * KG_PER_TON - self.latest.kg

    @cached_property
    def rate_kg(self) -> Decimal | None:
        """For a month: the mean of the last three."""
        months = self._whole_months[-RATE_MONTHS:]
        return sum((one.sums[-1].kg for one in months), ZERO) / len(months) if months else None

    @cached_property
    def projected(self) -> list[tuple[date, Decimal]]:
        """The total in kg for each of the next twelve months, at that rate."""
        if self.rate_kg is None:
            return []
        last_whole = self._whole_months[-1].month
        limit = self.limit
        monthly = {}
        for month in months_from(months_later(last_whole, -11), months_later(last_whole, 12)):
            covered = self.ledger.terms.under_limit(limit.id, limit.limit, month)
            entered = self.ledger.sums.of(covered, limit.pollutant, month).kg
            monthly[month] = entered if month <= last_whole else max(entered, self.rate_kg)
        totals = []
        for month in months_from(months_later(last_whole, 1), months_later(last_whole, 12)):
            window = months_from(months_later(month, 1 - limit.limit.months), month)
            totals.append((month, sum((monthly[one] for one in window), ZERO)))
        return totals

    @property
    def passes_in(self) -> date | None:
        return next((month for month, kg in self.projected if is_over(kg / KG_PER_TON, self.limit.cap)), None)

    @property
    def is_near(self) -> bool:
        """Whether it is at 90 % of the cap or three months from it, and not already a breach."""
        if self.judged and self.judged.status == self.latest.status == "exceeds":
            return False
        is_soon = self.passes_in and self.passes_in <= months_later(month_of_day(self.today), NEAR_MONTHS)
        return bool(is_soon) or (self.latest.kg > 0 and self.latest.tons >= NEAR_SHARE * self.limit.cap)

    @cached_property
    def main_material(self) -> MainMaterial | None:
        pollutant = self.latest.pollutant
        used: dict[str, Decimal] = {}
        emitted: dict[str, Decimal] = {}
        for one in self.latest.sums:
            months = (self.ledger.months.get((name, one.month)) for name in self.latest.facilities)
            for material, (mass_kg, masses) in (
                item for month in months if month for item in month.by_material.items()
            ):
                used[material] = used.get(material, ZERO) + mass_kg
                emitted[material] = emitted.get(material, ZERO) + masses.get(pollutant, ZERO)
        main = max(emitted, key=emitted.__getitem__, default=None)
        if main is None or emitted[main] <= 0 or used[main] <= 0:
            return None
        sheet = self.ledger.books.materials.revisions[main][-1]
        content = sheet.share_of(pollutant)
        if not content:
            return None
        headroom_kg = max(self.headroom_kg, ZERO)
        return MainMaterial(sheet, headroom_kg * used[main] / emitted[main], headroom_kg / content)

    @property
    def sentence(self) -> str:
        total, cap = total_and_cap(self.latest)
        emitted = f"Emissions of {self.ledger.pollutant_name(self.latest.pollutant)} in {span_of(self.latest)}"
        if self.headroom_kg < 0:
            return f"{emitted} were {total}, which is {tons(-self.headroom_kg)} over the cap of {cap}."
        most = "at most " if total.startswith("at least") else ""
        standing = f"{emitted} were {total}, which leaves {most}{tons(self.headroom_kg)} under the cap of {cap}."
        if self.rate_kg is None:
            return standing
        rate = f"At the present rate of {tons(self.rate_kg)} a month"
        if self.passes_in is None:
            return f"{standing} {rate}, the total would stay within the cap."
        return f"{standing} {rate}, the total would pass the cap in {month_name(self.passes_in)}."


def outlooks(ledger: Ledger, today: date) -> Iterator[Outlook]:
    """Of each limit that is in force."""
    recorded: dict[tuple[str, str], list[LimitResult]] = {}
    for result in ledger.limits:
        recorded.setdefault((result.id, result.pollutant), []).append(result)
    haps = list(ledger.hap_names)
    last_entered = max((month for _, month in ledger.months), default=today)
    recent = [month for month in ledger.result_months if month >= months_later(last_entered, -_MONTHS_LOOKED_BACK)]
    for key, dated in ledger.terms.limits.items():
        limit = ledger.terms.in_month(dated, month_of_day(today))
        if limit is None:
            continue
        under_it: dict[str, list[LimitResult]] = {}
        for month in recent:
            for result in results_in(month, key, limit, ledger.sums, haps):
                under_it.setdefault(result.pollutant, []).append(result)
        for pollutant, own in under_it.items():
            yield Outlook(ledger, own, recorded.get((key, pollutant), ()), today)
