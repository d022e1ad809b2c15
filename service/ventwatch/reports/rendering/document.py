"""A document as plain blocks, which the PDF, the terminal and the console each draw in their own way."""

from collections.abc import Iterable, Sequence
from typing import Literal

from pydantic import BaseModel

BlockKind = Literal[
    "heading",
    "subheading",
    "headline",
    "paragraph",
    "warning",
    "facts",
    "seal",
    "table",
    "listing",
    "chart",
    "signature",
    "page-break",
]


class Block(BaseModel):
    kind: BlockKind
    text: str = ""
    header: list[str] = []
    rows: list[list[str]] = []
    keeps_with_next: bool = False
    """A PDF puts it on the same page as the block that follows."""
    columns: str = ""
    """A letter for each: `t` keeps its width, `w` wraps, `W` wraps in twice the room, and `n` is a number.

    `N` is a number whose column shares the room that is left, so that its heading can wrap. `X` wraps in five
    times the room.
    """


class Document(BaseModel):
    title: str
    subtitle: str = ""
    footer: str = ""
    blocks: list[Block] = []

    def add(self, kind: BlockKind, text: str = "") -> None:
        self.blocks.append(Block(kind=kind, text=text))

    def facts(self, pairs: Iterable[tuple[str, str]]) -> None:
        self.blocks.append(Block(kind="facts", rows=[list(pair) for pair in pairs]))

    def table(
        self, columns: str, header: Sequence[str], rows: Iterable[Sequence[str]], if_empty: str = "None."
    ) -> None:
        if listed := [list(row) for row in rows]:
            self.blocks.append(Block(kind="table", columns=columns, header=list(header), rows=listed))
        else:
            self.add("paragraph", if_empty)
