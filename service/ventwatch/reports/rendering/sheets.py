"""Writes a workbook's sheets. Every cell is written as its own type, so no text can become a formula."""

import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import xlsxwriter
from pydantic import BaseModel

from ventwatch.plant.wording import capitalised

_ROWS_PER_SHEET = 1_000_000
_LONGEST_CELL = 32_767
_PROSE = (
    "cause",
    "corrective action",
    "repair",
    "what",
    "why",
    "value",
    "point",
    "fact",
    "files",
    "statement",
    "finding",
    "title",
    "meaning",
    "what it lacks",
    "was",
    "now",
)


class Book:
    def __init__(self, output: io.BytesIO, zone: ZoneInfo) -> None:
        self.book = xlsxwriter.Workbook(output, {"constant_memory": True})
        self._zone = zone
        self._bold = self.book.add_format({"bold": True, "bottom": 1})
        self._formats = {
            kind: self.book.add_format({"num_format": form, "align": "left"})
            for kind, form in ((datetime, "yyyy-mm-dd hh:mm"), (date, "yyyy-mm-dd"))
        }
        self._text = self.book.add_format({"num_format": "@"})  # so that it stays text when someone edits the cell

    def sheet(self, title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        page = self._page(title, header)
        for number, row in enumerate(rows):
            if number and not number % _ROWS_PER_SHEET:
                page = self._page(f"{title} {number // _ROWS_PER_SHEET + 1}", header)
            for column, value in enumerate(row):
                self._write(page, number % _ROWS_PER_SHEET + 1, column, value)
        if not page.dim_rowmax:
            page.write_string(1, 0, "None")

    def models(self, title: str, rows: Sequence[BaseModel], fields: Sequence[str]) -> None:
        times = next((field for field in fields if rows and isinstance(getattr(rows[0], field), datetime)), None)
        # A spreadsheet's times have no zone, and one hour a year happens twice.
        header = [field.replace("_", " ") for field in fields] + (["zone"] if times else [])

        def zone(row: BaseModel) -> list[str]:
            return [getattr(row, times).astimezone(self._zone).tzname()] if times else []

        self.sheet(title, header, ([getattr(row, field) for field in fields] + zone(row) for row in rows))

    def _page(self, title: str, header: Sequence[str]) -> Any:
        page = self.book.add_worksheet(title)
        page.freeze_panes(1, 0)
        for column, name in enumerate(header):
            page.set_column(column, column, 60 if name in _PROSE and title != "Months" else max(18, len(name) + 2))
            page.write_string(0, column, capitalised(name), self._bold)
        return page

    def _write(self, page: Any, row: int, column: int, value: Any) -> None:
        if isinstance(value, date):
            local = value.astimezone(self._zone).replace(tzinfo=None) if isinstance(value, datetime) else value
            page.write_datetime(row, column, local, self._formats[type(value)])
        elif isinstance(value, bool):
            page.write_boolean(row, column, value)
        elif isinstance(value, int | float):
            page.write_number(row, column, value)
        elif isinstance(value, list):
            self._write(page, row, column, "; ".join(value)[:_LONGEST_CELL])
        elif value is not None:
            page.write_string(row, column, str(value), self._text if len(str(value)) < 256 else None)
