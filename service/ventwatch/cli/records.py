"""`ventwatch import`, `verify`, `backup` and `restore`."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ventwatch.cli.options import (
    ClockFlag,
    DateOrderFlag,
    Db,
    DecimalFlag,
    PlantFile,
    Reason,
    RecorderFiles,
    database_target,
    tell,
)
from ventwatch.cli.progress import Progress
from ventwatch.errors import InputError, VentwatchError
from ventwatch.times import time_of_micros, utc_text

if TYPE_CHECKING:
    from ventwatch.plant.site import Plant
    from ventwatch.store.database import Database


@contextmanager
def open_record(plant_file: Path, db: str | None, must_exist: bool) -> Iterator[tuple["Plant", "Database"]]:
    from ventwatch.plant.file import load_plant
    from ventwatch.store.database import Database

    plant = load_plant(plant_file)
    with closing(Database(database_target(db, plant_file))) as database:
        if must_exist:
            if not database.is_server and not database.path.exists():
                raise InputError(f"there is no record at {database.path}; check --db")
            database.migrate()
        yield plant, database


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
    from ventwatch.files.options import FileOptions
    from ventwatch.files.recordings import named
    from ventwatch.history.kinds import ImportBody
    from ventwatch.jobs.imports import import_paths
    from ventwatch.plant.wording import counted
    from ventwatch.record.plant_sync import adopt
    from ventwatch.store.lock import CollectorLock
    from ventwatch.views.headlines import unjudged_sentences
    from ventwatch.views.names import Names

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
        print("Already imported; no minute changed." if plant_changes else "Already imported; nothing changed.")
        return
    for entry in (entry for entry in changes.entries if entry.kind == ImportBody.KIND):
        file_names = ", ".join(file["name"] for file in entry.details["files"])
        span = f"{entry.details['start']} to {entry.details['end']}"
        print(f"{names.device(entry.device or '')}: imported {file_names}, {span}, as entry {entry.number}")
    if not any(row.operating_minutes > row.unjudged_minutes for row in changes.summary):
        print("No time in these files was judged, so nothing shows that the limits were met.")
    print(f"{counted(len(changes.added), 'excursion')} added, {len(changes.superseded):,} superseded.")
    print(
        *unjudged_sentences(changes.summary, names) or ["All the operating time in these files was judged."], sep="\n"
    )


@contextmanager
def _noting_changes(database: "Database", plant: "Plant", lines: list[str]) -> Iterator[None]:
    """Entering a changed plant file can add or remove excursions, whatever the recorder files hold."""
    from ventwatch.plant.wording import counted
    from ventwatch.store import entries, excursions
    from ventwatch.views.entry_wording import EntryWording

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
        lines.append(f"The plant file added {added}, and superseded {len(before - after):,}.")


def verify(
    plant_file: PlantFile,
    db: Db = None,
    head: Annotated[
        str | None, typer.Option(help="A head printed earlier, which the chain must still contain.")
    ] = None,
) -> None:
    """Check the record's seals, and recompute its excursions. Exits 1 if anything differs."""
    with open_record(plant_file, db, must_exist=True) as (plant, database):
        _verify(database, plant.site.id, head)


def _verify(database: "Database", site_id: str, head: str | None) -> None:
    from ventwatch.plant.wording import counted
    from ventwatch.record import verifying

    with database.reading(site_id) as tx:
        verdict = verifying.verify(tx, head)
    if verdict.problems:
        print(*verdict.problems, sep="\n")
        problems = counted(verdict.problem_count, "problem")
        raise VentwatchError(f"the record of '{site_id}' fails verification, with {problems}")
    excursions = counted(verdict.excursions, "excursion is", "excursions are")
    transitions = counted(verdict.transitions, "alarm transition")
    days = counted(verdict.cached_days, "cached day of trends follows", "cached days of trends follow")
    print(f"{counted(verdict.minutes, 'minute')} and {counted(verdict.entries, 'entry', 'entries')} match their seals.")
    print(f"{excursions} on record, and the minutes show the same.")
    print(f"{transitions}, superseded excursions, polled spans and logins match theirs.")
    print(f"{days} from the minutes. Raw samples are not sealed.")
    if verdict.upgraded_micros is not None:
        upgraded = utc_text(time_of_micros(verdict.upgraded_micros).replace(microsecond=0))
        print(
            "The alarm journal, superseded excursions, polled spans and logins from before the upgrade of "
            f"{upgraded} were sealed then, and are vouched for only from then."
        )
    print(f"Head: {verdict.head}")


def backup(plant_file: PlantFile, out: Annotated[Path, typer.Option(help="The file to write.")], db: Db = None) -> None:
    """Copy the site's record into one SQLite file. The service can keep running."""
    from ventwatch.record.backups import back_up

    with open_record(plant_file, db, must_exist=True) as (plant, database):
        print(f"Wrote {out}\nHead: {back_up(database, plant.site.id, out)}")


def restore(plant_file: PlantFile, file: Annotated[Path, typer.Argument(help="A backup.")], db: Db = None) -> None:
    """Copy a backup into a database that has no record of the site, and verify it there."""
    from ventwatch.record import backups

    with open_record(plant_file, db, must_exist=False) as (plant, database):
        backups.restore(file, database, plant.site.id, plant.path(".") if database.is_server else database.path.parent)
        print(f"Restored into {database.name}")
        _verify(database, plant.site.id, None)
