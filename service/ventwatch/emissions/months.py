"""Calendar months. Each is known by its first day."""

import calendar
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from zoneinfo import ZoneInfo

from ventwatch.times import first_minute_of, time_of_minute


def month_of_day(day: date) -> date:
    return day.replace(day=1)


def month_of_minute(minute: int, zone: ZoneInfo) -> date:
    return month_of_day(time_of_minute(minute).astimezone(zone).date())


def months_later(month: date, count: int) -> date:
    year, index = divmod(12 * month.year + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def last_day_of(month: date) -> date:
    return month.replace(day=calendar.monthrange(month.year, month.month)[1])


def months_from(first: date, last: date) -> Iterator[date]:
    """Both are included."""
    while first <= last:
        yield first
        first = months_later(first, 1)


@lru_cache(maxsize=1024)
def minutes_of_month(month: date, zone: ZoneInfo) -> tuple[int, int]:
    """Its first minute, and the one after its last."""
    return first_minute_of(month, zone), first_minute_of(months_later(month, 1), zone)


def month_text(month: date) -> str:
    """As in "2026-03"."""
    return month.isoformat()[:7]


def month_name(month: date) -> str:
    """As in "March 2026"."""
    return f"{calendar.month_name[month.month]} {month.year}"


def month_runs(months: list[date]) -> str:
    """As in "March 2026 to May 2026, and July 2026". They are given in order."""
    runs: list[tuple[date, date]] = []
    for month in months:
        follows = runs and months_later(runs[-1][1], 1) == month
        runs.append((runs.pop()[0] if follows else month, month))
    named = [month_name(first) + ("" if first == last else f" to {month_name(last)}") for first, last in runs]
    return ", and ".join(filter(None, [", ".join(named[:-1]), *named[-1:]]))
