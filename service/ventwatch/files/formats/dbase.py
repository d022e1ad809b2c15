"""A dBase table, as FactoryTalk's data logs are, as a grid of cells.

No dBase library serves, because FactoryTalk keeps the raw bytes of a double in a field that is declared as text.
"""

import struct
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ventwatch.errors import InputError
from ventwatch.files.formats.delimited import CHUNK_BYTES, HEAD_ROWS, Chunk, trimmed
from ventwatch.files.formats.file_bytes import FileBytes

_VERSIONS = (0x03, 0x04, 0x30, 0x83)
_TABLE_HEADER = struct.Struct("<B3xIHH")
_DESCRIPTOR_BYTES = 32
_END_OF_DESCRIPTORS = 0x0D
_DELETED = ord("*")
_END_OF_FILE = 0x1A


class _Field(NamedTuple):
    name: str
    offset: int
    length: int
    is_double: bool


def is_dbase(opening: bytes) -> bool:
    """Whether these first bytes are a dBase table's, judging by its version and the type of its first field."""
    return len(opening) > 64 and opening[0] in _VERSIONS and opening[42] == 0 and opening[43] in b"CDNFBOLI"


class DbaseTable:
    delimiter = ""

    def __init__(self, file_bytes: FileBytes, chunk_bytes: int = CHUNK_BYTES) -> None:
        self.name = file_bytes.name
        self._file_bytes = file_bytes
        _, stated_count, self._start, self._width = _TABLE_HEADER.unpack(file_bytes.read(0, _TABLE_HEADER.size))
        self._fields = _fields(file_bytes.read(0, self._start))
        if not self._fields or sum(field.length for field in self._fields) >= self._width:
            raise InputError(f"{self.name}: it is a dBase table whose header is damaged")
        # A log that is still open has more records than its header says.
        self._count = (file_bytes.size - self._start) // self._width
        if self._count < stated_count:
            found = f"{max(self._count, 0):,} of its {stated_count:,} records"
            raise InputError(f"{self.name}: the file is cut short, with {found}; copy it again")
        self._chunk_records = max(1, chunk_bytes // self._width)
        first_rows = self._records(range(len(self._fields)), 0, HEAD_ROWS).rows()
        self.head = [[field.name for field in self._fields], *([cell or "" for cell in row] for row in first_rows)]

    def columns(self, indexes: Iterable[int], first_row: int, width: int) -> pl.DataFrame:
        return self._records(indexes, first_row - 1, self._count)

    def chunks(self, indexes: Iterable[int], first_row: int, width: int) -> Iterator[Chunk]:
        indexes = list(indexes)
        for first in range(first_row - 1, self._count, self._chunk_records):
            yield Chunk(first + 1, partial(self._records, indexes, first, self._chunk_records))

    def _records(self, indexes: Iterable[int], first: int, count: int) -> pl.DataFrame:
        """Read `count` records, starting at `first`. A deleted record gives an empty row."""
        count = min(count, self._count - first)
        data = self._file_bytes.read(self._start + first * self._width, count * self._width)
        records = np.frombuffer(data, np.uint8).reshape(count, self._width)
        frame = pl.DataFrame({str(index): _cells(records, self._fields[index]) for index in sorted(set(indexes))})
        is_kept = pl.Series(~np.isin(records[:, 0], (_DELETED, _END_OF_FILE, 0)))
        return trimmed(frame.select(pl.when(is_kept).then(pl.col(name)).alias(name) for name in frame.columns))


def _fields(header: bytes) -> list[_Field]:
    fields = []
    offset = 1  # each record starts with a one-byte deletion flag
    for at in range(_DESCRIPTOR_BYTES, len(header) - _DESCRIPTOR_BYTES + 1, _DESCRIPTOR_BYTES):
        if header[at] == _END_OF_DESCRIPTORS:
            break
        name = header[at : at + 11].partition(b"\0")[0].decode("cp1252", errors="replace").strip()
        kind = chr(header[at + 11])
        length = header[at + 16]
        is_double = length == 8 and (kind in "BO" or (kind == "C" and name.lower() == "value"))
        fields.append(_Field(name, offset, length, is_double))
        offset += length
    return fields


def _cells(records: NDArray[np.uint8], field: _Field) -> pl.Series:
    octets = np.ascontiguousarray(records[:, field.offset : field.offset + field.length])
    if field.is_double:
        return pl.Series(octets.view("<f8").ravel()).cast(pl.String)
    if not field.length:
        return pl.Series([""] * len(records), dtype=pl.String)
    texts = octets.view(f"S{field.length}").ravel()
    if octets.max(initial=0) < 128:
        return pl.Series(texts, dtype=pl.Binary).cast(pl.String)
    return pl.Series([text.decode("cp1252", errors="replace") for text in texts], dtype=pl.String)
