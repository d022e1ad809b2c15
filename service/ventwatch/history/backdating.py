"""Makes a device's settings apply from before they were entered, because the earlier ones were a mistake."""

from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from ventwatch.errors import InputError
from ventwatch.history.corrections import void_entry
from ventwatch.history.devices import DeviceHistory, load_history
from ventwatch.history.entries import new_entry, of_kind
from ventwatch.history.epochs import terms_of
from ventwatch.history.kinds import BackdatingBody, ImportBody, Relabelling
from ventwatch.history.late_facts import site_micros
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import DateTime, Table
from ventwatch.plant.units import conversion
from ventwatch.store import entries
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE

OldReadings = Literal["relabel", "convert"]


class Backdating(Table):
    since: Annotated[DateTime | None, Field(title="From", description="By default, the start of the record")] = None
    old_readings: Annotated[
        OldReadings | None,
        Field(
            title="What to do with the old readings",
            description="Only if a unit has changed. Relabel: the numbers were in the new unit all along. "
            "Convert: they really were in the old unit",
        ),
        Shown(choices={"relabel": "Relabel", "convert": "Convert"}),
    ] = None


def backdating_entry(history: DeviceHistory, backdating: Backdating, author: Author) -> Entry:
    """For the device's present settings."""
    since = _first_minute(history, backdating.since)
    if backdating.since and since > max(history.end, author.micros // MICROS_PER_MINUTE):
        raise InputError("since: that is in the future")
    if history.epochs[-1].since <= max(since, history.start):
        raise InputError(
            f"since: {history.name} is already judged on its present checks, channels and time zone from then; "
            "correct the plant file first"
        )
    changed = _changed_units(history, since)
    for role, was, now in changed:
        if backdating.old_readings is None:
            raise InputError(
                f"old_readings: missing; {role} was recorded as {was} and is now {now}. Say relabel if the numbers "
                f"were in {now} all along, or convert if they really were in {was}"
            )
        if backdating.old_readings == "convert" and not conversion(was, now):
            raise InputError(f"old_readings: {was} cannot be converted to {now}")
    relabelled = []
    if backdating.old_readings == "relabel":
        relabelled = [_relabelling(history, since, *change) for change in changed]
    present = history.all_settings[-1]
    since = min(since, history.since_of(present))  # a later time only ends the wait for a period in progress
    details = BackdatingBody(settings=present.number, since=since, relabelled=relabelled)
    return new_entry(details, history.id, author)


def after_voided_imports(history: DeviceHistory, author: Author) -> Iterator[Entry]:
    """Settings apply from the end of the record. Where an import made that end, voiding it moves them back.

    Otherwise a file that was imported again after a correction would still be judged on the mistake.
    """
    standing = {entry.number for entry in history.imports.values()}
    for earlier, settings in pairwise(history.all_settings):
        since = history.since_of(settings)
        imports = [entry for entry in of_kind(ImportBody, history.entries) if entry.number < settings.number]
        voided_ends = [entry.details.end for entry in imports if entry.number not in standing]
        if terms_of(earlier.details) == terms_of(settings.details) or max(voided_ends, default=-1) < since:
            continue
        ends = [entry.details.end for entry in imports if entry.number in standing]
        entered = settings.author.micros // MICROS_PER_MINUTE
        if history.polled and history.polled[0] < entered:
            ends.append(min(history.polled[1], entered))
        record_end = max(ends, default=0)
        if record_end < since:
            why = "the import that these settings came after was voided"
            details = BackdatingBody(settings=settings.number, since=record_end)
            yield new_entry(details, history.id, Author(author.who, why, author.micros))


def void_entries(tx: Tx, number: int, author: Author) -> list[Entry]:
    """The void comes last, so that the excursions that change are put down to it."""
    void = void_entry(tx, number, author)
    if entries.get(tx, number).kind != ImportBody.KIND or void.device is None:
        return [void]
    history = load_history(tx, void.device).with_entries(entries.numbered(tx, [void]))
    return [*after_voided_imports(history, author), void]


def mistaken_units(history: DeviceHistory, start: int, end: int) -> Iterator[str]:
    """Where time is still judged in a unit that the plant file has called a mistake, by `unit_corrected`."""
    present = history.terms.units
    units = {(role, unit) for *_, terms in history.stretches(start, end) for role, unit in terms.units.items()}
    for role, unit in sorted(units):
        if present.get(role, unit) == unit:
            continue
        averages = [test.details.averages.get(role, {}) for test in history.tests]
        if any(unit in stated and stated[unit] == stated.get(present[role]) for stated in averages):
            yield f"earlier {role} readings are still judged in {unit}, which was a mistake"


def _first_minute(history: DeviceHistory, since: datetime | None) -> int:
    if since is None:
        return 0
    minute = site_micros("since", since, history.terms.zone) // MICROS_PER_MINUTE
    return 0 if minute <= history.start else minute


def _changed_units(history: DeviceHistory, since: int) -> list[tuple[str, str, str]]:
    present = history.terms.units
    changes = {
        (role, unit, present[role])
        for *_, terms in history.stretches(since, history.end)
        for role, unit in terms.units.items()
        if present.get(role, unit) != unit
    }
    return sorted(changes)


def _relabelling(history: DeviceHistory, since: int, role: str, was: str, now: str) -> Relabelling:
    for test in history.tests:
        stated = test.details.averages.get(role, {})
        if test.details.passed and was in stated and now not in stated:
            raise InputError(
                f"old_readings: test '{test.details.id}' gives {role} only in {was}, which may be the same mistake; "
                f"enter it again in {now} first"
            )
    sources = []
    for source, entry in history.imports.items():
        settings_then = [settings for settings in history.all_settings if settings.number < entry.number][-1]
        if entry.details.end <= since or terms_of(settings_then.details).units.get(role) != was:
            continue
        if entry.details.converted is None and not entry.details.buffered:
            raise InputError(
                f"old_readings: the record does not say whether entry {entry.number} converted {role} from its "
                "file's own unit; void it, and import the file again"
            )
        if role not in (entry.details.converted or ()):  # a converted column really is in the old unit
            sources.append(source)
    until = history.changed_at + 1  # with the minute that was unfinished
    return Relabelling(channel=role, wrong_unit=was, right_unit=now, until=until, imports=sources)
