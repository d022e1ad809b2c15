"""The cycles on record that lie nearest to a time."""

from itertools import chain

from ventwatch.history.devices import DeviceHistory
from ventwatch.store.transaction import Tx
from ventwatch.times import MINUTES_PER_DAY, minute_at_or_after
from ventwatch.views.devices.minutes_and_periods import PeriodRow, periods_of_checks

_DAYS_SEARCHED = (2, 8, 32)


def cycles_near(tx: Tx, history: DeviceHistory, minute: int, count: int) -> list[PeriodRow]:
    """Up to `count` for each of the device's checks on cycles, from within a month of that minute. Newest first."""

    def distance(row: PeriodRow) -> int:
        return max(minute_at_or_after(row.start) - minute, minute - minute_at_or_after(row.end), 0)

    by_check: dict[str, list[PeriodRow]] = {check.name: [] for check in history.terms.checks if check.cycle}
    for days in _DAYS_SEARCHED:
        if all(len(rows) >= count for rows in by_check.values()):
            break
        reach = days * MINUTES_PER_DAY
        found = list(periods_of_checks(tx, history, list(by_check), minute - reach, minute + reach))
        for name in by_check:
            own = [row for row in found if row.check == name and row.averaging == "cycle"]
            by_check[name] = sorted(own, key=distance)[:count]
        if minute - reach <= history.start and minute + reach > history.end:
            break  # that was the whole record
    return sorted(chain(*by_check.values()), key=lambda row: row.end, reverse=True)
