"""The report of a requirement other than Subpart BBB, as a document."""

from collections.abc import Iterator, Mapping, Sequence
from zoneinfo import ZoneInfo

from ventwatch.history.names import with_id
from ventwatch.plant.wording import local_span, quantity, shown_limit
from ventwatch.reports.model import CheckRow, DeviceReport, Report
from ventwatch.reports.rendering.breach_lists import add_breaches, add_missing_data
from ventwatch.reports.rendering.document import Document
from ventwatch.reports.rendering.lists import add_periods, add_span_table, add_spans
from ventwatch.reports.rendering.shared_pages import (
    add_sign_off,
    begin_report,
    full_name,
    hours,
    limit_and_source,
    record_facts,
)
from ventwatch.reports.rendering.trust_lists import add_clock, add_revised_excursions, add_sources, add_unjudged
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES
from ventwatch.views.headlines import capitalised

_FREQUENCIES = {3: "Quarterly", 6: "Semiannual", 12: "Annual"}


def requirement_document(report: Report, charts: Mapping[str, Mapping[str, str]]) -> Document:
    """`charts` are by device and title."""
    zone = ZoneInfo(report.timezone)
    requirement = report.requirement
    is_whole_period = requirement.period_of(report.first_day) == (report.first_day, report.last_day)
    title = f"{_FREQUENCIES[requirement.report_months]} report" if is_whole_period else "Report"
    document = begin_report(report, f"{title}: {requirement.name}", requirement.citation or "Not stated", zone)
    _add_result(document, report)
    add_sign_off(document, report, zone)
    for device in report.devices:
        _add_device(document, report, device, zone)
        for chart_title, picture in charts.get(device.id, {}).items():
            document.add("subheading", chart_title)
            document.add("chart", picture)
    document.add("page-break")
    add_breaches(document, report, zone)
    add_missing_data(document, report, zone)
    add_revised_excursions(document, report, zone)
    add_spans(document, report, zone)
    document.add("heading", "Failed calibration checks")
    failures = [(row, f"{capitalised(row.kind)}. {row.who}: {row.why}") for row in report.failed_calibrations]
    add_span_table(document, "Check", failures, "There was none.", report)
    add_unjudged(document, report, zone)
    add_sources(document, report, zone)
    add_clock(document, report, zone)
    add_periods(document, report, zone)
    return document


def _add_result(document: Document, report: Report) -> None:
    document.add("heading", "Result")
    document.add("headline", report.headline)
    term = capitalised(report.requirement.term)
    header = ["Device and check", "Operating hours", f"{term}s", "Their hours", "Downtime hours", "Hours not judged"]
    document.table("wnnnnn", header, _result_rows(report), "No check was in force in the period.")
    document.add("paragraph", " ".join(report.statements))
    if report.requirement.report_note:
        document.add("paragraph", report.requirement.report_note)


def _result_rows(report: Report) -> Iterator[list[str]]:
    for row in report.summary:
        count = sum((found.device, found.check) == (row.device, row.check) for found in report.excursions)
        minutes = row.excursion_minutes, row.downtime_minutes, row.unjudged_minutes
        name = f"{report.names.device(row.device)}: {report.names.check(row.device, row.check)}"
        yield [name, hours(row.operating_minutes), f"{count:,}", *map(hours, minutes)]


def _add_device(document: Document, report: Report, device: DeviceReport, zone: ZoneInfo) -> None:
    document.add("page-break")
    document.add("heading", f"Summary for {full_name(device)}")
    serves = [("Serves", ", ".join(device.facilities))] if device.facilities else []
    document.facts([*serves, *record_facts(report, device)])
    for check in dict.fromkeys(row.check for row in device.checks):
        _add_check(document, report, device, check, zone)
    document.add("subheading", "Number and duration, by cause")
    term = capitalised(report.requirement.term)
    header = [f"{term}s", "Number", "Hours", "Monitor downtime", "Number", "Hours"]
    breaches = [row.category or "unknown" for row in report.excursions if row.device == device.id]
    downtime = [row.category for row in report.downtime if row.device == device.id]
    left = _by_cause(EXCURSION_CAUSES, breaches, device.excursions.minutes_by_cause, device.operating_minutes)
    right = _by_cause(DOWNTIME_CAUSES, downtime, device.downtime.minutes_by_cause, device.operating_minutes)
    document.table("wnnwnn", header, (one + other for one, other in zip(left, right, strict=True)))


def _add_check(document: Document, report: Report, device: DeviceReport, check: str, zone: ZoneInfo) -> None:
    versions = [row for row in device.checks if row.check == check]
    name = report.names.checks[device.id][check]
    document.add("subheading", f"Check: {with_id(name, check)}")
    facts = []
    for row in versions:
        if (row.start, row.end) != (device.recorded_from, device.recorded_to):
            facts.append(("In force", local_span(row.start, row.end, zone)))
        facts += [("Authority", row.citation)] if row.citation else []
        facts += [("Reads", row.channel), ("Averaging", row.averaging), ("Limit", _limit_in_words(device, row))]
    from_tests = [row for row in device.limits if row.check == check and row.test]
    facts += [("From the test", limit_and_source(row, zone)) for row in from_tests]
    if not any(row.check == check for row in device.limits):
        facts.append(("From the test", "None: no passed test applies"))
    document.facts(facts)


def _limit_in_words(device: DeviceReport, check: CheckRow) -> str:
    """The data has every digit of a fixed limit, but the pages must all show it alike."""
    for row in device.limits:
        exact = f"not {row.violates} {quantity(row.limit, row.unit)},"
        if row.check == check.check and check.limit.startswith(exact):
            shown = f"not {row.violates} {shown_limit(row.limit, row.violates, row.unit)},"
            return shown + check.limit.removeprefix(exact)
    return check.limit


def _by_cause(
    labels: Mapping[str, str], causes: Sequence[str], minutes: Mapping[str, int], operating: int
) -> Iterator[list[str]]:
    for cause, label in labels.items():
        yield [label, f"{causes.count(cause):,}", hours(minutes[cause])]
    total = sum(minutes.values())
    yield [f"Total ({total:,} minutes)", f"{len(causes):,}", hours(total)]
    yield ["Share of operating time", "", f"{100 * total / max(operating, 1):.2f} %"]
