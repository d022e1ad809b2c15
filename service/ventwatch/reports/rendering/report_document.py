"""A report as a document, which the PDF is drawn from."""

from collections.abc import Mapping

from ventwatch.reports.issued import with_breaches
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.document import Document
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections import printed_sections


def report_document(report: Report, charts: Mapping[str, Mapping[str, str]]) -> Document:
    """`charts` are by device and title."""
    report = with_breaches(report)
    pages = Pages(title="", charts=charts)
    for section in printed_sections(report):
        if section.pages:
            section.pages(pages, report)
    return pages
