"""Keeps the long replay that a changed plant file can need out of the transaction that enters it.

The transaction gives up as soon as it finds much to judge again. That is then done on snapshots, while polls go on
being stored, and the next attempt has only the minutes since to catch up on.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from ventwatch.errors import VentwatchError
from ventwatch.history.devices import DeviceHistory, first_affected, load_history
from ventwatch.history.kinds import TestBody
from ventwatch.record.changes.revision import Derivation, derive_after, quiet_minute
from ventwatch.store import entries
from ventwatch.store.database import Database
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MINUTES_PER_DAY

Result = TypeVar("Result")
# For all devices together. It takes about a tenth of a second.
_MOST_MINUTES_IN_A_WRITE = 30 * MINUTES_PER_DAY
_ATTEMPTS = 5


@dataclass(frozen=True)
class LateChange:
    """New entries that reach back into one device's record."""

    before: DeviceHistory
    after: DeviceHistory
    entries: list[Entry]

    @property
    def since(self) -> int:
        since = min(first_affected(self.after, entry) for entry in self.entries)
        if self.before.is_closed or self.after.is_closed:  # its last periods end with the record, or now carry on
            return min(since, self.after.end - 1)
        return since

    @property
    def tests(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind == TestBody.KIND]

    @property
    def settled_until(self) -> int:
        """Up to this minute only its tests make a difference, and no poll to come can."""
        ends = [first_affected(self.after, entry) for entry in self.entries if entry.kind != TestBody.KIND]
        if self.before.polled:
            ends.append(self.before.polled[1])
        return min([self.before.end - 1, *ends])

    def is_like(self, other: "LateChange") -> bool:
        """Whether a replay for the one holds for the other."""
        tests = [[(test.body, test.replaces) for test in change.tests] for change in (self, other)]
        return self.before.version == other.before.version and tests[0] == tests[1]


class UnrehearsedError(Exception):
    """There is too much to judge again while the record is locked."""

    def __init__(self, changes: Sequence[LateChange]) -> None:
        self.changes = changes


class Rehearsal:
    """For one version of the plant file, and one database."""

    def __init__(self, db: Database, site_id: str) -> None:
        self._db = db
        self._site_id = site_id
        self._done: dict[str, tuple[LateChange, Derivation]] = {}
        self._attempts = 0

    def derivations(self, tx: Tx, changes: Sequence[LateChange]) -> dict[str, Derivation]:
        """By device, those that still hold. Raises UnrehearsedError unless the rest are soon made."""
        found = {}
        missing = []
        missing_minutes = 0
        for change in changes:
            device = change.before.id
            if device in self._done and self._done[device][0].is_like(change):
                found[device] = self._done[device][1]
                continue
            length = change.settled_until - max(quiet_minute(tx, change.after, change.since), change.before.start)
            if length > 0:
                missing.append(change)
                missing_minutes += length
        if missing_minutes <= _MOST_MINUTES_IN_A_WRITE:
            return found
        self._attempts += 1
        if self._attempts > _ATTEMPTS:
            raise VentwatchError("the history keeps changing, so the plant file was not entered; try again")
        raise UnrehearsedError(missing)

    def replay(self, change: LateChange) -> None:
        """The slow part. It holds no lock."""
        with self._db.reading(self._site_id) as tx:
            history = load_history(tx, change.before.id)
            if history.version != change.before.version:
                return  # the next attempt asks again
            corrected = history.with_entries(entries.numbered(tx, change.tests))
            self._done[history.id] = change, derive_after(tx, corrected, change.since, change.settled_until)

    def until_done(self, attempt: Callable[[], Result]) -> Result:
        """For a caller that has nothing else to do meanwhile."""
        while True:
            try:
                return attempt()
            except UnrehearsedError as unrehearsed:
                for change in unrehearsed.changes:
                    self.replay(change)
