"""The running monitor: pollers on the event loop, and the poll writer on its own thread."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Self

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.notifications import update_notification_alarms
from ventwatch.collector.downtime_watch import DowntimeWatch
from ventwatch.collector.exclusion_watch import ExclusionWatch
from ventwatch.collector.feeds import Feed, Reading, feeds_for
from ventwatch.collector.health_watch import HealthWatch
from ventwatch.collector.idle_watch import IdleWatch
from ventwatch.collector.notice_watch import NoticeWatch
from ventwatch.collector.notifier import Notifier
from ventwatch.collector.poll_writer import PollWriter, provisional_time
from ventwatch.collector.reading_watch import ReadingWatch
from ventwatch.collector.sinks import Sink, ViewingSink
from ventwatch.collector.sources import Group, SourceFactory, group_channels
from ventwatch.collector.watched_clock import WatchedClock
from ventwatch.engine.stream import CheckEngine
from ventwatch.record.batch import Batch
from ventwatch.store import alarms
from ventwatch.store.database import StoreError
from ventwatch.store.samples import Poll
from ventwatch.times import MICROS_PER_MINUTE, is_believable
from ventwatch_drivers.clock import Clock
from ventwatch_drivers.polling import Poller
from ventwatch_drivers.source import Scan, Source

# Polls that fall due together share one commit, and each is on disk well within a second.
_GATHER_SECONDS = 0.1
_LONGEST_ALARM_GAP_SECONDS = 5
_STALLED_SECONDS = _RECOVERED_SECONDS = 30
log = logging.getLogger(__name__)


class Monitor:
    """Use as `async with`. The sink must be open."""

    def __init__(self, sink: Sink, clock: Clock, make_source: Callable[[Group], Source] | None = None) -> None:
        self.sink = sink
        self.plant = plant = sink.plant
        self.feeds = [] if isinstance(sink, ViewingSink) else feeds_for(group_channels(plant), clock.elapsed)
        needs_provisional_time = self.feeds and not is_believable(clock.now())
        self.clock = WatchedClock(clock, provisional_time(sink) if needs_provisional_time else None)
        make_source = make_source or SourceFactory(plant, clock)
        self.pollers = [
            Poller(make_source(feed.group), feed.group.connection.poll_seconds, self.clock, partial(self._accept, feed))
            for feed in self.feeds
        ]
        self.poll_writer = PollWriter(sink, [name for feed in self.feeds for name in feed.names], self.clock.now())
        with sink.local.reading(plant.site.id) as tx:
            self.board = Board(alarms.read_states(tx))
        rate = sum(len(feed.names) / feed.group.connection.poll_seconds for feed in self.feeds)
        self.health_watch = HealthWatch(sink, self.clock, self.board, rate)
        self.downtime_watch = DowntimeWatch(sink, self.board, self.clock)
        self.idle_watch = IdleWatch(sink, self.board, self.clock)
        self.notice_watch = NoticeWatch(sink, self.board, self.clock)
        self._exclusion_watch = ExclusionWatch(self.board, plant.site.zone)
        self.notifier = (
            Notifier(plant, sink.local, self.board, self.clock, sink.record)
            if self.feeds and plant.notifications
            else None
        )
        self.news = asyncio.Event()
        """Set, and replaced, whenever there is something new to show."""
        self._reading_watch = ReadingWatch(plant, self.feeds, self.board)
        self._places = {name[:2]: (feed, index) for feed in self.feeds for index, name in enumerate(feed.names)}
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="poll writer")
        self._polls: list[Poll] = []
        self._polled = asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []
        self._troubles: dict[str, str] = {}
        self._write_trouble: str | None = None
        self._writing_since: float | None = None

    async def __aenter__(self) -> Self:
        await self.flush()
        jobs: dict[str, Callable[[], Awaitable[None]]] = {"purging": self._purge}
        if self.feeds:
            jobs["recording"] = self._record
            jobs["alarming"] = self._alarm
            jobs["watching downtime"] = self.downtime_watch.run
            jobs["watching idle time"] = self.idle_watch.run
            jobs["watching notices"] = self.notice_watch.run
        if self.notifier:
            jobs |= {
                f"notifying {route}": partial(self.notifier.run_route, route) for route in self.plant.notifications
            }
        jobs |= {
            f"polling {feed.group.label}": poller.run for feed, poller in zip(self.feeds, self.pollers, strict=True)
        }
        self._tasks = [asyncio.create_task(self._keep_running(name, job), name=name) for name, job in jobs.items()]
        return self

    async def __aexit__(self, *_: object) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await self.flush()
        self._thread.shutdown()

    async def first_polls(self, seconds: float = 0.5) -> None:
        """Give the instruments a moment to answer, so that the first page shown is not blank."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while any(feed.latest is None for feed in self.feeds):
                    await asyncio.sleep(0.02)

    def reading(self, device: str, role: str) -> Reading:
        if (device, role) not in self._places:
            return Reading("not_polled")
        feed, index = self._places[device, role]
        return feed.reading(index, self.clock.now())

    def look_at_record(self) -> None:
        """After a person's entry, which may raise or clear an alarm. Safe to call from any thread."""
        self.idle_watch.look_soon()
        self.notice_watch.look_soon()

    def checks(self, device: str) -> Mapping[str, CheckEngine] | None:
        """None for a device that is not polled."""
        return self.sink.keeper.checks.get(device)

    def troubles(self) -> list[str]:
        """Why the service is not polling or recording. An instrument or a database server that is down is no reason."""
        found = list(self._troubles.values())
        if trouble := self._storage_trouble():
            found.append(f"cannot record: {trouble}")
        if self.health_watch.is_clock_behind(self.clock.now()):
            found.append("the clock is behind the record, so no minute is being recorded")
        return found

    async def flush(self) -> None:
        """Store every poll and alarm transition so far, and close the minutes that are over."""
        if not self.feeds:
            return
        now = self.clock.now()
        news = Batch(self._polls, [], self.health_watch.take_incidents(now), self.board.take_journal())
        self._polls = []
        is_dated = self.clock.is_dated
        self.clock.take_date()  # here, so that no batch mixes provisional times with real ones
        self._writing_since = self._writing_since or time.monotonic()
        work = asyncio.get_running_loop().run_in_executor(self._thread, self._write, news, now, is_dated)
        await asyncio.shield(work)  # being cancelled while it waits its turn would lose the news

    def announce(self) -> None:
        self.news.set()
        self.news = asyncio.Event()

    def _storage_trouble(self) -> str | None:
        since = self._writing_since
        stalled = since is not None and time.monotonic() - since > _STALLED_SECONDS
        return self._write_trouble or ("the database has stalled" if stalled else None)

    def _write(self, news: Batch, now: int, is_dated: bool) -> None:
        try:
            self.poll_writer.record(news, now, is_dated)
        except StoreError as error:
            if self._write_trouble is None:
                log.error("cannot record, and will keep trying: %s", error)
            self._write_trouble = str(error)
        else:
            if self._write_trouble:
                log.info("recording again; raw polls dropped in all: %d", self.poll_writer.dropped_polls)
            self._write_trouble = None
        finally:
            self._writing_since = None
            self.clock.known_until = self.poll_writer.closed_until * MICROS_PER_MINUTE
            self.health_watch.check_disk()

    def _accept(self, feed: Feed, micros: int, scan: Scan) -> None:
        self._polls.append(feed.accept(micros, scan))
        self._polled.set()
        self.announce()
        self._troubles.pop(f"polling {feed.group.label}", None)
        feed.log_changes()

    async def _record(self) -> None:
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(2):
                    await self._polled.wait()
            await asyncio.sleep(_GATHER_SECONDS)
            self._polled.clear()
            await self.flush()

    async def _alarm(self) -> None:
        fastest = min(feed.group.connection.poll_seconds for feed in self.feeds)
        while True:
            moment = Moment(self.clock.now(), self.clock.elapsed())
            version = self.board.version
            self.health_watch.update_alarms(moment, self._storage_trouble())
            self._exclusion_watch.update(self.sink.keeper.histories, moment)
            window_lost = self.sink.window_lost or self.health_watch.is_window_from_another_clock(moment.now)
            exclusions = self._exclusion_watch
            keeper = self.sink.keeper
            detections = keeper.take_detections()
            self._reading_watch.update(
                keeper.checks, moment, window_lost, exclusions.declared_operating, exclusions.excluded, detections
            )
            if self.notifier:
                self.notifier.update_alarms(moment)
            else:
                update_notification_alarms(self.board, {}, [], moment)  # clears those of routes since removed
            self.board.expire_shelves(moment.now)
            if self.board.version != version:
                self._polled.set()
                self.announce()
            await self.clock.sleep(min(max(fastest, 1), _LONGEST_ALARM_GAP_SECONDS))

    async def _purge(self) -> None:
        await self.clock.sleep(60)
        while True:
            more = False
            with contextlib.suppress(StoreError):
                more = await asyncio.get_running_loop().run_in_executor(self._thread, self.sink.purge, self.clock.now())
            await self.clock.sleep(0.2 if more else 3600)

    async def _keep_running(self, name: str, job: Callable[[], Awaitable[None]]) -> None:
        while True:
            recovery = asyncio.get_running_loop().call_later(_RECOVERED_SECONDS, self._troubles.pop, name, None)
            try:
                await job()
            except Exception as error:
                if name not in self._troubles:
                    log.exception("%s failed, and is being restarted", name)
                self._troubles[name] = f"{name} failed with {type(error).__name__}"
            finally:
                recovery.cancel()
            await self.clock.sleep(1)
