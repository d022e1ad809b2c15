"""An xlsx sheet as a grid of cells."""

import io
import zipfile
from collections.abc import Iterable, Iterator

import polars as pl

from ventwatch.errors import InputError
from ventwatch.recorders.delimited import HEAD_ROWS, trimmed

LARGEST_UNPACKED, MOST_PARTS, MOST_CELLS = 2**30, 10_000, 50_000_000
_LARGEST_RATIO, _SMALL = 200, 20 * 2**20


class Sheet:
    delimiter = ""

    def __init__(self, name: str, frame: pl.DataFrame) -> None:
        self.name = name
        self._frame = frame.rename({column: str(index) for index, column in enumerate(frame.columns)})
        self.head = [[cell or "" for cell in row] for row in trimmed(self._frame.head(HEAD_ROWS)).rows()]

    def columns(self, indexes: Iterable[int], first_row: int, width: int) -> pl.DataFrame:
        return trimmed(self._frame.slice(first_row).select(map(str, sorted(set(indexes)))))


def sheets(name: str, content: bytes) -> Iterator[Sheet]:
    import fastexcel

    check_archive(name, content)
    try:
        book = fastexcel.read_excel(content)
        for title in book.sheet_names:
            frame = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string").to_polars()
            if frame.height:
                yield Sheet(name if len(book.sheet_names) == 1 else f"{name}, sheet '{title}'", frame)
    except fastexcel.FastExcelError:
        raise InputError(f"{name}: it is not an xlsx workbook, or is damaged") from None


def check_archive(name: str, content: bytes) -> zipfile.ZipFile:
    """Refuses a zip bomb from its table of contents, before anything is unpacked."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(f"{name}: the file is damaged or cut short") from None
    parts = archive.infolist()
    unpacked = sum(part.file_size for part in parts)
    if len(parts) > MOST_PARTS or unpacked > LARGEST_UNPACKED or unpacked > max(_SMALL, _LARGEST_RATIO * len(content)):
        most = f"{LARGEST_UNPACKED // 2**20:,} MB, and {_LARGEST_RATIO} times the file"
        raise InputError(
            f"{name}: it is too large, since it would unpack to {unpacked // 2**20:,} MB; the limits are {most}"
        )
    return archive
