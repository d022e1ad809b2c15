"""A report as a workbook."""

import io

from ventwatch.reports.issued import with_breaches
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.sheets import Book
from ventwatch.reports.sections import printed_sections


def as_workbook(report: Report) -> bytes:
    report = with_breaches(report)
    output = io.BytesIO()
    book = Book(output, report.zone)
    for section in printed_sections(report):
        if section.sheets:
            section.sheets(book, report)
    book.book.set_properties({"created": report.made})  # so that the same report always gives the same file
    book.book.close()
    return output.getvalue()
