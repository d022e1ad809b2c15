"""The running collector: pollers on the event loop, and the poll writer on its own thread."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Self

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.notifications import update_notification_alarms
from ventwatch.collector.notifications.notifier import Notifier
from ventwatch.collector.polling.feeds import Feed, Reading, feeds_for
from ventwatch.collector.polling.pollers import Pollers, task_name
from ventwatch.collector.polling.sources import Group, SourceFactory, group_channels
from ventwatch.collector.running_plant import RunningPlant
from ventwatch.collector.tasks import Tasks
from ventwatch.collector.threads import in_background
from ventwatch.collector.watched_clock import WatchedClock
from ventwatch.collector.watches.breach_watch import BreachWatch
from ventwatch.collector.watches.downtime_watch import DowntimeWatch
from ventwatch.collector.watches.duty_watch import Console, DutyWatch
from ventwatch.collector.watches.emission_watch import EmissionWatch
from ventwatch.collector.watches.exclusion_watch import ExclusionWatch
from ventwatch.collector.watches.file_watch import FileWatch
from ventwatch.collector.watches.health_watch import HealthWatch
from ventwatch.collector.watches.idle_watch import IdleWatch
from ventwatch.collector.watches.reading_watch import ReadingWatch
from ventwatch.collector.watches.wear_watch import WearWatch
from ventwatch.collector.writing.poll_writer import PollWriter, provisional_time
from ventwatch.collector.writing.sinks import Sink, ViewingSink
from ventwatch.engine.stream import CheckEngine
from ventwatch.errors import VentwatchError
from ventwatch.plant.site import Plant
from ventwatch.record.changes.rehearsal import LateChange, Rehearsal, UnrehearsedError
from ventwatch.record.daily_medians import DailyMedians
from ventwatch.record.live.batch import Batch
from ventwatch.store import alarms
from ventwatch.store.database import StoreError
from ventwatch.store.entries import Author
from ventwatch.store.samples import Poll
from ventwatch.times import MICROS_PER_MINUTE, is_believable
from ventwatch_drivers.clock import Clock
from ventwatch_drivers.polling import Poller
from ventwatch_drivers.source import Scan, Source

# Polls that fall due together share one commit, and each is on disk well within a second.
_GATHER_SECONDS = 0.1
_LONGEST_ALARM_GAP_SECONDS = 5
_STALLED_SECONDS = 30
log = logging.getLogger(__name__)


class StoppingError(VentwatchError):
    """A change of plant was given up, because the service is stopping."""


class Collector:
    """Use as `async with`. The sink must be open."""

    def __init__(self, sink: Sink, clock: Clock, make_source: Callable[[Group], Source] | None = None) -> None:
        self.sink = sink
        self._system_clock = clock
        plant = sink.plant
        feeds = self._feeds_of(plant)
        self.is_collecting = bool(feeds) or sink.has_claimed_site
        """Whether the site's polls and alarms are this service's, though the plant may have nothing to poll yet."""
        needs_provisional_time = self.is_collecting and not is_believable(clock.now())
        self.clock = WatchedClock(clock, provisional_time(sink) if needs_provisional_time else None)
        self._tasks = Tasks(self.clock)
        self._pollers = Pollers(feeds, SourceFactory(plant, clock), self._tasks, self.clock, self._accept, make_source)
        self.poll_writer = PollWriter(sink, [name for feed in feeds for name in feed.names], self.clock.now())
        with sink.local.reading(plant.site.id) as tx:
            self.board = Board(alarms.read_states(tx))
        self.running = RunningPlant(plant, feeds, sink.batch_writer, ReadingWatch(plant, feeds, self.board))
        self.health_watch = HealthWatch(sink, self.clock, self.board, self.running.samples_per_second)
        self.daily_medians = DailyMedians()
        self.console = Console()
        self._make_watches()
        self.notifier = self._new_notifier(plant)
        self.news = asyncio.Event()
        """Set, and replaced, whenever there is something new to show."""
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="poll writer")
        self._polls: list[tuple[Feed, Poll]] = []
        self._polled = asyncio.Event()
        self._watch_tasks: list[asyncio.Task[None]] = []
        self._route_tasks: dict[str, asyncio.Task[None]] = {}
        self._changing = asyncio.Lock()
        self._stopping = asyncio.Event()
        self._switching = asyncio.Lock()
        """Held while the writer and the feeds are of different versions of the plant."""
        self._write_trouble: str | None = None
        self._writing_since: float | None = None

    @property
    def plant(self) -> Plant:
        return self.running.plant

    @property
    def feeds(self) -> list[Feed]:
        return self.running.feeds

    @property
    def pollers(self) -> list[Poller]:
        return self._pollers.in_order

    @property
    def sources(self) -> SourceFactory:
        return self._pollers.sources

    async def __aenter__(self) -> Self:
        # The first write reloads every window, which takes seconds in a large plant. Polls wait for it in memory.
        self._pollers.start()
        try:
            await self.flush()
        except BaseException:
            await self._tasks.stop_all()
            raise
        self._tasks.start("purging", self._purge)
        self._tasks.start("watching storage", partial(self.health_watch.watch_files, self.claim_site))
        if self.is_collecting:
            self._start_collecting()
        else:
            self._start_watches()
        return self

    async def __aexit__(self, *_: object) -> None:
        self.give_up_changes()
        async with self._changing:
            await self._tasks.stop_all()
            await self.flush()
            self._thread.shutdown()

    async def first_polls(self, seconds: float = 0.5) -> None:
        """Give the instruments a moment to answer, so that the first page shown is not blank."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while any(feed.latest is None for feed in self.feeds):
                    await asyncio.sleep(0.02)

    async def change_plant(self, plant: Plant, author: Author) -> None:
        """Enter another version of the plant in the history, and run it. If this raises, nothing has changed."""
        await asyncio.shield(self._change_plant(plant, author))  # half a change would put polls in the wrong channels

    def give_up_changes(self) -> None:
        """So that a stop need not wait while years of record are judged again."""
        self._stopping.set()

    async def claim_site(self) -> None:
        """For a service that has nothing to poll, and an alarm to raise. Raises VentwatchError."""
        if not self.is_collecting and not isinstance(self.sink, ViewingSink):
            await in_background(self.sink.claim_site)
            self._collect_if_claimed()

    def reading(self, device: str, role: str) -> Reading:
        return self.running.reading(device, role, self.clock.now())

    def look_at_record(self) -> None:
        """After a person's entry, which may raise or clear an alarm. Safe to call from any thread."""
        self.idle_watch.look_soon()
        self.breach_watch.look_soon()
        self.file_watch.look_soon()
        self.wear_watch.look_soon()
        self.emission_watch.look_soon()

    @property
    def can_record(self) -> bool:
        return self._storage_trouble() is None

    def checks(self, device: str) -> Mapping[str, CheckEngine] | None:
        """None for a device that is not polled."""
        return self.running.batch_writer.checks.get(device)

    def troubles(self) -> list[str]:
        """Why the service is not polling or recording. An instrument or a database server that is down is no reason."""
        found = list(self._tasks.troubles.values())
        if trouble := self._storage_trouble():
            found.append(f"cannot record: {trouble}")
        if trouble := self.sink.files.trouble:
            found.append(trouble)
        if self.feeds and self.health_watch.is_clock_behind(self.clock.now()):
            found.append("the clock is behind the record, so no minute is being recorded")
        return found

    async def flush(self) -> None:
        """Store every poll and alarm transition so far, and close the minutes that are over."""
        if not self.is_collecting:
            return
        async with self._switching:
            work = self._start_writing(self.clock.now())
        await asyncio.shield(work)  # being cancelled while it waits its turn would lose the news

    def announce(self) -> None:
        self.news.set()
        self.news = asyncio.Event()

    def _feeds_of(self, plant: Plant) -> list[Feed]:
        groups = [] if isinstance(self.sink, ViewingSink) else group_channels(plant)
        return feeds_for(groups, self._system_clock.elapsed)

    def _new_notifier(self, plant: Plant) -> Notifier | None:
        will_collect = (plant.is_polled or plant.has_heartbeat) and not isinstance(self.sink, ViewingSink)
        has_alarms = self.is_collecting or will_collect
        if not plant.notifications or not has_alarms:
            return None
        return Notifier(plant, self.sink.local, self.board, self.clock, self.sink.record, self.troubles)

    def _make_watches(self) -> None:
        self.downtime_watch = DowntimeWatch(self.sink, self.board, self.clock)
        self.idle_watch = IdleWatch(self.sink, self.board, self.clock)
        self.breach_watch = BreachWatch(self.sink, self.board, self.clock, self.claim_site)
        self.file_watch = FileWatch(self.sink, self.board, self.clock, self.claim_site)
        self.wear_watch = WearWatch(self.sink, self.board, self.clock, self.claim_site, self.daily_medians)
        self.emission_watch = EmissionWatch(self.sink, self.board, self.clock, self.claim_site)
        self.duty_watch = DutyWatch(self.sink, self.clock, lambda: self.console, lambda: self.notifier, self.claim_site)
        self._exclusion_watch = ExclusionWatch(self.board, self.plant.site.zone, self.plant.is_polled)

    def _collect_if_claimed(self) -> None:
        if self.sink.has_claimed_site and not self.is_collecting:
            self.is_collecting = True
            try:
                self.notifier = self.notifier or self._new_notifier(self.plant)
            except VentwatchError as error:
                log.error("alarms will not be sent to anyone: %s", error)
            self._start_collecting()

    def _start_collecting(self) -> None:
        self._tasks.start("recording", self._record)
        self._tasks.start("alarming", self._alarm)
        self._start_watches()

    def _start_watches(self) -> None:
        """In place of any earlier ones. A notification route that stays goes on with what it is sending."""
        for task in self._watch_tasks:
            self._tasks.cancel(task)
        if isinstance(self.sink, ViewingSink):
            return
        # A plant that has only recorder files has breaches too.
        self._watch_tasks = [self._tasks.start("watching breaches", self.breach_watch.run)]
        self._watch_tasks.append(self._tasks.start("watching files", self.file_watch.run))
        self._watch_tasks.append(self._tasks.start("watching wear", self.wear_watch.run))
        self._watch_tasks.append(self._tasks.start("watching emissions", self.emission_watch.run))
        if self.plant.notifications:
            self._watch_tasks.append(self._tasks.start("watching duties", self.duty_watch.run))
        if not self.is_collecting:
            if self.plant.has_heartbeat:  # a call that fails must be able to raise its alarm
                self._watch_tasks.append(self._tasks.start("claiming the site", self.claim_site))
            return
        self._watch_tasks.append(self._tasks.start("watching downtime", self.downtime_watch.run))
        self._watch_tasks.append(self._tasks.start("watching idle time", self.idle_watch.run))
        routes = self.plant.notifications
        for route in self._route_tasks.keys() - routes.keys():
            self._tasks.cancel(self._route_tasks.pop(route))
        for route in routes.keys() - self._route_tasks.keys():
            if self.notifier:
                job = partial(self.notifier.run_route, route)
                self._route_tasks[route] = self._tasks.start(f"notifying {route}", job)

    async def _change_plant(self, plant: Plant, author: Author) -> None:
        async with self._changing:
            sources = SourceFactory(plant, self._system_clock)
            feeds, notifier, reading_watch = await in_background(partial(self._prepare, plant, sources))
            rehearsal = Rehearsal(self.sink.local, plant.site.id)
            while True:
                try:
                    async with self._switching:
                        await self._store_and_enter(plant, author, feeds, rehearsal)
                        self._switch(RunningPlant(plant, feeds, self.sink.batch_writer, reading_watch), notifier)
                        changeovers = self._pollers.change(feeds, sources)
                    break
                except UnrehearsedError as unrehearsed:
                    await self._rehearse(rehearsal, unrehearsed.changes)
            self.announce()
            await changeovers

    async def _store_and_enter(self, plant: Plant, author: Author, feeds: list[Feed], rehearsal: Rehearsal) -> None:
        now = self.clock.now()
        if self.is_collecting:
            await self._start_writing(now)
        if self._write_trouble:
            raise StoreError(self._write_trouble)
        enter = partial(self._enter, plant, author, feeds, now, rehearsal)
        await asyncio.get_running_loop().run_in_executor(self._thread, enter)

    async def _rehearse(self, rehearsal: Rehearsal, changes: Sequence[LateChange]) -> None:
        """The version that is running goes on polling, recording and alarming."""
        for change in changes:
            log.info("%s: judging its record again, before the plant file's change applies", change.before.id)
            replay = asyncio.create_task(in_background(partial(rehearsal.replay, change)))
            stop = asyncio.create_task(self._stopping.wait())
            await asyncio.wait([replay, stop], return_when=asyncio.FIRST_COMPLETED)
            stop.cancel()
            if not replay.done():
                replay.cancel()
                raise StoppingError("the service is stopping, so the change was not applied")
            replay.result()

    def _prepare(self, plant: Plant, sources: SourceFactory) -> tuple[list[Feed], Notifier | None, ReadingWatch]:
        """All that is slow, or can be refused, and changes nothing."""
        feeds = self._feeds_of(plant)
        if feeds:
            sources.read_secrets()
        notifier = self._new_notifier(plant)
        if notifier:
            notifier.refuse_new_faults(self.notifier)
        return feeds, notifier, ReadingWatch(plant, feeds, self.board)

    def _enter(self, plant: Plant, author: Author, feeds: list[Feed], now: int, rehearsal: Rehearsal) -> None:
        channels = [name for feed in feeds for name in feed.names]
        self._writing_since = time.monotonic()
        try:
            self.poll_writer.change_plant(plant, author, channels, now, rehearsal)
        finally:
            self._writing_since = None
        if self.sink.has_claimed_site:
            self._write(Batch(), now, self.poll_writer.is_dated)  # loads the engines, before anyone asks for them

    def _switch(self, running: RunningPlant, notifier: Notifier | None) -> None:
        if self.is_collecting:
            self._update_alarms()  # for what the last minute of the old version detected
        running.reading_watch.follow(self.running.reading_watch)
        self.running = running
        self.health_watch.samples_per_second = running.samples_per_second
        if self.notifier:
            self.notifier.follow(running.plant, notifier)
        else:
            self.notifier = notifier
        self._make_watches()
        self._start_watches()
        self._collect_if_claimed()

    def _start_writing(self, now: int) -> asyncio.Future[None]:
        polls = self.running.placed(self._polls)
        news = Batch(polls, [], self.health_watch.take_incidents(now), self.board.take_journal())
        self._polls = []
        is_dated = self.clock.is_dated
        self.clock.take_date()  # here, so that no batch mixes provisional times with real ones
        self._writing_since = self._writing_since or time.monotonic()
        return asyncio.get_running_loop().run_in_executor(self._thread, self._write, news, now, is_dated)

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
        self._polls.append((feed, feed.accept(micros, scan)))
        self._polled.set()
        self.announce()
        self._tasks.troubles.pop(task_name(feed), None)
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
        while True:
            version = self.board.version
            self._update_alarms()
            if self.board.version != version:
                self._polled.set()
                self.announce()
            await self.clock.sleep(min(max(self.running.fastest_poll_seconds, 1), _LONGEST_ALARM_GAP_SECONDS))

    def _update_alarms(self) -> None:
        moment = Moment(self.clock.now(), self.clock.elapsed())
        batch_writer = self.running.batch_writer
        exclusions = self._exclusion_watch
        self.health_watch.update_alarms(moment, self._storage_trouble())
        exclusions.update(batch_writer.histories, moment)
        window_lost = self.sink.window_lost or self.health_watch.is_window_from_another_clock(moment.now)
        detections = batch_writer.take_detections()
        self.running.reading_watch.update(
            batch_writer.checks,
            moment,
            window_lost,
            exclusions.declared_operating,
            exclusions.excluded,
            detections,
            self.sink.entries_lost_at,
        )
        if self.notifier:
            self.notifier.update_alarms(moment)
        else:
            update_notification_alarms(self.board, {}, set(), moment)  # clears those of routes since removed
        self.board.expire_shelves(moment.now)

    async def _purge(self) -> None:
        await self.clock.sleep(60)
        while True:
            more = False
            with contextlib.suppress(StoreError):
                more = await asyncio.get_running_loop().run_in_executor(self._thread, self.sink.purge, self.clock.now())
            await self.clock.sleep(0.2 if more else 3600)
