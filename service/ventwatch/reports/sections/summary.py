"""The summary of 40 CFR 60.7(d): each device's shares of excursion and downtime, and whether it is enough by itself."""

from ventwatch.compliance.breaches.listing import counts_in_words
from ventwatch.plant.wording import capitalised
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.coverage import doubts_about
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.reports.sections.tests import FAILED_TEST
from ventwatch.reports.wording import hours, listed, percent, unjudged_share


def _conclusions(report: Report, sources: Sources) -> None:
    for device in report.devices:
        reasons = device.summary_withheld_because
        reasons += [point.fact for point in doubts_about(device.id, report, sources)]
        if any(row.device == device.id and not row.confirmed for row in report.long_idle):
            reasons.append("a long idle stretch has not been confirmed")
        if any(row.in_doubt and device.id in row.devices for row in report.set_aside):
            reasons.append("some of its time is in doubt because of a clock error")
        device.summary_is_enough = not reasons

    # The shares count only its own excursions, so any other breach would go unreported in the summary alone.
    in_shares = {row.id for row in report.excursions}
    others = [row.kind for row in report.breaches if row.id not in in_shares]
    if others:
        counts = listed(counts_in_words(others, report.requirement.term))
        report.summary_withheld_because.append(f"the summary form does not cover {counts}")
    if FAILED_TEST in report.cautions and report.facilities:
        report.summary_withheld_because.append("a performance test failed")
    if any(not month.has_result for month in report.revised_months):
        report.summary_withheld_because.append("a month that was over its limit was voided, and has no result")
    if not report.devices:
        report.summary_withheld_because.append("no monitored device is on record")
    is_each_enough = all(device.summary_is_enough for device in report.devices)
    report.summary_is_enough = is_each_enough and not report.summary_withheld_because


def _pages(pages: Pages, report: Report) -> None:
    term = report.requirement.term
    rows = [
        [
            report.names.device(device.id),
            ", ".join(device.facilities) or "None declared",
            hours(device.operating_minutes),
            f"{sum(row.device == device.id for row in report.excursions):,}",
            percent(device.excursions, 1),
            percent(device.downtime, 5),
            unjudged_share(device),
        ]
        for device in report.devices
    ]
    header = [
        "Device",
        "Serves",
        "Operating hours",
        f"{capitalised(term)}s",
        f"In {term}",
        "Monitor downtime",
        "Not judged",
    ]
    if rows:
        pages.table("wwnnnnn", header, rows)
    pages.add("paragraph", _verdict(report))


def _verdict(report: Report) -> str:
    if report.summary_is_enough:
        return (
            f"For every device, {report.requirement.term}s were under 1 % of operating time, and monitor downtime and "
            "time not judged were together under 5 %, so the summary alone is enough."
        )
    sentences = [f"{capitalised(reason)}." for reason in report.summary_withheld_because]
    for device in report.devices:
        if device.summary_withheld_because:
            sentences.append(f"{report.names.device(device.id)}: {'; '.join(device.summary_withheld_because)}.")
    return " ".join(["The full report is required.", *sentences])


SECTION = Section(conclusions=_conclusions, pages=_pages, listed_as="summary")
