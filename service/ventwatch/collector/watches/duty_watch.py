"""Sends each route its list of what is due, once a day."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import date

from ventwatch.collector.notifications.digests import digest
from ventwatch.collector.notifications.notifier import Notifier
from ventwatch.collector.threads import in_background
from ventwatch.collector.watched_clock import WatchedClock
from ventwatch.collector.watches.record_watch import RecordWatch
from ventwatch.collector.writing.sinks import Sink
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.duty import Duty
from ventwatch.times import day_of_micros, time_of_micros
from ventwatch.views.due.listing import DueRow, due_rows

DIGEST_HOUR = 7
"""By the site's clock. A service that was stopped then sends the day's list when it starts."""
_ROUND_SECONDS = 60
_SECONDS_BETWEEN_LISTS = 3600


async def _no_amendments() -> Sequence[Duty]:
    return ()


@dataclass(frozen=True)
class Console:
    """What only the web application knows."""

    url: str | None = None
    amendments: Callable[[], Awaitable[Sequence[Duty]]] = _no_amendments


class DutyWatch(RecordWatch):
    _clock: WatchedClock

    def __init__(
        self,
        sink: Sink,
        clock: WatchedClock,
        console: Callable[[], Console],
        notifier: Callable[[], Notifier | None],
        claim_site: Callable[[], Awaitable[None]],
    ) -> None:
        """A service with nothing to poll has no notifier until it has claimed its site."""
        super().__init__(clock, _ROUND_SECONDS)
        self._sink = sink
        self._console = console
        self._notifier = notifier
        self._claim_site = claim_site
        self._listed: tuple[date | None, float] = None, 0
        """When the duties were last read: the day, and the steady clock's time."""

    async def run(self) -> None:
        await self._clock.sleep(_ROUND_SECONDS)  # a start has enough to do, and the console is not yet there
        await super().run()

    async def _look(self) -> None:
        plant = self._sink.plant
        if not self._is_time():
            return
        amendments = await self._console().amendments()
        now = self._clock.now()
        rows = await in_background(lambda: self._read(now, amendments))
        self._listed = day_of_micros(now, plant.site.zone), self._clock.elapsed()
        found = [one for route in plant.notifications if (one := digest(plant, route, rows, self._console().url, now))]
        if found:
            await self._claim_site()
        if notifier := self._notifier():
            for notification in found:
                notifier.queue_digest(notification)

    def _is_time(self) -> bool:
        """A route that had nothing to hear in the morning is looked at each hour, in case a duty has arisen."""
        now = self._clock.now()
        plant = self._sink.plant
        if self._sink.server_trouble or not self._clock.is_dated:
            return False
        time = time_of_micros(now).astimezone(plant.site.zone)
        day, elapsed = self._listed
        if time.hour < DIGEST_HOUR or (day == time.date() and self._clock.elapsed() - elapsed < _SECONDS_BETWEEN_LISTS):
            return False
        notifier = self._notifier()
        return not (notifier and all(map(notifier.has_had_digest, plant.notifications)))

    def _read(self, now: int, amendments: Sequence[Duty]) -> list[DueRow]:
        with self._sink.record.reading(self._sink.plant.site.id) as tx:
            return due_rows(BreachRecord(tx, now), amendments=amendments)
