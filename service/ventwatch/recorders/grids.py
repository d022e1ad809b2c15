"""Any supported file as one or more grids of text cells."""

from collections.abc import Iterable, Iterator
from typing import Protocol

import polars as pl

from ventwatch.errors import InputError
from ventwatch.recorders.delimited import DelimitedText
from ventwatch.recorders.workbooks import sheets

_OLD_EXCEL = bytes.fromhex("d0cf11e0")


class Grid(Protocol):
    name: str
    delimiter: str
    head: list[list[str]]
    """The first rows, where titles and headers are looked for."""

    def columns(self, indexes: Iterable[int], first_row: int, width: int) -> pl.DataFrame:
        """These columns from the zero-based `first_row` on, trimmed, null where empty, and named by their indexes."""


def grids(name: str, content: bytes) -> Iterator[Grid]:
    """By what the file holds, not by its name."""
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{name}: it is an old xls workbook, or has a password; save it as xlsx or CSV")
    yield from sheets(name, content) if content.startswith(b"PK\x03\x04") else [DelimitedText(name, content)]
