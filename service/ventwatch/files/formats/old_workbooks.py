"""The sheets of an xls workbook.

xlrd reads them, and not the xlsx reader, which takes #N/A for an empty cell. The last good reading would then be held
over it.
"""

import io
from collections.abc import Iterator

import polars as pl
import xlrd

from ventwatch.errors import InputError
from ventwatch.files.formats.workbooks import Sheet, sheet_of

_DAY_BEYOND_ANY_DATE = 1e6
_FIRST_REAL_DAY = 61
"""A lower serial day is a time of day or a length of time, in either of Excel's calendars."""


def old_sheets(name: str, content: bytes) -> Iterator[Sheet]:
    try:
        # Sheets are loaded one at a time, to save memory.
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True)
    except Exception as error:  # xlrd meets damage with errors of every kind
        raise _unreadable(name, error) from None
    for index, title in enumerate(book.sheet_names()):
        try:
            sheet = book.sheet_by_index(index)
            rows = [[_text(cell, book.datemode) for cell in row] for row in sheet.get_rows()]
            book.unload_sheet(index)
        except Exception as error:
            raise _unreadable(name, error) from None
        columns = {str(at): [row[at] if at < len(row) else None for row in rows] for at in range(sheet.ncols)}
        if columns:
            yield sheet_of(name, title, book.nsheets, pl.DataFrame(columns, dict.fromkeys(columns, pl.String)))


def _unreadable(name: str, error: Exception) -> Exception:
    if isinstance(error, MemoryError):
        return error
    return InputError(f"{name}: it has a password, is damaged, or is not a workbook; save it again as xlsx or CSV")


def _text(cell: xlrd.sheet.Cell, calendar: int) -> str | None:
    """As the xlsx reader would give it."""
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "true" if cell.value else "false"
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _DAY_BEYOND_ANY_DATE:
        time = xlrd.xldate_as_datetime(cell.value, calendar if cell.value >= _FIRST_REAL_DAY else 0)
        return str(time.isoformat(" ", "milliseconds")).removesuffix(".000")
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        # A spreadsheet keeps 15 digits. The rest are noise, as in 0.30000000000000004.
        return f"{cell.value:.15g}"
    return str(cell.value) or None
