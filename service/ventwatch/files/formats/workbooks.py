"""An xlsx sheet as a grid of cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from functools import partial

import polars as pl

from ventwatch.errors import InputError, VentwatchError
from ventwatch.files.formats.cell_formats import CellFormats
from ventwatch.files.formats.delimited import HEAD_ROWS, Chunk, trimmed
from ventwatch.files.formats.sheet_size import refuse_large_sheet
from ventwatch.files.memory import memory_available

LARGEST_UNPACKED = 2**30
MOST_PARTS = 10_000
_MEMORY_PER_UNPACKED_BYTE = 4
_CHUNK_ROWS = 50_000
_LARGEST_RATIO = 200
_ALLOWED_AT_ANY_RATIO = 20 * 2**20
_ERROR_CELL = re.compile(rb"""t(?<=\st)\s*=\s*["']e["']""")


class Sheet:
    delimiter = ""

    def __init__(self, name: str, frame: pl.DataFrame) -> None:
        self.name = name
        self._frame = frame.rename({column: str(index) for index, column in enumerate(frame.columns)})
        self.head = [[cell or "" for cell in row] for row in trimmed(self._frame.head(HEAD_ROWS)).rows()]

    def columns(self, indexes: Iterable[int], first_row: int, width: int) -> pl.DataFrame:
        return trimmed(self._frame.slice(first_row).select(map(str, sorted(set(indexes)))))

    def chunks(self, indexes: Iterable[int], first_row: int, width: int) -> Iterator[Chunk]:
        frame = self._frame.select(map(str, sorted(set(indexes))))
        for row in range(first_row, frame.height, _CHUNK_ROWS):
            yield Chunk(row, partial(trimmed, frame.slice(row, _CHUNK_ROWS)))


def sheets(name: str, content: bytes, *, as_shown: bool = False) -> Iterator[Sheet]:
    import fastexcel

    archive = check_archive(name, content)
    _refuse_without_memory(name, archive)
    formats = _formats(name, archive) if as_shown else None
    content = _with_errors_as_text(name, archive, formats)
    try:
        book = fastexcel.read_excel(content)
        for title in book.sheet_names:
            frame = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string").to_polars()
            if frame.height:
                yield sheet_of(name, title, len(book.sheet_names), frame)
    except fastexcel.FastExcelError:
        raise InputError(f"{name}: it is not an xlsx workbook, or is damaged") from None


def sheet_of(file: str, title: str, sheets_in_file: int, frame: pl.DataFrame) -> Sheet:
    frame = frame.select(map(_without_drift, frame.iter_columns()))
    return Sheet(file if sheets_in_file == 1 else f"{file}, sheet '{title}'", frame)


def _refuse_without_memory(name: str, archive: zipfile.ZipFile) -> None:
    needed = _MEMORY_PER_UNPACKED_BYTE * sum(part.file_size for part in archive.infolist())
    available = memory_available()
    if available is not None and needed > available:
        amounts = f"about {needed // 2**20:,} MB of memory, and there is {available // 2**20:,} MB"
        raise VentwatchError(f"{name}: a workbook is read whole, so it needs {amounts}; export it as CSV")


def _without_drift(column: pl.Series) -> pl.Series:
    """Round times like 06:00:59.996, which come from adding fractions of a day, to the whole second."""
    early = column.str.contains(r"^[0-9-]{10} [0-9:]{8}\.9[5-9]")
    if not early.any():
        return column
    times = column.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", strict=False)
    later = times.dt.round("1s").dt.to_string("%Y-%m-%d %H:%M:%S")
    return later.zip_with(early.fill_null(False), column)


def _formats(name: str, archive: zipfile.ZipFile) -> CellFormats:
    parts = ("xl/styles.xml", "xl/workbook.xml")
    styles, workbook = (unpacked(name, archive, part) if part in archive.namelist() else b"" for part in parts)
    return CellFormats(name, styles, workbook)


def _with_errors_as_text(name: str, archive: zipfile.ZipFile, formats: CellFormats | None) -> bytes:
    """Turn error cells into text, so that they are bad samples.

    The xlsx reader treats #VALUE! as an empty cell, and the last good reading would then be held over it.
    """
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as rewritten:
        for part in archive.infolist():
            data = unpacked(name, archive, part.filename)
            if b"sheetData" in data:
                refuse_large_sheet(name, data)
                data = _ERROR_CELL.sub(b't="str"', data)
                data = formats.as_shown(data) if formats else data
            rewritten.writestr(part.filename, data)
    return copy.getvalue()


def unpacked(name: str, archive: zipfile.ZipFile, part: str) -> bytes:
    """Unpack one part of the archive, but never more than its stated size."""
    try:
        with archive.open(part) as file:
            return file.read(archive.getinfo(part).file_size)
    except (KeyError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise InputError(f"{name}: its part '{part[:80]}' is missing or damaged") from None


def check_archive(name: str, content: bytes, largest: int = LARGEST_UNPACKED) -> zipfile.ZipFile:
    """Refuses a zip bomb from its table of contents, before anything is unpacked."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(f"{name}: the file is damaged or cut short") from None
    parts = archive.infolist()
    size = sum(part.file_size for part in parts)
    if len(parts) > MOST_PARTS or size > largest or size > max(_ALLOWED_AT_ANY_RATIO, _LARGEST_RATIO * len(content)):
        most = f"{largest // 2**20:,} MB, and {_LARGEST_RATIO} times the file"
        raise InputError(
            f"{name}: it is too large, since it would unpack to {size // 2**20:,} MB; the limits are {most}"
        )
    return archive
