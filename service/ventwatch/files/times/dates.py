"""Written dates to day numbers. The order of day and month comes from the data or the user, never from a guess."""

import re
from datetime import UTC, date, datetime
from itertools import pairwise

import numpy as np
import polars as pl

from ventwatch.engine.exact import Ints
from ventwatch.errors import InputError
from ventwatch.files.options import DateOrder
from ventwatch.files.values.cells import Cells
from ventwatch.files.values.gaps import Gaps
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

FIRST_YEAR = 1980
_MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
MONTH_NUMBERS = {name[:length]: n for n, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, len(name))}
ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
NO_DAY = -(10**6)
_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE


class DateReader:
    """Reads one file's dates chunk by chunk, and learns their order as it goes."""

    def __init__(self, stated: DateOrder | None, this_year: int | None = None) -> None:
        self._stated = stated
        self._this_year = this_year or datetime.now(UTC).year
        self._fitting: list[DateOrder] = [stated] if stated else list(ORDERS)
        self._first_in_doubt: Cells | None = None
        self._spans: dict[str, tuple[int, int]] = {}
        """The first and last time of day on each date."""
        self._gaps = Gaps()

    @property
    def is_in_doubt(self) -> bool:
        """Whether a date has been read that another possible order would read differently, as with 03/04."""
        return self._first_in_doubt is not None

    def days(self, cells: Cells, dates: pl.Series, micros_of_day: Ints) -> Ints:
        """Days since 1970 for each row."""
        distinct = dates.unique().to_list()
        place_in_distinct = dates.cast(pl.Enum(distinct)).to_physical().to_numpy()
        days_by_order = {order: self._days(distinct, order) for order in self._fitting}
        fitting = [order for order, days in days_by_order.items() if NO_DAY not in days]
        if not fitting:
            # The order that lasted longest is the likeliest, so the row at which it failed is the one to show.
            furthest = max(int((days[place_in_distinct] == NO_DAY).argmax()) for days in days_by_order.values())
            raise cells.error(furthest, self._why_no_date(dates[furthest]))
        self._fitting = fitting

        days = days_by_order[fitting[0]]
        if len(fitting) > 1:
            self._note_spacing(dates, place_in_distinct, micros_of_day)
        if not self.is_in_doubt and any((days_by_order[order] != days).any() for order in fitting):
            self._first_in_doubt = cells
        day_of_row: Ints = days[place_in_distinct]
        return day_of_row

    def settle(self) -> bool:
        """Call this after the last chunk. It fixes the order, and returns whether the file must be read again."""
        if self._first_in_doubt is None:
            return False
        self._fitting = [self._likeliest(self._first_in_doubt)]
        self._first_in_doubt = None
        return True

    def _days(self, texts: list[str], order: DateOrder) -> Ints:
        return np.array([day_number(text, order, self._this_year) for text in texts], np.int64)

    def _why_no_date(self, text: str) -> str:
        if any(day_number(text, order, this_year=2099) != NO_DAY for order in self._fitting):
            return f"has a year that is either in the future or before {FIRST_YEAR}; was the recorder's clock set?"
        return f"is not a date in {self._stated} order" if self._stated else "is not a date"

    def _note_spacing(self, dates: pl.Series, places: Ints, micros_of_day: Ints) -> None:
        rows = pl.DataFrame({"date": dates, "time": micros_of_day})
        for text, first, last in rows.group_by("date").agg(first=pl.min("time"), last=pl.max("time")).iter_rows():
            known_first, known_last = self._spans.get(text, (first, last))
            self._spans[text] = (min(first, known_first), max(last, known_last))
        self._gaps.add(np.abs(np.diff(micros_of_day))[places[1:] == places[:-1]])

    def _likeliest(self, first_in_doubt: Cells) -> DateOrder:
        texts = list(self._spans)
        different: dict[DateOrder, Ints] = {}
        for order in self._fitting:
            days = self._days(texts, order)
            if not any(np.array_equal(days, other) for other in different.values()):
                different[order] = days
        if len(different) == 1:
            return self._fitting[0]
        evenly_spaced = [order for order, days in different.items() if self._is_evenly_spaced(days)]
        if len(evenly_spaced) == 1:
            return evenly_spaced[0]
        names_its_month = re.search("[A-Z]", texts[0])
        if names_its_month and "dmy" in different:
            return "dmy"  # by convention, 02-Mar-26 has the day first
        raise _ambiguous(first_in_doubt, list(different))

    def _is_evenly_spaced(self, days: Ints) -> bool:
        """Whether the rows keep their usual spacing across most changes of date."""
        starts = (days * _DAY).tolist()
        spans = sorted(
            (start + first, start + last) for start, (first, last) in zip(starts, self._spans.values(), strict=True)
        )
        usual_gap = self._gaps.median()
        is_usual = [later[0] - earlier[1] <= 10 * usual_gap for earlier, later in pairwise(spans)]
        return bool(usual_gap and is_usual) and 2 * sum(is_usual) >= len(is_usual)


def _ambiguous(cells: Cells, orders: list[DateOrder]) -> InputError:
    flags = " or ".join(f"--date-order {order}" for order in orders)
    return cells.error(0, f"can be read in more than one order of day, month and year; give {flags}")


def day_number(text: str, order: str, this_year: int) -> int:
    """Days since 1970 of a date in capitals, or NO_DAY. A name of a month or a year in front settles the order."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall("[0-9]+|[A-Z]+", text)
    if len(parts) != 3:
        return NO_DAY
    if parts[0].isdigit() and len(parts[0]) == 4:
        order = "ymd"
    elif parts[0] in MONTH_NUMBERS:
        order = "mdy"
    elif parts[1] in MONTH_NUMBERS and order != "ymd":
        order = "dmy"
    year, month, day = (parts[order.index(field)] for field in "ymd")
    try:
        found = date(_full_year(year, this_year), MONTH_NUMBERS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return NO_DAY
    return (found - date(1970, 1, 1)).days


def _full_year(digits: str, this_year: int) -> int:
    """Expand a two-digit year, never into the future. Raises ValueError if that puts it before FIRST_YEAR."""
    if len(digits) == 4:
        return int(digits)
    year = 2000 + int(digits)
    if year > this_year:
        year -= 100
    if len(digits) != 2 or year < FIRST_YEAR:
        raise ValueError(digits)
    return year
