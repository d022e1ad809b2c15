"""A report's contents: 40 CFR 60.546(f) and 60.7 for Subpart BBB; 70.6(a)(3)(iii), 64.9(a) and 63.6010 for others."""

from datetime import date, datetime
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field, field_validator, model_validator

from ventwatch.history.names import Names
from ventwatch.reports.duty_model import Certification, ReportedDuty
from ventwatch.reports.emissions.model import ReportedEmissions
from ventwatch.rules.requirements import BBB, SUBPART_BBB, Requirement
from ventwatch.views.breaches.rows import BreachRow, NoticeRow
from ventwatch.views.devices.device_time import LimitRow
from ventwatch.views.devices.disagreements import DisagreementRow
from ventwatch.views.devices.doubtful_passes import DoubtfulRow
from ventwatch.views.devices.overdue_cycles import OverdueRow
from ventwatch.views.devices.sparse_readings import SparseRow
from ventwatch.views.due.improvement_plans import ThresholdRow
from ventwatch.views.excursions.causes import ExcursionView
from ventwatch.views.excursions.rows import ExcursionRow, MissingDataRow, SummaryRow
from ventwatch.views.months import MonthRow

PointKind = Literal[
    "excursions",
    "notices",
    "missing_data",
    "downtime",
    "idle",
    "clock",
    "revised",
    "tests",
    "calibrations",
    "months",
    "settings",
    "disagreement",
    "unjudged",
    "period",
    "cycles",
    "emissions",
    "estimates",
    "plans",
    "terms",
    "overdue",
    "other",
]


class MonitorRow(BaseModel):
    channel: str
    unit: str
    make_and_model: str | None
    last_calibration: date | None
    calibration_passed: bool | None


class OutOfControlRow(BaseModel):
    """A time in which a sensor's readings did not count, after a failed calibration."""

    device: str
    sentence: str


class Share(BaseModel):
    """A device's minutes of excursion, or of downtime. Each minute counts once."""

    minutes: int
    percent: float = Field(description="Of operating time")
    under_threshold: bool
    minutes_by_cause: dict[str, int]


class PressureRow(BaseModel):
    unit: str
    lowest: float
    mean: float
    highest: float
    band: tuple[float, float] | None


class CheckRow(BaseModel):
    """A check as it stood for some or all of the report's span."""

    check: str
    name: str
    citation: str
    channel: str = Field(description="What it reads, in words")
    period: str
    averaging: str = Field(description="In words")
    limit: str = Field(description="In words")
    start: datetime
    end: datetime


class DeviceReport(BaseModel):
    id: str
    name: str
    kind: str
    facilities: list[str]
    averaging: list[str] = Field(description="More than one if it was changed")
    has_run_signal: bool
    recorded_from: datetime | None
    recorded_to: datetime | None
    unrecorded_minutes: int = Field(description="Of the report's span, outside the device's record")
    limits: list[LimitRow]
    monitors: list[MonitorRow]
    operating_minutes: int
    excursions: Share
    downtime: Share
    summary_is_enough: bool
    unjudged_periods: dict[str, int] = Field(description="By why")
    pressure_drop: PressureRow | None
    unjudged_minutes: int = Field(default=0, description="Operating minutes that some check did not judge")
    unjudged_past_limit_minutes: int = Field(default=0, description="Those whose own reading is past the limit")
    unknown_minutes: int = Field(default=0, description="Downtime and unjudged time together, each minute once")
    summary_withheld_because: list[str] = Field(default=[], description="Empty if the summary is enough")
    checks: list[CheckRow] = []
    serves: list[str] = Field(default=[], description="Each of `facilities`, with its operation and standard")


class ReportedExcursion(ExcursionView):
    minutes_in_report: int
    period_averages: list[tuple[datetime, datetime, float]] = Field(
        description="Start, end and average of each that ends in the report"
    )
    notice_due: datetime | None = None
    notices: list[NoticeRow] = []


class ReportedMissingData(MissingDataRow):
    """Its cause and the rest come from the explanations of the downtime in it."""

    minutes_in_report: int = Field(description="Operating minutes")
    cause: str | None = Field(default=None, description="Null while any of its downtime has none")
    corrective_action: str | None = None
    during: str | None = None
    excess_emissions: str | None = None
    estimate_method: str | None = None


class SpanRow(BaseModel):
    device: str
    start: datetime
    end: datetime
    minutes: int


class DowntimeRow(SpanRow):
    category: str
    cause: str | None
    repair: str | None


class ExclusionRow(SpanRow):
    kind: str
    who: str
    why: str


class UnjudgedRow(SpanRow):
    check: str
    past_limit_minutes: int


class NotInForceRow(SpanRow):
    """Time on record before a check was added or after it was removed. `minutes` are its operating ones."""

    check: str


class IdleRow(SpanRow):
    """A long idle stretch, whole. `minutes` are its idle ones."""

    confirmed: bool


class SourceRow(SpanRow):
    kind: Literal["polled", "imported"]
    files: list[str] = Field(default=[], description="Each name, with its SHA-256")
    entry: int | None = None
    who: str | None = None


class RevisedExcursion(ExcursionRow):
    """As it was, or would have been, without a late fact."""

    id: str | None
    fate: Literal["removed", "changed", "prevented"] = Field(
        description="`prevented`: the exclusion came first, so it was never recorded"
    )
    now: list[ExcursionRow] = Field(description="The excursions that stand in its place")
    entry: int
    entered: datetime
    fact: str
    who: str
    why: str
    earlier_facts: list[str] = Field(default=[], description="Others that changed it before that one, in words")


class RevisedMonth(BaseModel):
    """A month that was over its limit until a correction or a late fact."""

    facility: str
    first_day: date
    last_day: date
    fate: Literal["removed", "changed"] = Field(description="`changed`: it is still over its limit")
    has_result: bool = Field(default=True, description="False if it was voided")
    was: str
    now: str
    entry: int
    entered: datetime
    fact: str
    who: str
    why: str


class RevisedLimit(BaseModel):
    """A limit on tons or HAP that was found exceeded, and no longer is."""

    subject: str
    month: date
    found: datetime
    was: str
    now: str
    entry: int | None = Field(description="The last that bore on it before it changed. Null if only new readings did")
    fact: str
    who: str
    why: str


class RevisedMissingData(MissingDataRow):
    """As it would have been without a late fact, which has removed or shortened it."""

    entry: int
    fact: str
    who: str
    why: str


class ClockEventRow(BaseModel):
    entry: int
    time: datetime
    what: str


class SetAsideRow(BaseModel):
    """Polled minutes that do not count, because the clock gave others the same times or gave no date."""

    entry: int
    start: datetime
    end: datetime
    undated: bool = Field(description="The clock had no believable date, so these times are provisional")
    counting: Literal["earlier", "later"] = Field(description="The clock whose minutes the report is made from")
    in_doubt: bool = Field(description="No engineer has said which clock was right")
    decision: str | None
    devices: list[str]
    devices_past_limit: list[str]
    minutes: int = Field(description="Minutes with polls, in the set that does not count")
    past_limit_minutes: int = Field(description="Those in which some reading was past its limit")
    excursions: list[ExcursionRow] = Field(description="Those that the set would give")


class ChangeRow(BaseModel):
    entry: int
    time: datetime
    who: str
    what: str
    why: str


class OpenPoint(BaseModel):
    """Something that whoever signs the report must still explain or put right."""

    text: str
    kind: PointKind = Field(description="What it is about, and so where it is put right")
    device: str | None = Field(description="Its id; null for the site or a facility")
    breaches: list[str] = Field(default=[], description="The ids of those that it is about")


class IssueReason(BaseModel):
    who: str
    why: str


class IncludedRequirement(BaseModel):
    """One whose breaches are the report's too. Its own report has its figures."""

    id: str
    name: str
    term: str
    summary: list[SummaryRow]
    gaps: list[str] = Field(description="What keeps a statement that there was no breach from covering all of it")
    has_emission_results: bool = Field(default=False, description="Against a limit on tons or HAP")


class EarlierCopy(BaseModel):
    """The report that was last issued for the same days and requirement."""

    number: int
    issued: datetime
    differences: list[str] = Field(description="How the record now differs from it")


class Report(BaseModel):
    site: str
    site_name: str
    timezone: str
    company: str | None
    address: str | None
    simulated: bool
    issued: bool
    first_day: date
    last_day: date
    due: date | None = Field(description="Null unless its days are one of its requirement's reporting periods")
    made: datetime
    seal: str = Field(description="The head of the record's hash chain when the report was made")
    unexplained: list[str]
    summary_is_enough: bool
    devices: list[DeviceReport]
    summary: list[SummaryRow]
    excursions: list[ReportedExcursion]
    downtime: list[DowntimeRow]
    assumed_operating: list[SpanRow]
    exclusions: list[ExclusionRow]
    facilities: dict[str, str]
    months: list[MonthRow]
    changes: list[ChangeRow]
    headline: str = Field(default="", description="The result, and any excursions that it leaves out")
    unjudged: list[UnjudgedRow] = []
    unrecorded: list[SpanRow] = Field(default=[], description="Time outside a device's record")
    long_idle: list[IdleRow] = []
    sources: list[SourceRow] = []
    revised_excursions: list[RevisedExcursion] = []
    clock_events: list[ClockEventRow] = []
    set_aside: list[SetAsideRow] = []
    requirement: Requirement = SUBPART_BBB
    missing_data: list[ReportedMissingData] = []
    revised_missing_data: list[RevisedMissingData] = []
    not_in_force: list[NotInForceRow] = []
    disagreements: list[DisagreementRow] = []
    failed_calibrations: list[ExclusionRow] = []
    out_of_control: list[OutOfControlRow] = []
    sparse_readings: list[SparseRow] = []
    statements: list[str] = Field(default=[], description="That there was no breach and no downtime, or else how much")
    open_points: list[OpenPoint] = Field(default=[], description="One for each sentence of `unexplained`")
    qualifications: list[str] = Field(default=[], description="The fact in each open point, without what to do")
    issue_reason: IssueReason | None = Field(default=None, description="Only if it was issued with points open")
    names: Names = Field(default_factory=Names, description="What people call the ids in it")
    title: str = ""
    breaches: list[BreachRow] = Field(default=[], description="Its requirement's, and those of the ones it includes")
    other_breaches: dict[str, int] = Field(default={}, description="How many more the record has, by requirement")
    included: list[IncludedRequirement] = []
    gaps: list[str] = Field(default=[], description="Why there may have been breaches that it does not list")
    cautions: list[str] = Field(default=[], description="What the headline says besides the breaches")
    summary_withheld_because: list[str] = Field(default=[], description="Besides each device's own reasons")
    revised_months: list[RevisedMonth] = []
    earlier_copy: EarlierCopy | None = None
    overdue_cycles: list[OverdueRow] = []
    doubtful_passes: list[DoubtfulRow] = []
    without_checks: list[str] = Field(default=[], description="Why a recovery device has no Subpart BBB check")
    emissions: ReportedEmissions | None = Field(default=None, description="If it has limits on tons or HAP")
    revised_limits: list[RevisedLimit] = []
    outdated_estimates: dict[str, str] = Field(default={}, description="By breach: what the record now gives")
    duties: list[ReportedDuty] = Field(default=[], description="Its requirement's, and those of the ones it includes")
    withdrawn: list[str] = Field(default=[], description="Readings out of limits, and deviations, that were taken back")
    passed_thresholds: list[ThresholdRow] = Field(default=[], description="For a quality improvement plan")
    certification: Certification | None = Field(default=None, description="Only in the annual certification")

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def made_on(self) -> date:
        return self.made.astimezone(self.zone).date()

    @property
    def noun(self) -> str:
        return "certification" if self.certification else "report"

    @property
    def has_duty_results(self) -> bool:
        return any(period.state != "open" for duty in self.duties for period in duty.periods)

    @property
    def has_summary_form(self) -> bool:
        return "summary" in self.requirement.sections

    @property
    def has_emission_results(self) -> bool:
        """Its own, or those of a requirement that it includes."""
        has_own = self.emissions is not None and self.emissions.has_result
        return has_own or any(included.has_emission_results for included in self.included)

    @field_validator("requirement", mode="before")
    @classmethod
    def _with_sections(cls, stated: Any) -> Any:
        """A report from an earlier release does not list them."""
        if isinstance(stated, dict) and stated.get("id") == BBB:
            return {"sections": SUBPART_BBB.sections} | stated
        return stated

    @model_validator(mode="after")
    def _fill_names(self) -> Self:
        """A report from an earlier release has names only beside its devices and their checks."""
        for device in self.devices:
            self.names.devices.setdefault(device.id, device.name)
            self.names.checks.setdefault(device.id, {row.check: row.name for row in device.checks})
        self.names.requirements.setdefault(self.requirement.id, self.requirement.name)
        return self
