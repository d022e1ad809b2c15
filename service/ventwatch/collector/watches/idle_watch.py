"""Looks through the record for long idle stretches that nobody has confirmed."""

import asyncio
from datetime import timedelta
from functools import partial

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.long_idle import update_long_idle_alarms
from ventwatch.collector.threads import in_background
from ventwatch.collector.watches.record_watch import RecordWatch
from ventwatch.collector.writing.sinks import Sink
from ventwatch.engine.idle import IdleStretch
from ventwatch.history.devices import load_history
from ventwatch.history.entries import JUDGING_KINDS
from ventwatch.history.kinds import ShutdownBody
from ventwatch.record.idle_stretches import long_idle_stretches, read_run_signal
from ventwatch.rules.reporting import half_year
from ventwatch.store import entries
from ventwatch.times import MINUTES_PER_DAY, first_minute_of, time_of_micros
from ventwatch_drivers.clock import Clock

_ROUND_SECONDS = 1800
_REST_SECONDS = 0.02


class IdleWatch(RecordWatch):
    def __init__(self, sink: Sink, board: Board, clock: Clock) -> None:
        super().__init__(clock, _ROUND_SECONDS)
        self._sink = sink
        self._board = board
        self._last_entry = 0
        self._clear_until: dict[str, int] = {}
        """By device: a minute before which nothing needs confirming, so that the past is read only once."""

    async def _look(self) -> None:
        devices = [name for name, device in self._sink.plant.devices.items() if "operating" in device.channels]
        if devices:
            await in_background(self._forget_amended_devices)
        unconfirmed = {}
        for name in devices:
            stretches = await in_background(partial(self._unconfirmed, name))
            if stretches:
                unconfirmed[name] = stretches[0]
            await asyncio.sleep(_REST_SECONDS)
        moment = Moment(self._clock.now(), self._clock.elapsed())
        update_long_idle_alarms(self._board, unconfirmed, self._sink.plant.site.zone, moment)

    def _forget_amended_devices(self) -> None:
        with self._sink.record.reading(self._sink.plant.site.id) as tx:
            new = entries.read(tx, kinds=[*JUDGING_KINDS, ShutdownBody.KIND], after=self._last_entry)
        for entry in new:
            self._last_entry = entry.number
            if entry.device is None:
                self._clear_until.clear()
            self._clear_until.pop(entry.device or "", None)

    def _unconfirmed(self, name: str) -> list[IdleStretch]:
        with self._sink.record.reading(self._sink.plant.site.id) as tx:
            history = load_history(tx, name)
            start = self._clear_until.get(name, self._first_minute_watched())
            stretches = long_idle_stretches(tx, history, start, history.end)
            unconfirmed = [stretch for stretch in stretches if not stretch.is_confirmed]
            running = read_run_signal(tx, history, max(start, history.end - MINUTES_PER_DAY), history.end).running
        if len(running) and not unconfirmed:
            self._clear_until[name] = int(running[-1])
        return unconfirmed

    def _first_minute_watched(self) -> int:
        """The start of the last half-year, whose report may still be to come."""
        zone = self._sink.plant.site.zone
        this_half, _ = half_year(time_of_micros(self._clock.now()).astimezone(zone).date())
        last_half, _ = half_year(this_half - timedelta(days=1))
        return first_minute_of(last_half, zone)
