"""The ledger: every facility's months, and every result against a limit. The command and the service both use it."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property

from ventwatch.emissions.books import Books, MonthKey, emitted_haps
from ventwatch.emissions.control import TONS, DeviceControl
from ventwatch.emissions.credit import Served, Timeline
from ventwatch.emissions.facility_months import FacilityMonth
from ventwatch.emissions.hap_limits import HapMonth
from ventwatch.emissions.months import month_of_minute, months_from, months_later
from ventwatch.emissions.terms import HapLimit, PlantTerms
from ventwatch.emissions.ton_limits import LimitResult, Sums, limit_results
from ventwatch.emissions.units import ZERO
from ventwatch.emissions.usage import UsageRow
from ventwatch.rules.pollutants import pollutant_name


class Ledger:
    """Each part is worked out when it is first asked for."""

    def __init__(
        self,
        terms: PlantTerms,
        books: Books,
        devices: Mapping[str, DeviceControl],
        known_until: int,
        earlier: "Ledger | None" = None,
    ) -> None:
        """Each month that had ended by minute `known_until` has results. `earlier` lends the months that hold."""
        self.terms = terms
        self.books = books
        self.devices = devices
        self.known_until = known_until
        self._timelines: dict[tuple[Served, str, int | None], Timeline] = {}
        self._worked: dict[tuple[str, str, date], FacilityMonth] = dict(earlier._worked) if earlier else {}

    @cached_property
    def hap_names(self) -> dict[str, str]:
        """By CAS number, for every HAP in the materials or the usage. A name may be empty."""
        names = dict(self.books.materials.hap_names)
        for rows in self.books.rows.values():
            for number in emitted_haps(rows):
                names.setdefault(number, "")
        return names

    def pollutant_name(self, pollutant: str) -> str:
        return pollutant_name(pollutant, self.hap_names)

    @cached_property
    def result_months(self) -> list[date]:
        months = {month for _, month in self.books.rows}
        if not months:
            return []
        last_ended = months_later(month_of_minute(self.known_until, self.terms.zone), -1)
        return list(months_from(min(months), max(*months, last_ended)))

    @cached_property
    def months(self) -> dict[MonthKey, FacilityMonth]:
        """Those that have a row, by month and then in the plant file's order."""
        keys = [(name, month) for month in self.result_months for name in self.terms.facilities]
        return {key: self._facility_month(*key, self.books.rows[key]) for key in keys if key in self.books.rows}

    @cached_property
    def sums(self) -> Sums:
        return Sums(self.terms, self.books, self.months)

    @cached_property
    def limits(self) -> list[LimitResult]:
        if not self.terms.limits:
            return []
        return list(limit_results(self.terms, self.sums, list(self.hap_names), self.result_months))

    @cached_property
    def hap_months(self) -> list[HapMonth]:
        """Those that have a row of use or waste, by requirement and then by month."""
        return [month for month in self.all_hap_months if month.parts]

    @cached_property
    def all_hap_months(self) -> list[HapMonth]:
        """With those that have no such row, and so no result."""
        return list(self._all_hap_months())

    def timeline(self, facility: str, requirement: str = TONS, day_starts: int | None = None) -> Timeline:
        served = self.terms.facilities[facility].served
        key = served, requirement, day_starts
        if key not in self._timelines:
            self._timelines[key] = Timeline(served, self.devices, self.terms.zone, requirement, day_starts)
        return self._timelines[key]

    @cached_property
    def _haps(self) -> frozenset[str]:
        return frozenset(self.hap_names)

    def _facility_month(
        self, name: str, month: date, rows: tuple[UsageRow, ...], requirement: str = TONS, day_starts: int | None = None
    ) -> FacilityMonth:
        credit = self.timeline(name, requirement, day_starts).of_month(month)
        found = FacilityMonth(self.terms.facilities[name], month, rows, self.books.materials, self._haps, credit)
        if self._worked.get((requirement, name, month)) != found:
            self._worked[requirement, name, month] = found
        return self._worked[requirement, name, month]

    def _all_hap_months(self) -> Iterator[HapMonth]:
        for requirement, dated in self.terms.hap_limits.items():
            for month in self.result_months:
                if limit := self.terms.in_month(dated, month):
                    yield self._hap_month(requirement, limit, month)

    def _hap_month(self, requirement: str, limit: HapLimit, month: date) -> HapMonth:
        parts = []
        lacking = []
        rubber_kg = ZERO
        for name in self.terms.under_hap_limit(limit, month):
            whole = self.months.get((name, month))
            rows = whole.rows_under_hap_limit if whole else ()
            part = self._facility_month(name, month, rows, requirement, limit.day_starts) if rows else None
            parts += [part] if part else []
            rubber_kg += whole.totals.rubber_kg if whole else ZERO
            is_unknown = whole is not None and (whole.has_unknown_hap or bool(whole.totals.faults))
            if is_unknown or (self.terms.facilities[name].is_due(month) and not (part and part.has_hap)):
                lacking.append(name)
        return HapMonth(
            requirement=self.terms.requirements[requirement],
            limit=limit,
            month=month,
            parts=tuple(parts),
            haps=tuple(self.books.materials.hap_names),
            rubber_kg=rubber_kg,
            lacking=tuple(lacking),
            is_open=self.books.is_open(month),
        )
