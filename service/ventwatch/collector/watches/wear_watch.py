"""Looks at each bed's wear once a day, and again after an entry about its device."""

import asyncio
import time
from collections import deque
from collections.abc import Awaitable, Callable
from functools import partial

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.wear import WEAR, update_wear_alarms
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.wear_trend import MOST_DAYS
from ventwatch.collector.threads import in_background
from ventwatch.collector.watches.record_watch import RecordWatch
from ventwatch.collector.writing.sinks import Sink
from ventwatch.history.beds import can_wear_to_a_limit, wear_signs, wear_start
from ventwatch.history.devices import devices_concerned, load_history
from ventwatch.history.entries import JUDGING_KINDS
from ventwatch.history.kinds import BedChangeBody
from ventwatch.record.daily_medians import DailyMedians, day_of
from ventwatch.store import catalog, entries
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch.views.devices.wear import Wear
from ventwatch_drivers.clock import Clock

_ROUND_SECONDS = 300
# After a start, a large plant has months of minutes to read for each bed. This leaves most of the time to the polls.
_REST_PER_SECOND_OF_WORK = 4


class WearWatch(RecordWatch):
    """For one version of the plant. `medians` outlast it, so that a change of plant reads no minute again."""

    def __init__(
        self, sink: Sink, board: Board, clock: Clock, claim_site: Callable[[], Awaitable[None]], medians: DailyMedians
    ) -> None:
        super().__init__(clock, _ROUND_SECONDS)
        self._sink = sink
        self._board = board
        self._claim_site = claim_site
        self._medians = medians
        self._site = sink.plant.site
        self._devices = [name for name, device in sink.plant.devices.items() if can_wear_to_a_limit(device)]
        self._unread = set(self._devices)
        self._due: deque[str] = deque()
        self._warnings: dict[AlarmKey, str] = {}
        self._days_seen: tuple[int, int] | None = None
        self._last_entry: int | None = None

    async def _look(self) -> None:
        await self._find_due_devices()
        while self._due:
            began = time.monotonic()
            await self._read(self._due[0])
            self._due.popleft()
            worked = time.monotonic() - began
            if self._due:
                await self._update_alarms()
                await asyncio.sleep(worked * _REST_PER_SECOND_OF_WORK)
            if self._asked.is_set():
                self._asked.clear()
                await self._find_due_devices()
        await self._update_alarms()

    async def _find_due_devices(self) -> None:
        """Those with a new entry go first, since someone may be waiting to see its effect."""
        if not self._devices:
            return
        days, last_entry, amended = await in_background(self._news)
        others = self._due if days == self._days_seen else self._devices
        self._due = deque(dict.fromkeys([*sorted(amended), *others]))
        self._days_seen = days
        self._last_entry = last_entry

    def _news(self) -> tuple[tuple[int, int], int, set[str]]:
        """The clock's day and the polled record's, the last entry, and the devices that new entries are about."""
        with self._sink.record.reading(self._site.id) as tx:
            progress = catalog.progress(tx)
            new = []
            if self._last_entry not in (None, progress.last_entry):
                new = entries.read(tx, None, [*JUDGING_KINDS, BedChangeBody.KIND], self._last_entry or 0)
        changed = {entry.device or "" for entry in new if entry.kind == BedChangeBody.KIND}
        amended = devices_concerned(new, self._devices) | changed.intersection(self._devices)
        today = day_of(self._clock.now() // MICROS_PER_MINUTE, self._site.zone)
        return (today, day_of(progress.polled_end or 0, self._site.zone)), progress.last_entry, amended

    async def _read(self, device: str) -> None:
        found = await in_background(partial(self._wear_of, device))
        self._warnings = {key: warning for key, warning in self._warnings.items() if key.device != device}
        for wear in found:
            key = AlarmKey(WEAR, device, wear.sign.name)
            if wear.outlook.calls_for_alarm(wear.today, is_raised=key in self._board.active(WEAR)):
                self._warnings[key] = wear.warning
        self._unread.discard(device)

    def _wear_of(self, device: str) -> list[Wear]:
        now = self._clock.now()
        with self._sink.record.reading(self._site.id) as tx:
            history = load_history(tx, device)
            start = wear_start(tx, history)
            signs = [sign for sign in wear_signs(history, now) if sign.limits.are_set]
            return [Wear.read(tx, self._medians, history, sign, start, now, MOST_DAYS) for sign in signs]

    async def _update_alarms(self) -> None:
        if self._warnings or self._board.active(WEAR):
            await self._claim_site()  # a service with nothing to poll must, before it raises or clears an alarm
            moment = Moment(self._clock.now(), self._clock.elapsed())
            update_wear_alarms(self._board, self._warnings, self._unread, moment)
