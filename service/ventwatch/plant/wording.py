"""Numbers, durations and times as people read them."""

import re
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from zoneinfo import ZoneInfo

from ventwatch.plant.units import symbol

_SIGNIFICANT_DIGITS = 4
_DECIMALS_OF_A_ROUND_LIMIT = 2
_MOST_DECIMALS_BESIDE_A_LIMIT = 6
# Wide enough for any float, so that rounding never fails.
_WIDE = Context(prec=400)
_PLAIN_WORDS = re.compile(r"[a-z]{3,}(_[a-z]{3,})*")


def measured(value: float, unit: str = "") -> str:
    """A reading or an average: four significant digits, but at least one decimal."""
    exact = _as_written(value)
    return _with_unit(_rounded(exact, _decimals(exact), ROUND_HALF_UP), unit)


def shown_limit(limit: float, violates: str, unit: str = "") -> str:
    """As it is if it has at most two decimals, and otherwise cut to its cautious side.

    `violates` is "below" for a low limit, and "above" for a high one.
    """
    return _with_unit(_cut_limit(limit, violates), unit)


def beside_limit(value: float, limit: float, violates: str, unit: str = "") -> str:
    """As `measured`, with as many more digits as it takes for a breach to read as past `shown_limit`."""
    exact = _as_written(value)
    if not _is_past(exact, _as_written(limit), violates):
        return measured(value, unit)
    cut_limit = _cut_limit(limit, violates)
    fewest = _decimals(exact)
    most = max(fewest, _MOST_DECIMALS_BESIDE_A_LIMIT)
    for decimals in range(fewest, most + 1):
        shown = _rounded(exact, decimals, ROUND_HALF_UP)
        if _is_past(shown, cut_limit, violates):
            return _with_unit(shown, unit)
    # It is too close for that many digits, so it is rounded away from the limit.
    away = ROUND_FLOOR if violates == "below" else ROUND_CEILING
    return _with_unit(_rounded(exact, most, away), unit)


def breach_and_limit(worst: float, limit: float, unit: str = "") -> tuple[str, str]:
    """For a value that is known to be a breach, whose side therefore says which kind of limit it has."""
    violates = "below" if worst < limit else "above"
    return beside_limit(worst, limit, violates, unit), shown_limit(limit, violates, unit)


def _as_written(value: float) -> Decimal:
    return Decimal(repr(float(value)))


def _decimals(value: Decimal) -> int:
    return max(1, _SIGNIFICANT_DIGITS - 1 - value.adjusted())


def _rounded(value: Decimal, decimals: int, rounding: str) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-decimals), rounding, _WIDE)


def _cut_limit(limit: float, violates: str) -> Decimal:
    exact = _as_written(limit)
    if exact == _rounded(exact, _DECIMALS_OF_A_ROUND_LIMIT, ROUND_HALF_UP):
        return exact
    cautious = ROUND_CEILING if violates == "below" else ROUND_FLOOR
    return _rounded(exact, _decimals(exact), cautious)


def _is_past(value: Decimal, limit: Decimal, violates: str) -> bool:
    return value < limit if violates == "below" else value > limit


def _with_unit(value: Decimal, unit: str) -> str:
    digits = f"{value.normalize(_WIDE):,f}" if value else "0"  # never "-0"
    return f"{digits} {symbol(unit)}".rstrip()


def figure(value: float) -> str:
    """Every recorded digit: for sums that someone may redo, and for what a person entered."""
    return f"{value:,.6f}".rstrip("0").rstrip(".")


def quantity(value: float, unit: str) -> str:
    """`figure`, with its unit."""
    return f"{figure(value)} {symbol(unit)}".rstrip()


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """As in "1 excursion" and "2 excursions". Where a verb must agree, give it in both forms."""
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"


def capitalised(text: str) -> str:
    """Only its first letter changes, so "VOC" stays as it is."""
    return text[:1].upper() + text[1:]


def duration(minutes: int) -> str:
    return f"{minutes // 60:,} h {minutes % 60:02} min" if minutes >= 60 else f"{minutes} min"


def local_time(time: datetime, zone: ZoneInfo) -> str:
    return time.astimezone(zone).strftime("%Y-%m-%d %H:%M %Z")


def local_span(start: datetime, end: datetime, zone: ZoneInfo) -> str:
    return f"{local_time(start, zone)} to {local_time(end, zone)}"


def channel_name(role: str) -> str:
    """A tag such as te_101a stays as it was written."""
    if role == "operating":
        return "run signal"
    return role.replace("_", " ") if _PLAIN_WORDS.fullmatch(role) else role
