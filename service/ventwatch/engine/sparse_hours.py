"""Hours that count toward an average on fewer readings than their requirement asks for.

A file's reading stands for up to 15 minutes, so three an hour are enough to make every quarter-hour valid.
"""

from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.exact import running_total
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.periods import OperatingMinutes
from ventwatch.engine.stream import CheckEngine
from ventwatch.engine.windows.hourly import Hourly
from ventwatch.plant.units import STATE

_QUARTERS = 4


class SparseHours:
    """Of one check, from minute `start` up to `end`. Give it those minutes."""

    def __init__(self, start: int, end: int, zone: ZoneInfo) -> None:
        self._start = start
        self._end = end
        self._zone = zone
        self._asked = np.zeros(end - start, np.int8)
        """How many readings an hour were asked for in each operating minute; 0 in the others."""
        self._valid = np.zeros(end - start, np.bool_)
        self._has_reading = np.zeros(end - start, np.bool_)
        self._needs_every_quarter = False

    def add(self, block: DeviceMinutes, engine: CheckEngine) -> None:
        check = engine.check
        asked = check.monitoring.readings_per_hour
        if asked is None or engine.unit == STATE:  # a switch may be logged only when it changes
            return
        seen = block.seen_by(check)
        _, valid = block.checked_values(check)
        is_sampled = np.logical_and.reduce([seen.channel(role).count > 0 for role in check.channels])
        here = slice(block.start - self._start, block.end - self._start)
        self._asked[here] = np.where(block.operating_for(check), asked, 0)
        self._valid[here] = valid
        self._has_reading[here] = is_sampled  # one that a calibration excludes was still taken
        self._needs_every_quarter = engine.method.AVERAGES_HOURS

    def starts_by_number_asked(self) -> dict[int, list[int]]:
        """When each such hour began. One in which the line ran for two quarters needs half as many readings."""
        kept = np.flatnonzero(self._asked)
        if not len(kept):
            return {}
        minutes = OperatingMinutes(kept + self._start, np.zeros_like(kept), self._valid[kept])
        hours = Hourly(self._zone).hours(minutes, self._end)
        counts = hours.enough if self._needs_every_quarter else hours.valid_minutes > 0

        readings_so_far = running_total(self._has_reading)
        first_minutes = np.maximum(hours.start - self._start, 0)
        readings = readings_so_far[hours.end - self._start] - readings_so_far[first_minutes]
        quarters_so_far = running_total(np.diff(minutes.minute // 15, prepend=-1) != 0)
        quarters = quarters_so_far[hours.stop] - quarters_so_far[hours.first]
        asked = self._asked[kept[hours.first]].astype(np.int64)
        is_sparse = counts & (readings < asked * quarters // _QUARTERS)
        numbers = np.unique(asked[is_sparse]).tolist()
        return {number: hours.start[is_sparse & (asked == number)].tolist() for number in numbers}
