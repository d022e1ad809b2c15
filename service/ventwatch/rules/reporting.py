"""The half-years and thresholds of 40 CFR 60.7(c) and (d)."""

from datetime import date, timedelta
from fractions import Fraction

# The summary alone is enough only while both shares of operating time are under these.
EXCURSION_SHARE = Fraction(1, 100)
DOWNTIME_SHARE = Fraction(5, 100)


def half_year(day: date) -> tuple[date, date]:
    """Its first and last day."""
    return (
        (date(day.year, 1, 1), date(day.year, 6, 30))
        if day.month <= 6
        else (date(day.year, 7, 1), date(day.year, 12, 31))
    )


def report_due(last_day: date) -> date:
    return last_day + timedelta(days=30)
