"""Facilities' months from a spreadsheet, with a row for each material."""

import re
from datetime import date
from typing import Any

import numpy as np

from ventwatch.errors import InputError
from ventwatch.files.formats.grids import Body, Grid, grids
from ventwatch.files.headings.column_names import plain
from ventwatch.files.options import DecimalMark
from ventwatch.files.values.cells import Cells
from ventwatch.files.values.numbers import read_numbers
from ventwatch.inputs.mistakes import validated
from ventwatch.inputs.tables import suggest
from ventwatch.rules.month import MOST_MATERIALS, Material, Usage
from ventwatch.rules.working import as_written

_LIQUID = ["litres", "grams_per_litre", "gallons", "pounds_per_gallon"]
_OF_A_MONTH = ["count", *(f"recovered_{key}" for key in _LIQUID)]
_NUMBERS = [*_LIQUID, "voc_fraction", "voc_percent", "share", *_OF_A_MONTH]
_COLUMNS = ["facility", "day", "material", "undertread_and_sidewall", *_NUMBERS]
_AS_USAGE = "A sheet with pounds, waste, stocks or columns of your own can be uploaded as usage, on the Emissions page."
_YES_OR_NO = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def _key(header: str) -> str:
    return re.sub(r"[\s-]+", "_", plain(header)).replace("liter", "litre")


def read_months(name: str, content: bytes, decimal: DecimalMark | None = None) -> dict[tuple[str, date], Usage]:
    """Read the sheet's months, keyed by facility and by the day that the sheet gives for the month."""
    for grid in grids(name, content):
        for number, row in enumerate(grid.head):
            if {"facility", "day"} <= set(map(_key, row)):
                return _months(grid.name, _rows(grid, number, decimal))
    raise InputError(f"{name}: no row has the headers facility and day. {_AS_USAGE}")


def _rows(grid: Grid, header_row: int, decimal: DecimalMark | None) -> dict[int, dict[str, Any]]:
    """The filled cells of each row that has any, by row number and then by column."""
    places = _find_columns(grid, header_row)
    body = Body(grid, grid.head[header_row], places.values(), header_row + 1)
    body.refuse_surplus(np.ones(len(body.rows), np.bool_))
    cells = {key: body.cells(index) for key, index in places.items()}
    columns = _column_values(grid, cells, decimal)

    rows = {}
    for index, number in enumerate(body.rows.tolist()):
        row = {key: values[index] for key, values in columns.items() if values[index] is not None}
        if row:
            rows[number] = row
    return rows


def _find_columns(grid: Grid, header_row: int) -> dict[str, int]:
    """An unknown column is refused and not ignored, because it could be a misspelt share or recovery."""
    places: dict[str, int] = {}
    for index, header in enumerate(grid.head[header_row]):
        if not header:
            continue
        key = _key(header)
        where = f"{grid.name}, row {header_row + 1}: the column '{header}'"
        if key in places:
            raise InputError(f"{where} is there twice")
        if key not in _COLUMNS:
            raise InputError(f"{where} is unknown; {suggest(key, _COLUMNS)}\n{_AS_USAGE}")
        places[key] = index
    return places


def _column_values(grid: Grid, cells: dict[str, Cells], decimal: DecimalMark | None) -> dict[str, list[Any]]:
    """Numbers in the columns that hold numbers and text in the others, with None for an empty cell."""
    values: dict[str, list[Any]] = {key: column.text.to_list() for key, column in cells.items()}
    numeric = [key for key in cells if key in _NUMBERS]
    parsed = read_numbers([cells[key] for key in numeric], decimal, grid)
    is_workbook = not grid.delimiter
    for key, numbers in zip(numeric, parsed, strict=True):
        cells[key].refuse(cells[key].filled() & np.isnan(numbers), "is not a number")
        # A workbook's cell that shows 90% holds 0.9.
        if key == "voc_percent" and is_workbook and 0 < np.nan_to_num(numbers).max(initial=0) <= 1:
            raise cells[key].error(int(np.nanargmax(numbers)), "could be a fraction shown with %; use voc_fraction")
        values[key] = [None if np.isnan(number) else number for number in numbers.tolist()]
    return values


def _months(name: str, rows: dict[int, dict[str, Any]]) -> dict[tuple[str, date], Usage]:
    months: dict[tuple[str, date], dict[str, Any]] = {}
    first_rows: dict[tuple[str, date], str] = {}
    for number, row in rows.items():
        where = f"{name}, row {number}"
        key = _facility_and_day(row, where)
        month = months.setdefault(key, {"materials": []})
        first_rows.setdefault(key, where)
        for field in {*_OF_A_MONTH, "undertread_and_sidewall"} & row.keys():
            month.setdefault(field, row[field])
            if month[field] != row[field]:
                raise InputError(f"{where}: {field} is for the whole month, and differs from an earlier row's")
        if material := _material(row, where):
            month["materials"].append(material)
        if len(month["materials"]) > MOST_MATERIALS:
            fix = "add up the rows of one material"
            raise InputError(f"{where}: a facility's month may have at most {MOST_MATERIALS} rows of materials; {fix}")
    if not months:
        raise InputError(f"{name}: there is no month under the header")
    return {key: _usage(month, first_rows[key]) for key, month in months.items()}


def _facility_and_day(row: dict[str, Any], where: str) -> tuple[str, date]:
    try:
        day = (row["day"] + "-01")[:10]  # gives a bare month its first day, and drops a time of day
        return row["facility"], date.fromisoformat(day.replace("/", "-"))
    except (KeyError, ValueError):
        raise InputError(f"{where}: it needs a facility, and a day of the month written as 2026-03-01") from None


def _material(row: dict[str, Any], where: str) -> Material | None:
    """None for a row that has only the month's own figures."""
    fields = {field: row[field] for field in Material.model_fields if field in row}
    if "voc_percent" in row:
        if "voc_fraction" in row or not 0 <= row["voc_percent"] <= 100:
            raise InputError(f"{where}: give either voc_percent, from 0 to 100, or voc_fraction")
        fields["voc_fraction"] = float(as_written(row["voc_percent"]) / 100)
    if not fields:
        return None
    if "material" in row:
        fields["name"] = row["material"]
    return validated(Material, fields, where)


def _usage(month: dict[str, Any], where: str) -> Usage:
    recovered = {key: month.pop(f"recovered_{key}") for key in _LIQUID if f"recovered_{key}" in month}
    if recovered:
        month["recovered"] = recovered
    if "count" in month and month["count"].is_integer():
        month["count"] = int(month["count"])
    if answer := month.get("undertread_and_sidewall"):
        month["undertread_and_sidewall"] = _YES_OR_NO.get(answer.lower(), answer)
    return validated(Usage, month, where)
