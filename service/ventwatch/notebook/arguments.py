"""Checks what a notebook passes in, as the command line's parser does for a command."""

from collections.abc import Iterable
from io import IOBase
from os import PathLike
from pathlib import Path

from ventwatch.errors import InputError
from ventwatch.files.options import DateOrder, DecimalMark, FileOptions, RecorderClock
from ventwatch.inputs.mistakes import validated
from ventwatch.inputs.tables import Table
from ventwatch.plant.file import load_plant
from ventwatch.plant.site import Plant

FilePath = str | PathLike[str]


class _StatedOptions(Table):
    date_order: DateOrder | None
    decimal: DecimalMark | None
    clock: RecorderClock | None


def file_options(date_order: DateOrder | None, decimal: DecimalMark | None, clock: RecorderClock | None) -> FileOptions:
    stated = validated(_StatedOptions, {"date_order": date_order, "decimal": decimal, "clock": clock})
    return FileOptions(stated.date_order, stated.decimal, stated.clock)


def as_plant(given: Plant | FilePath) -> Plant:
    return given if isinstance(given, Plant) else load_plant(as_path("plant", given))


def as_paths(argument: str, given: FilePath | Iterable[FilePath]) -> list[Path]:
    if isinstance(given, str | IOBase) or not isinstance(given, Iterable):
        return [as_path(argument, given)]
    return [as_path(argument, file) for file in given]


def as_path(argument: str, given: object) -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError(f"{argument}: give the path of a file, not a {type(given).__name__}")
    path = Path(given).expanduser()
    if "*" in path.name and not path.exists():
        raise InputError(f"{argument}: no file is called {path}; for a pattern, give Path(FOLDER).glob(PATTERN)")
    return path
