"""Opens a site's record for any command, and works on it whole: `ventwatch verify`, `restore` and so on."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ventwatch.cli.options import (
    Buffer,
    Db,
    PlantFile,
    Reason,
    buffer_file,
    check_default_record,
    database_target,
    tell,
)
from ventwatch.errors import InputError, VentwatchError
from ventwatch.times import time_of_micros, utc_text

if TYPE_CHECKING:
    from ventwatch.plant.site import Plant
    from ventwatch.store.database import Database


@contextmanager
def open_record(
    plant_file: Path, db: str | None, must_exist: bool, is_restoring: bool = False
) -> Iterator[tuple["Plant", "Database"]]:
    from ventwatch.plant.file import load_plant
    from ventwatch.store.database import Database

    plant = load_plant(plant_file)
    # Restoring into the default file is also how a site leaves its server.
    check_default_record(db, plant_file, buffer_file(None, plant_file, plant.site.id), may_begin=is_restoring)
    with closing(Database(database_target(db, plant_file))) as database:
        if must_exist:
            if not database.is_server and not database.path.exists():
                raise InputError(f"there is no record at {database.path}; check --db")
            if database.is_empty():
                raise InputError(f"there is no record in {database.name}, which is empty; check --db")
            database.migrate()
        yield plant, database


def verify(
    plant_file: PlantFile,
    db: Db = None,
    head: Annotated[
        str | None,
        typer.Option(help="A seal from an earlier report, backup or verify. The record must still match it."),
    ] = None,
) -> None:
    """Check the record's seals, and recompute its excursions. Exits 1 if anything differs."""
    with open_record(plant_file, db, must_exist=True) as (plant, database):
        _verify(database, plant.site.id, head)


def _verify(database: "Database", site_id: str, head: str | None) -> None:
    from ventwatch.plant.wording import counted
    from ventwatch.record.seals import verifying

    with database.reading(site_id) as tx:
        verdict = verifying.verify(tx, head)
    if verdict.problems:
        print(*verdict.problems, sep="\n")
        problems = counted(verdict.problem_count, "problem")
        raise VentwatchError(f"the record of '{site_id}' fails verification, with {problems}")
    excursions = counted(verdict.excursions, "excursion is", "excursions are")
    journal_lines = counted(verdict.transitions, "line")
    days = counted(verdict.cached_days, "day")
    print(f"{counted(verdict.minutes, 'minute')} and {counted(verdict.entries, 'entry', 'entries')} match their seals.")
    print(f"{excursions} on record, and recalculating from the stored readings gives the same.")
    print(
        f"The alarm journal ({journal_lines}), earlier versions of excursions, the times when each device was polled, "
        "and logins also match their seals."
    )
    print(f"The saved trends ({days}) agree with the stored readings.")
    print("Raw samples are not sealed, so they were not checked.")
    if verdict.upgraded_micros is not None:
        upgraded = utc_text(time_of_micros(verdict.upgraded_micros).replace(microsecond=0))
        print(
            "The alarm journal, earlier versions of excursions, polling times and logins from before the upgrade of "
            f"{upgraded} were first sealed at that upgrade. A change made to them before then would not be detected."
        )
    print("The next line is the record's latest seal. Keep it, and give it to --head later to detect any rewriting.")
    print(f"Head: {verdict.head}")


def backup(plant_file: PlantFile, out: Annotated[Path, typer.Option(help="The file to write.")], db: Db = None) -> None:
    """Copy the site's record into one SQLite file. The service can keep running."""
    from ventwatch.record.backups import back_up

    with open_record(plant_file, db, must_exist=True) as (plant, database):
        print(f"Wrote {out}\nHead: {back_up(database, plant.site.id, out)}")


def restore(plant_file: PlantFile, file: Annotated[Path, typer.Argument(help="A backup.")], db: Db = None) -> None:
    """Copy a backup into a database that has no record of the site, and verify it there."""
    from ventwatch.record import backups

    with open_record(plant_file, db, must_exist=False, is_restoring=True) as (plant, database):
        backups.restore(file, database, plant.site.id, plant.path(".") if database.is_server else database.path.parent)
        print(f"Restored into {database.name}")
        _verify(database, plant.site.id, None)
        if not db and buffer_file(None, plant_file, plant.site.id).exists():
            tell(f"The server was not restored. If you meant it, delete {database.name} and repeat this with --db URL")


def begin_afresh(plant_file: PlantFile, db: Db = None, buffer: Buffer = None, reason: Reason = None) -> None:
    """Give up a record that the database server has lost, when there is no backup. Stop the service first."""
    from ventwatch.cli.authors import local_author
    from ventwatch.collector.buffer import restored

    with open_record(plant_file, db, must_exist=False) as (plant, database):
        path = buffer_file(buffer, plant_file, plant.site.id)
        kept = restored.begin_afresh(database, path, plant.site.id, local_author(reason or "there is no backup"))
    print(f"At its next start, the service sends the readings that it still has to {database.name}, and carries on.")
    print("Imported readings are not sent, so import the recorder files again.")
    print("Enter again the tests, exclusions and other entries that are not in the plant file.")
    print("An alarm at that start names the files, and the excursions that are no longer on record.")
    print(f"The old history is kept in {kept}")
