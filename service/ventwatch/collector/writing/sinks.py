"""Where the collector's batches go."""

import logging
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from ventwatch.alarms.machine import Alarm
from ventwatch.collector.writing.file_rescue import FileRescue
from ventwatch.errors import InputError
from ventwatch.plant.site import Plant
from ventwatch.record.changes.plant_sync import Adopted, adopt, adopt_rehearsed, adopt_without_delay
from ventwatch.record.changes.rehearsal import Rehearsal
from ventwatch.record.live.batch import Batch, Roster
from ventwatch.record.live.batch_writer import BatchWriter
from ventwatch.record.retention import SamplePurge
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.store.lock import CollectorLock

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Incident:
    """Something that went wrong with storage and was worked around. People must still hear of it."""

    subject: str
    message: str
    lost_alarms: Sequence[Alarm] = ()
    """They are active, but the record no longer says so."""


class Sink:
    """Writes straight into the record."""

    batch_writer: BatchWriter

    def __init__(self, record: Database, plant: Plant, author: Author) -> None:
        self.record = record
        self.local = record
        """Where polls are written first, and what keeps working when a server is down."""
        self.plant = plant
        self.author = author
        self.server_trouble: str | None = None
        self.has_other_record = False
        """The server's trouble is that it does not have this site's record, which only a person can put right."""
        self.record_doubt: str | None = None
        """Why this may be the wrong record. Set by whoever opens it."""
        self.backlog = 0
        self.window_lost = False
        """The averages have begun afresh, so they cannot say that an excursion is over."""
        self.entries_lost_at: int | None = None
        """An excursion from before then may have gone with them, and is not over until its check says so."""
        self.incidents: deque[Incident] = deque()
        self.has_claimed_site = False
        self.adopted: Adopted | None = None
        self.may_postpone_tests = False
        """Set by whoever opens it, and undertakes to apply the plant again if it `has_postponed_tests`."""
        self._sample_purge = SamplePurge(record)
        self._lock = CollectorLock(record, plant.site.id)
        self.files = FileRescue(record, self._lock, "record", self._report_lock)

    @property
    def has_postponed_tests(self) -> bool:
        return bool(self.adopted and self.adopted.postponed)

    def open(self) -> None:
        """Claim the site if it is polled, and enter the plant file into its history."""
        if self.plant.is_polled:
            self.claim_site()
        self.record.migrate()
        self.enter(self.plant, self.author)

    def claim_site(self) -> None:
        """Raises SecondCollectorError."""
        self._lock.hold()
        self.has_claimed_site = True

    def enter(self, plant: Plant, author: Author, rehearsal: Rehearsal | None = None) -> None:
        """All or nothing. Raises InputError if the plant file is at odds with the record.

        With a `rehearsal`, it raises UnrehearsedError in place of taking long.
        """
        self.files.look()
        if plant.is_polled and not self.has_claimed_site:
            self.claim_site()
        has_other_collector = not self.has_claimed_site and self._lock.is_taken()
        if rehearsal:
            self.adopted = adopt_rehearsed(self.local, plant, author, has_other_collector, self.adopted, rehearsal)
        elif self.may_postpone_tests and plant.is_polled:
            self.adopted = adopt_without_delay(self.local, plant, author)
        else:
            self.adopted = adopt(self.local, plant, author, has_other_collector, self.adopted)
        self.plant = plant
        self.author = author

    def change_plant(self, plant: Plant, author: Author, roster: Roster, rehearsal: Rehearsal) -> None:
        """`enter` and `begin`, while running."""
        if self.record.is_server and plant.is_polled and not self.plant.is_polled:
            raise InputError("nothing has been polled so far, so there is no local buffer; restart the service")
        self.enter(plant, author, rehearsal)
        self.begin(roster)

    def begin(self, roster: Roster) -> None:
        self.batch_writer = BatchWriter(
            self.local, self.plant.site.id, roster, getattr(self, "batch_writer", None), self.adopted
        )

    def write(self, batch: Batch) -> None:
        self.files.look()
        with self.batch_writer.writing() as tx:
            self.batch_writer.apply(tx, batch)

    def purge(self, now: int) -> bool:
        return self._sample_purge.step(self.plant.site, now)

    def close(self) -> None:
        self.files.close()
        self._lock.release()

    def _report_lock(self, message: str) -> None:
        log.error("%s", message)
        self.incidents.append(Incident("lock", message))


class ViewingSink(Sink):
    """For a service that only shows what others collect. It leaves their history alone."""

    def open(self) -> None:
        self.files.close()  # the files are their collector's to save
        self.record.migrate()
        self.record.add_site(self.plant.site.id)

    def enter(self, plant: Plant, author: Author, rehearsal: Rehearsal | None = None) -> None:
        self.plant = plant

    def change_plant(self, plant: Plant, author: Author, roster: Roster, rehearsal: Rehearsal) -> None:
        self.enter(plant, author)

    def purge(self, now: int) -> bool:
        return False
