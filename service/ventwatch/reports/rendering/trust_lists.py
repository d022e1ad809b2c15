"""The lists that say how far a report can be trusted: what was altered, what was not judged, and whence it came."""

from zoneinfo import ZoneInfo

from ventwatch.plant.wording import breach_and_limit, counted, duration, local_span, local_time
from ventwatch.reports.model import Report, SetAsideRow, SourceRow, UnjudgedRow
from ventwatch.reports.rendering.document import Document
from ventwatch.reports.rendering.lists import add_span_table
from ventwatch.views.excursions import ExcursionRow
from ventwatch.views.headlines import capitalised


def add_revised_excursions(document: Document, report: Report, zone: ZoneInfo) -> None:
    document.add("heading", f"{capitalised(report.requirement.term)}s removed or changed by late facts")
    rows = (
        [
            report.names.device_check(row.device, row.check),
            _figures(row, zone),
            "\n".join([capitalised(row.fate), *(_figures(now, zone) for now in row.now)]),
            f"Entry {row.entry}, {local_time(row.entered, zone)}: {row.fact}. {row.who}: {row.why}",
        ]
        for row in report.revised_excursions
    )
    missing = (
        [
            report.names.device_check(row.device, row.check),
            f"Too little valid data, {local_span(row.start, row.end, zone)}",
            "Removed or shortened",
            f"Entry {row.entry}: {row.fact}. {row.who}: {row.why}",
        ]
        for row in report.revised_missing_data
    )
    document.table("wwww", ["Device", "Without the fact", "Now", "The fact"], [*rows, *missing], "There was none.")


def add_unjudged(document: Document, report: Report, zone: ZoneInfo) -> None:
    document.add("heading", "Operating time that was not judged")
    unjudged = [(row, _past_limit(report, row)) for row in report.unjudged]
    if_none = (
        "None, while a check was in force." if report.not_in_force else "No operating time on record went unjudged."
    )
    add_span_table(document, "Check", unjudged, if_none, report)
    if report.not_in_force:
        document.add("subheading", "Operating time in which a check was not in force")
        absences = [(row, report.names.check(row.device, row.check)) for row in report.not_in_force]
        add_span_table(document, "Check", absences, "", report)
    document.add("heading", "Time outside the record")
    unrecorded = [(row, "Not counted") for row in report.unrecorded]
    add_span_table(document, "Effect", unrecorded, "Every device's record covers the period.", report)
    document.add("heading", "Long idle stretches")
    idle = [(row, "Confirmed" if row.confirmed else "NOT CONFIRMED") for row in report.long_idle]
    add_span_table(document, "Shutdown", idle, "There was none.", report)


def add_sources(document: Document, report: Report, zone: ZoneInfo) -> None:
    document.add("heading", "Where the minutes came from")
    add_span_table(document, "Source", [(row, _source(row)) for row in report.sources], "None is on record.", report)


def add_clock(document: Document, report: Report, zone: ZoneInfo) -> None:
    document.add("heading", "Clock events")
    events = ([str(row.entry), local_time(row.time, zone), row.what] for row in report.clock_events)
    document.table("ntw", ["Entry", "By the clock", "Event"], events, "There was none.")
    for row in report.set_aside:
        title = "Time in doubt" if row.in_doubt else "Minutes set aside"
        document.add("subheading", f"{title}: {local_span(row.start, row.end, zone)} (entry {row.entry})")
        document.add("paragraph", _explanation(row))
        excursions = (
            [report.names.device_check(found.device, found.check), _figures(found, zone)] for found in row.excursions
        )
        document.table("tw", ["Device", "Excursion in the minutes set aside"], excursions, "They give no excursion.")


def _figures(row: ExcursionRow, zone: ZoneInfo) -> str:
    worst, limit = breach_and_limit(row.worst, row.limit, row.unit)
    times = f"{local_span(row.start, row.end, zone)}, detected {local_time(row.detected, zone)}"
    return f"{times}; {counted(row.minutes, 'minute')}; worst {worst}, limit {limit}"


def _past_limit(report: Report, row: UnjudgedRow) -> str:
    check = report.names.check(row.device, row.check)
    return f"{check}; {counted(row.past_limit_minutes, 'minute')} PAST THE LIMIT" if row.past_limit_minutes else check


def _source(row: SourceRow) -> str:
    if row.kind == "polled":
        return "Polled by ventwatch"
    return f"Imported by {row.who} as entry {row.entry}: {', '.join(row.files)}"


def _explanation(row: SetAsideRow) -> str:
    contents = f"{duration(row.minutes)} of readings, of which {duration(row.past_limit_minutes)} past a limit"
    if row.undated:
        text = f"The clock had no believable date, so these times are provisional. Not counted: {contents}."
    else:
        counted, other = ("after", "before") if row.counting == "later" else ("before", "after")
        text = f"The minutes from {counted} the clock's step back are counted. Set aside, from {other} it: {contents}."
    return text + (f" Settled by {row.decision}" if row.decision else "")
