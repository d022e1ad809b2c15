"""Backups are SQLite files, whatever the record is kept in."""

import os
import shutil
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from ventwatch.errors import InputError, VentwatchError
from ventwatch.store import catalog, copying, seals
from ventwatch.store.database import Database


def back_up(db: Database, site_id: str, target: Path) -> str:
    """One consistent moment of a record that may be in use. Returns the head of its chain."""
    if target.exists():
        raise InputError(f"{target} exists already, and a backup never overwrites; name a new file")
    try:
        with TemporaryDirectory(dir=target.parent, prefix=".ventwatch-") as folder:
            unfinished = Path(folder, "backup.db")
            with closing(Database(str(unfinished))) as copy:
                if db.is_server:
                    copy.migrate()
                    copy.add_site(site_id)
                    with db.reading(site_id) as source, copy.writing(site_id) as tx:
                        copying.replace_site(tx, copying.export_site(source))
                else:
                    copying.snapshot_file(db, unfinished)
                copy.check_file()
                with copy.reading(site_id) as tx:
                    head = seals.head(tx)
            with unfinished.open("rb") as file:
                os.fsync(file.fileno())
            unfinished.rename(target)
    except OSError as error:
        raise VentwatchError(f"cannot write {target}: {error.strerror}") from None
    return head


def restore(backup: Path, db: Database, site_id: str, scratch: Path) -> None:
    """Into a database that has no record of the site. The backup itself is not changed, even if it needs migrating."""
    with TemporaryDirectory(dir=scratch, prefix=".ventwatch-") as folder:
        try:
            for suffix in ("", "-wal"):
                if not suffix or Path(f"{backup}{suffix}").exists():
                    shutil.copyfile(f"{backup}{suffix}", Path(folder, f"backup.db{suffix}"))
        except OSError as error:
            raise InputError(f"cannot read {backup}: {error.strerror}") from None
        with closing(Database(f"{folder}/backup.db")) as source:
            source.name = str(backup)
            source.migrate()
            with source.reading(site_id) as saved:
                db.migrate()
                db.add_site(site_id)
                with db.writing(site_id) as tx:
                    if catalog.progress(tx).last_entry:
                        raise InputError(f"{db.name} already has a record of '{site_id}'; restore into a new database")
                    copying.replace_site(tx, copying.export_site(saved))
