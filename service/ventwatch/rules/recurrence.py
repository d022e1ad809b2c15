"""Periods that come round again, days of the year, and working days. All are the site's local days."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from dateutil.relativedelta import relativedelta
from dateutil.rrule import DAILY, FR, MO, TH, TU, WE, rrule

Every = Literal["day", "week", "month", "quarter", "half-year", "year"]
MONTHS_IN = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}
NEW_YEAR = "01-01"
"""A day of the year is written as its month and day."""

_DAY = timedelta(days=1)
_LEAP_YEAR = 2000


class Period(NamedTuple):
    first_day: date
    last_day: date

    def lies_within(self, other: "Period") -> bool:
        return other.first_day <= self.first_day and self.last_day <= other.last_day

    def overlaps(self, other: "Period") -> bool:
        return self.first_day <= other.last_day and other.first_day <= self.last_day

    @property
    def in_words(self) -> str:
        return str(self.first_day) if self.first_day == self.last_day else f"{self.first_day} to {self.last_day}"


def in_a_leap_year(day_of_year: str) -> date:
    """Raises ValueError if there is no such day."""
    return date.fromisoformat(f"{_LEAP_YEAR}-{day_of_year}")


def day_of_year_name(day_of_year: str) -> str:
    day = in_a_leap_year(day_of_year)
    return f"{day:%B} {day.day}"


def period_of_months(day: date, months: int, starts: str = NEW_YEAR) -> Period:
    """The one that has this day. In a month that is too short for its starting day, it starts on the last."""
    origin = in_a_leap_year(starts)
    months_passed = 12 * (day.year - origin.year) + day.month - origin.month
    months_passed -= months_passed % months
    if origin + relativedelta(months=months_passed) > day:
        months_passed -= months
    # Both ends are counted from the origin, or a 31st would become the 28th for good after February.
    following = origin + relativedelta(months=months_passed + months)
    return Period(origin + relativedelta(months=months_passed), following - _DAY)


@lru_cache(maxsize=8192)  # each duty's periods are gone through whenever breaches are listed
def period_of(day: date, every: Every, starts: str = NEW_YEAR) -> Period:
    if every == "day":
        return Period(day, day)
    if every == "week":
        monday = day + relativedelta(weekday=MO(-1))
        return Period(monday, monday + 6 * _DAY)
    return period_of_months(day, MONTHS_IN[every], starts)


def periods_from(since: date, every: Every, starts: str = NEW_YEAR) -> Iterator[Period]:
    """Without end, from the first that begins on or after this day."""
    period = period_of(since - _DAY, every, starts)
    while True:
        period = period_of(period.last_day + _DAY, every, starts)
        yield period


def first_after(day: date, days_of_year: Iterable[str]) -> date:
    """The first of these days of the year that comes after this day."""
    return min(period_of_months(day, 12, one).last_day + _DAY for one in days_of_year)


def working_days_after(day: date, count: int, holidays: Collection[date]) -> date:
    """A working day is a Monday to Friday that is not a holiday. The day itself is not counted."""
    weekdays = rrule(DAILY, dtstart=datetime.combine(day + _DAY, time()), byweekday=(MO, TU, WE, TH, FR))
    working = (one.date() for one in weekdays if one.date() not in holidays)
    return [next(working) for _ in range(count)][-1]
