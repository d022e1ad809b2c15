"""`ventwatch inventory`."""

from pathlib import Path
from typing import Annotated

import typer

from ventwatch.cli.options import Db, PlantFile, tell
from ventwatch.cli.records import open_record
from ventwatch.errors import InputError, VentwatchError


def inventory(
    plant_file: PlantFile,
    year: Annotated[int, typer.Option(help="A calendar year.")],
    out: Annotated[Path, typer.Option(help="A .pdf, .xlsx or .json file; or .zip, for its audit bundle.")],
    db: Db = None,
) -> None:
    """Write a year's emission inventory: tons by facility and pollutant."""
    from tempfile import TemporaryDirectory

    from ventwatch.cli.authors import local_author
    from ventwatch.history.books import RecordedBooks
    from ventwatch.jobs.reporting import InventoryOrder, write_inventory

    form = out.suffix.lower().removeprefix(".")
    if form not in ("pdf", "xlsx", "json", "zip"):
        raise InputError("--out must end in .pdf, .xlsx or .json; or in .zip for the audit bundle")
    if not out.parent.is_dir() or out.is_dir():
        raise InputError(f"--out: {out} is not a file in an existing folder")
    with open_record(plant_file, db, must_exist=True) as (plant, database):
        with database.reading(plant.site.id) as tx:
            on_record = RecordedBooks.read(tx).terms.in_plant
        if {name: facility.stated for name, facility in on_record.items()} != dict(plant.facilities):
            tell("warning: the plant file's facilities differ from the record's, which this inventory uses")
        order = InventoryOrder(site=plant.site, year=year, now=local_author("annual inventory").micros)
        try:
            with TemporaryDirectory(dir=out.parent, prefix=".ventwatch-") as folder:
                unfinished = Path(folder, "inventory")
                made = write_inventory(database, order, form, unfinished)
                unfinished.replace(out)
        except OSError as error:
            raise VentwatchError(f"cannot write {out}: {error.strerror}") from None
    print(f"Wrote {out}. {made.headline}")
    for gap in made.gaps:
        print(gap)
