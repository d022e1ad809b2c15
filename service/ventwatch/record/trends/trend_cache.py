"""The trend cache: whole days as hourly figures, so that a year's trend need not replay a year."""

import json
import zlib
from collections.abc import Callable, Iterator
from hashlib import sha256
from itertools import groupby

import numpy as np

from ventwatch.history.devices import DeviceHistory, first_affected, load_history
from ventwatch.history.kinds import SettingsBody
from ventwatch.record.trends.trend_columns import Profile, blank, by_minute, coarsened, columns_of
from ventwatch.store import days
from ventwatch.store.database import Database
from ventwatch.store.transaction import Tx
from ventwatch.times import MINUTES_PER_DAY

_DAYS_PER_WRITE = 30


def _is_current(history: DeviceHistory) -> Callable[[int, int], bool]:
    """Whether a day that was worked out as of an entry still holds."""
    stale_from = {}
    earliest = 2**62
    for entry in reversed(history.entries):
        stale_from[entry.number] = earliest
        earliest = min(earliest, 0 if entry.kind == SettingsBody.KIND else first_affected(history, entry))
    return lambda day, entry: (day + 1) * MINUTES_PER_DAY <= stale_from.get(entry, 0)


def _layout(history: DeviceHistory) -> str:
    """Names a day's columns, so that no row is ever read as other columns than it was written with."""
    return sha256(json.dumps(columns_of(history)).encode()).hexdigest()[:16]


def _runs(numbers: list[int], longest: int) -> Iterator[range]:
    for _, run in groupby(enumerate(numbers), lambda pair: (pair[1] - pair[0], pair[0] // longest)):
        members = [number for _, number in run]
        yield range(members[0], members[-1] + 1)


def by_hour(tx: Tx, history: DeviceHistory, first_hour: int, stop_hour: int) -> Profile:
    """Hours are counted from 1970. Days that are not in the cache are replayed."""
    first = first_hour // 24
    stop = -(-stop_hour // 24)
    is_current = _is_current(history)
    empty = blank(history, 24 * (stop - first))
    table = np.array(list(empty.values()))
    missing = set(range(first, stop))
    for day, entry, content in days.read(tx, history.row.key, first, stop, _layout(history)):
        if is_current(day, entry):
            table[:, 24 * (day - first) : 24 * (day - first + 1)] = np.frombuffer(
                zlib.decompress(content), "<f8"
            ).reshape(-1, 24)
            missing.remove(day)
    for run in _runs(sorted(missing), _DAYS_PER_WRITE):
        table[:, 24 * (run.start - first) : 24 * (run.stop - first)] = _replayed(tx, history, run)
    return dict(zip(empty, table[:, first_hour - 24 * first : stop_hour - 24 * first], strict=True))


def _replayed(tx: Tx, history: DeviceHistory, run: range) -> np.ndarray:
    hours = coarsened(by_minute(tx, history, run.start * MINUTES_PER_DAY, run.stop * MINUTES_PER_DAY), 60)
    return np.array([hours[column] for column in columns_of(history)], "<f8")


def refresh_some(db: Database, site_id: str, device_id: str) -> bool:
    """Work out up to a month of the days that are missing or out of date, newest first. Says whether there were any."""
    with db.reading(site_id) as tx:
        history = load_history(tx, device_id)
        settled = history.polled[1] if history.polled else history.end
        known = days.entries_by_day(tx, history.row.key, _layout(history))
        is_current = _is_current(history)
        whole_days = range(history.start // MINUTES_PER_DAY, settled // MINUTES_PER_DAY)
        runs = list(_runs([day for day in whole_days if not is_current(day, known.get(day, 0))], _DAYS_PER_WRITE))
        if not runs:
            return False
        table = _replayed(tx, history, runs[-1])
    hours = {day: zlib.compress(table[:, 24 * at : 24 * (at + 1)].tobytes(), 1) for at, day in enumerate(runs[-1])}
    with db.writing(site_id) as tx:
        days.write(tx, history.row.key, history.entries[-1].number, hours, _layout(history))
    return True


def check_days(tx: Tx, history: DeviceHistory) -> Iterator[tuple[int, bool]]:
    """Each cached day that trends would use, and whether its minutes give the same."""
    is_current = _is_current(history)
    cached = days.entries_by_day(tx, history.row.key, _layout(history))
    in_use = sorted(day for day, entry in cached.items() if is_current(day, entry))
    for run in _runs(in_use, _DAYS_PER_WRITE):
        table = _replayed(tx, history, run)
        for day, _, content in days.read(tx, history.row.key, run.start, run.stop):
            yield day, _is_same(content, table[:, 24 * (day - run.start) : 24 * (day - run.start + 1)])


def _is_same(content: bytes, hours: np.ndarray) -> bool:
    try:
        cached = np.frombuffer(zlib.decompress(content), "<f8").reshape(hours.shape)
    except (zlib.error, ValueError):
        return False
    return bool(np.allclose(cached, hours, rtol=1e-12, atol=1e-9, equal_nan=True))  # sums of floats
