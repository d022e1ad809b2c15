"""A requirement: a rule or a permit condition, with its own checks, report and duties."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Literal

from dateutil.relativedelta import relativedelta

from ventwatch.rules.recurrence import NEW_YEAR, Period, first_after, period_of_months

BBB = "bbb"
Term = Literal["excursion", "deviation", "exceedance"]
HapOption = Literal["constituent", "production"]
"""The emission limit options of 40 CFR 63.5984."""
OptionalSection = Literal["summary", "months", "estimates"]
"""The 60.7(d) summary; the affected facilities' months and tests; each breach's circumstances and excess emissions."""


@dataclass(frozen=True, slots=True)
class Monitoring:
    """What a requirement asks of the sensors that it reads. Its checks carry it into the record."""

    out_of_control_is_downtime: bool = False
    """From a failed calibration until one passes, the sensor's readings are not averaged."""
    tolerance_degc: Decimal | None = None
    """For a temperature's calibration, in place of Subpart BBB's."""
    readings_per_hour: int | None = None


@dataclass(frozen=True, slots=True)
class Requirement:
    id: str
    name: str
    citation: str = ""
    term: Term = "excursion"
    """What it calls a breach."""
    report_months: int = 6
    due_days: int = 30
    notify_hours: float | None = None
    retest_months: int | None = None
    calibration_months: int | None = None
    missing_is_breach: bool = False
    report_note: str | None = None
    includes: tuple[str, ...] = ()
    """The requirements whose breaches are this one's too."""
    sections: tuple[OptionalSection, ...] = ("estimates",)
    """Those of its report, beyond the ones that every report has."""
    out_of_control_is_downtime: bool = False
    calibration_tolerance_degc: float | None = None
    readings_per_hour: int | None = None
    test_notice_days: int | None = None
    """Subpart BBB's 30 days are not a setting."""
    test_results_days: int | None = None
    hap_option: HapOption | None = None
    """Only a requirement that has one has a monthly HAP limit, and uses the four fields below."""
    unlisted_haps: tuple[str, ...] = ()
    facilities: tuple[str, ...] | None = None
    day_starts: int | None = None
    hap_effective: date | None = None
    period_starts: str = NEW_YEAR
    due_dates: tuple[str, ...] = ()
    """Days of the year, in place of `due_days`."""
    notify_working_days: int | None = None
    notify_over_minutes: int | None = None
    """A breach that lasts no longer than this needs no notice."""
    follow_up_days: int | None = None
    certification_due: str | None = None
    certification_starts: str | None = None
    qip_percent: float | None = None
    owner: str | None = None

    @property
    def notice_rule(self) -> tuple[float | None, ...] | None:
        """All that its deadlines for notices follow from. None if it wants no notice."""
        allowed = self.notify_hours, self.notify_working_days, self.follow_up_days
        return (*allowed, self.notify_over_minutes) if any(allowed) else None

    @property
    def monitoring(self) -> Monitoring:
        stated = self.calibration_tolerance_degc
        tolerance = None if stated is None else Decimal(repr(stated))
        return Monitoring(self.out_of_control_is_downtime, tolerance, self.readings_per_hour)

    def period_of(self, day: date) -> Period:
        """The first and last day of the reporting period that has this day."""
        return period_of_months(day, self.report_months, self.period_starts)

    def report_due(self, last_day: date) -> date:
        return first_after(last_day, self.due_dates) if self.due_dates else last_day + timedelta(days=self.due_days)

    def certified_year_of(self, day: date) -> Period:
        return period_of_months(day, 12, self.certification_starts or self.period_starts)

    def certification_due_on(self, last_day: date) -> date:
        return first_after(last_day, [self.certification_due]) if self.certification_due else self.report_due(last_day)


SUBPART_BBB = Requirement(
    BBB, "40 CFR 60 Subpart BBB", "40 CFR 60.546(f), and 60.7(c) and (d)", sections=("summary", "months")
)


def covered_by(requirement_id: str, requirements: Mapping[str, Requirement]) -> list[str]:
    """Its own id, then the ids of those that it includes, directly or through another."""
    covered = [requirement_id]
    for name in covered:
        included = requirements[name].includes if name in requirements else ()
        covered += [other for other in included if other not in covered]
    return covered


def months_after(day: date, months: int) -> date:
    """The same day of the month, or the month's last if it is shorter."""
    return day + relativedelta(months=months)
