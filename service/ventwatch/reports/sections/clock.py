"""What the server's clock did, and the minutes that were set aside because of it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ventwatch.history.timeline import Timeline
from ventwatch.plant.wording import counted, duration, local_span, local_time
from ventwatch.reports.clock_part import clock_events, set_aside_rows
from ventwatch.reports.model import Report, SetAsideRow
from ventwatch.reports.open_points import Point
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.reports.wording import EXCURSION_COLUMNS, excursion_figures

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

_GAP = "some readings are not counted because of a clock error"


def _contents(report: Report, sources: Sources) -> None:
    report.clock_events = clock_events(sources.entries, sources.start, sources.end, report.zone)
    timeline = Timeline(sources.entries.values())
    report.set_aside = set_aside_rows(sources.tx, timeline, sources.histories, sources.start, sources.end)


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    for row in (row for row in report.set_aside if row.in_doubt):
        uncounted = (
            f"{duration(row.minutes)} of readings are not counted; they show "
            f"{counted(len(row.excursions), 'excursion')} and {duration(row.past_limit_minutes)} past a limit"
        )
        if row.undated:
            fact = f"time in doubt: the computer's clock gave no plausible date, so {uncounted}"
            yield Point("clock", fact, f"an engineer must review these readings (entry {row.entry})", gap=_GAP)
        else:
            span = local_span(row.start, row.end, report.zone)
            cause = "the computer's clock went back and these times were recorded twice"
            fact = f"time in doubt, {span}: {cause}, so {uncounted}"
            to_do = f"an engineer must say whether the clock was right before or after it went back (entry {row.entry})"
            yield Point("clock", fact, to_do, gap=_GAP)


def _pages(pages: Pages, report: Report) -> None:
    if not report.clock_events and not report.set_aside:
        pages.absent.append("No jump of the monitoring computer's clock is on record.")
        return
    zone = report.zone
    pages.add("heading", "Clock events")
    events = ([str(row.entry), local_time(row.time, zone), row.what] for row in report.clock_events)
    pages.table("ntw", ["Entry", "Clock time", "Event"], events, "There was no clock event.")
    for row in report.set_aside:
        title = "Time in doubt" if row.in_doubt else "Readings not counted"
        pages.add("subheading", f"{title}: {local_span(row.start, row.end, zone)} (entry {row.entry})")
        pages.add("paragraph", _explanation(row))
        excursions = (
            [report.names.device_check(one.device, one.check), excursion_figures(one, zone)] for one in row.excursions
        )
        pages.table(
            "tw",
            ["Device", "Excursion in the readings that are not counted"],
            excursions,
            "Those readings show no excursion.",
        )


def _explanation(row: SetAsideRow) -> str:
    if row.undated:
        cause = (
            "The computer's clock gave no plausible date, so these times are provisional. "
            "The readings are kept, but are not counted in this report."
        )
    else:
        kept, other = ("after", "before") if row.counting == "later" else ("before", "after")
        cause = (
            "The computer's clock went back, so these times were recorded twice. "
            f"This report counts the readings taken {kept} the clock went back. "
            f"The readings taken {other} it went back are set aside: they are kept, but are not counted."
        )
    extent = (
        f"The readings that are not counted cover {duration(row.minutes)}, "
        f"including {duration(row.past_limit_minutes)} in which a reading was past its limit."
    )
    decision = f" Decided by {row.decision}" if row.decision else ""
    return f"{cause} {extent}{decision}"


def _sheets(book: "Book", report: Report) -> None:
    book.models("Clock events", report.clock_events, ["entry", "time", "what"])
    columns = ["entry", "start", "end", "undated", "counting", "in_doubt", "decision", "minutes", "past_limit_minutes"]
    book.models("Set aside", report.set_aside, columns)
    excursions = [found for row in report.set_aside for found in row.excursions]
    book.models(f"Set-aside {report.requirement.term}s", excursions, EXCURSION_COLUMNS)


SECTION = Section(contents=_contents, points=_points, pages=_pages, sheets=_sheets)
