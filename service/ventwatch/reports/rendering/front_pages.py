"""Subpart BBB's report as a document: what an inspector needs first comes first, and the long lists last."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

from ventwatch.plant.wording import counted, measured
from ventwatch.reports.model import DeviceReport, Report, Share
from ventwatch.reports.rendering.document import Document
from ventwatch.reports.rendering.lists import add_excursions, add_months, add_periods, add_spans, unjudged_months
from ventwatch.reports.rendering.shared_pages import (
    add_sign_off,
    begin_report,
    full_name,
    hours,
    limit_and_source,
    record_facts,
    served_facilities,
    unjudged_share,
)
from ventwatch.reports.rendering.trust_lists import add_clock, add_revised_excursions, add_sources, add_unjudged
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES

_METHODS = {
    "rolling": "the last 180 operating minutes, judged each minute if 120 are valid",
    "hourly": "the last three operating clock hours, judged each hour if two are valid",
    "block": "fixed 3-hour blocks in standard time, judged if two thirds of their operating minutes are valid",
}


def _percent(share: Share, threshold: int) -> str:
    """Never rounded up to its threshold."""
    digits = next(
        (count for count in range(2, 9) if (round(share.percent, count) < threshold) == share.under_threshold), 9
    )
    return f"{share.percent:.{digits}f} %"


def report_document(report: Report, charts: Mapping[str, Mapping[str, str]]) -> Document:
    """`charts` are by device and title."""
    zone = ZoneInfo(report.timezone)
    citation = f"{report.requirement.citation}. Pollutant: volatile organic compounds"
    document = begin_report(report, "Semiannual report: 40 CFR 60 Subpart BBB", citation, zone)
    _add_result(document, report)
    add_sign_off(document, report, zone)
    for device in report.devices:
        _add_summary(document, report, device, charts.get(device.id, {}), zone)
    document.add("page-break")
    add_months(document, report)
    add_excursions(document, report, zone)
    add_revised_excursions(document, report, zone)
    add_spans(document, report, zone)
    add_unjudged(document, report, zone)
    add_sources(document, report, zone)
    add_clock(document, report, zone)
    add_periods(document, report, zone)
    return document


def _add_result(document: Document, report: Report) -> None:
    document.add("heading", "Result")
    document.add("headline", report.headline)
    rows = (
        [
            report.names.device(device.id),
            ", ".join(device.facilities) or "None declared",
            hours(device.operating_minutes),
            f"{sum(row.device == device.id for row in report.excursions):,}",
            _percent(device.excursions, 1),
            _percent(device.downtime, 5),
            unjudged_share(device),
            "Summary" if device.summary_is_enough else "Full report",
        ]
        for device in report.devices
    )
    header = ["Device", "Serves", "Operating hours", "Excursions", "In excursion", "Downtime", "Not judged", "To file"]
    document.table("wwnnnnnt", header, rows, "No device is on record.")
    if report.summary_is_enough:
        verdict = (
            "For every device, excursions were under 1 % of operating time, and monitor downtime and unjudged time "
            "together under 5 %, so the summary alone is enough."
        )
    else:
        withheld = [device for device in report.devices if device.summary_withheld_because]
        reasons = [f" {report.names.device(one.id)}: {'; '.join(one.summary_withheld_because)}." for one in withheld]
        verdict = "The full report is required." + "".join(reasons)
    document.add("paragraph", f"{verdict} {_result_of_months(report)}")


def _result_of_months(report: Report) -> str:
    over = sum(month.complies is False for month in report.months)
    months = counted(over, "month") if over else "No month"
    result = f"{months} on record exceeded a limit{unjudged_months(report)}."
    if doubtful := sum(bool(month.warnings) for month in report.months):
        result += f" {counted(doubtful, 'month has', 'months have')} a warning; see Remarks on months."
    return result


def _add_summary(
    document: Document, report: Report, device: DeviceReport, charts: Mapping[str, str], zone: ZoneInfo
) -> None:
    document.add("page-break")
    document.add("heading", f"Summary for {full_name(device)}")
    facts = [("Kind", device.kind), ("Affected facilities", served_facilities(device))]
    facts += [("Averaging", f"{method}: {_METHODS[method.partition(',')[0]]}") for method in device.averaging]
    facts += [(f"Limit, {row.check}", limit_and_source(row, zone)) for row in device.limits]
    facts += [] if device.limits else [("Limit", "None: no passed test applies")]
    paired = dict.fromkeys(row.channel for row in device.checks if "(" in row.channel)
    facts += [("Sensors", channel) for channel in paired]
    facts += record_facts(report, device)
    if drop := device.pressure_drop:
        extent = f"{measured(drop.lowest)} to {measured(drop.highest, drop.unit)}"
        facts.append(("Drop across the bed", f"{extent}, mean {measured(drop.mean)}"))
    document.facts(facts)

    def side(share: Share, causes: Mapping[str, str], threshold: int) -> list[list[str]]:
        rows = [[label, hours(share.minutes_by_cause[cause])] for cause, label in causes.items()]
        return [
            *rows,
            [f"Total ({share.minutes:,} minutes)", hours(share.minutes)],
            ["Share of operating time", _percent(share, threshold)],
        ]

    sides = zip(side(device.excursions, EXCURSION_CAUSES, 1), side(device.downtime, DOWNTIME_CAUSES, 5), strict=True)
    document.table(
        "wnwn",
        ["Excursions, by cause", "Hours", "Monitor downtime, by cause", "Hours"],
        (left + right for left, right in sides),
    )
    for title, picture in charts.items():
        document.add("subheading", title)
        document.add("chart", picture)
