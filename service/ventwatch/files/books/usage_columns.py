"""Which column of a sheet of usage holds what: by a match that someone made, or else by its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ventwatch.emissions.matches import ColumnMatch
from ventwatch.errors import InputError
from ventwatch.files.books.spellings import CLOSING, OPENING, unit_of
from ventwatch.files.formats.grids import Grid
from ventwatch.files.headings.column_names import UNIT_HEADERS, plain, words_of

HEADERS = {
    "date": ("date", "day", "date used", "usage date"),
    "month": ("month", "period"),
    "facility": ("facility", "facility id", "facility name"),
    "material": ("material", "material name", "product", "chemical"),
    "amount": ("amount", "quantity", "qty", "used", "usage", "amount used", "quantity used", "qty used"),
    "unit": (*UNIT_HEADERS, "um"),
    "kind": ("kind",),
    "opening": OPENING,
    "purchases": ("purchases", "purchased", "bought", "received", "receipts", "deliveries"),
    "closing": CLOSING,
}
"""By role. In a layout, the role `month` has become `date`."""
AMOUNT_ROLES = ("amount", "opening", "purchases", "closing")
_ROLE_OF = {spelling.replace(" ", ""): role for role, spellings in HEADERS.items() for spelling in spellings}
_BRACKETS = re.compile(r"[(\[].*[)\]]")


@dataclass(frozen=True)
class Layout:
    header_row: int
    columns: dict[str, int]
    """By role."""
    facility: str = ""
    """Of every row, if no column gives it."""
    unit: str = ""
    """Of every row, if the headers or a match give it."""
    purchases: bool = False
    by_month: bool = False
    """Whether the header of the dates says that each is a month."""

    @property
    def amount_columns(self) -> list[int]:
        return [self.columns[role] for role in AMOUNT_ROLES if role in self.columns]


def header_unit(header: str) -> str | None:
    """Of a header such as "Amount (lb)" or "Gallons used"."""
    words = words_of(header).split()
    if "/" in header or "per" in words:
        return None
    return next(filter(None, map(unit_of, words)), None)


def role_of(header: str) -> str | None:
    words = words_of(header).split()
    if header_unit(header):
        words = [word for word in words if not unit_of(word) and word not in ("in", "us")]
        role = _ROLE_OF.get("".join(words) or "amount")
        return role if role in AMOUNT_ROLES else None
    role = _ROLE_OF.get(words_of(_BRACKETS.sub("", header)).replace(" ", ""))
    if role in AMOUNT_ROLES and re.search(r"[(\[$€£%]", header):
        return None  # it is in drums, thousands or dollars
    return role


def find_layout(grid: Grid, matches: Sequence[ColumnMatch]) -> Layout | None:
    rows = [[plain(cell) for cell in row] for row in grid.head]
    for match in reversed(matches):
        named = set(map(plain, match.columns.values()))
        for number, row in enumerate(rows):
            if named.issubset(row):
                return _matched(grid, number, match)
    for number in range(len(grid.head)):
        if layout := _by_headers(grid, number):
            return layout
    return None


def _matched(grid: Grid, header_row: int, match: ColumnMatch) -> Layout:
    headers = [plain(header) for header in grid.head[header_row]]
    columns: dict[str, int] = {}
    for role, header in match.columns.items():
        if headers.count(plain(header)) > 1:
            raise _twice(grid, header_row, header)
        columns[role] = headers.index(plain(header))
    if "amount" in columns and not columns.keys().isdisjoint(["opening", "closing"]):
        columns["purchases"] = columns.pop("amount")
    by_month = role_of(match.columns["date"]) == "month"
    return Layout(header_row, columns, match.facility or "", match.unit or "", match.purchases, by_month)


def _by_headers(grid: Grid, header_row: int) -> Layout | None:
    headers = grid.head[header_row]
    candidates = candidate_columns(headers)
    if lack_of(headers):
        return None
    for first, *others in candidates.values():
        if any(plain(headers[other]) == plain(headers[first]) for other in others):
            raise _twice(grid, header_row, headers[first])
    if doubt_of(headers):
        return None

    columns = {role: indexes[0] for role, indexes in candidates.items()}
    units = {header_unit(headers[columns[role]]) for role in AMOUNT_ROLES if role in columns} - {None}
    if len(units) > 1:
        raise InputError(f"{grid.name}, row {header_row + 1}: the columns of amounts differ in their units; use one")
    return Layout(
        header_row,
        columns,
        unit=next(iter(units), None) or "",
        purchases="purchases" in columns and "amount" not in columns,
        by_month=role_of(headers[columns["date"]]) == "month",
    )


def candidate_columns(headers: list[str]) -> dict[str, list[int]]:
    """For each role, the columns whose headers name it."""
    candidates: dict[str, list[int]] = {}
    for index, header in enumerate(headers):
        if role := role_of(header):
            candidates.setdefault(role, []).append(index)
    if months := candidates.pop("month", None):
        candidates.setdefault("date", months)
    for role, indexes in candidates.items():
        exact = [index for index in indexes if words_of(headers[index]) == role]
        # Beside a quantity, "Amount" is as likely to be money.
        if exact and role != "amount":
            candidates[role] = exact
    return candidates


def lack_of(headers: list[str]) -> list[str]:
    """The roles that a sheet needs, and that none of these headers names."""
    candidates = candidate_columns(headers)
    needed = ["date", "facility", "material"]
    if "opening" in candidates or "closing" in candidates:
        needed += ["opening", "purchases", "closing"]
    elif "purchases" not in candidates:
        needed.append("amount")
    amounts = [headers[index] for role in AMOUNT_ROLES for index in candidates.get(role, ())]
    if not any(map(header_unit, amounts)):
        needed.append("unit")
    return [role for role in needed if role not in candidates]


def doubt_of(headers: list[str]) -> str | None:
    """Why the headers do not settle which column to read, if they do not."""
    candidates = candidate_columns(headers)
    if "purchases" in candidates and "opening" not in candidates:
        candidates["amount"] = candidates.get("amount", []) + candidates.pop("purchases")
    for role, indexes in candidates.items():
        if len(indexes) > 1:
            return " or ".join(f"'{headers[index]}'" for index in indexes) + f" could be the {role}"
    return None


def _twice(grid: Grid, header_row: int, header: str) -> InputError:
    return InputError(f"{grid.name}, row {header_row + 1}: the column '{header}' is there twice; rename one")
