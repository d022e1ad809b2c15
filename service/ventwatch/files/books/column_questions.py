"""What to ask about a sheet whose headers are its own, such as a purchasing export."""

import re

from ventwatch.emissions.matches import Column, Questions, UnknownColumns
from ventwatch.files.books.tables import listed
from ventwatch.files.books.usage_columns import candidate_columns, doubt_of, lack_of
from ventwatch.files.formats.grids import Grid, cell_at
from ventwatch.files.headings.column_names import words_of

_FEWEST_HEADERS = 3
_LIKELY: dict[Column, tuple[str, ...]] = {
    "date": ("(receipt|received|delivery|posting|gr) date", "date", "month|period", "day|posted|delivered"),
    "opening": ("opening|open|beginning|begin|start|starting",),
    "closing": ("closing|close|ending|end",),
    "unit": ("uom|u m|unit of measure", "units?|um|pack"),
    "amount": (
        "(qty|quantity) (received|recd|rcvd)|(received|recd|rcvd) (qty|quantity)",
        "purchases|purchased|bought|deliveries|receipts",
        "qty|quantity",
        "received|used|usage|gallons|gal|pounds|lbs?|kg|litres|liters",
        "amount",
    ),
    "facility": ("facility", "cost cent(er|re)|cost ctr", "dept|department|line|area|location|work cent(er|re)"),
    "material": (
        "^material$",
        "part|sku",
        "(item|material|product) (no|number|code|id)",
        "item|material|product|chemical",
        "description",
    ),
    "kind": ("kind",),
}
"""For each column, the words of its header, the likeliest first."""
_MONEY = re.compile(r"(?i)price|value|usd|[$€£]|cost(?![ _]*c)")


def likeliest_header_row(grid: Grid) -> int | None:
    """The first of the rows that look most like a header."""
    scores = {}
    for number, row in enumerate(grid.head):
        words = [cell for cell in row if re.search(r"[^\W\d]", cell)]
        if len(words) >= _FEWEST_HEADERS:
            scores[number] = len(words) + len(_guesses(row))
    return max(scores, key=scores.__getitem__, default=None)


def column_questions(grid: Grid, header_row: int) -> Questions:
    row = grid.head[header_row]
    named = [index for index, header in enumerate(row) if header]
    headers = [row[index] for index in named]
    below = grid.head[header_row + 1 :]
    examples = [next(filter(None, (cell_at(cells, index) for cells in below)), "") for index in named]
    lack = lack_of(row)
    problem = f"no column is headed {' or '.join(lack)}" if lack else doubt_of(row)
    refusal = f"{grid.name}, row {header_row + 1}: {problem}; rename or match its columns, which are {listed(headers)}"
    return Questions(columns=UnknownColumns(headers=headers, examples=examples, guesses=_guesses(row)), refusal=refusal)


def is_nearly_usage(headers: list[str]) -> bool:
    candidates = candidate_columns(headers)
    return "date" in candidates and len(candidates) >= _FEWEST_HEADERS


def _guesses(headers: list[str]) -> dict[Column, str]:
    free = {header: words_of(header) for header in headers if header and not _MONEY.search(header)}
    guesses: dict[Column, str] = {}
    for column, patterns in _LIKELY.items():
        fitting = (header for words in patterns for header in free if re.search(rf"\b(?:{words})\b", free[header]))
        if header := next(fitting, None):
            guesses[column] = header
            del free[header]
    return guesses
