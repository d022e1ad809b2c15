"""The results against limits on tons and the monthly HAP limit. A month belongs to the report in which it ends."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from ventwatch.emissions.months import month_name
from ventwatch.reports.emissions.assembly import reported_emissions
from ventwatch.reports.emissions.book_files import book_files
from ventwatch.reports.emissions.points import as_caution, emission_gaps, emission_points
from ventwatch.reports.emissions.result_pages import add_hap_results, add_totals
from ventwatch.reports.emissions.sheets import add_sheets
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import Point
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.store.entries import Entry

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book


def _contents(report: Report, sources: Sources) -> None:
    if not sources.record.has_mass_limits:
        return
    report.emissions = reported_emissions(sources.record.emissions, report, sources.requirement.id)
    # Not through open points, since a month that is not over is a gap and no point.
    gaps = emission_gaps(report.emissions) if report.emissions else []
    report.gaps += gaps
    report.cautions += map(as_caution, gaps)


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    if report.emissions:
        yield from emission_points(report.emissions, report.names, report.made_on)


def _pages(pages: Pages, report: Report) -> None:
    if report.emissions is None:
        return
    add_totals(pages, report.emissions, report.names)
    add_hap_results(pages, report.emissions, report.names)
    if month := report.emissions.unfinished_month:
        if not report.emissions.results:
            pages.add("heading", "Emission limits")
        pages.add("paragraph", f"{month_name(month)} ends after this period, so its results are in a later report.")


def _sheets(book: "Book", report: Report) -> None:
    if report.emissions and report.emissions.results:
        add_sheets(book, report.emissions, report.names)


def _bundle_files(report: Report, history: Sequence[Entry]) -> dict[str, Iterable[str]]:
    return book_files(history)


SECTION = Section(contents=_contents, points=_points, pages=_pages, sheets=_sheets, bundle_files=_bundle_files)
