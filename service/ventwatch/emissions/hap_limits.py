"""The tire NESHAP's monthly HAP limit: 40 CFR 63.5984 and 63.5994(b) and (c)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from ventwatch.emissions.control import DeviceControl, Reason
from ventwatch.emissions.credit import Loss, day_start_of
from ventwatch.emissions.facility_months import FacilityMonth
from ventwatch.emissions.materials import DataSheet
from ventwatch.emissions.terms import HapLimit
from ventwatch.emissions.ton_limits import Status
from ventwatch.emissions.units import ZERO, is_over
from ventwatch.emissions.usage import USE_KINDS
from ventwatch.engine.clock import clock_bounds
from ventwatch.rules.pollutants import HAP
from ventwatch.rules.requirements import Requirement
from ventwatch.times import MINUTES_PER_DAY, time_of_minute

Alternative = Literal["purchase", "without_control", "with_control"]
ALTERNATIVE_NAMES: dict[str, str] = {
    "purchase": "the purchase alternative of 63.5985(a)",
    "without_control": "the monthly average alternative without an add-on control device, of 63.5985(b)",
    "with_control": "the monthly average alternative with an add-on control device, of 63.5985(c)",
}
# In g/Mg.
_LISTED_LIMIT = Decimal(1000)
_UNLISTED_LIMIT = Decimal(10_000)
_PRODUCTION_LIMIT = Decimal("0.024")
GRAMS_PER_MEGAGRAM = 10**6


class HapResult(NamedTuple):
    pollutant: str
    emitted_kg: Decimal
    value: Decimal | None
    """In g/Mg. It is None with nothing to divide by."""
    limit: Decimal
    status: Status


class LostDay(NamedTuple):
    day: date
    """The one on which the requirement's day begins."""
    loss: Loss
    facility: str
    is_spread: bool
    """The facility's use is known only by the month, so a share of that was put on this day."""


@dataclass(frozen=True)
class HapMonth:
    requirement: Requirement
    limit: HapLimit
    month: date
    parts: tuple[FacilityMonth, ...]
    """With only their rows of use and waste, and with the requirement's own credit."""
    haps: tuple[str, ...]
    """Those that the materials list."""
    rubber_kg: Decimal
    lacking: tuple[str, ...]
    """The facilities that should have the month, and do not."""
    is_open: bool

    @property
    def divisor_kg(self) -> Decimal:
        if self.limit.option == "production":
            return self.rubber_kg
        return sum((part.totals.used_kg for part in self.parts), ZERO)

    @cached_property
    def results(self) -> list[HapResult]:
        if self.limit.option == "production":
            return [self._result(HAP, _PRODUCTION_LIMIT)]
        return [self._result(number, self._limit_of(number)) for number in self.haps]

    def _limit_of(self, number: str) -> Decimal:
        return _UNLISTED_LIMIT if number in self.requirement.unlisted_haps else _LISTED_LIMIT

    def _emitted_kg(self, pollutant: str) -> Decimal:
        return sum((part.emitted_kg(pollutant) for part in self.parts), ZERO)

    def _result(self, pollutant: str, limit: Decimal) -> HapResult:
        emitted_kg = self._emitted_kg(pollutant)
        divisor_kg = self.divisor_kg
        value = GRAMS_PER_MEGAGRAM * emitted_kg / divisor_kg if divisor_kg > 0 else None
        status: Status = "complies"
        if value is not None and is_over(value, limit):
            status = "exceeds"
        elif self.lacking or self.is_open or (value is None and self._emitted_kg(HAP)):
            status = "incomplete"
        return HapResult(pollutant, emitted_kg, value, limit, status)

    def materials(self) -> list[tuple[DataSheet, Decimal]]:
        """Each data sheet that it rests on, with the kg used net of waste."""
        found: dict[tuple[str, date], tuple[DataSheet, Decimal]] = {}
        for part in self.parts:
            for line in part.weighed():
                _, so_far = found.get(line.sheet.revision, (line.sheet, ZERO))
                found[line.sheet.revision] = line.sheet, so_far + line.mass_kg
        return [found[revision] for revision in sorted(found) if found[revision][1]]

    @cached_property
    def alternative(self) -> Alternative:
        """The least demanding that its figures show."""
        used = {id(sheet): sheet for part in self.parts for sheet in part.sheets_used}
        if used and not self.lacking and all(map(self._is_within_limits, used.values())):
            return "purchase"
        earnings = (earning for part in self.parts for earning in part.credit.earnings if earning)
        is_controlled = any(earning.loss is None or earning.loss.reason is not Reason.NO_DEVICE for earning in earnings)
        return "with_control" if is_controlled else "without_control"

    def _is_within_limits(self, sheet: DataSheet) -> bool:
        return all(GRAMS_PER_MEGAGRAM * sheet.contents[hap.cas].top <= self._limit_of(hap.cas) for hap in sheet.haps)

    def lost_days(self, devices: Mapping[str, DeviceControl]) -> list[LostDay]:
        """The days on which a facility operated, and a device of its earned nothing."""
        return sorted({day for part in self.parts for day in self._lost_days_of(part, devices)})

    def _lost_days_of(self, part: FacilityMonth, devices: Mapping[str, DeviceControl]) -> Iterator[LostDay]:
        zone = part.credit.zone
        is_spread = any(row.kind in USE_KINDS and row.amount and row.first_day != row.last_day for row in part.rows)
        for start, end, earning in part.credit.stretches():
            if earning.loss is None or earning.loss.reason is Reason.NO_DEVICE:
                continue
            device = devices.get(earning.loss.device) or DeviceControl()
            shift = 60 * day_start_of(device, self.requirement.id, self.limit.day_starts)
            bounds = clock_bounds(zone, MINUTES_PER_DAY, start - MINUTES_PER_DAY, end + MINUTES_PER_DAY, shift)
            for first, stop in pairwise(bounds.tolist()):
                if first < end and stop > start:
                    noon = time_of_minute(first - shift + MINUTES_PER_DAY // 2)
                    yield LostDay(noon.astimezone(zone).date(), earning.loss, part.facility.id, is_spread)
