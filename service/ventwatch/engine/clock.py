"""Clock hours, blocks and days, in a site's standard time all year."""

from datetime import timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.exact import Ints
from ventwatch.times import MINUTES_PER_DAY, time_of_minute


@lru_cache(maxsize=8192)
def _standard_offset(zone: ZoneInfo, day: int) -> int:
    # Looked up by UTC day, since a region can change its standard time.
    local = time_of_minute(day * MINUTES_PER_DAY).astimezone(zone)
    offset = (local.utcoffset() or timedelta()) - (local.dst() or timedelta())
    return 15 * round(offset / timedelta(minutes=15))


def clock_bounds(zone: ZoneInfo, every: int, start: int, end: int, shift: int = 0) -> Ints:
    """The minutes from `start` to `end`, both included, at which the standard clock shows a multiple of `every`.

    With `shift`, the multiples count from that many minutes after midnight.
    """
    bounds: list[int] = []
    for day in range(start // MINUTES_PER_DAY, end // MINUTES_PER_DAY + 1):
        first = max(start, day * MINUTES_PER_DAY)
        stop = min(end + 1, (day + 1) * MINUTES_PER_DAY)
        bounds += range(first + -(first + _standard_offset(zone, day) - shift) % every, stop, every)
    return np.array(bounds, np.int64)


def bound_at_or_before(zone: ZoneInfo, every: int, minute: int, shift: int = 0) -> int:
    return int(clock_bounds(zone, every, minute - 2 * every, minute, shift)[-1])


@lru_cache(maxsize=256)
def bound_at_or_after(zone: ZoneInfo, every: int, minute: int, shift: int = 0) -> int:
    return int(clock_bounds(zone, every, minute, minute + 2 * every, shift)[0])
