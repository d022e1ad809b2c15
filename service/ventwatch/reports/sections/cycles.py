"""Cycles that were overdue. A bed that is never regenerated has no cycle to fail."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ventwatch.reports.model import Report
from ventwatch.reports.open_points import Point
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.reports.wording import SPAN_COLUMNS

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

_OVERDUE = "a cycle, such as a bed's regeneration, was overdue"


def _contents(report: Report, sources: Sources) -> None:
    for part in sources.parts.values():
        report.overdue_cycles += part.overdue_cycles()


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    for row in report.overdue_cycles:
        to_do = "say why when you issue the report"
        caution = "A cycle, such as a bed's regeneration, was overdue."
        yield Point("cycles", row.sentence(report.zone), to_do, device=row.device, gap=_OVERDUE, caution=caution)


def _sheets(book: "Book", report: Report) -> None:
    if report.overdue_cycles:
        book.models("Overdue cycles", report.overdue_cycles, [*SPAN_COLUMNS, "reason"])


SECTION = Section(contents=_contents, points=_points, sheets=_sheets)
