"""Cells that name a day or a month. The order of day and month comes from the file or the user, never from a guess."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from ventwatch.emissions.months import last_day_of, month_of_day
from ventwatch.errors import InputError
from ventwatch.files.options import DateOrder
from ventwatch.files.times.dates import MONTH_NUMBERS, NO_DAY, ORDERS, day_number
from ventwatch.files.values.cells import Cells

_TIME_OF_DAY = re.compile(r"(?:T|,?\s+)[0-9]{1,2}:[0-9]{2}[0-9:.,]*\s*(?:[AP]\.?M\.?)?\s*(?:Z|UTC|[-+][0-9:]{2,5})?$")
_WEEKDAY = re.compile(r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\W+")
_ORDINAL = re.compile(r"(?<=[0-9])(?:ST|ND|RD|TH)\b")
_SERIAL_DAY = re.compile(r"[3-6][0-9]{4}(?:[.,][0-9]+)?")
_HOW = "write a day as 2026-03-02, or a month as 2026-03"


class Span(NamedTuple):
    """A day, or a calendar month."""

    first_day: date
    last_day: date

    @property
    def month(self) -> "Span":
        return Span(month_of_day(self.first_day), last_day_of(self.first_day))


def read_spans(columns: Sequence[Cells], stated: DateOrder | None) -> dict[str, Span]:
    """What each filled cell's text means. The columns are of one file, so any of them may show its order."""
    this_year = datetime.now(UTC).year
    orders = [stated] if stated else list(ORDERS)
    readings: dict[str, dict[DateOrder, Span]] = {}
    for cells in columns:
        for text in cells.text.drop_nulls().unique(maintain_order=True):
            readings[text] = _readings(text, stated, this_year)
            fitting = [order for order in orders if order in readings[text]]
            if not fitting:
                raise _error(columns, text, _why_no_date(text, readings[text], stated))
            orders = fitting

    for text, by_order in readings.items():
        if len({by_order[order] for order in orders}) > 1:
            flags = " or ".join(f"--date-order {order}" for order in orders)
            raise _error(columns, text, f"can be read in more than one order of day, month and year; give {flags}")
    return {text: by_order[orders[0]] for text, by_order in readings.items()}


def _readings(text: str, stated: DateOrder | None, this_year: int) -> dict[DateOrder, Span]:
    """What it means in each order in which it means anything."""
    bare = _WEEKDAY.sub("", _TIME_OF_DAY.sub("", text.upper()))
    bare = _ORDINAL.sub("", bare)
    parts = re.findall("[0-9]+|[A-Z]+", bare)
    if len(parts) == 2:
        month = _month(parts, this_year)
        return dict.fromkeys(ORDERS, month) if month else {}
    if not MONTH_NUMBERS.keys().isdisjoint(parts):
        day = _day(bare, stated or "dmy", this_year)  # by convention, 02-Mar-26 has the day first
        return dict.fromkeys(ORDERS, day) if day else {}
    days = {order: _day(bare, order, this_year) for order in ORDERS}
    return {order: day for order, day in days.items() if day}


def _day(text: str, order: DateOrder, this_year: int) -> Span | None:
    if text.isdigit() and len(text) != len("20260302"):
        return None
    number = day_number(text, order, this_year)
    if number == NO_DAY:
        return None
    day = date(1970, 1, 1) + timedelta(days=number)
    return Span(day, day)


def _month(parts: list[str], this_year: int) -> Span | None:
    """Of 2026-03, 3/2026, Mar 2026 or Jan-25. Neither 3/26 nor 25-Jan is one, as each could be a day."""
    first, second = parts
    if first.isdigit() and len(first) == 4:
        day = _day(f"{first} {second} 1", "ymd", this_year)
    elif first in MONTH_NUMBERS or len(second) == 4:
        day = _day(f"{first} 1 {second}", "mdy", this_year)
    else:
        return None
    return day.month if day else None


def _why_no_date(text: str, readings: dict[DateOrder, Span], stated: DateOrder | None) -> str:
    if _SERIAL_DAY.fullmatch(text):
        return "is a spreadsheet's number for a date; format the column as dates, and save it again"
    if not readings:
        return f"is not a date; {_HOW}"
    if stated:
        return f"is not a date in {stated} order"
    return f"has its day and month in another order than the dates before it; {_HOW}"


def _error(columns: Sequence[Cells], text: str, problem: str) -> InputError:
    cells = next(cells for cells in columns if text in cells.text)
    return cells.error(cells.text.to_list().index(text), problem)
