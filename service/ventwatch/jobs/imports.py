"""Reads recorder files and imports them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ventwatch.plant.site import Plant
from ventwatch.record.importing import Importer
from ventwatch.recorders.files import Warn, read_content, read_file
from ventwatch.recorders.merging import readings_by_device
from ventwatch.recorders.options import FileOptions
from ventwatch.reports.entries import Changes
from ventwatch.store.database import Database
from ventwatch.store.entries import Author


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

    def warn(message: str) -> None:
        tell(f"warning: {message}")

    read = [
        file for name, path in files for file in read_file(plant, name, read_content(path), options, warn, progress)
    ]
    for file in read:
        tell(f"read {file}")
    readings_by_device(plant, read, lambda _: None)
    prepare()
    return Changes.of(Importer(db, plant, author, warn, progress).run(read), applied=True)
