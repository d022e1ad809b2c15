"""One version of the plant, as it runs. It is replaced whole, so that no thread sees parts of two."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ventwatch.collector.polling.feeds import Feed, Reading
from ventwatch.collector.watches.reading_watch import ReadingWatch
from ventwatch.plant.site import Plant
from ventwatch.record.live.batch_writer import BatchWriter
from ventwatch.store.samples import Poll


class RunningPlant:
    def __init__(self, plant: Plant, feeds: list[Feed], batch_writer: BatchWriter, reading_watch: ReadingWatch) -> None:
        self.plant = plant
        self.feeds = feeds
        self.batch_writer = batch_writer
        self.reading_watch = reading_watch
        self.fastest_poll_seconds = min((feed.group.connection.poll_seconds for feed in feeds), default=1)
        self.samples_per_second = sum(len(feed.names) / feed.group.connection.poll_seconds for feed in feeds)
        self._own_feeds = set(feeds)
        self._by_role = {name[:2]: (feed, index) for feed in feeds for index, name in enumerate(feed.names)}

    def reading(self, device: str, role: str, now: int) -> Reading:
        if (device, role) not in self._by_role:
            return Reading("not_polled")
        feed, index = self._by_role[device, role]
        return feed.reading(index, now)

    def placed(self, polls: Sequence[tuple[Feed, Poll]]) -> list[Poll]:
        """With their channels' places in this version, although an earlier one may have polled them."""
        placed = []
        for feed, poll in polls:
            if feed in self._own_feeds:
                placed.append(poll)
            else:
                placed += self._moved(feed, poll)
        return placed

    def _moved(self, earlier: Feed, poll: Poll) -> Iterator[Poll]:
        """A part for each run of channels that are still side by side. Those that have gone are left out."""

        def shift(old_index: int) -> int | None:
            name = earlier.names[old_index]
            feed, index = self._by_role.get(name[:2], (None, 0))
            return feed.first + index - old_index if feed and feed.names[index] == name else None

        for moved_by, run in groupby(range(len(earlier.names)), shift):
            if moved_by is not None:
                indexes = list(run)
                part = slice(indexes[0], indexes[-1] + 1)
                yield Poll(part.start + moved_by, poll.micros, poll.values[part], poll.quality[part], poll.codes[part])
