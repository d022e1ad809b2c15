"""The end: the lists that had nothing in them, the report's terms, and how to check the report."""

from ventwatch.reports.model import Report
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.definitions import add_definitions
from ventwatch.reports.sections.section import Section


def _pages(pages: Pages, report: Report) -> None:
    first = len(pages.blocks)
    if pages.absent:
        pages.add("heading", "Nothing else to report")
        pages.table("w", [""], ([sentence] for sentence in pages.absent))
    add_definitions(pages, report)
    pages.add("heading", "How to check this report")
    pages.add(
        "paragraph",
        "The plant can provide an audit bundle for these days. The bundle is a zip file that holds this report, every "
        "minute's readings, every period's average and the whole history of entries. From the bundle, ventwatch can "
        "recalculate the figures on any computer. The record's seal, on page 1, is a digital fingerprint of the "
        "record when this report was made. Checking the record against that seal shows whether anything sealed "
        "before this report has been altered.",
    )
    # Together, so that the last page never holds a stray line or two.
    for block in pages.blocks[first:]:
        block.keeps_with_next = True


SECTION = Section(pages=_pages, in_certification=True)
