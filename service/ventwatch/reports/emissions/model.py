"""A report's results against limits on tons and HAP, and the working behind them. A month is its first day."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

from ventwatch.emissions.hap_limits import Alternative
from ventwatch.emissions.usage import Kind
from ventwatch.rules.requirements import HapOption
from ventwatch.views.emissions.figures import LostCredit, LostDayRow

ReportedStatus = Literal["exceeds", "incomplete", "complies", "no_result", "not_due"]
"""`not_due`: none of the limit's facilities had begun to operate."""
_VERDICTS = {
    "exceeds": "EXCEEDS",
    "incomplete": "INCOMPLETE",
    "complies": "Complies",
    "no_result": "NO RESULT",
    "not_due": "None is due",
}


class MonthlyResult(BaseModel):
    """One month's result against one limit, for one pollutant."""

    month: date
    pollutant: str
    pollutant_name: str
    facilities: list[str]
    status: ReportedStatus
    at_least: bool = Field(default=False, description="A source has no sound emission factor for the pollutant")
    over_so_far: bool = Field(default=False, description="What is known is over the limit, and is not yet a breach")
    gaps: list[str] = Field(description="What it lacks")

    @property
    def has_result(self) -> bool:
        return self.status not in ("no_result", "not_due")

    @property
    def verdict(self) -> str:
        """A lower bound that is under its limit does not show that the limit was met."""
        if self.over_so_far:
            return "OVER SO FAR"
        return "Not known to exceed" if self.at_least and self.status == "complies" else _VERDICTS[self.status]


class ReportedTotal(MonthlyResult):
    limit: str = Field(description="Its id")
    name: str
    citation: str | None
    months: int = Field(description="How many it adds up")
    tons: float | None
    cap_tons: float
    total: str = Field(description="As people read it beside the cap")
    cap: str


class ReportedHap(MonthlyResult):
    option: HapOption
    alternative: Alternative | None = None
    emitted_kg: float | None = None
    divisor_kg: float | None = Field(default=None, description="All materials used, or the rubber")
    value: float | None = Field(default=None, description="In g/Mg")
    limit: float | None = None
    value_and_limit: tuple[str, str] = Field(default=("", ""), description="As people read them")


class Addend(BaseModel):
    """What one facility emitted of one pollutant in one month."""

    month: date
    facility: str
    pollutant: str
    kg: float | None = Field(description="Null if it has no row")
    lacking: bool = Field(description="It should have the month, and does not")
    at_least: bool
    open: bool = Field(description="The month has not been closed")


class ReportedMaterial(BaseModel):
    """One revision of a data sheet. Each figure is as it was entered, with its basis."""

    entry: int
    material: str
    density: str
    voc: str
    haps: list[str]


class EarnedPart(BaseModel):
    minutes: int
    reduction: float = Field(description="R, from 0 to 1")


class CreditLine(BaseModel):
    """Some rows of a facility's month that have the same credit."""

    days: str
    what: str
    mass_kg: float | None = None
    operating_minutes: int | None = Field(default=None, description="Null unless its credit comes from minutes")
    earned: list[EarnedPart] = []
    credit: float | None = None
    voc_kg: float | None = None
    hap_kg: float | None = None


class CountedRow(BaseModel):
    """A row of usage, as it was counted."""

    entry: int
    date: str = Field(description="A day, or a month as 2026-03")
    kind: Kind
    material: str
    amount: float
    unit: str
    note: str
    mass_kg: float | None
    operating_minutes: int | None
    earned_minutes: int | None
    credit: float | None
    voc_kg: float | None
    hap_kg: float | None


class FacilityWorking(BaseModel):
    facility: str
    month: date
    lines: list[CreditLine]
    rows: list[CountedRow] = []
    voc_kg: float
    hap_kg: float | None = Field(description="Null if it is unknown")
    factors: str = Field(description="Its source's emission factors, in words, if it has a source")
    remarks: list[str]


class ReportedEmissions(BaseModel):
    totals: list[ReportedTotal] = Field(description="For each month that ends in the report's days")
    addends: list[Addend] = Field(description="For every month that those totals add up")
    lost_credit: list[LostCredit] = Field(description="Toward the totals, in the report's own months")
    working: list[FacilityWorking]
    hap: list[ReportedHap]
    lost_days: list[LostDayRow]
    hap_working: list[FacilityWorking] = Field(description="With credit by whole days")
    materials: list[ReportedMaterial]
    doubts: list[str] = Field(description="What may make a result too low")
    unfinished_month: date | None = Field(description="One that is under a limit, and ends after the report's days")

    @property
    def results(self) -> list[MonthlyResult]:
        return [*self.totals, *self.hap]

    @property
    def has_result(self) -> bool:
        return any(row.has_result for row in self.results)
