"""ISO 8601 times in one form throughout a column: the usual case, and many times faster than any other."""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ventwatch.engine.exact import Ints
from ventwatch.times import MICROS_PER_SECOND

_ISO = re.compile(r"\d{4}([-/])\d\d[-/]\d\d([T ])\d\d:\d\d(:\d\d(?:\.\d+)?)?(Z|[-+]\d\d:?\d\d)?", re.ASCII)
_DATE_LENGTH = 10


def uniform_iso(text: pl.Series) -> tuple[Ints, bool] | None:
    """Microseconds since 1970, and whether the cells name their zone. None unless all have the form of the first."""
    match = None if text.has_nulls() or text.is_empty() else _ISO.fullmatch(text[0])
    if not match:
        return None
    dash, separator, seconds, zone = match.groups()
    date_form = f"%Y{dash}%m{dash}%d"
    if zone in (None, "Z") and "." not in (seconds or ""):
        micros = _whole_seconds(text, date_form, has_seconds=bool(seconds))
        return None if micros is None else (micros, zone is not None)

    form = f"{date_form}{separator}%H:%M"
    if seconds:
        form += ":%S%.f" if "." in seconds else ":%S"
    if zone:
        form += "Z" if zone == "Z" else "%#z"
    parsed = text.str.to_datetime(form, time_unit="us", strict=False, cache=False)
    return None if parsed.has_nulls() else (parsed.to_physical().to_numpy(), zone is not None)


def _whole_seconds(text: pl.Series, date_form: str, has_seconds: bool) -> Ints | None:
    """Each digit is in a fixed place, so the clock is worked out from the bytes, and each date is parsed only once."""
    first = np.frombuffer(text[0].encode(), np.uint8)
    octets = text.cast(pl.Binary).bin.reinterpret(dtype=pl.Array(pl.UInt8, len(first)))
    if octets.has_nulls():  # a cell of another length
        return None
    rows: NDArray[np.uint8] = octets.to_numpy()
    by_place = np.ascontiguousarray(rows.T)
    is_digit = (first >= ord("0")) & (first <= ord("9"))
    if (by_place.min(axis=1) < np.where(is_digit, ord("0"), first)).any():
        return None
    if (by_place.max(axis=1) > np.where(is_digit, ord("9"), first)).any():
        return None

    def two_digits(place: int) -> NDArray[np.int32]:
        tens, ones = by_place[place : place + 2] - ord("0")
        return np.asarray(tens * 10 + ones, np.int32)

    hours = two_digits(11)
    minutes = two_digits(14)
    seconds = two_digits(17) if has_seconds else np.zeros_like(hours)
    if hours.max() > 23 or minutes.max() > 59 or seconds.max() > 59:
        return None
    is_new_date = (by_place[:_DATE_LENGTH, 1:] != by_place[:_DATE_LENGTH, :-1]).any(axis=0)
    starts = np.flatnonzero(np.append(True, is_new_date))
    days = text.gather(starts).str.head(_DATE_LENGTH).str.to_date(date_form, strict=False, cache=False)
    if days.has_nulls():
        return None
    midnights = np.repeat(days.to_physical().to_numpy() * np.int64(86400), np.diff(starts, append=len(text)))
    micros: Ints = (midnights + (hours * 3600 + minutes * 60 + seconds)) * MICROS_PER_SECOND
    return micros
