"""A requirement: a rule or a permit condition, with its own checks, report and duties."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Literal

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

    @property
    def monitoring(self) -> Monitoring:
        stated = self.calibration_tolerance_degc
        tolerance = None if stated is None else Decimal(repr(stated))
        return Monitoring(self.out_of_control_is_downtime, tolerance, self.readings_per_hour)

    def period_of(self, day: date) -> tuple[date, date]:
        """The first and last day of the reporting period that has this day."""
        first = date(day.year, day.month - (day.month - 1) % self.report_months, 1)
        return first, months_after(first, self.report_months) - timedelta(days=1)

    def report_due(self, last_day: date) -> date:
        return last_day + timedelta(days=self.due_days)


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
    year, month_index = divmod(12 * day.year + day.month + months, 12)
    last_of_month = date(year, month_index + 1, 1) - timedelta(days=1)
    return last_of_month.replace(day=min(day.day, last_of_month.day))
