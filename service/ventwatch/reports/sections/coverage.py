"""How much of the period was judged: unjudged time, time outside the record, long idle stretches, and the sources."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING

from ventwatch.history.backdating import mistaken_units
from ventwatch.plant.wording import counted, duration, local_span
from ventwatch.reports.model import DeviceReport, Report, SourceRow, UnjudgedRow
from ventwatch.reports.open_points import Point
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.reports.wording import SPAN_COLUMNS

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

# The last minutes before a report is made are never on record yet.
LONGEST_UNREMARKED_GAP = 5
_OUTSIDE = "part of the period is outside the record"


def _contents(report: Report, sources: Sources) -> None:
    for part in sources.parts.values():
        report.unjudged += part.unjudged()
        report.unrecorded += part.unrecorded()
        report.long_idle += part.long_idle()
        report.sources += part.sources()
        report.not_in_force += part.not_in_force()


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    for device in report.devices:
        yield from doubts_about(device.id, report, sources)
        yield from _unjudged_points(report, device)
    for idle in (row for row in report.long_idle if not row.confirmed):
        span = local_span(idle.start, idle.end, report.zone)
        fact = f"the run signal showed idle for {duration(idle.minutes)}, {span}, and nobody has confirmed a shutdown"
        to_do = "confirm the shutdown, or declare the signal wrong"
        yield Point("idle", fact, to_do, device=idle.device, gap="a long idle stretch has not been confirmed")
    for absence in report.not_in_force:
        check = report.names.check(absence.device, absence.check)
        span = local_span(absence.start, absence.end, report.zone)
        fact = f"check {check} was not in force for {duration(absence.minutes)} of operating time, {span}"
        gap = "a check was not in force for part of the period"
        yield Point("settings", fact, "if the check applied then, backdate it", device=absence.device, gap=gap)
    for name in sources.unadopted_devices:
        yield Point(
            "settings",
            "the plant file and the record have different checks or tests for this device, "
            "and this report uses those in the record",
            "`ventwatch run` or `ventwatch import` enters the plant file's changes, "
            "and `ventwatch backdate` applies new checks to past readings",
            device=name,
            gap="the plant file has checks or tests that the record lacks",
        )


def doubts_about(device: str, report: Report, sources: Sources) -> Iterator[Point]:
    """The points that put a device's totals in doubt."""
    history = sources.record.histories[device]
    gap = "a problem with the clock or a unit puts some readings in doubt"
    doubt = partial(Point, device=device, gap=gap)
    for mistake in mistaken_units(history, sources.start, sources.end):
        yield doubt("settings", mistake, "backdate the correction, or void those imports and import them again")
    undated_since = history.timeline.undated_since
    if history.polled and undated_since is not None and undated_since < sources.end:
        fact = "the computer's clock gives no plausible date, so the latest readings have only provisional times"
        yield doubt("clock", fact)
    if device in sources.mistaken_devices:
        fact = "the plant file corrects a unit of measure, but the record still judges the readings in the old unit"
        yield doubt("settings", fact, "run `ventwatch backdate`")
    if any(device in row.devices_past_limit and not row.in_doubt for row in report.set_aside):
        fact = "some readings past its limit are not counted in any total, because of a clock error"
        yield doubt("clock", fact)


def _unjudged_points(report: Report, device: DeviceReport) -> Iterator[Point]:
    unjudged = partial(Point, "unjudged", device=device.id)
    if device.recorded_from is None:
        yield unjudged("nothing is on record in the period", gap=_OUTSIDE)
        return
    # Time that has yet to come is not missing. The report says that the period is not over.
    unrecorded = [(row.start, min(row.end, report.made)) for row in report.unrecorded if row.device == device.id]
    unrecorded = [(start, end) for start, end in unrecorded if end - start >= timedelta(minutes=1)]
    minutes = sum((end - start) // timedelta(minutes=1) for start, end in unrecorded)
    if minutes > LONGEST_UNREMARKED_GAP:
        spans = " and ".join(local_span(start, end, report.zone) for start, end in unrecorded)
        fact = f"{duration(minutes)} of the period is outside its record ({spans}), and is not counted"
        yield unjudged(fact, gap=_OUTSIDE)
    if device.unjudged_past_limit_minutes:
        amount = duration(device.unjudged_past_limit_minutes)
        yield unjudged(f"the reading was past the limit for {amount} of operating time that was not judged")
    if device.operating_minutes and device.unjudged_minutes == device.operating_minutes:
        yield unjudged("no part of its operating time was judged by all of its checks")


def _pages(pages: Pages, report: Report) -> None:
    if not report.devices:
        return
    unjudged = [(row, _past_limit(report, row)) for row in report.unjudged]
    if_none = "No operating time on record went unjudged" + (
        " while a check was in force" if report.not_in_force else ""
    )
    pages.span_list(report, "Operating time that was not judged", "Check", unjudged, f"{if_none}.")
    absences = [(row, report.names.check(row.device, row.check)) for row in report.not_in_force]
    pages.span_list(report, "Operating time in which a check was not in force", "Check", absences)
    unrecorded = [(row, "Not counted") for row in report.unrecorded]
    pages.span_list(
        report, "Time that the record does not cover", "Effect", unrecorded, "Every device's record covers the period."
    )
    idle = [(row, "Confirmed" if row.confirmed else "NOT CONFIRMED") for row in report.long_idle]
    pages.span_list(report, "Long idle stretches", "Shutdown", idle, "There was no long idle stretch.")
    pages.span_list(report, "Where the readings came from", "Source", [(row, _source(row)) for row in report.sources])


def _past_limit(report: Report, row: UnjudgedRow) -> str:
    check = report.names.check(row.device, row.check)
    return f"{check}; {counted(row.past_limit_minutes, 'minute')} PAST THE LIMIT" if row.past_limit_minutes else check


def _source(row: SourceRow) -> str:
    if row.kind == "polled":
        return "Read from the instruments by ventwatch"
    return f"Imported by {row.who} as entry {row.entry}: {', '.join(row.files)}"


def _sheets(book: "Book", report: Report) -> None:
    book.models("Not judged", report.unjudged, [*SPAN_COLUMNS, "check", "past_limit_minutes"])
    book.models("Outside the record", report.unrecorded, SPAN_COLUMNS)
    book.models("Long idle", report.long_idle, [*SPAN_COLUMNS, "confirmed"])
    book.models("Sources", report.sources, [*SPAN_COLUMNS, "kind", "entry", "who", "files"])
    if report.not_in_force:
        book.models("Not in force", report.not_in_force, [*SPAN_COLUMNS, "check"])


SECTION = Section(contents=_contents, points=_points, pages=_pages, sheets=_sheets)
