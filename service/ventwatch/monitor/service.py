"""The running monitor: pollers on the event loop, and the recorder on its own thread."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Self

from ventwatch.engine.stream import CheckEngine
from ventwatch.monitor.feeds import Feed, Reading, feeds_for
from ventwatch.monitor.recorder import Recorder
from ventwatch.monitor.sources import Group, SourceFactory, group_channels
from ventwatch.plant.site import Plant
from ventwatch.store import samples
from ventwatch.store.database import Database, StoreError
from ventwatch.store.samples import Poll
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY
from ventwatch_drivers.clock import Clock
from ventwatch_drivers.polling import Poller
from ventwatch_drivers.source import Scan, Source

# Polls that fall due together share one commit, and each is on disk well within a second.
_GATHER_SECONDS = 0.1
_STALLED_SECONDS = 30
_ROWS_PER_PURGE = 5000
log = logging.getLogger(__name__)


class Monitor:
    """Use as `async with`. The plant must have been adopted into the database."""

    def __init__(
        self, plant: Plant, db: Database, clock: Clock, make_source: Callable[[Group], Source] | None = None
    ) -> None:
        self.plant = plant
        self.db = db
        self.clock = clock
        self.feeds = feeds_for(group_channels(plant))
        make_source = make_source or SourceFactory(plant, clock)
        self.pollers = [
            Poller(make_source(feed.group), feed.group.connection.poll_seconds, clock, partial(self._accept, feed))
            for feed in self.feeds
        ]
        self._places = {name[:2]: (feed, index) for feed in self.feeds for index, name in enumerate(feed.names)}
        self._recorder = Recorder(db, plant.site.id, [name for feed in self.feeds for name in feed.names], clock.now())
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="recorder")
        self._polls: list[Poll] = []
        self._polled = asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []
        self._troubles: dict[str, str] = {}
        self._writing_since: float | None = None

    async def __aenter__(self) -> Self:
        await self.flush()
        jobs: dict[str, Callable[[], Awaitable[None]]] = {"recording": self._record, "purging": self._purge}
        jobs |= {
            f"polling {feed.group.label}": poller.run for feed, poller in zip(self.feeds, self.pollers, strict=True)
        }
        self._tasks = [asyncio.create_task(self._keep_running(name, job), name=name) for name, job in jobs.items()]
        return self

    async def first_polls(self, seconds: float = 0.5) -> None:
        """Give the instruments a moment to answer, so that the first page shown is not blank."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while any(feed.latest is None for feed in self.feeds):
                    await asyncio.sleep(0.02)

    async def __aexit__(self, *_: object) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await self.flush()
        self._thread.shutdown()

    def reading(self, device: str, role: str) -> Reading:
        if (device, role) not in self._places:
            return Reading("not_polled")
        feed, index = self._places[device, role]
        return feed.reading(index, self.clock.now())

    def checks(self, device: str) -> Mapping[str, CheckEngine] | None:
        """None for a device that is not polled."""
        return self._recorder.keeper.checks.get(device)

    def troubles(self) -> list[str]:
        """Why the service is not polling or recording. An instrument that is down is no such reason."""
        found = list(self._troubles.values())
        if self._writing_since is not None and self.clock.elapsed() - self._writing_since > _STALLED_SECONDS:
            found.append("the database has stalled")
        if self.feeds and self.clock.now() // MICROS_PER_MINUTE < self._recorder.closed_until - 1:
            found.append("the clock is behind the record, so no minute is being recorded")
        return found

    async def flush(self) -> None:
        """Store every poll so far, and close the minutes that are over."""
        polls, self._polls = self._polls, []
        self._writing_since = self._writing_since or self.clock.elapsed()
        work = asyncio.get_running_loop().run_in_executor(self._thread, self._write, polls, self.clock.now())
        await asyncio.shield(work)  # being cancelled while it waits its turn would lose the polls

    def _write(self, polls: list[Poll], now: int) -> None:
        try:
            self._recorder.record(polls, now)
        except StoreError as error:
            if "store" not in self._troubles:
                log.error("cannot record, and will keep trying: %s", error)
            self._troubles["store"] = f"cannot record: {error}"
        else:
            if self._troubles.pop("store", None):
                log.info("recording again; %d raw poll(s) have been dropped in all", self._recorder.dropped_polls)
        finally:
            self._writing_since = None

    def _accept(self, feed: Feed, micros: int, scan: Scan) -> None:
        self._polls.append(feed.accept(micros, scan))
        self._polled.set()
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
            self._troubles.pop("recording", None)

    async def _purge(self) -> None:
        def purge_some() -> bool:
            keep = self.plant.site.keep_samples_days * MINUTES_PER_DAY * MICROS_PER_MINUTE
            with contextlib.suppress(StoreError), self.db.writing(self.plant.site.id) as tx:
                return samples.purge(tx, self._recorder.closed_until * MICROS_PER_MINUTE - keep, _ROWS_PER_PURGE)
            return False

        more = False
        while True:
            await self.clock.sleep(0.2 if more else 3600)
            more = await asyncio.get_running_loop().run_in_executor(self._thread, purge_some)
            self._troubles.pop("purging", None)

    async def _keep_running(self, name: str, job: Callable[[], Awaitable[None]]) -> None:
        while True:
            try:
                await job()
            except Exception as error:
                if name not in self._troubles:
                    log.exception("%s failed, and is being restarted", name)
                self._troubles[name] = f"{name} failed with {type(error).__name__}"
            await self.clock.sleep(1)
