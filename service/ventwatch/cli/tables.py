"""Tables for the terminal."""

import sys
from collections.abc import Collection, Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ventwatch.reports.rendering.document import Document


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Collection[str] = ()) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for title in header:
        table.add_column(Text(title), justify="right" if title in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # Text, so that brackets in a name are not read as markup
    Console(width=None if sys.stdout.isatty() else 1000).print(table)


def print_document(document: Document) -> None:
    print(document.title)
    for block in document.blocks:
        print()
        if block.kind == "table":
            print_table(
                block.header,
                block.rows,
                [title for title, kind in zip(block.header, block.columns, strict=True) if kind == "n"],
            )
        else:
            print(block.text or "\n".join(f"{name}: {value}" for name, value in block.rows))
