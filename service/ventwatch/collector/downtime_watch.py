"""Slow, regular work on the record: the cache of days, and each device's downtime this half-year."""

import asyncio
import contextlib
from functools import partial

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.collector.sinks import Sink
from ventwatch.collector.threads import in_background
from ventwatch.errors import VentwatchError
from ventwatch.history.devices import JUDGING_KINDS, devices_concerned, load_history
from ventwatch.record import trend_cache
from ventwatch.record.trend_columns import DEVICE
from ventwatch.rules.reporting import half_year
from ventwatch.store import catalog, entries
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, first_minute_of, time_of_micros
from ventwatch_drivers.clock import Clock

DOWNTIME = "downtime"
_WARN_FROM, _CLEAR_UNDER = 0.04, 0.035
_LEAST_OPERATING_MINUTES = MINUTES_PER_DAY  # on less, any short gap is a large share
_ROUND_SECONDS, _REST_SECONDS = 300, 0.02


class DowntimeWatch:
    def __init__(self, sink: Sink, board: Board, clock: Clock) -> None:
        self._sink, self._board, self._clock = sink, board, clock
        self._site = sink.plant.site
        self._shares: dict[str, float] = {}
        self._downtime_seen: dict[str, int] = {}
        self._done: tuple[int, int] | None = None
        """The day, and the last entry, as of the last round."""

    async def run(self) -> None:
        while True:
            with contextlib.suppress(VentwatchError):  # the server is down; there is an alarm for that
                await self.round()
            await self._clock.sleep(_ROUND_SECONDS)

    async def round(self) -> None:
        day = self._clock.now() // MICROS_PER_MINUTE // MINUTES_PER_DAY
        last_entry, changed = await in_background(partial(self._changed_devices, day))
        # Downtime's share can only rise while there is downtime.
        seen = {
            name: sum(check.downtime_seen for check in checks.values())
            for name, checks in self._sink.keeper.checks.items()
        }
        gaps = {name for name, count in seen.items() if count != self._downtime_seen.get(name, 0)}
        for name in sorted(
            changed
            | gaps
            | {key.device or "" for key in self._board.active(DOWNTIME)} & self._sink.plant.devices.keys()
        ):
            while name in changed and await in_background(
                partial(trend_cache.refresh_some, self._sink.record, self._site.id, name)
            ):
                await asyncio.sleep(_REST_SECONDS)
            if (share := await in_background(partial(self._downtime_share, name))) is not None:
                self._downtime_seen[name] = seen.get(name, 0)
            self._shares[name] = share or 0
            await asyncio.sleep(_REST_SECONDS)
        self._done = day, last_entry
        self._update_alarms()

    def _changed_devices(self, day: int) -> tuple[int, set[str]]:
        with self._sink.record.reading(self._site.id) as tx:
            last_entry, devices = catalog.progress(tx).last_entry, self._sink.plant.devices.keys()
            if self._done and self._done[0] == day:
                return last_entry, devices_concerned(entries.read(tx, None, JUDGING_KINDS, self._done[1]), devices)
            imported = {entry.device or "" for entry in entries.read(tx, kinds=["import"])}
            older = {
                name
                for name, row in catalog.read_devices(tx).items()
                if row.polled and row.polled[0] < day * MINUTES_PER_DAY
            }
            return last_entry, (imported | older) & devices

    def _downtime_share(self, name: str) -> float | None:
        """None while there is too little operating time to say."""
        now = self._clock.now()
        start = first_minute_of(half_year(time_of_micros(now).astimezone(self._site.zone).date())[0], self._site.zone)
        with self._sink.record.reading(self._site.id) as tx:
            history = load_history(tx, name)
            start = max(start, history.start)
            if history.end - start < _LEAST_OPERATING_MINUTES:
                return None
            hours = trend_cache.by_hour(tx, history, start // 60, -(-history.end // 60))
        operating = hours[DEVICE, "operating"].sum()
        downtime = max(hours[check.name, "downtime"].sum() for check in history.terms.checks)
        return float(downtime / operating) if operating >= _LEAST_OPERATING_MINUTES else None

    def _update_alarms(self) -> None:
        present = {}
        for name, share in self._shares.items():
            key = AlarmKey(DOWNTIME, name, "")
            if share >= (_CLEAR_UNDER if key in self._board.active(DOWNTIME) else _WARN_FROM):
                present[key] = Condition(
                    "low", f"Downtime is {share:.1%} of this half-year's operating time; from 5% a full report is due"
                )
        self._board.update(DOWNTIME, present, Moment(self._clock.now(), self._clock.elapsed()))
