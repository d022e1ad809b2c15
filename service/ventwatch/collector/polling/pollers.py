"""A poller for each group of channels, and how they change with the plant file without losing a poll."""

import asyncio
from collections.abc import Callable, Sequence

from ventwatch.collector.polling.feeds import Feed
from ventwatch.collector.polling.sources import Group, SourceFactory
from ventwatch.collector.tasks import Tasks
from ventwatch_drivers.clock import Clock
from ventwatch_drivers.polling import Poller
from ventwatch_drivers.source import Scan, Source, hand_over

Accept = Callable[[Feed, int, Scan], None]


class _GroupPoller:
    def __init__(self, feed: Feed, source: Source, clock: Clock, accept: Accept) -> None:
        self.feed = feed
        self.source = source
        self.poller = Poller(source, feed.group.connection.poll_seconds, clock, self._deliver)
        self.task: asyncio.Task[None] | None = None
        self.predecessor: Poller | None = None
        self._accept = accept

    async def run(self) -> None:
        if self.predecessor:
            try:
                await self.poller.follow(self.predecessor)
            except asyncio.CancelledError:
                await self.source.close()
                raise
            self.predecessor = None
        await self.poller.run()

    def _deliver(self, micros: int, scan: Scan) -> None:
        self._accept(self.feed, micros, scan)


class Pollers:
    def __init__(
        self,
        feeds: Sequence[Feed],
        sources: SourceFactory,
        tasks: Tasks,
        clock: Clock,
        accept: Accept,
        make_source: Callable[[Group], Source] | None = None,
    ) -> None:
        """`make_source` stands in for the drivers."""
        self.sources = sources
        self._tasks = tasks
        self._clock = clock
        self._accept = accept
        self._make_source = make_source
        self._by_group = {feed.group.key: self._new_poller(feed) for feed in feeds}

    @property
    def in_order(self) -> list[Poller]:
        """As the feeds are."""
        return [one.poller for one in self._by_group.values()]

    def start(self) -> None:
        for one in self._by_group.values():
            self._start(one)

    def change(self, feeds: Sequence[Feed], sources: SourceFactory) -> asyncio.Future[list[None]]:
        """The feeds are in use at once. The future is done when each has its own poller."""
        sources.follow(self.sources)
        earlier_sources = self.sources
        earlier = self._by_group
        self.sources = sources
        self._by_group = {}
        changeovers = []
        for feed in feeds:
            old = earlier.pop(feed.group.key, None)
            connects_alike = old is not None and sources.connects_alike(earlier_sources, feed.group.connection_id)
            if old and connects_alike:
                feed.follow(old.feed)
            if old and connects_alike and _has_same_channels(old.feed.group, feed.group):
                old.feed = feed
                self._by_group[feed.group.key] = old
                continue
            # Made before the old one closes, so that a line that both use stays open.
            new = self._by_group[feed.group.key] = self._new_poller(feed)
            changeovers.append(self._replace(old, new, connects_alike))
        changeovers += [self._replace(old, None, connects_alike=False) for old in earlier.values()]
        return asyncio.gather(*changeovers)

    async def _replace(self, old: _GroupPoller | None, new: _GroupPoller | None, connects_alike: bool) -> None:
        if old and old.task:
            # A request that is given up half-way could cost others on its line a poll.
            if connects_alike or self.sources.has_line(old.feed.group.connection):
                async with old.poller.turn:
                    if new and connects_alike:
                        hand_over(old.source, new.source)
                    self._tasks.cancel(old.task)
            else:
                self._tasks.cancel(old.task)
            if new:
                new.predecessor = old.poller
        if new:
            await asyncio.sleep(0)  # a serial port is closed before it is opened with other settings
            self._start(new)

    def _new_poller(self, feed: Feed) -> _GroupPoller:
        make_source = self._make_source or self.sources
        return _GroupPoller(feed, make_source(feed.group), self._clock, self._accept)

    def _start(self, one: _GroupPoller) -> None:
        one.task = self._tasks.start(task_name(one.feed), one.run)


def task_name(feed: Feed) -> str:
    return f"polling {feed.group.label}"


def _has_same_channels(one: Group, other: Group) -> bool:
    """In the same order, since a scan has them by place."""
    return list(one.channels.items()) == list(other.channels.items())
