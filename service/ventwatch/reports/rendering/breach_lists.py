"""Each breach of a requirement, with all that 40 CFR 70.6(a)(3)(iii) and 63.6010 ask of it."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from ventwatch.plant.units import STATE
from ventwatch.plant.wording import breach_and_limit, counted, duration, local_span, local_time
from ventwatch.reports.model import Report, ReportedExcursion, ReportedMissingData
from ventwatch.reports.rendering.document import Document
from ventwatch.rules.causes import EXCURSION_CAUSES
from ventwatch.rules.working import as_written
from ventwatch.views.headlines import capitalised

MOST_BREACHES_IN_A_PDF = 1500
_NOT_STATED = "NOT STATED"

Facts = Iterator[tuple[str, str]]


def add_breaches(document: Document, report: Report, zone: ZoneInfo) -> None:
    term = report.requirement.term
    document.add("heading", f"{capitalised(term)}s")
    if not report.excursions:
        is_limit_only = bool(report.missing_data)
        document.add(
            "paragraph", "No average that was judged was past its limit." if is_limit_only else report.statements[0]
        )
        return
    document.add("paragraph", "Each runs from the start of its first period past the limit to the end of its last.")
    _warn_if_cut(document, len(report.excursions))
    for number, row in enumerate(report.excursions[:MOST_BREACHES_IN_A_PDF], 1):
        document.add("subheading", f"No. {number}: {_subject(report, row)}")
        document.facts([*_figures(row, zone), *_explanation(row), *_notices(row, zone)])


def add_missing_data(document: Document, report: Report, zone: ZoneInfo) -> None:
    if not report.missing_data and not report.requirement.missing_is_breach:
        return
    document.add("heading", "Breaches for missing data")
    if not report.missing_data:
        document.add("paragraph", "No period on record had too little valid data.")
        return
    document.add("paragraph", "Each is a run of periods with too little valid data to show that the limit was met.")
    _warn_if_cut(document, len(report.missing_data))
    for number, row in enumerate(report.missing_data[:MOST_BREACHES_IN_A_PDF], 1):
        document.add("subheading", f"No. M{number}: {_subject(report, row)}")
        extent = f"{counted(row.periods, 'period')}; {duration(row.minutes_in_report)} of operating time in this report"
        document.facts([("Time", local_span(row.start, row.end, zone)), ("Duration", extent), *_explanation(row)])


def _warn_if_cut(document: Document, count: int) -> None:
    if count > MOST_BREACHES_IN_A_PDF:
        first = f"These are the first {MOST_BREACHES_IN_A_PDF:,} of {count:,}."
        document.add("warning", f"{first} The workbook lists them all, and is part of this report.")


def _subject(report: Report, row: ReportedExcursion | ReportedMissingData) -> str:
    return f"{report.names.device(row.device)}, {report.names.check(row.device, row.check)}"


def _figures(row: ReportedExcursion, zone: ZoneInfo) -> Facts:
    yield "Start", local_time(row.start, zone)
    yield "Detected", local_time(row.detected, zone)
    yield "End", local_time(row.end, zone) + (", and no period has passed since" if row.open else "")
    in_report = (
        "" if row.minutes_in_report == row.minutes else f", {duration(row.minutes_in_report)} of it in this report"
    )
    yield "Duration", f"{duration(row.minutes)} of operating time{in_report}; {counted(row.periods, 'period')}"
    if row.unit == STATE:
        worst, limit = breach_and_limit(_as_percent(row.worst), _as_percent(row.limit))
        yield "Worst period", f"On for {worst} % of it; the limit is {limit} %"
    else:
        source = f", from test {row.test}" if row.test else ""
        worst, limit = breach_and_limit(row.worst, row.limit, row.unit)
        yield "Worst average", f"{worst}; the limit is {limit}{source}"


def _as_percent(share: float) -> float:
    return float(100 * as_written(share))  # in floats, 100 × 0.07 is not 7


def _explanation(row: ReportedExcursion | ReportedMissingData) -> Facts:
    category = f"{EXCURSION_CAUSES[row.category]}. " if isinstance(row, ReportedExcursion) and row.category else ""
    yield "Cause", category + row.cause if row.cause else "UNEXPLAINED"
    yield "Action taken", row.corrective_action or _NOT_STATED
    yield "During", capitalised(row.during.replace("_", " ")) if row.during else _NOT_STATED
    yield "Excess emissions", row.excess_emissions or _NOT_STATED
    if row.estimate_method:
        yield "How estimated", row.estimate_method


def _notices(row: ReportedExcursion, zone: ZoneInfo) -> Facts:
    if row.notice_due:
        is_late = bool(row.notices) and row.notices[0].notified > row.notice_due
        outcome = "NONE IS ON RECORD" if not row.notices else "it was given LATE" if is_late else "it was given in time"
        yield "Notice due", f"{local_time(row.notice_due, zone)}; {outcome}"
    for notice in row.notices:
        means = f" ({notice.means})" if notice.means else ""
        yield "Notified", f"{local_time(notice.notified, zone)}, by {notice.notified_by} to {notice.recipient}{means}"
