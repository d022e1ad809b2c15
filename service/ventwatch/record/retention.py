"""Raw samples expire, except in and around a breach. Minutes and entries never do.

The poll writer's thread does the purging, so it goes in short steps. Each piece of it is a generator, which yields what
its last transaction cost, and is carried on from there at the next step.
"""

import logging
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ventwatch.history.devices import Span, load_histories
from ventwatch.history.entries import JUDGING_KINDS
from ventwatch.plant.site import Site
from ventwatch.record.kept_samples import gaps_between, kept_spans
from ventwatch.store import catalog, entries, samples, timescale
from ventwatch.store.database import Database, StoreError
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, merged

Outcome = TypeVar("Outcome")
Work = Generator[int, None, Outcome]

# Costs are counted in deleted rows.
_COST_OF_A_STEP = 5000
_COST_OF_A_QUERY = 50
_COST_OF_A_DEVICE = 500
_MOST_MINUTES_AT_ONCE = 30 * MINUTES_PER_DAY
log = logging.getLogger(__name__)


class _HistoryChangedError(Exception):
    """A late fact or an import may have made a breach among the samples that were about to go."""


class SamplePurge:
    """Remembers how far it has got, so that days which are kept for a breach are looked at once after each start."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._purged_until = 0
        """Every sample before this minute is one to keep."""
        self._breach_days: set[int] = set()
        """Later days that have only samples to keep."""
        self._work: Work[None] | None = None
        self._site: Site | None = None

    def step(self, site: Site, now: int) -> bool:
        """Says whether there may be more to do."""
        work = self._work if self._work and site == self._site else self._purge(site, now)
        self._site = site
        self._work = None  # after a failure, it begins again
        spent = 0
        try:
            for cost in work:
                spent += cost
                if spent >= _COST_OF_A_STEP:
                    self._work = work
                    return True
        except _HistoryChangedError:
            return True
        return False

    def _purge(self, site: Site, now: int) -> Work[None]:
        today = _day_of(now)
        recent_from = today - site.keep_samples_days * MINUTES_PER_DAY
        self._purged_until = min(self._purged_until, recent_from)  # the clock may have gone back
        kept_from = yield from self._first_day_kept(site, today, recent_from)
        while self._purged_until < kept_from:
            with self._db.reading(site.id) as tx:
                firsts = samples.first_by_group(tx, *_micros((self._purged_until, kept_from)))
            start = _day_of(min(firsts.values())) if firsts else kept_from
            end = min(start + _MOST_MINUTES_AT_ONCE, kept_from)
            if firsts:
                yield from _OldSamples(self._db, site.id, start, end).purge()
            self._purged_until = end

    def _first_day_kept(self, site: Site, today: int, recent_from: int) -> Work[int]:
        """Only days that have samples count, so a leap of the clock ages nothing. Nor do days kept for a breach."""
        day = first_kept = today
        count = 0
        while count < site.keep_samples_days:
            with self._db.reading(site.id) as tx:
                earlier = _day_with_samples_before(tx, day)
            yield _COST_OF_A_QUERY
            if earlier is None or earlier < self._purged_until:
                self._purged_until = min(first_kept, recent_from)
                return self._purged_until
            day = earlier
            if day >= recent_from or (yield from self._can_expire(site, day)):
                first_kept = day
                count += 1
        return first_kept

    def _can_expire(self, site: Site, day: int) -> Work[bool]:
        if day in self._breach_days:
            return False
        if (yield from _OldSamples(self._db, site.id, day, day + MINUTES_PER_DAY).can_expire()):
            return True
        self._breach_days.add(day)
        return False


class _OldSamples:
    """A site's samples of some whole days. A stored row has several devices' samples, and stays if any needs it."""

    def __init__(self, db: Database, site_id: str, start: int, end: int) -> None:
        self._db = db
        self._site_id = site_id
        self._span = start, end
        with db.reading(site_id) as tx:
            self._last_entry = catalog.progress(tx).last_entry
            self._in_chunks = timescale.has_hypertables(tx.connection)
            self._groups = list(samples.first_by_group(tx, *_micros(self._span)))
        self._kept_by_device: dict[str, list[Span]] = {}

    def can_expire(self) -> Work[bool]:
        """Whether any of them is not kept for a breach."""
        for group in self._groups:
            kept = yield from self._kept(group)
            for gap in gaps_between(kept, *self._span):
                if (yield from self._has_samples(group, gap)):
                    return True
        return False

    def purge(self) -> Work[None]:
        kept = {}
        for group in self._groups:
            kept[group] = yield from self._kept(group)
        kept_by_any = merged(span for spans in kept.values() for span in spans)
        for chunk in self._chunks():
            yield from self._drop_if_unneeded(chunk, kept_by_any)
        thinned = []
        for group in self._groups:
            for gap in gaps_between(kept[group], *self._span):
                while (yield from self._has_samples(group, gap)):
                    with self._writing() as tx:
                        deleted = samples.delete_oldest(tx, group, *_micros(gap), _COST_OF_A_STEP)
                    thinned.append(gap)
                    yield deleted
        for chunk in self._chunks():
            if _overlaps(chunk, thinned) and not (yield from self._drop_if_unneeded(chunk, kept_by_any)):
                yield from self._compact(chunk)

    def _kept(self, group: int) -> Work[list[Span]]:
        with self._db.reading(self._site_id) as tx:
            devices = samples.devices_of_group(tx, group)
        yield _COST_OF_A_QUERY
        for device in sorted(devices - self._kept_by_device.keys()):
            with self._db.reading(self._site_id) as tx:
                history = load_histories(tx, device).get(device)
                self._kept_by_device[device] = kept_spans(tx, history, *self._span) if history else []
            yield _COST_OF_A_DEVICE
        return merged(span for device in devices for span in self._kept_by_device[device])

    def _has_samples(self, group: int, span: Span) -> Work[bool]:
        with self._db.reading(self._site_id) as tx:
            found = samples.has_any(tx, group, *_micros(span))
        yield _COST_OF_A_QUERY
        return found

    def _chunks(self) -> list[timescale.Chunk]:
        if not self._in_chunks:
            return []
        with self._db.reading(self._site_id) as tx:
            return timescale.sample_chunks(tx.connection, *_micros(self._span))

    def _drop_if_unneeded(self, chunk: timescale.Chunk, kept: list[Span]) -> Work[bool]:
        """A chunk holds every site's samples, so it goes only once the others have purged theirs."""
        if _overlaps(chunk, kept):
            return False
        with self._writing() as tx:
            timescale.lock_chunk(tx.connection, chunk)
            is_shared = samples.other_sites_have_any(tx, chunk.start_micros, chunk.end_micros)
            if not is_shared:
                timescale.drop_sample_chunks(tx.connection, chunk.end_micros, chunk.start_micros)
        yield _COST_OF_A_DEVICE
        return not is_shared

    def _compact(self, chunk: timescale.Chunk) -> Work[None]:
        try:
            with self._db.transaction(write=True) as connection:
                timescale.compact_chunk(connection, chunk)
        except StoreError as error:
            log.warning("the disk space of a day's purged samples was not given back: %s", error)
        yield _COST_OF_A_STEP

    @contextmanager
    def _writing(self) -> Iterator[Tx]:
        with self._db.writing(self._site_id) as tx:
            if entries.read(tx, kinds=JUDGING_KINDS, after=self._last_entry, limit=1):
                raise _HistoryChangedError
            yield tx


def _day_with_samples_before(tx: Tx, day: int) -> int | None:
    # It is nearly always the day before, and to ask for that spares TimescaleDB a look at every chunk.
    day_before = day - MINUTES_PER_DAY
    if samples.first_by_group(tx, *_micros((day_before, day))):
        return day_before
    newest = samples.newest_before(tx, day * MICROS_PER_MINUTE)
    return None if newest is None else _day_of(newest)


def _day_of(micros: int) -> int:
    """The first minute of its day, in UTC."""
    minute = micros // MICROS_PER_MINUTE
    return minute - minute % MINUTES_PER_DAY


def _micros(span: Span) -> tuple[int, int]:
    return span[0] * MICROS_PER_MINUTE, span[1] * MICROS_PER_MINUTE


def _overlaps(chunk: timescale.Chunk, spans: list[Span]) -> bool:
    return any(start < chunk.end_micros and end > chunk.start_micros for start, end in map(_micros, spans))
