"""Numbers, durations and times as people read them."""

from datetime import datetime
from zoneinfo import ZoneInfo

from ventwatch.plant.units import symbol


def figure(value: float) -> str:
    """Every recorded digit, so that a value just past its limit never prints as the limit."""
    return f"{value:,.6f}".rstrip("0").rstrip(".")


def quantity(value: float, unit: str) -> str:
    return f"{figure(value)} {symbol(unit)}".rstrip()


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """As in "1 excursion" and "2 excursions". Where a verb must agree, give it in both forms."""
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"


def duration(minutes: int) -> str:
    return f"{minutes // 60:,} h {minutes % 60:02} min" if minutes >= 60 else f"{minutes} min"


def local_time(time: datetime, zone: ZoneInfo) -> str:
    return time.astimezone(zone).strftime("%Y-%m-%d %H:%M %Z")


def local_span(start: datetime, end: datetime, zone: ZoneInfo) -> str:
    return f"{local_time(start, zone)} to {local_time(end, zone)}"
