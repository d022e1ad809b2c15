"""`ventwatch import`: recorder files into the record."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ventwatch.cli.options import ClockFlag, DateOrderFlag, Db, DecimalFlag, PlantFile, Reason, RecorderFiles, tell
from ventwatch.cli.progress import Progress
from ventwatch.cli.records import open_record

if TYPE_CHECKING:
    from ventwatch.plant.site import Plant
    from ventwatch.store.database import Database


def import_files(
    plant_file: PlantFile,
    files: RecorderFiles,
    db: Db = None,
    reason: Reason = None,
    date_order: DateOrderFlag = None,
    decimal: DecimalFlag = None,
    clock: ClockFlag = None,
) -> None:
    """Put recorder files into the record. They fill gaps, and never replace a valid minute."""
    from ventwatch.cli.authors import local_author
    from ventwatch.files.formats.recordings import named
    from ventwatch.files.options import FileOptions
    from ventwatch.history.kinds import ImportBody
    from ventwatch.history.names import Names
    from ventwatch.jobs.imports import import_paths
    from ventwatch.plant.wording import counted
    from ventwatch.record.changes.plant_sync import adopt
    from ventwatch.store.lock import CollectorLock
    from ventwatch.views.excursions.headlines import unjudged_sentences

    with open_record(plant_file, db, must_exist=False) as (plant, database):
        plant_changes: list[str] = []

        def prepare() -> None:
            database.migrate()
            database.add_site(plant.site.id)
            with _noting_changes(database, plant, plant_changes):
                is_collecting = CollectorLock(database, plant.site.id).is_taken()
                adopt(database, plant, local_author(reason or "the plant file says so"), is_collecting)

        author = local_author(reason or "recorder files")
        options = FileOptions(date_order, decimal, clock)
        changes = import_paths(database, plant, named(files), options, author, tell, Progress(), prepare)
    names = Names.of_plant(plant)
    for line in plant_changes:
        print(names.in_message(line))
    if not changes.entries:
        print("Already imported; no reading changed." if plant_changes else "Already imported; nothing changed.")
        return
    for entry in (entry for entry in changes.entries if entry.kind == ImportBody.KIND):
        file_names = ", ".join(file["name"] for file in entry.details["files"])
        span = f"{entry.details['start']} to {entry.details['end']}"
        print(f"{names.device(entry.device or '')}: imported {file_names}, {span}, as entry {entry.number}")
    if not any(row.operating_minutes > row.unjudged_minutes for row in changes.summary):
        print("No time in these files was judged, so nothing shows that the limits were met.")
    print(f"{counted(len(changes.added), 'excursion')} added, {len(changes.superseded):,} replaced or removed.")
    print(
        *unjudged_sentences(changes.summary, names) or ["All the operating time in these files was judged."], sep="\n"
    )


@contextmanager
def _noting_changes(database: "Database", plant: "Plant", lines: list[str]) -> Iterator[None]:
    """Entering a changed plant file can add or remove excursions, whatever the recorder files hold."""
    from ventwatch.plant.wording import counted
    from ventwatch.store import entries, excursions
    from ventwatch.views.entries.wording import EntryWording

    with database.reading(plant.site.id) as tx:
        known = {entry.number for entry in entries.read(tx)}
        before = {row.id for row in excursions.read_page(tx, excursions.Selection())}
    yield
    with database.reading(plant.site.id) as tx:
        history = {entry.number: entry for entry in entries.read(tx)}
        after = {row.id for row in excursions.read_page(tx, excursions.Selection())}
    wording = EntryWording(history, plant.site.zone)
    devices_known = {history[number].device for number in known}
    for entry in history.values():
        what = wording.describe(entry) if entry.number not in known and entry.device in devices_known else None
        if what:
            lines.append(f"{entry.device or 'Site'}: {what} (entry {entry.number})")
    if before != after:
        added = counted(len(after - before), "excursion")
        lines.append(f"The plant file's changes added {added}, and replaced or removed {len(before - after):,}.")
