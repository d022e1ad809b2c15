"""What people add to the history, checked against it: tests, exclusions, causes, and corrections."""

from datetime import datetime
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field

from ventwatch.errors import InputError
from ventwatch.history.devices import (
    BACKDATING,
    EXCLUSION,
    IMPORT,
    RUN_SIGNAL_WRONG,
    TEST,
    VOID,
    DeviceHistory,
    in_force,
)
from ventwatch.inputs.tables import DateTime, Mistake, Paragraph, Table, Text, suggest
from ventwatch.plant.devices import PerformanceTest, check_test
from ventwatch.rules.causes import DowntimeCause, ExcursionCause
from ventwatch.store import entries
from ventwatch.store.database import Tx
from ventwatch.store.entries import Author, Entry
from ventwatch.store.excursions import StoredExcursion
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, in_zone, micros_of

NOTE, DOWNTIME, SHUTDOWN = "note", "downtime", "shutdown"
LONGEST_EXCLUSION_DAYS = 366
VOIDABLE = (TEST, EXCLUSION, IMPORT, "month", "formulation", DOWNTIME, SHUTDOWN, BACKDATING)
_CLOCK_SLACK = 5 * MICROS_PER_MINUTE


class Exclusion(Table):
    kind: Annotated[
        Literal["calibration", "maintenance", "idle", "run_signal_wrong"],
        Field(
            description="Calibration and maintenance become downtime. Idle needs a missing run signal. "
            "A wrong run signal makes the time count as operating"
        ),
    ]
    start: DateTime
    end: DateTime
    channels: Annotated[tuple[Text, ...], Field(description="By default, all but the run signal")] = ()


class Shutdown(Table):
    """The line was, or will be, really idle."""

    start: DateTime
    end: DateTime


class Note(Table):
    category: ExcursionCause
    cause: Paragraph
    corrective_action: Paragraph


class DowntimeNote(Table):
    start: DateTime
    end: DateTime
    category: DowntimeCause
    cause: Paragraph
    repair: Paragraph


def site_micros(name: str, time: datetime, zone: ZoneInfo) -> int:
    if not 1970 < time.year < 3000:
        raise InputError(f"{name}: the year {time.year} cannot be right")
    try:
        return micros_of(in_zone(time, zone))
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def test_entry(history: DeviceHistory, test: PerformanceTest, author: Author, **more: Any) -> Entry:
    """A test with the id of one that stands corrects it."""
    terms = history.terms
    try:
        check_test(terms.kind, terms.units, test)
    except Mistake as mistake:
        raise InputError(f"{'.'.join(map(str, mistake.path))}: {mistake}") from None
    ended = site_micros("ended", test.ended, terms.zone)
    if ended > author.micros + _CLOCK_SLACK:
        raise InputError("ended: that is in the future")
    for other in history.tests:
        if other.body["ended_micros"] == ended and other.body["id"] != test.id:
            raise InputError(f"ended: test '{other.body['id']}' ended at the same time, so neither would be the later")
    averages = {role: {terms.units[role]: value} for role, value in test.averages.items()}
    body = {
        "id": test.id,
        "ended_micros": ended,
        "passed": test.passed,
        "averages": averages,
        "origin": "entered",
        **more,
    }
    body = {"overall_reduction": test.overall_reduction} | body
    replaces = next((other.number for other in history.tests if other.body["id"] == test.id), None)
    return Entry(TEST, history.id, author, body, replaces)


def exclusion_entry(history: DeviceHistory, exclusion: Exclusion, author: Author) -> Entry:
    start, end = (site_micros(name, getattr(exclusion, name), history.terms.zone) for name in ("start", "end"))
    measured = [role for role in history.terms.units if role != "operating"]
    if exclusion.kind == RUN_SIGNAL_WRONG:
        _check_run_signal(history, exclusion)
    for role in exclusion.channels:
        if role not in measured or exclusion.kind == "idle":
            why = "idle time is for the whole device" if exclusion.kind == "idle" else suggest(role, measured)
            raise InputError(f"channels: '{role}' cannot be excluded; {why}")
    # Any part of a minute spoils its reading, but a minute is idle only if all of it was.
    if exclusion.kind == "idle":
        first, stop, channels = -(-start // MICROS_PER_MINUTE), end // MICROS_PER_MINUTE, []
    else:
        first, stop, channels = (
            start // MICROS_PER_MINUTE,
            -(-end // MICROS_PER_MINUTE),
            list(exclusion.channels or measured),
        )
    if exclusion.kind == RUN_SIGNAL_WRONG:
        channels = ["operating"]
    if end <= start or stop <= first:
        raise InputError("end: must be later than start, and idle time must cover a whole minute")
    if stop - first > LONGEST_EXCLUSION_DAYS * MINUTES_PER_DAY:
        raise InputError(f"end: one exclusion covers at most {LONGEST_EXCLUSION_DAYS} days")
    return Entry(
        EXCLUSION, history.id, author, {"kind": exclusion.kind, "start": first, "end": stop, "channels": channels}
    )


def _check_run_signal(history: DeviceHistory, exclusion: Exclusion) -> None:
    if not any("operating" in epoch.terms.units for epoch in history.epochs):
        raise InputError(f"kind: {history.id} has no run signal, so its time already counts as operating")
    if exclusion.channels:
        raise InputError("channels: leave it empty, since this kind is about the run signal alone")


def shutdown_entry(history: DeviceHistory, shutdown: Shutdown, author: Author) -> Entry:
    """It vouches for whatever idle time lies in its span, and changes no minute."""
    start = site_micros("start", shutdown.start, history.terms.zone) // MICROS_PER_MINUTE
    end = site_micros("end", shutdown.end, history.terms.zone) // MICROS_PER_MINUTE
    if end <= start:
        raise InputError("end: must be later than start")
    if end - start > LONGEST_EXCLUSION_DAYS * MINUTES_PER_DAY:
        raise InputError(f"end: one confirmation covers at most {LONGEST_EXCLUSION_DAYS} days")
    return Entry(SHUTDOWN, history.id, author, {"start": start, "end": end})


def downtime_entry(tx: Tx, history: DeviceHistory, note: DowntimeNote, author: Author) -> Entry:
    """It explains whatever downtime lies in its span, and changes no minute. One with the same span is corrected."""
    span = exclusion_entry(history, Exclusion(kind="maintenance", start=note.start, end=note.end), author).body
    body = {"start": span["start"], "end": span["end"], **note.model_dump(exclude={"start", "end"})}
    same = [
        e.number
        for e in downtime_notes(tx, history.id)
        if (e.body["start"], e.body["end"]) == (body["start"], body["end"])
    ]
    return Entry(DOWNTIME, history.id, author, body, same[-1] if same else None)


def downtime_notes(tx: Tx, device: str) -> list[Entry]:
    return in_force(entries.read(tx, device, [DOWNTIME, VOID]))


def void_entry(tx: Tx, number: int, author: Author) -> Entry:
    entry = entries.get(tx, number)
    if entry.kind not in VOIDABLE:
        raise InputError(f"entry {number} is of kind '{entry.kind}'; only these can be voided: {', '.join(VOIDABLE)}")
    if later := [other.number for other in entries.read(tx, entry.device, after=number) if other.replaces == number]:
        raise InputError(f"entry {number} has already been corrected or voided, by entry {later[0]}")
    return Entry(VOID, entry.device, author, {}, number)


class Notes:
    """A site's causes and corrective actions."""

    def __init__(self, tx: Tx) -> None:
        self._by_excursion: dict[str, list[Entry]] = {}
        for note in entries.read(tx, kinds=[NOTE]):
            self._by_excursion.setdefault(note.body["excursion"], []).append(note)

    def of(self, excursion: StoredExcursion) -> list[Entry]:
        """Its own and its predecessors', oldest first. The last is the one that counts."""
        found = (note for name in (excursion.id, *excursion.predecessors) for note in self._by_excursion.get(name, ()))
        return sorted(found, key=lambda note: note.number)


def note_entry(tx: Tx, excursion: StoredExcursion, note: Note, author: Author) -> Entry:
    if excursion.superseded_by_entry is not None:
        raise InputError("this excursion has been superseded; add the note to its successor")
    own = [e for e in in_force(entries.read(tx, excursion.device, [NOTE])) if e.body["excursion"] == excursion.id]
    body = {"excursion": excursion.id, **note.model_dump()}
    return Entry(NOTE, excursion.device, author, body, own[-1].number if own else None)
