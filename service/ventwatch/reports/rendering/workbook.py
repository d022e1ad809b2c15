"""The semiannual report as a workbook. Every cell is written as its own type, so no text can become a formula."""

import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from itertools import chain
from typing import Any
from zoneinfo import ZoneInfo

import xlsxwriter
from pydantic import BaseModel

from ventwatch.reports.model import Report
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES

_ROWS_PER_SHEET = 1_000_000
_LONGEST_CELL = 32_767
_PROSE = ("cause", "corrective action", "repair", "what", "why", "value", "point", "fact", "files")


class _Book:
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
        number = 0
        for number, row in enumerate(rows):
            if number and not number % _ROWS_PER_SHEET:
                page = self._page(f"{title} {number // _ROWS_PER_SHEET + 1}", header)
            for column, value in enumerate(row):
                self._write(page, number % _ROWS_PER_SHEET + 1, column, value)
        if not page.dim_rowmax:
            page.write_string(1, 0, "None")

    def models(self, title: str, rows: Sequence[BaseModel], fields: Sequence[str]) -> None:
        times = next((field for field in fields if rows and isinstance(getattr(rows[0], field), datetime)), None)
        header = [field.replace("_", " ") for field in fields] + (["zone"] if times else [])
        # A spreadsheet's times have no zone, and one hour a year happens twice.

        def zone(row: BaseModel) -> list[str]:
            return [getattr(row, times).astimezone(self._zone).tzname()] if times else []

        self.sheet(title, header, ([getattr(row, field) for field in fields] + zone(row) for row in rows))

    def _page(self, title: str, header: Sequence[str]) -> Any:
        page = self.book.add_worksheet(title)
        page.freeze_panes(1, 0)
        for column, name in enumerate(header):
            page.set_column(column, column, 60 if name in _PROSE and title != "Months" else max(18, len(name) + 2))
            page.write_string(0, column, name.capitalize(), self._bold)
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


def as_workbook(report: Report) -> bytes:
    output = io.BytesIO()
    zone = ZoneInfo(report.timezone)
    book = _Book(output, zone)
    about = (
        "site_name",
        "company",
        "address",
        "first_day",
        "last_day",
        "due",
        "made",
        "issued",
        "simulated",
        "timezone",
        "seal",
        "headline",
        "summary_is_enough",
    )
    book.sheet(
        "Report", ["item", "value"], ([key.replace("_", " ").capitalize(), getattr(report, key)] for key in about)
    )
    book.sheet("Unexplained", ["point"], ([gap] for gap in report.unexplained))
    book.sheet(
        "Summary",
        [
            "device",
            "averaging",
            "operating minutes",
            "excursion minutes",
            "excursion percent",
            "downtime minutes",
            "downtime percent",
            "summary is enough",
            "unjudged minutes",
            "unjudged past limit minutes",
            "why",
        ],
        (
            [
                d.id,
                "; ".join(d.averaging),
                d.operating_minutes,
                d.excursions.minutes,
                d.excursions.percent,
                d.downtime.minutes,
                d.downtime.percent,
                d.summary_is_enough,
                d.unjudged_minutes,
                d.unjudged_past_limit_minutes,
                "; ".join(d.summary_withheld_because),
            ]
            for d in report.devices
        ),
    )
    causes = (
        [d.id, side, label, share.minutes_by_cause[cause], share.minutes_by_cause[cause] / 60]
        for d in report.devices
        for side, share, labels in (
            ("excursions", d.excursions, EXCURSION_CAUSES),
            ("downtime", d.downtime, DOWNTIME_CAUSES),
        )
        for cause, label in labels.items()
    )
    book.sheet("Causes", ["device", "of", "cause", "minutes", "hours"], causes)
    for title, field, header in (
        ("Limits", "limits", ["check", "test", "test ended", "baseline", "limit", "unit", "violates"]),
        ("Monitors", "monitors", ["channel", "unit", "make and model", "last calibration", "calibration passed"]),
    ):
        book.sheet(
            title,
            ["device", *header],
            ([d.id, *dict(row).values()] for d in report.devices for row in getattr(d, field)),
        )
    span = ["device", "start", "end", "minutes"]
    figures = [
        "check",
        "test",
        "start",
        "detected",
        "end",
        "limit",
        "worst",
        "unit",
        "periods",
        "minutes",
        "minutes_in_report",
        "open",
    ]
    book.models("Excursions", report.excursions, ["id", "device", *figures, "category", "cause", "corrective_action"])
    book.models("Downtime", report.downtime, [*span, "category", "cause", "repair"])
    book.models("Assumed operating", report.assumed_operating, span)
    book.models("Exclusions", report.exclusions, [*span, "kind", "who", "why"])
    book.models(
        "Months",
        report.months,
        ["facility", "operation", "standard", "first_day", "last_day", "voc_kg", "value", "limit", "unit", "status"],
    )
    book.models("Changes", report.changes, ["entry", "time", "who", "what", "why"])
    periods = chain.from_iterable(
        (
            [row.id, row.device, row.check, start, end, end.astimezone(zone).tzname(), average, row.limit]
            for start, end, average in row.period_averages
        )
        for row in report.excursions
    )
    book.sheet("Periods", ["excursion", "device", "check", "start", "end", "zone", "average", "limit"], periods)
    _add_trust_sheets(book, report)
    book.book.set_properties({"created": report.made})  # so that the same report always gives the same file
    book.book.close()
    return output.getvalue()


def _add_trust_sheets(book: _Book, report: Report) -> None:
    span = ["device", "start", "end", "minutes"]
    figures = ["device", "check", "start", "detected", "end", "limit", "worst", "unit", "minutes"]
    fact = ["fate", "entry", "entered", "fact", "who", "why"]
    book.models("Revised excursions", report.revised_excursions, ["id", *figures, *fact])
    book.models("Not judged", report.unjudged, [*span, "check", "past_limit_minutes"])
    book.models("Outside the record", report.unrecorded, span)
    book.models("Long idle", report.long_idle, [*span, "confirmed"])
    book.models("Sources", report.sources, [*span, "kind", "entry", "who", "files"])
    book.models("Clock events", report.clock_events, ["entry", "time", "what"])
    set_aside = ["entry", "start", "end", "undated", "counting", "in_doubt", "decision", "minutes"]
    book.models("Set aside", report.set_aside, [*set_aside, "past_limit_minutes"])
    book.models("Set-aside excursions", [found for row in report.set_aside for found in row.excursions], figures)
