"""Where the collector's batches go."""

from collections import deque
from dataclasses import dataclass

from ventwatch.plant.site import Plant
from ventwatch.record.batch import Batch, Roster
from ventwatch.record.keeper import Keeper
from ventwatch.record.plant_sync import adopt
from ventwatch.record.retention import purge_samples
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.store.lock import CollectorLock


@dataclass(frozen=True)
class Incident:
    """Something that went wrong with storage and was worked around. People must still hear of it."""

    subject: str
    message: str


class Sink:
    """Writes straight into the record."""

    keeper: Keeper

    def __init__(self, record: Database, plant: Plant, author: Author) -> None:
        self.record = record
        self.local = record
        """Where polls are written first, and what keeps working when a server is down."""
        self.plant = plant
        self.author = author
        self.server_trouble: str | None = None
        self.backlog = 0
        self.window_lost = False
        """The averages have begun afresh, so they cannot say that an excursion is over."""
        self.incidents: deque[Incident] = deque()
        self._lock = CollectorLock(record, plant.site.id)

    def open(self) -> None:
        """Claim the site if it is polled, and enter the plant file into its history."""
        if self.plant.is_polled:
            self._lock.hold()
        self.record.migrate()
        adopt(self.record, self.plant, self.author, not self.plant.is_polled and self._lock.is_taken())

    def begin(self, roster: Roster) -> None:
        self.keeper = Keeper(self.local, self.plant.site.id, roster)

    def write(self, batch: Batch) -> None:
        with self.keeper.writing() as tx:
            self.keeper.apply(tx, batch)

    def purge(self, now: int) -> bool:
        return purge_samples(self.record, self.plant.site, now)

    def close(self) -> None:
        self._lock.release()


class ViewingSink(Sink):
    """For a service that only shows what others collect. It leaves their history alone."""

    def open(self) -> None:
        self.record.migrate()
        self.record.add_site(self.plant.site.id)

    def purge(self, now: int) -> bool:
        return False
