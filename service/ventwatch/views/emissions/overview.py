"""Where the plant stands against each limit, as the Emissions page opens."""

from datetime import date
from decimal import Decimal
from typing import Self

from pydantic import BaseModel, Field

from ventwatch.compliance.emissions.closing import open_months
from ventwatch.compliance.emissions.ledgers import RecordedLedger
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import last_day_of, month_of_day, month_text, months_from, months_later
from ventwatch.emissions.outlook import Outlook, outlooks
from ventwatch.emissions.ton_limits import LimitResult, Status
from ventwatch.emissions.units import KG_PER_POUND, KG_PER_TON
from ventwatch.history.names import Names
from ventwatch.rules.pollutants import HAP, VOC
from ventwatch.views.emissions.figures import (
    HapFigures,
    LimitFigures,
    LostCredit,
    as_float,
    books_warnings,
    lost_credit,
)

_MONTHS_CHARTED = 24
_MONTHS_SUMMED = 12


class RollingTotal(BaseModel):
    month: str
    tons: float
    cap_tons: float
    status: Status
    by_facility: dict[str, float] = Field(description="In tons, of those that have any")


class ProjectedTotal(BaseModel):
    month: str
    tons: float


class Headroom(BaseModel):
    """How much more of the material that emitted most would reach the cap."""

    material: str
    pounds: float = Field(description="At the credit that it has been earning")
    gallons: float | None = Field(description="The same. Null if it has no density")
    uncontrolled_pounds: float = Field(description="With no credit, as in a bypass")
    uncontrolled_gallons: float | None


class LimitStanding(BaseModel):
    latest: LimitFigures = Field(description="The last month that is entered, or a higher later one, by its own cap")
    judged: bool = Field(description="False if the limit did not yet apply in that month, so its status is no verdict")
    cap_tons: float = Field(description="The one now in force")
    headroom_tons: float = Field(description="Negative if the total is over the cap")
    headroom: Headroom | None
    rate_tons: float | None = Field(description="For a month: the mean of the last three")
    passes_in: str | None = Field(description="The month in which that rate would pass the cap, within a year")
    near: bool = Field(description="At 90 % of the cap, or three months from it")
    sentence: str
    totals: list[RollingTotal] = Field(description="Of the last two years, oldest first")
    projected: list[ProjectedTotal]

    @classmethod
    def of(cls, outlook: Outlook, names: Names) -> Self:
        results = (outlook.recorded or outlook.results)[-_MONTHS_CHARTED:]
        return cls(
            latest=LimitFigures.of(outlook.judged or outlook.latest, outlook.ledger, names),
            judged=outlook.judged is not None,
            cap_tons=outlook.limit.limit.tons,
            headroom_tons=_tons(outlook.headroom_kg),
            headroom=_headroom(outlook),
            rate_tons=None if outlook.rate_kg is None else _tons(outlook.rate_kg),
            passes_in=month_text(outlook.passes_in) if outlook.passes_in else None,
            near=outlook.is_near,
            sentence=outlook.sentence,
            totals=list(map(_rolling_total, results)),
            projected=[ProjectedTotal(month=month_text(month), tons=_tons(kg)) for month, kg in outlook.projected],
        )


def _tons(kg: Decimal) -> float:
    return float(kg / KG_PER_TON)


def _headroom(outlook: Outlook) -> Headroom | None:
    main = outlook.main_material
    return main and Headroom(
        material=main.sheet.material,
        pounds=float(main.kg / KG_PER_POUND),
        gallons=as_float(main.gallons(main.kg)),
        uncontrolled_pounds=float(main.uncontrolled_kg / KG_PER_POUND),
        uncontrolled_gallons=as_float(main.gallons(main.uncontrolled_kg)),
    )


def _rolling_total(result: LimitResult) -> RollingTotal:
    return RollingTotal(
        month=month_text(result.month),
        tons=float(result.tons),
        cap_tons=result.limit.tons,
        status=result.status,
        by_facility={name: _tons(kg) for name, kg in result.by_facility.items() if kg},
    )


class MonthSummary(BaseModel):
    month: str
    over: bool
    closed: bool
    voc_tons: float
    hap_tons: float
    lacking: list[str] = Field(description="The facilities that have no usage in it")
    voc_unknown: bool = Field(description="Some of its VOC is not known, so that figure is a lower bound")
    hap_unknown: bool = Field(description="Some of its HAP is not known, so that figure is a lower bound")


class FacilityChoice(BaseModel):
    id: str
    name: str
    has_source: bool = Field(description="Its rubber is multiplied by emission factors")


class Overview(BaseModel):
    limits: list[LimitStanding]
    limits_without_usage: list[str] = Field(description="By name. Nothing is known of them")
    hap: list[HapFigures] = Field(description="The monthly HAP results of the last twelve months")
    months: list[MonthSummary] = Field(description="Newest first, up to the present one")
    months_to_close: list[str]
    lost_credit: list[LostCredit] = Field(description="From the month `lost_since` on")
    lost_since: str
    facilities: list[FacilityChoice] = Field(description="Those in the plant file")
    warnings: list[str]

    @classmethod
    def of(cls, found: RecordedLedger, today: date) -> Self:
        ledger = found.ledger
        names = found.names
        terms = ledger.terms
        this_month = month_of_day(today)
        last_entered = max((month for _, month in ledger.months), default=this_month)
        since = months_later(last_entered, 1 - _MONTHS_SUMMED)
        standings = [LimitStanding.of(outlook, names) for outlook in outlooks(ledger, today)]
        shown = {standing.latest.limit for standing in standings}
        in_force = {key: terms.in_month(dated, this_month) for key, dated in terms.limits.items()}
        unknown = [limit.name or key for key, limit in in_force.items() if limit and key not in shown]
        if not ledger.hap_months:
            under = [key for key, dated in terms.hap_limits.items() if terms.in_month(dated, this_month)]
            unknown += [f"Monthly HAP limit of {names.requirement(key)}" for key in under]
        hap_months = [month for month in ledger.hap_months if month.month >= since]
        first = ledger.result_months[0] if ledger.result_months else months_later(this_month, -1)
        return cls(
            limits=standings,
            limits_without_usage=unknown,
            hap=[HapFigures.of(month, result, ledger, names) for month in hap_months for result in month.results],
            months=[_summary(ledger, month, today) for month in reversed(list(months_from(first, this_month)))],
            months_to_close=list(map(month_text, open_months(found.recorded, today))),
            lost_credit=lost_credit((month for month in ledger.months.values() if month.month >= since), names),
            lost_since=month_text(since),
            facilities=[
                FacilityChoice(id=key, name=facility.name, has_source=bool(facility.stated.source))
                for key, facility in terms.in_plant.items()
            ],
            warnings=list(books_warnings(ledger)),
        )


def _summary(ledger: Ledger, month: date, today: date) -> MonthSummary:
    facilities = tuple(ledger.terms.facilities)
    voc, hap = (ledger.sums.of(facilities, pollutant, month) for pollutant in (VOC, HAP))
    return MonthSummary(
        month=month_text(month),
        over=last_day_of(month) <= today,
        closed=not ledger.books.is_open(month),
        voc_tons=_tons(voc.kg),
        hap_tons=_tons(hap.kg),
        lacking=list(voc.lacking),
        voc_unknown=bool(voc.lacking) or voc.is_lower_bound,
        hap_unknown=bool(hap.lacking) or hap.is_lower_bound or not ledger.hap_names,
    )
