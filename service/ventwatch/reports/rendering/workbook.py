"""A report as a workbook."""

import io
from itertools import chain
from zoneinfo import ZoneInfo

from ventwatch.reports.model import DeviceReport, Report
from ventwatch.reports.open_points import printed_points
from ventwatch.reports.rendering.shared_pages import served_facilities
from ventwatch.reports.rendering.sheets import Book
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES
from ventwatch.rules.requirements import BBB

_SPAN = ["device", "start", "end", "minutes"]
_BREACH_FACTS = ["during", "excess_emissions", "estimate_method"]
_ABOUT = ("site_name", "company", "address", "first_day", "last_day", "due", "made", "issued", "simulated", "timezone")


def as_workbook(report: Report) -> bytes:
    output = io.BytesIO()
    zone = ZoneInfo(report.timezone)
    book = Book(output, zone)
    _add_front(book, report)
    _add_devices(book, report)
    _add_excursions(book, report)
    book.models("Downtime", report.downtime, [*_SPAN, "category", "cause", "repair"])
    book.models("Assumed operating", report.assumed_operating, _SPAN)
    book.models("Exclusions", report.exclusions, [*_SPAN, "kind", "who", "why"])
    if report.requirement.id == BBB:
        month = ["facility", "operation", "standard", "first_day", "last_day", "voc_kg", "value", "limit", "unit"]
        rows = ([*(getattr(row, field) for field in month), row.verdict, row.notes] for row in report.months)
        book.sheet("Months", [*(field.replace("_", " ") for field in month), "status", "notes"], rows)
    book.models("Changes", report.changes, ["entry", "time", "who", "what", "why"])
    _add_periods(book, report, zone)
    _add_trust_sheets(book, report)
    book.book.set_properties({"created": report.made})  # so that the same report always gives the same file
    book.book.close()
    return output.getvalue()


def _add_front(book: Book, report: Report) -> None:
    requirement = report.requirement
    about = [[key.replace("_", " ").capitalize(), getattr(report, key)] for key in (*_ABOUT, "seal", "headline")]
    if requirement.id == BBB:
        about.append(["Summary is enough", report.summary_is_enough])
    else:
        about += [["Requirement", requirement.name], ["Citation", requirement.citation]]
        about += [["Statement", text] for text in (*report.statements, requirement.report_note) if text]
    if reason := report.issue_reason:
        about.append(["Points open when issued", len(report.unexplained)])
        about.append(["Reason for issuing with points open", reason.why])
        about.append(["Reason given by", reason.who])
    book.sheet("Report", ["item", "value"], about)
    book.sheet("Unexplained", ["point", "device"], ([point.text, point.device] for point in printed_points(report)))


def _add_devices(book: Book, report: Report) -> None:
    term = report.requirement.term
    summaries = [_summary(device, report) for device in report.devices]
    header = list(summaries[0]) if summaries else ["device"]
    book.sheet("Summary", header, (list(summary.values()) for summary in summaries))
    causes = (
        [device.id, side, label, share.minutes_by_cause[cause], share.minutes_by_cause[cause] / 60]
        for device in report.devices
        for side, share, labels in (
            (f"{term}s", device.excursions, EXCURSION_CAUSES),
            ("downtime", device.downtime, DOWNTIME_CAUSES),
        )
        for cause, label in labels.items()
    )
    book.sheet("Causes", ["device", "of", "cause", "minutes", "hours"], causes)
    lists = {
        "limits": ["check", "test", "test ended", "baseline", "limit", "unit", "violates"],
        "monitors": ["channel", "unit", "make and model", "last calibration", "calibration passed"],
    }
    if report.requirement.id != BBB:
        lists["checks"] = ["check", "name", "citation", "reads", "period", "averaging", "limit", "from", "to"]
    for field, columns in lists.items():
        rows = ([device.id, *dict(row).values()] for device in report.devices for row in getattr(device, field))
        book.sheet(field.capitalize(), ["device", *columns], rows)


def _summary(device: DeviceReport, report: Report) -> dict[str, object]:
    term = report.requirement.term
    summary: dict[str, object] = {
        "device": device.id,
        "averaging": "; ".join(device.averaging),
        "operating minutes": device.operating_minutes,
        f"{term} minutes": device.excursions.minutes,
        f"{term} percent": device.excursions.percent,
        "downtime minutes": device.downtime.minutes,
        "downtime percent": device.downtime.percent,
        "summary is enough": device.summary_is_enough,
        "unjudged minutes": device.unjudged_minutes,
        "unjudged past limit minutes": device.unjudged_past_limit_minutes,
        "why": "; ".join(device.summary_withheld_because),
        "affected facilities": served_facilities(device),
    }
    if report.requirement.id != BBB:
        del summary["summary is enough"], summary["why"]
    return summary


def _add_excursions(book: Book, report: Report) -> None:
    times = ["start", "detected", "end"]
    figures = ["limit", "worst", "unit", "periods", "minutes", "minutes_in_report", "open"]
    columns = ["id", "device", "check", "test", *times, *figures, "category", "cause", "corrective_action"]
    if report.requirement.id == BBB:
        book.models("Excursions", report.excursions, columns)
        return
    title = f"{report.requirement.term.capitalize()}s"
    book.models(title, report.excursions, [*columns, *_BREACH_FACTS, "notice_due"])
    missing = ["device", "check", *times, "periods", "minutes_in_report", "cause", "corrective_action"]
    book.models("Missing data", report.missing_data, [*missing, *_BREACH_FACTS])
    notices = (
        [row.id, row.device, row.check, row.notice_due, *dict(notice).values()]
        for row in report.excursions
        for notice in row.notices
    )
    header = ["id", "device", "check", "due", "entry", "notified", "notified by", "recipient", "means"]
    book.sheet("Notices", header, notices)
    book.models("Failed calibrations", report.failed_calibrations, [*_SPAN, "kind", "who", "why"])


def _add_periods(book: Book, report: Report, zone: ZoneInfo) -> None:
    periods = chain.from_iterable(
        (
            [row.id, row.device, row.check, start, end, end.astimezone(zone).tzname(), average, row.limit]
            for start, end, average in row.period_averages
        )
        for row in report.excursions
    )
    header = [report.requirement.term, "device", "check", "start", "end", "zone", "average", "limit"]
    book.sheet("Periods", header, periods)


def _add_trust_sheets(book: Book, report: Report) -> None:
    term = report.requirement.term
    figures = ["device", "check", "start", "detected", "end", "limit", "worst", "unit", "minutes"]
    fact = ["fate", "entry", "entered", "fact", "who", "why"]
    book.models(f"Revised {term}s", report.revised_excursions, ["id", *figures, *fact])
    book.models("Not judged", report.unjudged, [*_SPAN, "check", "past_limit_minutes"])
    book.models("Outside the record", report.unrecorded, _SPAN)
    book.models("Long idle", report.long_idle, [*_SPAN, "confirmed"])
    book.models("Sources", report.sources, [*_SPAN, "kind", "entry", "who", "files"])
    book.models("Clock events", report.clock_events, ["entry", "time", "what"])
    set_aside = ["entry", "start", "end", "undated", "counting", "in_doubt", "decision", "minutes"]
    book.models("Set aside", report.set_aside, [*set_aside, "past_limit_minutes"])
    book.models(f"Set-aside {term}s", [found for row in report.set_aside for found in row.excursions], figures)
    if report.revised_missing_data:
        missing = ["device", "check", "start", "end", "periods", "entry", "fact", "who", "why"]
        book.models("Revised missing data", report.revised_missing_data, missing)
    if report.not_in_force:
        book.models("Not in force", report.not_in_force, [*_SPAN, "check"])
    if report.disagreements:
        book.models("Disagreements", report.disagreements, [*_SPAN, "channel", "sensors", "allowed", "widest", "unit"])
