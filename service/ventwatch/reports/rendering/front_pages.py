"""The semiannual report as a document: what an inspector needs first comes first, and the long lists last."""

from collections.abc import Mapping, Sequence
from zoneinfo import ZoneInfo

from ventwatch.plant.units import symbol
from ventwatch.plant.wording import duration, local_time, quantity
from ventwatch.reports.model import DeviceReport, Report, Share, SourceRow
from ventwatch.reports.rendering.document import Document
from ventwatch.reports.rendering.lists import add_excursions, add_months, add_periods, add_spans
from ventwatch.reports.rendering.trust_lists import add_clock, add_revised_excursions, add_sources, add_unjudged
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES
from ventwatch.views.headlines import capitalised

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
            ("Readings", _origin(report.sources)),
            ("Clock", f"{len(report.clock_events):,} event(s), listed below" if report.clock_events else "No step"),
        ]
    )
    document.add("seal", report.seal)
    _add_result(document, report)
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


def _add_result(document: Document, report: Report) -> None:
    document.add("heading", "Result")
    document.add("headline", report.headline)
    rows = (
        [
            device.name,
            _hours(device.operating_minutes),
            f"{sum(row.device == device.id for row in report.excursions):,}",
            _percent(device.excursions, 1),
            _percent(device.downtime, 5),
            _unjudged(device),
            "Summary" if device.summary_is_enough else "Full report",
        ]
        for device in report.devices
    )
    header = ["Device", "Operating hours", "Excursions", "In excursion", "Downtime", "Not judged", "To file"]
    document.table("wnnnnnt", header, rows, "No device is on record.")
    if report.summary_is_enough:
        verdict = (
            "For every device, excursions were under 1 % of operating time, and monitor downtime and unjudged time "
            "together under 5 %, so the summary alone is enough."
        )
    else:
        withheld = [device for device in report.devices if device.summary_withheld_because]
        reasons = [f" {device.name}: {'; '.join(device.summary_withheld_because)}." for device in withheld]
        verdict = "The full report is required." + "".join(reasons)
    over = sum(month.complies is False for month in report.months)
    document.add("paragraph", f"{verdict} {over or 'No'} month(s) on record exceeded a limit.")


def _unjudged(device: DeviceReport) -> str:
    if not device.operating_minutes:
        return "No operating time"
    return f"{duration(device.unjudged_minutes)} ({100 * device.unjudged_minutes / device.operating_minutes:.2f} %)"


def _origin(sources: Sequence[SourceRow]) -> str:
    files = {name for row in sources for name in row.files}
    ways = ["polled by ventwatch"] if any(row.kind == "polled" for row in sources) else []
    if files:
        ways.append(f"imported from {len(files):,} recorder file(s)")
    return capitalised(", and ".join(ways) or "none is on record")


def _add_summary(
    document: Document, report: Report, device: DeviceReport, charts: Mapping[str, str], zone: ZoneInfo
) -> None:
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
    facts.append(("Readings", _origin([row for row in report.sources if row.device == device.id])))
    past_limit = device.unjudged_past_limit_minutes
    remark = f"; the reading was past the limit for {duration(past_limit)} of it" if past_limit else ""
    facts.append(("Time not judged", _unjudged(device) + remark))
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
