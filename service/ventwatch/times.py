"""Time inside ventwatch: UTC, as whole minutes or microseconds since 1970."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

MICROS_PER_SECOND = 1_000_000
MICROS_PER_MINUTE = 60 * MICROS_PER_SECOND
MINUTES_PER_DAY = 1440

EARLIEST_TIME = datetime(2026, 1, 1, tzinfo=UTC)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LATEST_TIME = datetime(2900, 1, 1, tzinfo=UTC)


def is_believable(micros: int) -> bool:
    """Whether a computer's clock could be right. ventwatch did not exist before 2026."""
    return micros_of(EARLIEST_TIME) <= micros < micros_of(_LATEST_TIME)


def micros_of(time: datetime) -> int:
    return (time - _EPOCH) // timedelta(microseconds=1)


def minute_at_or_after(time: datetime) -> int:
    """The first minute that starts at or after `time`."""
    return -(-micros_of(time) // MICROS_PER_MINUTE)


def time_of_micros(micros: int) -> datetime:
    return _EPOCH + timedelta(microseconds=micros)


def time_of_minute(minute: int) -> datetime:
    return _EPOCH + timedelta(minutes=minute)


def day_of_micros(micros: int, zone: ZoneInfo) -> date:
    return time_of_micros(micros).astimezone(zone).date()


def utc_text(time: datetime) -> str:
    """As `2026-03-02T11:25:00Z`, with a fraction only if there is one."""
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def in_zone(time: datetime, zone: ZoneInfo) -> datetime:
    """Give a time that names no zone the site's, unless daylight time makes it ambiguous or impossible."""
    if time.tzinfo is not None:
        return time
    local = time.replace(tzinfo=zone)
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise ValueError(f"{time} happens twice or never in {zone.key}, because the clocks change; add its UTC offset")
    return local


def first_minute_of(day: date, zone: ZoneInfo) -> int:
    return minute_at_or_after(datetime(day.year, day.month, day.day, tzinfo=zone))


@lru_cache(maxsize=8192)
def minutes_of_days(first_day: date, last_day: date, zone: ZoneInfo) -> tuple[int, int]:
    return first_minute_of(first_day, zone), first_minute_of(last_day + timedelta(days=1), zone)


def merged(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """In order, with none that is empty or touches another."""
    found: list[tuple[int, int]] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(found[-1][1], end)
        else:
            found.append((start, end))
    return found
