"""An annual inventory's contents."""

from datetime import datetime
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field

from ventwatch.history.names import Names
from ventwatch.reports.emissions.model import Addend, FacilityWorking, ReportedMaterial
from ventwatch.views.emissions.figures import LostCredit

PARTICULATE = "particulate"


class YearOfPollutant(BaseModel):
    pollutant: str = Field(description="`voc`, `hap`, `particulate`, a CAS number, or the name of one that has none")
    name: str
    cas: str | None
    tons: float | None = Field(description="Of 2,000 lb. Null if it is unknown")
    at_least: bool = Field(description="A month or a sound emission factor is lacking")


class YearOfFacility(BaseModel):
    facility: str
    method: str
    rating: str | None = Field(description="Of its emission factors, if it has any")
    pollutants: list[YearOfPollutant]


class AnnualInventory(BaseModel):
    site: str
    site_name: str
    timezone: str
    company: str | None
    address: str | None
    simulated: bool
    made: datetime
    seal: str = Field(description="The head of the record's hash chain when it was made")
    names: Names
    year: int
    headline: str = ""
    gaps: list[str] = Field(default=[], description="Months that are lacking or not closed, and figures in doubt")
    totals: list[YearOfPollutant] = []
    facilities: list[YearOfFacility] = []
    addends: list[Addend] = Field(default=[], description="Each facility's months, of VOC and of all HAP")
    lost_credit: list[LostCredit] = []
    materials: list[ReportedMaterial] = []
    working: list[FacilityWorking] = []

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
