"""Reads recorder files and imports them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ventwatch.checking.file_contents import contents_of_files
from ventwatch.checking.file_rows import FileContents
from ventwatch.compliance.emissions.changes import emission_changes
from ventwatch.errors import InputError
from ventwatch.files.merging import readings_by_device
from ventwatch.files.options import FileOptions
from ventwatch.files.reading import FileReader, Warn
from ventwatch.history.devices import DeviceHistory, concerns, load_history
from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import ImportBody
from ventwatch.history.names import Names
from ventwatch.plant.doubts import plant_doubts
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import local_time
from ventwatch.record.changes.amending import Amendment
from ventwatch.record.idle_stretches import long_idle_stretches
from ventwatch.record.importing import Importer
from ventwatch.store import excursions
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.times import time_of_minute
from ventwatch.views.devices.device_time import DeviceTime
from ventwatch.views.devices.recorded_disagreements import disagreements
from ventwatch.views.entries.fact_effects import excursions_after
from ventwatch.views.entries.rows import Changes
from ventwatch.views.excursions.headlines import long_idle_warning, missing_sentence


def import_paths(
    db: Database,
    plant: Plant,
    files: Sequence[tuple[str, Path]],
    options: FileOptions,
    author: Author,
    tell: Warn,
    progress: Warn,
    prepare: Callable[[], None] = lambda: None,
) -> Changes:
    """`files` are names and paths. `prepare` runs once all have been read, so that bad input stores nothing at all."""
    warn = _warner(plant, tell)
    for doubt in plant_doubts(plant):
        warn(doubt)
    read = FileReader(plant, options, warn, progress).read_all(files)
    for file in read:
        tell(f"read {file}")
    readings_by_device(plant, read, lambda _: None)  # only for its refusals
    prepare()
    amendment = Importer(db, plant, author, warn, progress).run(read)
    changes = _changes(db, plant, amendment, applied=True)
    for warning in changes.warnings:
        warn(warning)
    return changes


def preview_paths(
    db: Database, plant: Plant, files: Sequence[tuple[str, Path]], options: FileOptions, author: Author, tell: Warn
) -> tuple[Changes, FileContents]:
    """What `import_paths` would change, and what the files hold. The record stays as it is."""
    warn = _warner(plant, tell)
    read = FileReader(plant, options, warn, lambda _: None).read_all(files)
    with Importer(db, plant, author, warn, lambda _: None).trial(read) as amendment:
        changes = _changes(db, plant, amendment, applied=False)
    try:
        contents = contents_of_files(files, options, plant.site.zone, lambda _: None)
    except InputError as error:  # a fault among the tags that the plant does not use
        contents = FileContents()
        changes.warnings.append(f"the files' other tags cannot be listed: {error}")
    for warning in changes.warnings:
        warn(warning)
    return changes, contents


def _warner(plant: Plant, tell: Warn) -> Warn:
    names = Names.of_plant(plant)
    return lambda message: tell(f"warning: {names.in_message(message)}")


def _changes(db: Database, plant: Plant, amendment: Amendment, applied: bool) -> Changes:
    names = Names.of_plant(plant)
    with db.reading(plant.site.id) as tx:
        changes = Changes.of(amendment, applied) if applied else Changes.previewed(tx, amendment)
        changes.warnings += [] if applied else emission_changes(tx, amendment.entries)
        for entry in of_kind(ImportBody, amendment.entries):
            history = load_history(tx, entry.device or "")
            start = entry.details.start
            end = entry.details.end
            stored = excursions.read_page(tx, excursions.Selection(history.id, start, end))
            found = [row.excursion for row in stored]
            if not applied:
                history = history.with_entries(one for one in amendment.entries if concerns(one, history.id))
                found = excursions_after(stored, amendment.revisions[history.id])
            time = DeviceTime(tx, history, start, end, found)
            changes.summary += time.summary()
            changes.missing_data += time.missing_data()
            changes.warnings += [missing_sentence(row, plant.site.zone, names) for row in time.missing_data()]
            changes.warnings += [f"{history.id}: {row.sentence}" for row in disagreements(tx, history, start, end)]
            for doubts in (time.sparse_readings(), time.doubtful.rows):
                changes.warnings += [f"{history.id} {row.check}: {row.sentence(plant.site.zone)}" for row in doubts]
            changes.warnings += [f"{history.id}: {row.sentence(plant.site.zone)}" for row in time.overdue.rows]
            changes.warnings += _judged_otherwise(history, start, end)
            changes.warnings += [
                long_idle_warning(history.id, idle.start, idle.end, idle.idle_minutes, plant.site.zone)
                for idle in long_idle_stretches(tx, history, start, end)
                if not idle.is_confirmed
            ]
    return changes


def _judged_otherwise(history: DeviceHistory, start: int, end: int) -> list[str]:
    """Where the record would not agree with `check`, which knows only the plant file."""
    if all(replace(terms, cut_short=frozenset()) == history.terms for *_, terms in history.stretches(start, end)):
        return []
    until = local_time(time_of_minute(history.epochs[-1].since), history.terms.zone)
    return [
        f"{history.id}: minutes before {until} are judged on the checks, channels and time zone of their own "
        "time, and not the plant file's; if those were a mistake, run `ventwatch backdate`"
    ]
