"""Polls to the record. It blocks, so the monitor runs it on a thread of its own."""

from collections.abc import Sequence

import numpy as np

from ventwatch.monitor.closing import OpenMinutes
from ventwatch.monitor.sinks import Sink
from ventwatch.record.batch import Batch, Roster
from ventwatch.store import catalog, samples
from ventwatch.store.catalog import ChannelName
from ventwatch.times import MICROS_PER_MINUTE

# While the store cannot be written, raw samples wait in memory up to this size. Minutes always wait.
_MOST_WAITING_BYTES = 128 * 2**20
_BYTES_PER_POLL, _BYTES_PER_SAMPLE = 500, 13


class Recorder:
    def __init__(self, sink: Sink, channels: Sequence[ChannelName], now: int) -> None:
        """Carries on from the store: the window, the unfinished minute and any open excursion."""
        started = now // MICROS_PER_MINUTE
        with sink.local.reading(sink.plant.site.id) as tx:
            closed_until = catalog.progress(tx).polled_end or started
            unfinished = list(samples.polled_since(tx, closed_until * MICROS_PER_MINUTE))
            names = {key: name for row in catalog.read_devices(tx).values() for name, key in row.channel_keys.items()}
        # The unfinished minute may hold channels that the plant file has since lost.
        stored = {key: names[key] for keys, _ in unfinished for key in np.unique(keys).tolist()}
        places = {name: place for place, name in enumerate(dict.fromkeys([*channels, *stored.values()]))}

        self.roster = Roster(tuple(places), tuple(dict.fromkeys(name.device for name in channels)), started)
        self._sink = sink
        sink.begin(self.roster)
        self.dropped_polls = 0
        self._waiting = Batch()
        self._open = OpenMinutes(len(places), closed_until)
        for keys, part in unfinished:
            self._open.restore(np.array([places[stored[key]] for key in keys.tolist()]), part)

    @property
    def closed_until(self) -> int:
        return self._open.closed_until

    @property
    def waiting_polls(self) -> int:
        return len(self._waiting.polls)

    def record(self, news: Batch, now: int) -> None:
        """Store the news and close the minutes before `now`. If this raises, the next call tries again."""
        self._waiting.extend(news)
        if self.roster.devices:
            self._open.add(news.polls)
            self._waiting.closed += self._open.close_before(now // MICROS_PER_MINUTE)
        try:
            self._sink.write(self._waiting)
        except BaseException:
            self._shed_oldest_polls()
            raise
        self._waiting = Batch()

    def _shed_oldest_polls(self) -> None:
        sizes = [_BYTES_PER_POLL + _BYTES_PER_SAMPLE * len(poll.values) for poll in reversed(self._waiting.polls)]
        surplus = int((np.cumsum(sizes) > _MOST_WAITING_BYTES).sum())
        del self._waiting.polls[:surplus]
        self.dropped_polls += surplus
