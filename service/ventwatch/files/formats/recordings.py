"""Opens the files that a user gives, and joins those that belong together."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from ventwatch.errors import InputError
from ventwatch.files.formats.annotated import with_blocks_joined
from ventwatch.files.formats.delimited import CHUNK_BYTES
from ventwatch.files.formats.file_bytes import FileBytes, open_bytes
from ventwatch.files.formats.grids import Body, Grid, grids
from ventwatch.files.headings.column_names import key_of

T = TypeVar("T")
_FACTORY_TALK_PART = re.compile(r"(?i)\((float|wide|string|tagname)\)")


@dataclass(frozen=True)
class Recording:
    """A file of readings."""

    file_bytes: FileBytes
    names_of_keys: dict[str, str] = field(default_factory=dict)
    """FactoryTalk's tag names, by their indexes."""
    chunk_bytes: int = CHUNK_BYTES

    @property
    def name(self) -> str:
        return self.file_bytes.name

    def grids(self) -> Iterator[Grid]:
        return map(with_blocks_joined, grids(self.name, self.file_bytes, self.chunk_bytes))


def named(paths: Iterable[Path]) -> list[tuple[str, Path]]:
    """Pair each path with a printable name, even if the path is not valid text in this locale."""
    return [(os.fsencode(path).decode(errors="replace"), path) for path in paths]


def read_each(files: Sequence[tuple[str, Path]], read: Callable[[Recording], list[T]]) -> list[T]:
    """Call `read` on each file in turn, and join the results. `files` are names and paths.

    A FactoryTalk (Tagname) or (String) file is skipped if its log is given too.
    """
    logs = {_stem(name) for name, _ in files if _part(name) in ("float", "wide")}
    found = []
    for name, path in files:
        if _part(name) in ("tagname", "string") and _stem(name) in logs:
            continue
        if _part(name) == "tagname":
            raise InputError(f"{name}: it has only the names of tags; give the log's (Float) file with it")
        with open_bytes(name, path) as file_bytes:
            found += read(Recording(file_bytes, _tag_names(name, path, files)))
    return found


def _part(name: str) -> str | None:
    found = _FACTORY_TALK_PART.search(Path(name).name)
    return found[1].lower() if found else None


def _stem(name: str) -> str:
    return _FACTORY_TALK_PART.sub("", name).rpartition(".")[0].lower()


def _tag_names(name: str, path: Path, files: Sequence[tuple[str, Path]]) -> dict[str, str]:
    """A FactoryTalk log's tag names, from the (Tagname) file that was given with it or is in the same folder."""
    if _part(name) not in ("float", "wide"):
        return {}
    beside = named(path.parent.glob("*[(]*"))
    for other_name, other_path in (*files, *beside):
        if _part(other_name) == "tagname" and _stem(other_name) == _stem(name):
            with open_bytes(other_name, other_path) as file_bytes:
                return _read_tag_names(next(grids(other_name, file_bytes)))
    return {}


def _read_tag_names(grid: Grid) -> dict[str, str]:
    keys = list(map(key_of, grid.head[0]))
    index_key = next((key for key in ("ttagindex", "tagindex") if key in keys), None)
    if index_key is None or "tagname" not in keys:
        raise InputError(f"{grid.name}: it should give each tag's Tagname and TTagIndex, and does not")
    columns = keys.index(index_key), keys.index("tagname")
    body = Body(grid, grid.head[0], columns, 1)
    pairs = {pair for pair in zip(*(body.cells(column).text for column in columns), strict=True) if all(pair)}
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{grid.name}: it gives one index to several tags, so they cannot be told apart")
    return dict(pairs)
