"""The sheets of an xls workbook.

xlrd reads them, and not the xlsx reader, which takes #N/A for an empty cell. The last good reading would then be held
over it.
"""

import io
from collections.abc import Iterator

import polars as pl
import xlrd

from ventwatch.errors import InputError
from ventwatch.files.formats.cell_formats import Display, display_of, shown
from ventwatch.files.formats.workbooks import Sheet, sheet_of

_DAY_BEYOND_ANY_DATE = 1e6
_FIRST_REAL_DAY = 61
"""A lower serial day is a time of day or a length of time, in either of Excel's calendars."""


def old_sheets(name: str, content: bytes, *, as_shown: bool = False) -> Iterator[Sheet]:
    try:
        # Sheets are loaded one at a time, to save memory.
        book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True, formatting_info=as_shown
        )
    except Exception as error:  # xlrd meets damage with errors of every kind
        raise _unreadable(name, error) from None
    displays = _displays(book) if as_shown else {}
    for index, title in enumerate(book.sheet_names()):
        try:
            sheet = book.sheet_by_index(index)
            rows = [
                [_text(cell, book.datemode, displays.get(cell.xf_index)) for cell in row] for row in sheet.get_rows()
            ]
            book.unload_sheet(index)
        except Exception as error:
            raise _unreadable(name, error) from None
        columns = {str(at): [row[at] if at < len(row) else None for row in rows] for at in range(sheet.ncols)}
        if columns:
            yield sheet_of(name, title, book.nsheets, pl.DataFrame(columns, dict.fromkeys(columns, pl.String)))


def _displays(book: xlrd.Book) -> dict[int, Display | None]:
    """By the index of a cell's style."""
    codes = {key: number_format.format_str or "" for key, number_format in book.format_map.items()}
    return {style.xf_index: display_of(style.format_key, codes) for style in book.xf_list}


def _unreadable(name: str, error: Exception) -> Exception:
    if isinstance(error, MemoryError):
        return error
    return InputError(f"{name}: it has a password, is damaged, or is not a workbook; save it again as xlsx or CSV")


def _text(cell: xlrd.sheet.Cell, calendar: int, display: Display | None) -> str | None:
    """As the xlsx reader would give it."""
    if display and cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return shown(cell.value, display, from_1904=bool(calendar))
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
