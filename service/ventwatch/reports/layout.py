"""The semiannual report as a document: what an inspector needs first comes first, and the long lists last."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

from ventwatch.plant.units import symbol
from ventwatch.plant.wording import local_time, quantity
from ventwatch.reports.document import Document
from ventwatch.reports.layout_lists import add_excursions, add_months, add_periods, add_spans
from ventwatch.reports.model import DeviceReport, Report, Share
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES

_METHODS = {
    "rolling": "the last 180 operating minutes, judged each minute if 120 are valid",
    "hourly": "the last three operating clock hours, judged each hour if two are valid",
    "block": "fixed 3-hour blocks in standard time, judged if two thirds of their operating minutes are valid",
}
_CERTIFICATION = (
    "I certify that, based on information and belief formed after reasonable inquiry, the statements and information "
    "in this report are true, accurate and complete."
)


def _hours(minutes: int) -> str:
    return f"{minutes / 60:,.2f}"


def _percent(share: Share, threshold: int) -> str:
    """Never rounded up to its threshold."""
    digits = next(
        (count for count in range(2, 9) if (round(share.percent, count) < threshold) == share.under_threshold), 9
    )
    return f"{share.percent:.{digits}f} %"


def report_document(report: Report, charts: Mapping[str, Mapping[str, str]]) -> Document:
    """`charts` are by device and title."""
    zone = ZoneInfo(report.timezone)
    subtitle = f"{report.site_name}, {report.first_day} to {report.last_day}"
    status = ("" if report.issued else "Draft. ") + ("Simulated data. " if report.simulated else "")
    document = Document(
        title="Semiannual report: 40 CFR 60 Subpart BBB",
        subtitle=subtitle,
        footer=f"{status}Seal {report.seal[: len(report.seal) - 48]}…",
    )
    _add_front(document, report, zone)
    for device in report.devices:
        _add_summary(document, device, charts.get(device.id, {}), zone)
    document.add("page-break")
    add_months(document, report)
    add_excursions(document, report, zone)
    add_spans(document, report, zone)
    add_periods(document, report, zone)
    return document


def _add_front(document: Document, report: Report, zone: ZoneInfo) -> None:
    if report.simulated:
        document.add("warning", "Simulated data. This plant does not exist.")
    document.facts(
        [
            ("Company", report.company or "Not stated"),
            ("Address", report.address or "Not stated"),
            ("Reported under", "40 CFR 60.546(f), and 60.7(c) and (d). Pollutant: volatile organic compounds"),
            ("Due", str(report.due)),
            (
                "Issued" if report.issued else "Draft of",
                f"{local_time(report.made, zone)}. All times are in {report.timezone}",
            ),
            ("Record's seal", report.seal),
        ]
    )
    document.add("heading", "Result")
    rows = (
        [
            d.name,
            _hours(d.operating_minutes),
            f"{sum(e.device == d.id for e in report.excursions):,}",
            _percent(d.excursions, 1),
            _percent(d.downtime, 5),
            "Summary" if d.summary_is_enough else "Full report",
        ]
        for d in report.devices
    )
    document.table(
        "wnnnnt",
        ["Device", "Operating hours", "Excursions", "In excursion", "Downtime", "60.7(d) requires"],
        rows,
        "No device is on record.",
    )
    over = sum(month.complies is False for month in report.months)
    enough = (
        "under 1 % and monitor downtime under 5 % of operating time for every device, so the summary alone is enough"
    )
    needed = (
        "1 % or more, or monitor downtime 5 % or more, of a device's operating time, so the full report is required"
    )
    document.add(
        "paragraph",
        f"Excursions were {enough if report.summary_is_enough else needed}. {over or 'No'} month(s) exceeded a limit.",
    )
    document.add("heading", "Still unexplained")
    if report.unexplained:
        document.add("warning", f"Read these {len(report.unexplained)} point(s) before signing.")
    document.table(
        "w",
        [""],
        ([gap] for gap in report.unexplained),
        "Nothing: every excursion and every span of downtime has its cause.",
    )
    document.add("heading", "Changes since the last report")
    changes = ([local_time(row.time, zone), row.what, f"{row.who}: {row.why}"] for row in report.changes)
    document.table(
        "tww",
        ["Entered", "Change", "By whom, and why"],
        changes,
        "There was no change in monitoring, settings or tests.",
    )
    document.add("signature", _CERTIFICATION)


def _add_summary(document: Document, device: DeviceReport, charts: Mapping[str, str], zone: ZoneInfo) -> None:
    document.add("page-break")
    document.add("heading", f"Summary for {device.name}" + ("" if device.name == device.id else f" ({device.id})"))
    facts = [("Kind", device.kind), ("Serves", ", ".join(device.facilities) or "No facility is declared")]
    facts += [("Averaging", f"{method}: {_METHODS[method.partition(',')[0]]}") for method in device.averaging]
    for row in device.limits:
        source = (
            f"baseline {quantity(row.baseline, row.unit)}, test {row.test}, ended {local_time(row.test_ended, zone)}"
        )
        facts.append((f"Limit, {row.check}", f"not {row.violates} {quantity(row.limit, row.unit)} ({source})"))
    facts += [] if device.limits else [("Limit", "None: no passed test applies")]
    for monitor in device.monitors:
        checked = (
            f"last calibrated {monitor.last_calibration}" if monitor.last_calibration else "no calibration on record"
        )
        failed = ", and failed" if monitor.calibration_passed is False else ""
        facts.append(
            (
                f"Monitor, {monitor.channel.replace('_', ' ')}",
                f"{monitor.make_and_model or 'Make and model not stated'}; {checked}{failed}",
            )
        )
    basis = "" if device.has_run_signal else "; it has no run signal, so all recorded time counts unless declared idle"
    facts.append(
        ("Operating time", f"{_hours(device.operating_minutes)} hours ({device.operating_minutes:,} minutes){basis}")
    )
    facts += [
        ("Periods not judged", f"{count:,}, for {why.replace('_', ' ')}")
        for why, count in device.unjudged_periods.items()
    ]
    if drop := device.pressure_drop:
        facts.append(
            (
                "Drop across the bed",
                f"{drop.lowest:,.2f} to {drop.highest:,.2f} {symbol(drop.unit)}, mean {drop.mean:,.2f}",
            )
        )
    document.facts(facts)

    def side(share: Share, causes: Mapping[str, str], threshold: int) -> list[list[str]]:
        rows = [[label, _hours(share.minutes_by_cause[cause])] for cause, label in causes.items()]
        return [
            *rows,
            [f"Total ({share.minutes:,} minutes)", _hours(share.minutes)],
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
