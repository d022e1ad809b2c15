"""CSV that a spreadsheet opens safely."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from pydantic import BaseModel

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_PER_PIECE = 2000


def cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe; numbers stay numbers."""
    if isinstance(value, bool):
        return str(value).lower()
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def for_excel(pieces: Iterable[str]) -> Iterator[str]:
    """Without a byte-order mark, Excel reads UTF-8 as a Windows code page."""
    return chain(["\ufeff"], pieces)


def csv_pieces(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """The file in pieces, so that a long one takes flat memory."""
    remaining = chain([header], rows)
    while batch := list(islice(remaining, _ROWS_PER_PIECE)):
        text = io.StringIO()
        csv.writer(text).writerows(map(cell, row) for row in batch)
        yield text.getvalue()


def _flat(value: object) -> object:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value


def models_as_csv(
    model: type[BaseModel], items: Iterable[BaseModel], columns: Sequence[str] | None = None
) -> Iterator[str]:
    """By default, a column for each field of the model."""
    names = list(columns or model.model_fields)
    dumped = (item.model_dump(mode="json") for item in items)
    return csv_pieces(names, ([_flat(fields[name]) for name in names] for fields in dumped))
