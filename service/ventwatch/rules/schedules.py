"""Compliance months: calendar months, or the 4-4-5 weeks that 40 CFR 60.541 also allows."""

import calendar
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

_QUARTER_DAYS = 91


class MonthSpan(NamedTuple):
    first_day: date
    days: int

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(days=self.days - 1)

    def overlaps(self, other: "MonthSpan") -> bool:
        return self.first_day <= other.last_day and other.first_day <= self.last_day


def month_of(day: date, weeks_from: date | None) -> MonthSpan:
    """`weeks_from` is the first day of any quarter of a 4-4-5 schedule, or None for calendar months."""
    if weeks_from is None:
        return MonthSpan(day.replace(day=1), calendar.monthrange(day.year, day.month)[1])
    into_quarter = (day - weeks_from).days % _QUARTER_DAYS
    number = min(into_quarter // 28, 2)
    return MonthSpan(day - timedelta(days=into_quarter - 28 * number), 35 if number == 2 else 28)


def months_ended(since: date, before: date, weeks_from: date | None) -> Iterator[MonthSpan]:
    month = month_of(since, weeks_from)
    while month.last_day < before:
        yield month
        month = month_of(month.last_day + timedelta(days=1), weeks_from)
