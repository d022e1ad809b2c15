"""The first release added each of a report's lists to a document by a function of its own."""

from collections.abc import Callable
from zoneinfo import ZoneInfo

from ventwatch.reports.issued import with_breaches
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.document import Document
from ventwatch.reports.rendering.pages import MOST_SPANS_IN_A_PDF, Pages
from ventwatch.reports.sections import breaches, downtime, months, periods
from ventwatch.reports.sections.periods import MOST_PERIODS_IN_A_PDF

__all__ = ["MOST_PERIODS_IN_A_PDF", "MOST_SPANS_IN_A_PDF", "add_excursions", "add_months", "add_periods", "add_spans"]


def _add(document: Document, report: Report, add_pages: Callable[[Pages, Report], None]) -> None:
    pages = Pages(title=document.title)
    add_pages(pages, with_breaches(report))
    document.blocks += pages.blocks
    for sentence in pages.absent:
        document.add("paragraph", sentence)


def add_months(document: Document, report: Report) -> None:
    _add(document, report, months.add_months)


def add_excursions(document: Document, report: Report, zone: ZoneInfo) -> None:
    _add(document, report, breaches.add_breaches)


def add_spans(document: Document, report: Report, zone: ZoneInfo) -> None:
    _add(document, report, downtime.add_spans)


def add_periods(document: Document, report: Report, zone: ZoneInfo) -> None:
    _add(document, report, periods.add_periods)
