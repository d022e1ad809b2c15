"""Keeps the comments above a table's heading with that table.

TOML libraries count them as the end of the table before, and would move or delete them with that one.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

HEADING = re.compile(r"""\s*(\[\[?\s*[A-Za-z_"'][^#]*\])\s*(#.*)?""")
_END = ("", 1)
_Place = tuple[str, int]
"""A heading, and which of those like it."""


@dataclass(frozen=True)
class Lifted:
    text: str
    """Without the gaps."""
    gaps: dict[_Place, list[str]]
    """The blank lines and comments above each heading, and at the end."""


def lift_comments(text: str) -> Lifted:
    kept: list[str] = []
    gaps = {}
    for line, place in _lines_and_places(text):
        if place:
            gaps[place] = _take_gap(kept)
        if place != _END:
            kept.append(line)
    return Lifted("".join(f"{line}\n" for line in kept), gaps)


def put_comments_back(text: str, lifted: Lifted) -> str:
    """A comment that touches its heading goes with a table that has gone. One that stands apart stays."""
    found = list(_lines_and_places(text))
    gaps = _surviving_gaps(lifted, {place for _, place in found if place})
    lines: list[str] = []
    for line, place in found:
        if place:
            while lines and not lines[-1].strip():
                lines.pop()
            lines += gaps.get(place, [""] if lines else [])
        if place != _END:
            lines.append(line)
    return "".join(f"{line}\n" for line in lines)


def _lines_and_places(text: str) -> Iterator[tuple[str, _Place | None]]:
    counts: Counter[str] = Counter()
    for line in text.removesuffix("\n").split("\n"):
        if heading := HEADING.fullmatch(line):
            counts[heading[1]] += 1
        yield line, (heading[1], counts[heading[1]]) if heading else None
    yield "", _END


def _take_gap(lines: list[str]) -> list[str]:
    """Comments that touch the last key, and not the heading, stay with that key."""
    start = len(lines)
    while start and lines[start - 1].strip()[:1] in ("", "#"):
        start -= 1
    if start:
        start = next((at for at in range(start, len(lines)) if not lines[at].strip()), start)
    gap = lines[start:]
    del lines[start:]
    return gap


def _surviving_gaps(lifted: Lifted, places: set[_Place]) -> dict[_Place, list[str]]:
    gaps = {}
    orphans: list[str] = []
    for place, gap in lifted.gaps.items():
        if place in places:
            gaps[place] = orphans + gap
            orphans = []
        else:
            last_blank = max((at for at, line in enumerate(gap) if not line.strip()), default=0)
            orphans += gap[:last_blank]
    return gaps
