"""How the report differs from the one that was last issued for the same days."""

from typing import TYPE_CHECKING

from ventwatch.compliance.reports_due import was_issued_early
from ventwatch.plant.wording import local_time
from ventwatch.reports.differences import differences
from ventwatch.reports.issued import issued_for, read_issued
from ventwatch.reports.model import EarlierCopy, Report
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.times import time_of_micros

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book


def _conclusions(report: Report, sources: Sources) -> None:
    issued = issued_for(report, sources.entries.values())
    if not issued:
        return
    last = issued[-1]
    found = differences(read_issued(sources.tx, last.number), report)
    report.earlier_copy = EarlierCopy(number=last.number, issued=time_of_micros(last.author.micros), differences=found)
    if found and not was_issued_early(last, report.zone):
        report.title = f"Amended {report.title[0].lower()}{report.title[1:]}"


def _pages(pages: Pages, report: Report) -> None:
    earlier = report.earlier_copy
    if earlier and earlier.differences:
        pages.add("heading", f"What differs from the {report.noun} issued at {local_time(earlier.issued, report.zone)}")
        pages.table("w", [""], ([text] for text in earlier.differences))


def _sheets(book: "Book", report: Report) -> None:
    earlier = report.earlier_copy
    if earlier and earlier.differences:
        book.sheet("Amendments", ["issued", "what"], ([earlier.issued, text] for text in earlier.differences))


SECTION = Section(conclusions=_conclusions, pages=_pages, sheets=_sheets, in_certification=True)
