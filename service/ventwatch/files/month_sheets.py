"""Facilities' months from a spreadsheet, with a row for each material."""

import re
from datetime import date
from typing import Any

import numpy as np

from ventwatch.errors import InputError
from ventwatch.files.grids import Body, Grid, grids
from ventwatch.files.headers import plain
from ventwatch.files.numbers import read_numbers
from ventwatch.files.options import DecimalMark
from ventwatch.inputs.mistakes import validated
from ventwatch.inputs.tables import suggest
from ventwatch.rules.month import Liquid, Material, Usage
from ventwatch.rules.working import as_written

_LIQUID = list(Liquid.model_fields)
_OF_A_MONTH = ["count", *(f"recovered_{key}" for key in _LIQUID)]
_NUMBERS = [*_LIQUID, "voc_fraction", "voc_percent", "share", *_OF_A_MONTH]
_COLUMNS = ["facility", "day", "material", "undertread_and_sidewall", *_NUMBERS]


def _key(header: str) -> str:
    return re.sub(r"[\s-]+", "_", plain(header)).replace("liter", "litre")


def read_months(name: str, content: bytes, decimal: DecimalMark | None = None) -> dict[tuple[str, date], Usage]:
    """By facility and the day that the sheet gives for the month."""
    for grid in grids(name, content):
        for number, row in enumerate(grid.head):
            if {"facility", "day"} <= set(map(_key, row)):
                return _months(grid.name, _rows(grid, number, decimal))
    raise InputError(f"{name}: no row has the headers facility and day")


def _rows(grid: Grid, header_row: int, decimal: DecimalMark | None) -> dict[int, dict[str, Any]]:
    headers = grid.head[header_row]
    places: dict[str, int] = {}
    for index, header in enumerate(headers):
        # A column that was passed over could be a share or a recovery, so none is.
        if header and (_key(header) not in _COLUMNS or _key(header) in places):
            why = "is there twice" if _key(header) in places else f"is unknown; {suggest(_key(header), _COLUMNS)}"
            raise InputError(f"{grid.name}, row {header_row + 1}: the column '{header}' {why}")
        places |= {_key(header): index} if header else {}
    body = Body(grid, headers, places.values(), header_row + 1)
    body.refuse_surplus(np.ones(len(body.rows), np.bool_))
    cells, numbers = {key: body.cells(index) for key, index in places.items()}, body.rows
    values: dict[str, list[Any]] = {key: column.text.to_list() for key, column in cells.items()}
    numeric = [key for key in cells if key in _NUMBERS]
    for key, parsed in zip(numeric, read_numbers([cells[key] for key in numeric], decimal, grid), strict=True):
        if (wrong := cells[key].filled() & np.isnan(parsed)).any():
            raise cells[key].error(int(wrong.argmax()), "is not a number")
        if key == "voc_percent" and not grid.delimiter and 0 < np.nan_to_num(parsed).max(initial=0) <= 1:
            # A workbook's cell that shows 90% holds 0.9.
            raise cells[key].error(int(np.nanargmax(parsed)), "could be a fraction shown with %; use voc_fraction")
        values[key] = [None if np.isnan(value) else value for value in parsed.tolist()]
    rows = {
        int(number): {key: column[at] for key, column in values.items() if column[at] is not None}
        for at, number in enumerate(numbers)
    }
    return {number: row for number, row in rows.items() if row}


def _months(name: str, rows: dict[int, dict[str, Any]]) -> dict[tuple[str, date], Usage]:
    months: dict[tuple[str, date], dict[str, Any]] = {}
    first_rows: dict[tuple[str, date], str] = {}
    for number, row in rows.items():
        where = f"{name}, row {number}"
        try:
            key = row["facility"], date.fromisoformat((row["day"] + "-01")[:10].replace("/", "-"))
        except (KeyError, ValueError):
            raise InputError(f"{where}: it needs a facility, and a day of the month written as 2026-03-01") from None
        month = months.setdefault(key, {"materials": []})
        first_rows.setdefault(key, where)
        for field in {*_OF_A_MONTH, "undertread_and_sidewall"} & row.keys():
            if month.setdefault(field, row[field]) != row[field]:
                raise InputError(f"{where}: {field} is for the whole month, and differs from an earlier row's")
        if "voc_percent" in row:
            if "voc_fraction" in row or not 0 <= row["voc_percent"] <= 100:
                raise InputError(f"{where}: give either voc_percent, from 0 to 100, or voc_fraction")
            row["voc_fraction"] = float(as_written(row["voc_percent"]) / 100)
        if material := {field: row[field] for field in Material.model_fields if field in row}:
            month["materials"].append(
                validated(Material, material | ({"name": row["material"]} if "material" in row else {}), where)
            )
    if not months:
        raise InputError(f"{name}: there is no month under the header")
    return {key: _usage(month, first_rows[key]) for key, month in months.items()}


def _usage(month: dict[str, Any], where: str) -> Usage:
    recovered = {key: month.pop(f"recovered_{key}") for key in _LIQUID if f"recovered_{key}" in month}
    if "count" in month and month["count"].is_integer():
        month["count"] = int(month["count"])
    if both := month.get("undertread_and_sidewall"):
        month["undertread_and_sidewall"] = {
            "true": True,
            "yes": True,
            "1": True,
            "false": False,
            "no": False,
            "0": False,
        }.get(both.lower(), both)
    return validated(Usage, month | ({"recovered": recovered} if recovered else {}), where)
