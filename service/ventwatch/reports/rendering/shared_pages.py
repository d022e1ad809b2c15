"""What the front pages of every requirement's report have in common."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from ventwatch.history.names import with_id
from ventwatch.plant.units import PRESSURE_ROLES, STATE
from ventwatch.plant.wording import counted, duration, local_time, quantity, shown_limit
from ventwatch.reports.model import DeviceReport, MonitorRow, Report, SourceRow
from ventwatch.reports.open_points import printed_points
from ventwatch.reports.rendering.document import Document
from ventwatch.views.device_time import LimitRow
from ventwatch.views.headlines import capitalised

_CERTIFICATION = (
    "I certify that, based on information and belief formed after reasonable inquiry, the statements and information "
    "in this report are true, accurate and complete."
)


def hours(minutes: int) -> str:
    return f"{minutes / 60:,.2f}"


def full_name(device: DeviceReport) -> str:
    return with_id(device.name, device.id)


def begin_report(report: Report, title: str, citation: str, zone: ZoneInfo) -> Document:
    status = ("" if report.issued else "Draft. ") + ("Simulated data. " if report.simulated else "")
    document = Document(
        title=title,
        subtitle=f"{report.site_name}, {report.first_day} to {report.last_day}",
        footer=f"{status}Seal {report.seal[: len(report.seal) - 48]}…",
    )
    if report.simulated:
        document.add("warning", "Simulated data. This plant does not exist.")
    made = f"{local_time(report.made, zone)}. All times are in {report.timezone}"
    document.facts(
        [
            ("Company", report.company or "Not stated"),
            ("Address", report.address or "Not stated"),
            ("Reported under", citation),
            ("Due", str(report.due)),
            ("Issued" if report.issued else "Draft of", made),
            ("Readings", _origin(report.sources)),
            (
                "Clock",
                f"{counted(len(report.clock_events), 'event')}, listed below" if report.clock_events else "No step",
            ),
        ]
    )
    document.add("seal", report.seal)
    return document


def add_sign_off(document: Document, report: Report, zone: ZoneInfo) -> None:
    """What to read before signing, and where to sign."""
    _add_open_points(document, report)
    document.add("heading", "Changes since the last report")
    changes = (
        [local_time(row.time, zone), report.names.in_message(row.what), f"{row.who}: {row.why}"]
        for row in report.changes
    )
    header = ["Entered", "Change", "By whom, and why"]
    document.table("tWw", header, changes, "There was no change in monitoring, settings or tests.")
    document.add("signature", _CERTIFICATION)


def _add_open_points(document: Document, report: Report) -> None:
    points = printed_points(report)
    document.add("heading", "What qualifies this result" if report.issued else "Still unexplained")
    if points and report.issued:
        document.add("warning", _issued_with(len(points), report))
    elif points:
        these = "this point" if len(points) == 1 else f"these {len(points):,} points"
        document.add("warning", f"Read {these} before signing.")
    if_none = f"Nothing: every {report.requirement.term} and every span of downtime has its cause."
    if report.issued:
        if_none = f"No point was open: every {report.requirement.term} and every span of downtime has its cause."
    document.table("w", [""], ([point.text] for point in points), if_none)


def _issued_with(count: int, report: Report) -> str:
    opening = f"This report was issued with {counted(count, 'point')} open."
    reason = report.issue_reason
    return f"{opening} Reason given by {reason.who}: {reason.why}" if reason else opening


def limit_and_source(row: LimitRow, zone: ZoneInfo) -> str:
    source = "a fixed limit"
    if row.baseline is not None and row.test_ended is not None:
        ended = local_time(row.test_ended, zone)
        source = f"baseline {quantity(row.baseline, row.unit)}, test {row.test}, ended {ended}"
    return f"not {row.violates} {shown_limit(row.limit, row.violates, row.unit)} ({source})"


def record_facts(report: Report, device: DeviceReport) -> list[tuple[str, str]]:
    """Its monitors, and how much of its time they judged."""
    facts = [(f"Monitor, {_channel_name(row.channel)}", _monitor(row)) for row in device.monitors]
    basis = "" if device.has_run_signal else "; it has no run signal, so all recorded time counts unless declared idle"
    operating = f"{hours(device.operating_minutes)} hours ({device.operating_minutes:,} minutes)"
    facts.append(("Operating time", operating + basis))
    facts.append(("Readings", _origin([row for row in report.sources if row.device == device.id])))
    past_limit = device.unjudged_past_limit_minutes
    remark = f"; the reading was past the limit for {duration(past_limit)} of it" if past_limit else ""
    facts.append(("Time not judged", unjudged_share(device) + remark))
    for why, count in device.unjudged_periods.items():
        facts.append(("Periods not judged", f"{count:,}, for {why.replace('_', ' ')}"))
    return facts


def unjudged_share(device: DeviceReport) -> str:
    if not device.operating_minutes:
        return "No operating time"
    return f"{duration(device.unjudged_minutes)} ({100 * device.unjudged_minutes / device.operating_minutes:.2f} %)"


def _channel_name(role: str) -> str:
    return role.replace("_", " ") if role in PRESSURE_ROLES else role


def _monitor(row: MonitorRow) -> str:
    make = row.make_and_model or "Make and model not stated"
    if row.unit == STATE:
        return make
    checked = f"last calibrated {row.last_calibration}" if row.last_calibration else "no calibration on record"
    return f"{make}; {checked}{', and failed' if row.calibration_passed is False else ''}"


def _origin(sources: Sequence[SourceRow]) -> str:
    files = {name for row in sources for name in row.files}
    ways = ["polled by ventwatch"] if any(row.kind == "polled" for row in sources) else []
    if files:
        ways.append(f"imported from {counted(len(files), 'recorder file')}")
    return capitalised(", and ".join(ways) or "none is on record")


def served_facilities(device: DeviceReport) -> str:
    """A report from an earlier release has only their names."""
    return "; ".join(device.serves or device.facilities) or "No facility is declared"
