"""The first plant file of a new site."""

from contextlib import closing
from pathlib import Path

from ventwatch.editing.edits import Edit, edited
from ventwatch.editing.versions import Versions
from ventwatch.editing.whole_files import write_whole
from ventwatch.errors import ConflictError
from ventwatch.plant.site import Site
from ventwatch.store import catalog
from ventwatch.store.database import Database
from ventwatch.store.entries import Author

_TOP = """\
# The console keeps this file, and any comments that you add. docs/plant-file.md lists every key.

[site]
"""


def write_first_file(path: Path, site: Site, database_target: str, author: Author) -> None:
    _refuse_recorded_site(database_target, site.id)
    text = edited(_TOP, [Edit(path=("site",), value=site.model_dump(exclude_defaults=True))])
    Versions(path).propose(text, author)

    def refuse_to_replace() -> None:
        if path.exists():
            raise ConflictError(f"{path.name} has been made meanwhile; start ventwatch setup again to use it")

    write_whole(path, text.encode(), check=refuse_to_replace)


def _refuse_recorded_site(database_target: str, site_id: str) -> None:
    """An empty plant under its id would retire all of its devices."""
    with closing(Database(database_target)) as db:
        db.migrate()
        if site_id not in db.site_ids():
            return
        with db.reading(site_id) as tx:
            if catalog.progress(tx).last_entry:
                fix = "give this one another, or put that site's plant file back"
                raise ConflictError(f"id: the database already has a site '{site_id}'; {fix}")
