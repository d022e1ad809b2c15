"""Follows each device's downtime this half-year. It sums the trend cache, so it is also what keeps that filled."""

import asyncio
import contextlib
from functools import partial

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.downtime import DOWNTIME, LEAST_OPERATING_MINUTES, update_downtime_alarms
from ventwatch.collector.threads import in_background
from ventwatch.collector.writing.sinks import Sink
from ventwatch.errors import VentwatchError
from ventwatch.history.devices import devices_concerned, load_history
from ventwatch.history.entries import JUDGING_KINDS, read_kind
from ventwatch.history.kinds import ImportBody
from ventwatch.record.trends import trend_cache
from ventwatch.record.trends.downtime_totals import downtime_since
from ventwatch.rules.reporting import half_year
from ventwatch.rules.requirements import BBB
from ventwatch.store import catalog, entries
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, first_minute_of, time_of_micros
from ventwatch_drivers.clock import Clock

_ROUND_SECONDS = 300
_REST_SECONDS = 0.02


class DowntimeWatch:
    def __init__(self, sink: Sink, board: Board, clock: Clock) -> None:
        self._sink = sink
        self._board = board
        self._clock = clock
        self._site = sink.plant.site
        self._shares: dict[str, float] = {}
        self._downtime_counted: dict[str, int] = {}
        """How much downtime each device's engines had seen when its share was last worked out."""
        self._day_done: int | None = None
        self._last_entry = 0

    async def run(self) -> None:
        while True:
            with contextlib.suppress(VentwatchError):  # the server is down; there is an alarm for that
                await self.round()
            await self._clock.sleep(_ROUND_SECONDS)

    async def round(self) -> None:
        day = self._clock.now() // MICROS_PER_MINUTE // MINUTES_PER_DAY
        last_entry, changed = await in_background(partial(self._changed_devices, day))
        downtime_seen = {
            name: sum(check.downtime_seen for check in checks.values())
            for name, checks in self._sink.batch_writer.checks.items()
        }
        # A share can rise only with more downtime, and its falling matters only while it is in alarm.
        with_more = {name for name, count in downtime_seen.items() if count != self._downtime_counted.get(name, 0)}
        in_alarm = {key.device or "" for key in self._board.active(DOWNTIME)} & self._sink.plant.devices.keys()
        for name in sorted(changed | with_more | in_alarm):
            if name in changed:
                await self._fill_trend_cache(name)
            share = await in_background(partial(self._downtime_share, name))
            if share is not None:
                self._downtime_counted[name] = downtime_seen.get(name, 0)
            self._shares[name] = share or 0
            await asyncio.sleep(_REST_SECONDS)
        self._day_done = day
        self._last_entry = last_entry
        update_downtime_alarms(self._board, self._shares, Moment(self._clock.now(), self._clock.elapsed()))

    async def _fill_trend_cache(self, name: str) -> None:
        while await in_background(partial(trend_cache.refresh_some, self._sink.record, self._site.id, name)):
            await asyncio.sleep(_REST_SECONDS)

    def _changed_devices(self, day: int) -> tuple[int, set[str]]:
        """The last entry, and the devices whose cached days may be missing or out of date."""
        devices = self._sink.plant.devices.keys()
        with self._sink.record.reading(self._site.id) as tx:
            last_entry = catalog.progress(tx).last_entry
            if day == self._day_done:
                return last_entry, devices_concerned(entries.read(tx, None, JUDGING_KINDS, self._last_entry), devices)
            return last_entry, _with_earlier_days(tx, day) & devices

    def _downtime_share(self, name: str) -> float | None:
        """None while there is too little operating time to say."""
        today = time_of_micros(self._clock.now()).astimezone(self._site.zone).date()
        half_year_start = first_minute_of(half_year(today)[0], self._site.zone)
        with self._sink.record.reading(self._site.id) as tx:
            history = load_history(tx, name)
            start = max(half_year_start, history.start)
            own = history.terms.under(BBB).checks  # the 5 % is Subpart BBB's
            if history.end - start < LEAST_OPERATING_MINUTES or not own:
                return None
            operating, downtime_by_check = downtime_since(tx, history, BBB, start)
        downtime = max(downtime_by_check[check.name] for check in own)
        return downtime / operating if operating >= LEAST_OPERATING_MINUTES else None


def _with_earlier_days(tx: Tx, day: int) -> set[str]:
    imported = {entry.device or "" for entry in read_kind(tx, ImportBody)}
    rows = catalog.read_devices(tx)
    polled = {name for name, row in rows.items() if row.polled and row.polled[0] < day * MINUTES_PER_DAY}
    return imported | polled
