"""The open points of all the sections, which whoever signs must read."""

from typing import TYPE_CHECKING

from ventwatch.plant.wording import counted
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import printed_points
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book


def _pages(pages: Pages, report: Report) -> None:
    points = printed_points(report)
    pages.add("heading", "Qualifications to this result" if report.issued else "Open points")
    if points and report.issued:
        pages.add("warning", _issued_with(len(points), report))
    elif points:
        these = "this point" if len(points) == 1 else f"these {len(points):,} points"
        pages.add("warning", f"Read {these} before signing.")
    if points:
        pages.blocks[-1].keeps_with_next = True
    opening = "No point was open" if report.issued else "No point is open"
    if_none = f"{opening}: every breach and every span of downtime has a cause on record."
    if report.certification:
        if_none = f"{opening}: every term has its answer, and every breach has a cause on record."
    pages.table("w", [""], ([point.text] for point in points), if_none)


def _issued_with(count: int, report: Report) -> str:
    opening = f"This {report.noun} was issued with {counted(count, 'point')} open."
    reason = report.issue_reason
    return f"{opening} Reason given by {reason.who}: {reason.why}" if reason else opening


def _sheets(book: "Book", report: Report) -> None:
    book.sheet("Unexplained", ["point", "device"], ([point.text, point.device] for point in printed_points(report)))


SECTION = Section(pages=_pages, sheets=_sheets, in_certification=True)
