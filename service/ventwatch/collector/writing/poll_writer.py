"""Polls to the record. It blocks, so the collector runs it on a thread of its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ventwatch.collector.writing.open_minutes import OpenMinutes
from ventwatch.collector.writing.sinks import Sink
from ventwatch.history.devices import load_histories
from ventwatch.history.timeline import TOLERANCE_MINUTES, load_timeline
from ventwatch.plant.site import Plant
from ventwatch.record.changes.rehearsal import Rehearsal
from ventwatch.record.live.batch import Batch, ClockChange, Roster, add_batch
from ventwatch.store import catalog, samples
from ventwatch.store.catalog import ChannelName
from ventwatch.store.entries import Author
from ventwatch.store.samples import Poll
from ventwatch.times import EARLIEST_TIME, MICROS_PER_MINUTE, micros_of

# While the store cannot be written, raw samples wait in memory up to this size. Minutes always wait.
_MOST_WAITING_BYTES = 128 * 2**20
_BYTES_PER_POLL = 500
_BYTES_PER_SAMPLE = 13


class _Resumption(NamedTuple):
    roster: Roster
    open_minutes: OpenMinutes
    is_dated: bool


def _resume(sink: Sink, channels: Sequence[ChannelName], now: int) -> _Resumption:
    """From the store, with the samples of the unfinished minute."""
    started = now // MICROS_PER_MINUTE
    with sink.local.reading(sink.plant.site.id) as tx:
        closed_until = catalog.progress(tx).polled_end or started
        timeline = load_timeline(tx)
        unfinished = list(samples.polled_since(tx, closed_until * MICROS_PER_MINUTE, timeline.source))
        names = {key: name for row in catalog.read_devices(tx).values() for name, key in row.channel_keys.items()}
    # The unfinished minute may hold channels that the plant file has since lost.
    stored = {key: names[key] for keys, _ in unfinished for key in np.unique(keys).tolist()}
    places = {name: place for place, name in enumerate(dict.fromkeys([*channels, *stored.values()]))}

    roster = Roster(tuple(places), tuple(dict.fromkeys(name.device for name in channels)), started)
    open_minutes = OpenMinutes(len(places), closed_until)
    for keys, part in unfinished:
        open_minutes.restore(np.array([places[stored[key]] for key in keys.tolist()]), part)
    return _Resumption(roster, open_minutes, timeline.undated_since is None)


class PollWriter:
    def __init__(self, sink: Sink, channels: Sequence[ChannelName], now: int) -> None:
        """Carries on from the store: the window, the unfinished minute and any open excursion."""
        self.roster, self._open, self.is_dated = _resume(sink, channels, now)
        self._sink = sink
        sink.begin(self.roster)
        self.dropped_polls = 0
        self._waiting: list[Batch] = []

    def change_plant(
        self, plant: Plant, author: Author, channels: Sequence[ChannelName], now: int, rehearsal: Rehearsal
    ) -> None:
        """Carries on as after a restart, so nothing may be waiting. If this raises, nothing has changed."""
        assert not self._waiting
        resumption = _resume(self._sink, channels, now)
        self._sink.change_plant(plant, author, resumption.roster, rehearsal)
        self.roster, self._open, self.is_dated = resumption

    @property
    def closed_until(self) -> int:
        return self._open.closed_until

    @property
    def waiting_polls(self) -> int:
        return sum(len(batch.polls) for batch in self._waiting)

    def record(self, news: Batch, now: int, is_dated: bool = True) -> None:
        """Store the news and close the minutes before `now`. If this raises, the next call tries again."""
        if self.roster.devices:
            self._gather(news.polls, now, is_dated)
        add_batch(self._waiting, Batch(entries=news.entries, alarms=news.alarms))
        try:
            while self._waiting:
                self._sink.write(self._waiting[0])
                del self._waiting[0]
        except BaseException:
            self._shed_oldest_polls()
            raise

    def _gather(self, polls: list[Poll], now: int, is_dated: bool) -> None:
        """The clock can go back between any two polls."""
        reached = max(self._open.sampled_until - 1, self._open.closed_until)
        if not self._waiting:  # a restored database server can move the record's end
            reached = max(reached, self._sink.batch_writer.polled_end)
        first = 0
        for index, micros in enumerate([*(poll.micros for poll in polls), now]):
            minute = micros // MICROS_PER_MINUTE
            if minute < reached - TOLERANCE_MINUTES or is_dated != self.is_dated:
                self._add_polls(polls[first:index])
                self._change_clock(ClockChange(minute, is_dated))
                first = index
                reached = minute
            reached = max(reached, minute)
        self._add_polls(polls[first:])
        add_batch(self._waiting, Batch(closed=self._open.close_before(now // MICROS_PER_MINUTE)))

    def _add_polls(self, polls: list[Poll]) -> None:
        self._open.add(polls)
        add_batch(self._waiting, Batch(polls))

    def _change_clock(self, change: ClockChange) -> None:
        """The unfinished minute is closed first, so that it stays with the clock that it was sampled by."""
        add_batch(self._waiting, Batch(closed=self._open.close_before(self._open.sampled_until)))
        add_batch(self._waiting, Batch(clock_change=change))
        self._open.go_to(change.minute)
        self.is_dated = change.is_dated

    def _shed_oldest_polls(self) -> None:
        polls = [poll for batch in self._waiting for poll in batch.polls]
        sizes = [_BYTES_PER_POLL + _BYTES_PER_SAMPLE * len(poll.values) for poll in reversed(polls)]
        surplus = int((np.cumsum(sizes) > _MOST_WAITING_BYTES).sum())
        self.dropped_polls += surplus
        for batch in self._waiting:
            dropped = min(surplus, len(batch.polls))
            del batch.polls[:dropped]
            surplus -= dropped


def provisional_time(sink: Sink) -> int:
    """Where to carry on from if the clock has no believable date: after all that is known to have happened."""
    with sink.local.reading(sink.plant.site.id) as tx:
        polled_end = catalog.progress(tx).polled_end or 0
        last_sample = samples.newest_before(tx, (polled_end + TOLERANCE_MINUTES + 1) * MICROS_PER_MINUTE)
        histories = load_histories(tx).values()
    known = [micros_of(EARLIEST_TIME), polled_end * MICROS_PER_MINUTE, last_sample or 0]
    known += [history.end * MICROS_PER_MINUTE for history in histories]
    known += [test.details.ended_micros for history in histories for test in history.tests]
    return (max(known) // MICROS_PER_MINUTE + 1) * MICROS_PER_MINUTE
