"""A device's operating time and downtime, summed from the trend cache."""

from typing import NamedTuple

from ventwatch.history.devices import DeviceHistory
from ventwatch.record.trends import trend_cache
from ventwatch.record.trends.trend_columns import DEVICE
from ventwatch.record.trends.trend_lines import lines_of
from ventwatch.store.transaction import Tx


class DowntimeTotals(NamedTuple):
    operating_minutes: int
    by_check: dict[str, int]
    """The minutes of downtime of each check that the device has, or has had, under the requirement."""


def downtime_since(tx: Tx, history: DeviceHistory, requirement: str, start: int) -> DowntimeTotals:
    """From the hour that has this minute to the end of the record."""
    hours = trend_cache.by_hour(tx, history, start // 60, -(-history.end // 60))
    by_check = {
        line.check.name: int(hours[name, "downtime"].sum())
        for name, line in lines_of(history).items()
        if line.check and line.check.requirement == requirement
    }
    return DowntimeTotals(int(hours[DEVICE, "operating"].sum()), by_check)
