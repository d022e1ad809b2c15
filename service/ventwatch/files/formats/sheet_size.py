"""Refuses sheets that are too large. The xlsx reader allocates every cell up to the furthest filled one."""

import re

from ventwatch.errors import InputError

MOST_CELLS = 50_000_000
_CELLS_ALLOWED_EMPTY = 10_000_000
_ENDING_BYTES = 2**22
# XML allows either kind of quotes, and spaces around the equals sign.
_REFERENCE = rb"""r(?<=\sr)\s*=\s*["']"""
_COLUMN_PAST_Z = re.compile(_REFERENCE + rb"([A-Za-z]{2,7})[0-9]")
_ROW = re.compile(_REFERENCE + rb"[A-Za-z]{0,7}([0-9]{1,12})")
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^<>]*?" + _REFERENCE + rb"([A-Za-z]{1,7})([0-9]{1,12})[^<>]*(?<!/)>")


def refuse_large_sheet(name: str, xml: bytes) -> None:
    """Raises InputError if it has too many cells, or if a stray one would make millions of empty ones."""
    most = min(MOST_CELLS, max(_CELLS_ALLOWED_EMPTY, len(xml)))
    # Checking every cell is slow, so do that only if this quick estimate is over the limit.
    columns = max(map(_column_number, set(_COLUMN_PAST_Z.findall(xml))), default=26)
    rows = max(map(int, _ROW.findall(xml[-_ENDING_BYTES:])), default=0)
    if columns * rows <= most:
        return

    rightmost = lowest = b""
    columns = rows = 0
    for letters, digits in (cell.groups() for cell in _FILLED_CELL.finditer(xml)):
        if _column_number(letters) > columns:
            columns = _column_number(letters)
            rightmost = letters + digits
        if int(digits) > rows:
            rows = int(digits)
            lowest = letters + digits
    if columns * rows <= most:
        return
    furthest = " and ".join(dict.fromkeys([rightmost.decode(), lowest.decode()]))
    raise InputError(
        f"{name}: a sheet is too large, since it reaches to {furthest}; the limit for it is {most:,} cells up to its "
        "last row and column. Delete any stray cell there, or export the sheet as CSV"
    )


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number
