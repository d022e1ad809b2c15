"""Each facility's months, and each month's result against each limit."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Self

from pydantic import BaseModel, Field

from ventwatch.emissions import wording
from ventwatch.emissions.control import Reason
from ventwatch.emissions.credit import Loss
from ventwatch.emissions.facility_months import FacilityMonth, Masses, add_to
from ventwatch.emissions.hap_limits import ALTERNATIVE_NAMES, Alternative, HapMonth, HapResult
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import month_name, month_text
from ventwatch.emissions.ton_limits import LimitResult, Status
from ventwatch.emissions.units import KG_PER_POUND, ZERO
from ventwatch.history.names import Names
from ventwatch.plant.wording import counted
from ventwatch.rules.pollutants import EACH_HAP, HAP, VOC
from ventwatch.rules.requirements import HapOption
from ventwatch.times import time_of_minute


class LostCredit(BaseModel):
    """What one cause added to the emissions."""

    cause: str = Field(description="In words")
    device: str
    check: str | None
    lack_of_data: bool = Field(description="The device may have worked, and the record cannot show it")
    minutes: int = Field(description="Summed over the facilities, in days and months that have use")
    voc_pounds: float
    hap_pounds: float


def lost_credit(months: Iterable[FacilityMonth], names: Names) -> list[LostCredit]:
    """The dearest first."""
    minutes: dict[Loss, int] = {}
    masses: dict[Loss, Masses] = {}
    for month in months:
        for loss, lost in month.lost.items():
            if loss.reason is not Reason.NO_DEVICE:
                minutes[loss] = minutes.get(loss, 0) + lost.minutes
                add_to(masses.setdefault(loss, {}), lost.kg)
    rows = [
        LostCredit(
            cause=wording.cause_of(loss, names),
            device=loss.device,
            check=loss.check or None,
            lack_of_data=loss.reason.is_lack_of_data,
            minutes=minutes[loss],
            voc_pounds=float(masses[loss].get(VOC, ZERO) / KG_PER_POUND),
            hap_pounds=float(masses[loss].get(HAP, ZERO) / KG_PER_POUND),
        )
        for loss in sorted(minutes)
    ]
    return sorted(rows, key=lambda row: -row.voc_pounds)


class MonthFigures(BaseModel):
    month: str = Field(description="As in 2026-03")
    facility: str
    voc_used_kg: float = Field(description="Net of waste")
    voc_kg: float
    hap_kg: dict[str, float] = Field(description="By CAS number")
    all_hap_kg: float
    recovered_kg: float | None = Field(description="Of VOC. Null unless the month is a mass balance")
    rubber_kg: float
    has_voc: bool = Field(description="Whether it gives the facility its month, for a limit on VOC")
    has_hap: bool = Field(description="The same for HAP. A month that was entered whole has its HAP unknown")
    at_least: list[str] = Field(description="The pollutants for which its source has no sound emission factor")
    warnings: list[str]

    @classmethod
    def of(cls, month: FacilityMonth, ledger: Ledger, names: Names) -> Self:
        totals = month.totals
        return cls(
            month=month_text(month.month),
            facility=month.facility.id,
            voc_used_kg=float(totals.voc_used_kg),
            voc_kg=float(month.emitted_kg(VOC)),
            hap_kg={number: float(month.emitted_kg(number)) for number in ledger.hap_names},
            all_hap_kg=float(month.emitted_kg(HAP)),
            recovered_kg=as_float(totals.recovered_kg),
            rubber_kg=float(totals.rubber_kg),
            has_voc=month.has_voc,
            has_hap=month.has_hap,
            at_least=list(filter(month.is_lower_bound, (VOC, HAP, *ledger.hap_names))),
            warnings=list(wording.month_warnings(month, ledger, names)),
        )


class LimitFigures(BaseModel):
    month: str
    limit: str = Field(description="Its id")
    name: str
    requirement: str
    citation: str | None
    pollutant: str = Field(description="`voc`, `hap`, or a CAS number")
    pollutant_name: str
    months: int = Field(description="How many it adds up")
    tons: float
    cap_tons: float
    total: str = Field(description="As people read it beside the cap")
    cap: str
    status: Status
    at_least: bool = Field(description="A source has no sound emission factor for the pollutant")
    finding: str = Field(description="The total and the cap, in a sentence")
    gaps: list[str] = Field(description="What keeps the total from being whole")

    @classmethod
    def of(cls, result: LimitResult, ledger: Ledger, names: Names) -> Self:
        total, cap = wording.total_and_cap(result)
        return cls(
            month=month_text(result.month),
            limit=result.id,
            name=result.name,
            requirement=result.limit.requirement,
            citation=result.limit.citation,
            pollutant=result.pollutant,
            pollutant_name=ledger.pollutant_name(result.pollutant),
            months=result.limit.months,
            tons=float(result.tons),
            cap_tons=result.limit.tons,
            total=total,
            cap=cap,
            status=result.status,
            at_least=result.is_lower_bound,
            finding=wording.limit_finding(result, ledger),
            gaps=wording.limit_gaps(result, ledger, names),
        )


class HapFigures(BaseModel):
    month: str
    requirement: str
    option: HapOption
    pollutant: str = Field(description="A CAS number, or `hap` under the production option")
    pollutant_name: str
    emitted_kg: float
    divisor_kg: float = Field(description="All materials used, or the rubber")
    value: float | None = Field(description="In g/Mg. Null with nothing to divide by")
    limit: float
    value_and_limit: tuple[str, str] = Field(description="As people read them")
    status: Status
    alternative: Alternative = Field(description="The compliance alternative of 63.5985 that the month shows")
    facilities: list[str] = Field(description="Those whose rows it adds up")
    finding: str
    gaps: list[str]

    @classmethod
    def of(cls, month: HapMonth, result: HapResult, ledger: Ledger, names: Names) -> Self:
        return cls(
            month=month_text(month.month),
            requirement=month.requirement.id,
            option=month.limit.option,
            pollutant=result.pollutant,
            pollutant_name=ledger.pollutant_name(result.pollutant),
            emitted_kg=float(result.emitted_kg),
            divisor_kg=float(month.divisor_kg),
            value=as_float(result.value),
            limit=float(result.limit),
            value_and_limit=wording.value_and_limit(result),
            status=result.status,
            alternative=month.alternative,
            facilities=[part.facility.id for part in month.parts],
            finding=wording.hap_finding(month, result, ledger),
            gaps=wording.hap_gaps(month, names),
        )


class LostDayRow(BaseModel):
    """A day that earned no credit under the monthly HAP limit."""

    day: date = Field(description="The one on which the requirement's day begins, in standard time")
    requirement: str
    device: str
    cause: str
    lack_of_data: bool
    facilities: list[str]
    spread: bool = Field(description="Use that is known only by the month was spread over it")


def lost_days(month: HapMonth, ledger: Ledger, names: Names) -> list[LostDayRow]:
    rows: dict[tuple[date, Loss], LostDayRow] = {}
    for day, loss, facility, is_spread in month.lost_days(ledger.devices):
        if (day, loss) not in rows:
            rows[day, loss] = LostDayRow(
                day=day,
                requirement=month.requirement.id,
                device=loss.device,
                cause=wording.cause_of(loss, names),
                lack_of_data=loss.reason.is_lack_of_data,
                facilities=[],
                spread=False,
            )
        rows[day, loss].facilities.append(facility)
        rows[day, loss].spread |= is_spread
    return list(rows.values())


def hap_notes(month: HapMonth, days: Iterable[LostDayRow]) -> Iterator[str]:
    if month.alternative == "purchase":
        yield f"Each material used is itself within the limit for each HAP, so {ALTERNATIVE_NAMES['purchase']} is met."
    if any(day.spread for day in days):
        yield wording.SPREAD_OVER_A_LOST_DAY


class EmissionFigures(BaseModel):
    months: list[MonthFigures] = Field(description="Each facility's months that have a row")
    limits: list[LimitFigures]
    hap: list[HapFigures]
    lost_credit: list[LostCredit]
    lost_days: list[LostDayRow]
    notes: list[str]
    warnings: list[str]
    record_end: datetime | None = Field(description="Of the newest readings")

    @property
    def headline(self) -> str:
        statuses = [row.status for row in self.limits] + [row.status for row in self.hap]
        if not statuses:
            return "no limit on tons or HAP has a result."
        exceeding = counted(statuses.count("exceeds"), "result exceeds its limit", "results exceed their limits")
        incomplete = counted(statuses.count("incomplete"), "is incomplete", "are incomplete")
        return f"{exceeding}, {incomplete}, and {counted(statuses.count('complies'), 'complies', 'comply')}."

    @classmethod
    def of(cls, ledger: Ledger, names: Names, first: date = date.min, last: date = date.max) -> Self:
        """For the months from `first` to `last`."""
        own = [month for month in ledger.months.values() if first <= month.month <= last]
        months = [MonthFigures.of(month, ledger, names) for month in own]
        hap_months = [month for month in ledger.hap_months if first <= month.month <= last]
        days = []
        notes = []
        for month in hap_months:
            own_days = lost_days(month, ledger, names)
            days += own_days
            heading = f"{names.requirement(month.requirement.id)}, {month_name(month.month)}"
            notes += [f"{heading}: {note}" for note in hap_notes(month, own_days)]
        warnings = list(books_warnings(ledger))
        for facility_month, figures in zip(own, months, strict=True):
            heading = f"{names.facility(figures.facility)}, {month_name(facility_month.month)}"
            warnings += [f"{heading}: {warning}" for warning in figures.warnings]
        return cls(
            months=months,
            limits=[LimitFigures.of(one, ledger, names) for one in ledger.limits if first <= one.month <= last],
            hap=[HapFigures.of(month, result, ledger, names) for month in hap_months for result in month.results],
            lost_credit=lost_credit(own, names),
            lost_days=days,
            notes=notes,
            warnings=warnings,
            record_end=time_of_minute(ledger.known_until) if ledger.known_until else None,
        )


def books_warnings(ledger: Ledger) -> Iterator[str]:
    """Of the materials, and of limits that name a HAP which none of them has."""
    for sheet in ledger.books.materials.sheets:
        yield from sheet.doubts()
    for key, dated in ledger.terms.limits.items():
        limit = dated.stated[-1]
        if ledger.months and limit.pollutant not in (VOC, HAP, EACH_HAP, *ledger.hap_names):
            pollutant = ledger.pollutant_name(limit.pollutant)
            yield f"The limit {limit.name or key} is on {pollutant}, which no material lists. Check its CAS number."
    if ledger.terms.hap_limits and ledger.months and not ledger.books.materials.hap_names:
        yield "No material lists a HAP, so the monthly HAP limit has nothing to judge. Add each one's HAP."


def as_float(number: Decimal | None) -> float | None:
    return None if number is None else float(number)
