"""What whoever signs a report must still explain or put right."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta

from ventwatch.compliance.months import Facilities
from ventwatch.plant.site import Site
from ventwatch.plant.units import STATE
from ventwatch.plant.wording import counted, duration, local_span, local_time
from ventwatch.reports.model import (
    DeviceReport,
    OpenPoint,
    PointKind,
    Report,
    ReportedExcursion,
    ReportedMissingData,
    SetAsideRow,
)
from ventwatch.rules.requirements import BBB, months_after
from ventwatch.rules.schedules import months_ended
from ventwatch.views.entry_wording import RUN_SIGNAL_DECLARED
from ventwatch.views.headlines import capitalised

# The last minutes before a report is made are never on record yet.
LONGEST_UNREMARKED_GAP = 5


@dataclass(frozen=True)
class Point:
    """Its texts have no capital and no full stop."""

    kind: PointKind
    fact: str
    """What is so. The filed copy states only this."""
    to_do: str = ""
    """What to do about it, which a draft adds."""
    facility: str | None = None


def add_points(report: Report, points: Iterable[Point], device: str | None = None) -> None:
    """Puts each in the report's three lists, which are parallel."""
    for point in points:
        text = f"{point.fact}; {point.to_do}" if point.to_do else point.fact
        name = None
        if device:
            name = report.names.device(device)
        elif point.facility:
            name = report.names.facility(point.facility)
        # Settings are put right in the plant file or by a command, and both take the id.
        draft_name = report.names.device_and_id(device) if device and point.kind == "settings" else name
        report.unexplained.append(_sentence(device or point.facility, text))
        report.open_points.append(OpenPoint(text=_sentence(draft_name, text), kind=point.kind, device=device))
        report.qualifications.append(_sentence(name, point.fact))


def printed_points(report: Report) -> list[OpenPoint]:
    """A draft prints what to do about each. The filed copy prints only the facts."""
    if not report.open_points:  # a report from an earlier release has only the sentences
        return [OpenPoint(text=text, kind="other", device=None) for text in report.unexplained]
    if not report.issued:
        return report.open_points
    pairs = zip(report.open_points, report.qualifications, strict=True)
    return [point.model_copy(update={"text": fact}) for point, fact in pairs]


def _sentence(subject: str | None, text: str) -> str:
    return f"{subject}: {text}." if subject else f"{capitalised(text)}."


def site_points(report: Report, site: Site, facilities: Facilities, is_early: bool) -> Iterator[Point]:
    if is_early:
        yield Point("period", "the period is not over")
    yield from (_doubt(row, site) for row in report.set_aside if row.in_doubt)
    if missing := [key for key in ("company", "address") if not getattr(site, key)]:
        yield Point("settings", f"the plant file gives no {' or '.join(missing)}")
    if report.requirement.id == BBB:
        yield from _month_points(report, site, facilities)
    elif not report.requirement.citation:
        yield Point("settings", f"the plant file gives no citation for {report.requirement.name}")


def _month_points(report: Report, site: Site, facilities: Facilities) -> Iterator[Point]:
    today = report.made.astimezone(site.zone).date()
    for name, facility in facilities.all.items():
        entered = [month.span for month in facilities.months(name)]
        since = max(report.first_day, facilities.months_from(name) or report.first_day)
        due = months_ended(since, min(report.last_day + timedelta(days=1), today), facility.weeks_from)
        lacking = [str(span.first_day) for span in due if not any(span.overlaps(other) for other in entered)]
        if lacking and facilities.needs_months(name):
            months = "month" if len(lacking) == 1 else "months"
            yield Point("months", f"no result is entered for the {months} from {', '.join(lacking)}", facility=name)


def device_points(report: Report, device: DeviceReport, site: Site) -> Iterator[Point]:
    if device.recorded_from is None or device.recorded_to is None:
        yield Point("unjudged", "nothing is on record in the period")
        return
    yield from _unjudged_points(report, device, site)
    if count := sum(row.device == device.id and row.cause is None for row in report.excursions):
        yield Point("excursions", f"{_have(count, report.requirement.term)} no cause or corrective action")
    yield from _check_points(report, device.id, site)
    if report.requirement.id != BBB:
        yield from _breach_points(report, device.id)
    if gaps := [row.minutes for row in report.downtime if row.device == device.id and row.cause is None]:
        spans = f"{counted(len(gaps), 'span')} of downtime, {duration(sum(gaps))} in all"
        yield Point("downtime", f"{spans}, {'has' if len(gaps) == 1 else 'have'} no cause or repair")
    is_declared = any(row.device == device.id and row.kind == RUN_SIGNAL_DECLARED for row in report.exclusions)
    declared = " or declared wrong" if is_declared else ""
    if assumed := sum(row.minutes for row in report.assumed_operating if row.device == device.id):
        yield Point("other", f"{duration(assumed)} count as operating only because the run signal was lost{declared}")
    if count := device.unjudged_periods.get("no_baseline", 0):
        test = "test" if report.requirement.id == BBB else "test that counts for the check and gives its channel"
        periods = counted(count, "period was", "periods were")
        yield Point("tests", f"{periods} not judged, because no passed {test} had ended")
    yield from _monitor_points(report, device)


def _unjudged_points(report: Report, device: DeviceReport, site: Site) -> Iterator[Point]:
    # Time that has yet to come is not missing. The report says that the period is not over.
    unrecorded = [(row.start, min(row.end, report.made)) for row in report.unrecorded if row.device == device.id]
    unrecorded = [(start, end) for start, end in unrecorded if start < end]
    minutes = sum((end - start) // timedelta(minutes=1) for start, end in unrecorded)
    if minutes > LONGEST_UNREMARKED_GAP:
        spans = " and ".join(local_span(start, end, site.zone) for start, end in unrecorded)
        yield Point(
            "unjudged", f"{duration(minutes)} of the period is outside its record ({spans}), and is not counted"
        )
    if device.unjudged_past_limit_minutes:
        amount = duration(device.unjudged_past_limit_minutes)
        yield Point("unjudged", f"the reading was past the limit for {amount} that no period judged")
    if device.operating_minutes and device.unjudged_minutes == device.operating_minutes:
        yield Point("unjudged", "none of its operating time was judged on every check")
    for idle in report.long_idle:
        if idle.device == device.id and not idle.confirmed:
            span = local_span(idle.start, idle.end, site.zone)
            fact = f"the run signal said idle for {duration(idle.minutes)}, {span}, and nobody has confirmed it"
            yield Point("idle", fact, "confirm the shutdown, or declare the signal wrong")


def _check_points(report: Report, device: str, site: Site) -> Iterator[Point]:
    for absence in (row for row in report.not_in_force if row.device == device):
        check = report.names.check(device, absence.check)
        span = local_span(absence.start, absence.end, site.zone)
        fact = f"check {check} was not in force for {duration(absence.minutes)} of operating time, {span}"
        yield Point("settings", fact, "if it applied then, backdate it")
    for apart in (row for row in report.disagreements if row.device == device):
        between = f"between {local_time(apart.start, site.zone)} and {local_time(apart.end, site.zone)}"
        yield Point("disagreement", f"{apart.sentence}, {between}")


def _breach_points(report: Report, device: str) -> Iterator[Point]:
    """What requirements other than Subpart BBB ask of each breach."""
    excursions = [row for row in report.excursions if row.device == device]
    missing = [row for row in report.missing_data if row.device == device]
    breaches: list[ReportedExcursion | ReportedMissingData] = [*excursions, *missing]
    if count := sum(row.cause is None for row in missing):
        subject = counted(count, "breach for missing data has", "breaches for missing data have")
        to_do = f"explain the downtime in {'it' if count == 1 else 'them'}"
        yield Point("missing_data", f"{subject} no cause", to_do)
    if lacking := [row for row in breaches if row.during is None]:
        subject = counted(len(lacking), "breach does not say whether it was", "breaches do not say whether they were")
        yield Point(_kind_of(lacking), f"{subject} in startup, shutdown or malfunction")
    if lacking := [row for row in breaches if row.excess_emissions is None]:
        subject = counted(len(lacking), "breach has", "breaches have")
        yield Point(_kind_of(lacking), f"{subject} no estimate of excess emissions")
    if count := sum(row.notice_due is not None and not row.notices for row in excursions):
        yield Point("notices", f"{_have(count, report.requirement.term)} no notice to the agency on record")


def _kind_of(breaches: Iterable[ReportedExcursion | ReportedMissingData]) -> PointKind:
    """A breach for missing data takes its facts from its downtime, so it is put right elsewhere."""
    return "excursions" if any(isinstance(row, ReportedExcursion) for row in breaches) else "missing_data"


def _monitor_points(report: Report, device: DeviceReport) -> Iterator[Point]:
    analog = [row for row in device.monitors if row.unit != STATE]
    months = report.requirement.calibration_months
    calibrated = [(row.channel, row.last_calibration) for row in analog if row.last_calibration]
    if lapsed := [channel for channel, day in calibrated if months and months_after(day, months) < report.last_day]:
        late = f"the period ended more than {counted(months or 0, 'month')} after the last calibration"
        yield Point("calibrations", f"{late} of {', '.join(lapsed)}")
    if unnamed := [row.channel for row in device.monitors if not row.make_and_model]:
        yield Point("settings", f"no make and model for {', '.join(unnamed)}")
    if uncalibrated := [row.channel for row in analog if not row.last_calibration]:
        yield Point("calibrations", f"no calibration on record for {', '.join(uncalibrated)}")
    if failed := [row.channel for row in device.monitors if row.calibration_passed is False]:
        yield Point("calibrations", f"the last calibration failed for {', '.join(failed)}")


def _doubt(row: SetAsideRow, site: Site) -> Point:
    contents = (
        f"{duration(row.minutes)} of readings, with {counted(len(row.excursions), 'excursion')} "
        f"and {duration(row.past_limit_minutes)} past a limit"
    )
    if row.undated:
        fact = f"time in doubt: the clock had no believable date for {contents}. They are not counted"
        return Point("clock", fact, f"an engineer must review them (entry {row.entry})")
    span = local_span(row.start, row.end, site.zone)
    fact = f"time in doubt, {span}: the clock went back, and {contents}, are set aside"
    return Point("clock", fact, f"an engineer must say which clock was right (entry {row.entry})")


def _have(count: int, noun: str) -> str:
    return counted(count, f"{noun} has", f"{noun}s have")
