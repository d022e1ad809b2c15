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

_GAP = "readings were set aside because of the clock"


def _contents(report: Report, sources: Sources) -> None:
    report.clock_events = clock_events(sources.entries, sources.start, sources.end, report.zone)
    timeline = Timeline(sources.entries.values())
    report.set_aside = set_aside_rows(sources.tx, timeline, sources.histories, sources.start, sources.end)


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    for row in (row for row in report.set_aside if row.in_doubt):
        contents = (
            f"{duration(row.minutes)} of readings, with {counted(len(row.excursions), 'excursion')} "
            f"and {duration(row.past_limit_minutes)} past a limit"
        )
        if row.undated:
            fact = f"time in doubt: the clock had no believable date for {contents}. They are not counted"
            yield Point("clock", fact, f"an engineer must review them (entry {row.entry})", gap=_GAP)
        else:
            span = local_span(row.start, row.end, report.zone)
            fact = f"time in doubt, {span}: the clock went back, and {contents}, are set aside"
            yield Point("clock", fact, f"an engineer must say which clock was right (entry {row.entry})", gap=_GAP)


def _pages(pages: Pages, report: Report) -> None:
    if not report.clock_events and not report.set_aside:
        pages.absent.append("The server's clock made no step.")
        return
    zone = report.zone
    pages.add("heading", "Clock events")
    events = ([str(row.entry), local_time(row.time, zone), row.what] for row in report.clock_events)
    pages.table("ntw", ["Entry", "By the clock", "Event"], events, "There was none.")
    for row in report.set_aside:
        title = "Time in doubt" if row.in_doubt else "Minutes set aside"
        pages.add("subheading", f"{title}: {local_span(row.start, row.end, zone)} (entry {row.entry})")
        pages.add("paragraph", _explanation(row))
        excursions = (
            [report.names.device_check(one.device, one.check), excursion_figures(one, zone)] for one in row.excursions
        )
        pages.table("tw", ["Device", "Excursion in the minutes set aside"], excursions, "They give no excursion.")


def _explanation(row: SetAsideRow) -> str:
    contents = f"{duration(row.minutes)} of readings, of which {duration(row.past_limit_minutes)} past a limit"
    if row.undated:
        text = f"The clock had no believable date, so these times are provisional. Not counted: {contents}."
    else:
        kept, other = ("after", "before") if row.counting == "later" else ("before", "after")
        text = (
            f"The clock stepped back, so these times were recorded twice. The readings from {kept} the step are "
            f"counted. Those from {other} it are set aside: {contents}."
        )
    return text + (f" Settled by {row.decision}" if row.decision else "")


def _sheets(book: "Book", report: Report) -> None:
    book.models("Clock events", report.clock_events, ["entry", "time", "what"])
    columns = ["entry", "start", "end", "undated", "counting", "in_doubt", "decision", "minutes", "past_limit_minutes"]
    book.models("Set aside", report.set_aside, columns)
    excursions = [found for row in report.set_aside for found in row.excursions]
    book.models(f"Set-aside {report.requirement.term}s", excursions, EXCURSION_COLUMNS)


SECTION = Section(contents=_contents, points=_points, pages=_pages, sheets=_sheets)
