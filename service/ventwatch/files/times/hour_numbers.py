"""Times that are whole hours: an hour's number beside the date, and the time at which an hour ends."""

import re

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags, Ints
from ventwatch.files.headings.column_names import words_of
from ventwatch.files.values.cells import Cells
from ventwatch.times import MICROS_PER_MINUTE

_WHOLE = r"^([0-9]{1,2})(?:[.,]0*)?$"
_HOUR_HEADER = re.compile(
    r"time|(?:(?:op|operating|clock|local|start|begin|end|ending|utc|gmt) )?(?:hour|hr|hh|he|hb|hora|heure|stunde)"
    r"(?: ?(?:of(?: the)? day|no|number|beginning|begin|start|starting|ending|end|local|utc|[a-z]{1,3}t|[0-9]+))*"
)
_SAYS_END = re.compile(r"end(?:ing)?\b|^he\b")
_SAYS_HOUR_ENDING = re.compile(r"\b(?:hour|hr) ?end(?:ing)?\b|\bend(?:ing)? (?:hour|hr)\b|^he(?: utc| [a-z]{1,3}t)?$")
_AT_MIDNIGHT = r"(?i) (?:0?0:00|12:00[:0.]* ?a\.?m)"
_HOUR = 60 * MICROS_PER_MINUTE
_SAYS_START = re.compile(r"begin|start|^hb\b|\b0?0 (?:to )?23\b")
_SMALLER_PARTS = (("minute", "minutes", "min", "mm", "mn"), ("second", "seconds", "sec", "ss"))


def is_hour_number(header: str, cell: str) -> bool:
    return bool(re.match(_WHOLE, cell) and _HOUR_HEADER.fullmatch(words_of(header)))


def smaller_parts(headers: list[str], row: list[str], hour: int) -> list[int]:
    """The columns of minutes and seconds that follow the hour's."""
    keys = list(map(words_of, headers))
    places = []
    for place, names in enumerate(_SMALLER_PARTS, hour + 1):
        if place >= min(len(keys), len(row)) or keys[place] not in names or not re.match(_WHOLE, row[place]):
            break
        if keys[place] == "min" and "max" in keys:
            break  # the lowest reading
        places.append(place)
    return places


def as_clocks(hours: Cells, smaller: list[Cells]) -> pl.Series:
    """Each whole number as a time of day, such as 6:00. Other cells are left as they are."""
    numbers = _numbers(hours)
    if _counts_to_end(hours) and not smaller:
        numbers = numbers - 1  # a reading stands for the time after it, so it goes at the start of its hour
    clocks = numbers.cast(pl.String)
    for part in smaller:
        clocks = clocks + ":" + _numbers(part).cast(pl.String).str.zfill(2).fill_null("?")
    return (clocks if smaller else clocks + ":00").fill_null(hours.text)


def is_hour_ending(header: str) -> bool:
    return bool(_SAYS_HOUR_ENDING.search(words_of(header)))


def starts_of_hours(ends: Cells, micros: Ints, zoned: Flags, has_date_apart: bool) -> Ints:
    """Times such as 01:00 under "Hour ending", moved to where the hour's number would put them."""
    is_within_hour = ~zoned & (micros % _HOUR != 0)
    ends.refuse(is_within_hour, "is not the end of an hour; if it is the time of the reading, rename the column 'Time'")
    if has_date_apart:
        fix = "give the hours as numbers from 1 to 24"
        ends.refuse(ends.matching(_AT_MIDNIGHT), f"may end the last hour of that date or of the day before; {fix}")
    return micros - _HOUR


class HourCount:
    """Watches whether hours are counted from 0 or from 1. A mistake would move every reading by an hour."""

    def __init__(self) -> None:
        self._doubt: str | None = None
        self._is_sure = False

    def add(self, hours: Cells) -> None:
        numbers = _numbers(hours).fill_null(-1).to_numpy()
        if _counts_to_end(hours):
            hours.refuse(np.isin(numbers, (0, 25)), "is not from 1 to 24, as the number of an hour that ends must be")
            return
        fix = "if hour 1 is the one that ends at 01:00, rename the column 'Hour ending'"
        hours.refuse(numbers > 23, f"is not an hour from 0 to 23; {fix}")
        self._is_sure |= bool((numbers <= 0).any() or _SAYS_START.search(words_of(hours.column)))
        where = f"{hours.file}, column '{hours.column}'"
        self._doubt = f"{where}: no row has hour 0 or 24, and hours were taken to run from 0 to 23; {fix}"

    def doubts(self) -> list[str]:
        return [self._doubt] if self._doubt and not self._is_sure else []


def _counts_to_end(hours: Cells) -> bool:
    return bool(_SAYS_END.search(words_of(hours.column)))


def _numbers(cells: Cells) -> pl.Series:
    return cells.text.str.extract(_WHOLE).cast(pl.Int64)
