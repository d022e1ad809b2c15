"""What a server's record lacks of the buffer's copy, after a restore or a fresh beginning, and how to tell people."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ventwatch.alarms.conditions.breaches import EXCURSION, MISSING_DATA
from ventwatch.alarms.machine import Alarm
from ventwatch.collector.buffer.restored import BEGUN_AFRESH, keep_copy
from ventwatch.history.entries import in_force, of_kind, read_kind
from ventwatch.history.kinds import AccessBody, ImportBody, IncidentBody, kind_named
from ventwatch.history.names import Names
from ventwatch.plant.wording import counted
from ventwatch.store import alarms, copying, entries, excursions, identity, schema
from ventwatch.store.database import Database
from ventwatch.store.entries import Entry
from ventwatch.store.excursions import Selection, StoredExcursion
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros, time_of_minute, utc_text

LOST_ENTRIES = "entries"
"""The subject of the incident, and of its alarm."""
_MOST_NAMED = 5
_RESTORED_AGAIN = ". The server has since been restored again, and no further entry by a person is known to be lost"


@dataclass(frozen=True)
class Loss:
    """It is found before the server's record replaces the buffer's. Its methods look at the buffer afterwards."""

    entries: list[Entry]
    since: int
    excursions: list[StoredExcursion]
    """All that the buffer had."""
    breach_alarms: list[Alarm]
    """Those that were active."""
    kept: Path

    def alarms_gone(self, tx: Tx) -> list[Alarm]:
        active = {alarm.key for alarm in alarms.read_states(tx) if alarm.active}
        return [alarm for alarm in self.breach_alarms if alarm.key not in active]

    def describe(self, tx: Tx, names: Names) -> str:
        incidents = of_kind(IncidentBody, self.entries)
        earlier = [incident.author.why for incident in incidents if incident.details.subject == LOST_ENTRIES]
        gone = [_named(stored, names) for stored in self._excursions_gone(tx)]
        if earlier and len(incidents) == len(self.entries) and not gone:  # as when one backup is restored twice
            return earlier[-1].removesuffix(_RESTORED_AGAIN) + _RESTORED_AGAIN
        since = utc_text(time_of_micros(self.since).replace(microsecond=0))
        sentences = [f"The database server has lost its record from {since} on"]
        if self.entries:
            kinds = Counter(kind_named(entry.kind).LABEL for entry in self.entries)
            by_kind = ", ".join(counted(count, noun) for noun, count in kinds.items())
            lost = counted(len(self.entries), "entry", "entries")
            sentences = [f"The database server has lost {lost} of the history, from {since} on: {by_kind}"]
        if gone:
            sentences.append(
                f"{counted(len(gone), 'excursion is', 'excursions are')} no longer on record: {_few(gone)}"
            )
        imports = of_kind(ImportBody, in_force(self.entries))
        if files := list(dict.fromkeys(file.name for entry in imports for file in entry.details.files)):
            sentences.append(f"Import these files again: {_few(files)}")
        if logins := list(dict.fromkeys(entry.details.account for entry in of_kind(AccessBody, self.entries))):
            sentences.append(
                "Logins are as they were before that, so a removed login or an old password may work again. "
                f"Check these: {', '.join(logins)}"
            )
        sentences.append("Enter again what people had entered in that time")
        sentences.append(f"The history as it was is kept in {self.kept}")
        if earlier:
            sentences.append(f"An earlier loss still stands: {earlier[-1]}")
        return ". ".join(sentences)

    def _excursions_gone(self, tx: Tx) -> list[StoredExcursion]:
        left = {_identity(stored) for stored in excursions.read_page(tx, Selection())}
        return [stored for stored in self.excursions if _identity(stored) not in left]


def find_loss(local: Database, site_id: str, chunks: Iterable[copying.Chunk], now: int) -> Loss | None:
    """Before the server's `chunks` replace the buffer's record. If there is a loss, the buffer is kept in a file."""
    on_server = [row for table, rows in chunks if table is schema.entries for row in rows]
    with local.reading(site_id) as tx:
        if last_copied := identity.last_copied_entry(tx):
            known = {tuple(row)[1:] for row in on_server}
            lost = [entries.get(tx, row[0]) for row in entries.read_rows(tx)[:last_copied] if row not in known]
            earlier = lost
            kept_at = now
        else:
            kept_at = _begun_afresh_at(on_server)
            earlier = [entry for entry in entries.read(tx) if entry.author.micros < kept_at]
            lost = _not_carried_over(earlier, on_server)
        if not earlier:
            return None
        had = excursions.read_page(tx, Selection(newest_first=True))
        breaches = [one for one in alarms.read_states(tx) if one.active and one.key.kind in (EXCURSION, MISSING_DATA)]
    return Loss(lost, earlier[0].author.micros, had, breaches, keep_copy(local, kept_at))


def last_loss(tx: Tx) -> int | None:
    """When entries were last found to be lost."""
    times = [entry.author.micros for entry in read_kind(tx, IncidentBody) if entry.details.subject == LOST_ENTRIES]
    return times[-1] if times else None


def _begun_afresh_at(on_server: Sequence[Any]) -> int:
    """0 if it never was."""
    incidents = [row for row in on_server if row.kind == IncidentBody.KIND]
    times = [
        row.recorded_micros for row in incidents if IncidentBody.model_validate_json(row.body).subject == BEGUN_AFRESH
    ]
    return max(times, default=0)


def _not_carried_over(earlier: Sequence[Entry], on_server: Sequence[Any]) -> list[Entry]:
    """A fresh record has the logins, and has entered the plant file again."""
    entered = {(row.kind, row.device, row.body) for row in on_server}
    return [
        entry
        for entry in earlier
        if entry.kind != AccessBody.KIND and (entry.kind, entry.device, entries.as_row(entry)[-1]) not in entered
    ]


def _identity(stored: StoredExcursion) -> tuple[str, str, int]:
    return stored.device, stored.excursion.check, stored.excursion.detected


def _named(stored: StoredExcursion, names: Names) -> str:
    start = utc_text(time_of_minute(stored.excursion.start))
    still_open = " (it was still open)" if stored.excursion.closed is None else ""
    return f"{names.device_check(stored.device, stored.excursion.check)}, from {start}{still_open}"


def _few(items: Sequence[str]) -> str:
    more = f"; and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return "; ".join(items[:_MOST_NAMED]) + more
