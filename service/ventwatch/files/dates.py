"""Written dates to day numbers. The order of day and month comes from the data or the user, never from a guess."""

import re
from datetime import date

import numpy as np
import polars as pl

from ventwatch.engine.exact import Ints
from ventwatch.files.cells import Cells
from ventwatch.files.options import DateOrder
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

_MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_MONTH_NUMBERS = {name[:length]: n for n, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, len(name))}
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_NO_DAY = -(10**6)


def day_numbers(cells: Cells, dates: pl.Series, micros_of_day: Ints, stated: DateOrder | None) -> Ints:
    """Days since 1970 for each row."""
    distinct = dates.unique().to_list()
    place_in_distinct = dates.cast(pl.Enum(distinct)).to_physical().to_numpy()
    days_by_order: dict[DateOrder, Ints] = {}
    for order in [stated] if stated else _ORDERS:
        distinct_days = np.array([_day(text, order) for text in distinct], np.int64)
        days_by_order[order] = distinct_days[place_in_distinct]

    fitting = _fitting_orders(days_by_order)
    if not fitting:
        # The order that lasted longest is the likeliest, so the row at which it failed is the one to show.
        furthest = max(int((days == _NO_DAY).argmax()) for days in days_by_order.values())
        raise cells.error(furthest, f"is not a date in {stated} order" if stated else "is not a date")
    if len(fitting) == 1:
        return next(iter(fitting.values()))

    evenly_spaced = [days for days in fitting.values() if _evenly_spaced(days, micros_of_day)]
    if len(evenly_spaced) == 1:
        return evenly_spaced[0]
    names_its_month = re.search("[A-Z]", distinct[0])
    if names_its_month and "dmy" in fitting:
        return fitting["dmy"]  # by convention, 02-Mar-26 has the day first
    flags = " or ".join(f"--date-order {order}" for order in fitting)
    raise cells.error(0, f"can be read in more than one order of day, month and year; give {flags}")


def _fitting_orders(days_by_order: dict[DateOrder, Ints]) -> dict[DateOrder, Ints]:
    """Those in which every row is a date. Of orders that give the same days, only the first is kept."""
    fitting: dict[DateOrder, Ints] = {}
    for order, days in days_by_order.items():
        if (days == _NO_DAY).any():
            continue
        if not any(np.array_equal(days, other) for other in fitting.values()):
            fitting[order] = days
    return fitting


def _day(text: str, order: str) -> int:
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall("[0-9]+|[A-Z]+", text)
    if len(parts) != 3:
        return _NO_DAY
    if parts[0].isdigit() and len(parts[0]) == 4:
        order = "ymd"
    elif parts[0] in _MONTH_NUMBERS:
        order = "mdy"
    elif parts[1] in _MONTH_NUMBERS and order != "ymd":
        order = "dmy"
    year, month, day = (parts[order.index(field)] for field in "ymd")
    if len(year) not in (2, 4):
        return _NO_DAY
    try:
        full_year = int(year) + (2000 if len(year) == 2 else 0)
        return (date(full_year, _MONTH_NUMBERS.get(month) or int(month), int(day)) - date(1970, 1, 1)).days
    except (ValueError, OverflowError):
        return _NO_DAY


def _evenly_spaced(days: Ints, micros_of_day: Ints) -> bool:
    """Whether the rows keep their usual spacing across most changes of date."""
    micros, first = np.unique(days * MINUTES_PER_DAY * MICROS_PER_MINUTE + micros_of_day, return_index=True)
    gaps = np.diff(micros)
    at_change = np.diff(days[first]) != 0
    if not at_change.any() or at_change.all():
        return False
    usual = gaps[at_change] <= 10 * np.median(gaps[~at_change])
    return bool(usual.mean() >= 0.5)
