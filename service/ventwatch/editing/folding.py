"""Folds away the tables that an edit does not touch. tomlkit would take seconds over a large plant's."""

import re
import tomllib
from collections.abc import Set
from dataclasses import dataclass
from itertools import groupby
from uuid import uuid4

from ventwatch.editing.comments import HEADING

Item = tuple[str, ...]
"""A section and an id, such as ("devices", "rto-1")."""


@dataclass(frozen=True)
class Folded:
    text: str
    """Each run of untouched tables is one empty table of their section, so that a new one finds its place."""
    folds: dict[str, str]
    """By the heading that stands for each."""

    def unfolded(self, text: str) -> str:
        return "".join(self.folds.get(line, line) for line in _lines(text))


def fold(text: str, touched: Set[Item]) -> Folded:
    section: str | None = None

    def section_to_fold(line: str) -> str | None:
        nonlocal section
        if heading := HEADING.fullmatch(line.rstrip("\n")):
            item = _path_of(heading[1])[:2]
            section = item[0] if len(item) == 2 and item not in touched and item[0].isidentifier() else None
        return section

    kept: list[str] = []
    folds = {}
    for name, lines in groupby(_lines(text), section_to_fold):
        if name is None:
            kept += lines
        else:
            kept.append(f"[{name}.{uuid4().hex}]\n")
            folds[kept[-1]] = "".join(lines)
    return Folded("".join(kept), folds)


def _lines(text: str) -> list[str]:
    """Only a line feed ends a line of TOML."""
    return re.findall(r"[^\n]*\n|[^\n]+", text)


def _path_of(heading: str) -> Item:
    path = []
    try:
        table = tomllib.loads(heading)
    except ValueError:
        return ()  # a line of a long text
    while isinstance(table, dict) and table:
        [(key, table)] = table.items()
        path.append(key)
    return tuple(path)
