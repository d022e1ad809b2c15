"""What whoever signs a report must still explain or put right."""

from collections.abc import Iterator
from datetime import timedelta

from ventwatch.compliance.months import Facilities
from ventwatch.plant.site import Site
from ventwatch.plant.units import STATE
from ventwatch.plant.wording import duration, local_span, local_time
from ventwatch.reports.model import DeviceReport, Report, ReportedExcursion, ReportedMissingData, SetAsideRow
from ventwatch.rules.requirements import BBB, months_after
from ventwatch.rules.schedules import months_ended
from ventwatch.views.entry_wording import RUN_SIGNAL_DECLARED

# The last minutes before a report is made are never on record yet.
LONGEST_UNREMARKED_GAP = 5


def site_points(report: Report, site: Site, facilities: Facilities, is_early: bool) -> Iterator[str]:
    if is_early:
        yield "The period is not over."
    yield from (_doubt(row, site) for row in report.set_aside if row.in_doubt)
    if missing := [key for key in ("company", "address") if not getattr(site, key)]:
        yield f"The plant file gives no {' or '.join(missing)}."
    if report.requirement.id != BBB:
        if not report.requirement.citation:
            yield f"The plant file gives no citation for {report.requirement.name}."
        return
    today = report.made.astimezone(site.zone).date()
    for name, facility in facilities.all.items():
        entered = [month.span for month in facilities.months(name)]
        since = max(report.first_day, facility.since or report.first_day)
        due = months_ended(since, min(report.last_day + timedelta(days=1), today), facility.weeks_from)
        lacking = [str(span.first_day) for span in due if not any(span.overlaps(other) for other in entered)]
        if lacking and facilities.needs_months(name):
            yield f"{name}: no result is entered for the month(s) from {', '.join(lacking)}."


def device_points(report: Report, device: DeviceReport, site: Site) -> Iterator[str]:
    if device.recorded_from is None or device.recorded_to is None:
        yield "nothing is on record in the period"
        return
    if device.unrecorded_minutes > LONGEST_UNREMARKED_GAP:
        unrecorded = [row for row in report.unrecorded if row.device == device.id]
        named = " and ".join(local_span(row.start, row.end, site.zone) for row in unrecorded)
        yield f"{duration(device.unrecorded_minutes)} of the period is outside its record ({named}), and is not counted"
    if device.unjudged_past_limit_minutes:
        yield f"the reading was past the limit for {duration(device.unjudged_past_limit_minutes)} that no period judged"
    if device.operating_minutes and device.unjudged_minutes == device.operating_minutes:
        yield "none of its operating time was judged on every check"
    for idle in report.long_idle:
        if idle.device == device.id and not idle.confirmed:
            span = local_span(idle.start, idle.end, site.zone)
            yield (
                f"the run signal said idle for {duration(idle.minutes)}, {span}; "
                "confirm the shutdown, or declare the signal wrong"
            )
    if count := sum(row.device == device.id and row.cause is None for row in report.excursions):
        yield f"{count:,} {report.requirement.term}(s) have no cause or corrective action"
    yield from _requirement_points(report, device.id, site)
    if gaps := [row.minutes for row in report.downtime if row.device == device.id and row.cause is None]:
        yield f"{len(gaps):,} span(s) of downtime, {duration(sum(gaps))} in all, have no cause or repair"
    is_declared = any(row.device == device.id and row.kind == RUN_SIGNAL_DECLARED for row in report.exclusions)
    declared = " or declared wrong" if is_declared else ""
    if assumed := sum(row.minutes for row in report.assumed_operating if row.device == device.id):
        yield f"{duration(assumed)} count as operating only because the run signal was lost" + declared
    if count := device.unjudged_periods.get("no_baseline", 0):
        test = "test" if report.requirement.id == BBB else "test that counts for the check and gives its channel"
        yield f"{count:,} period(s) were not judged, because no passed {test} had ended"
    analog = [row for row in device.monitors if row.unit != STATE]
    months = report.requirement.calibration_months
    calibrated = [(row.channel, row.last_calibration) for row in analog if row.last_calibration]
    lapsed = [channel for channel, day in calibrated if months and months_after(day, months) < report.last_day]
    for lack, channels in (
        (f"the period ended more than {months} months after the last calibration of", lapsed),
        ("no make and model for", [row.channel for row in device.monitors if not row.make_and_model]),
        ("no calibration on record for", [row.channel for row in analog if not row.last_calibration]),
        (
            "the last calibration failed for",
            [row.channel for row in device.monitors if row.calibration_passed is False],
        ),
    ):
        if channels:
            yield f"{lack} {', '.join(channels)}"


def _requirement_points(report: Report, device: str, site: Site) -> Iterator[str]:
    for absence in (row for row in report.not_in_force if row.device == device):
        yield (
            f"check {absence.check} was not in force for {duration(absence.minutes)} of operating time, "
            f"{local_span(absence.start, absence.end, site.zone)}; if it applied then, backdate it"
        )
    for apart in (row for row in report.disagreements if row.device == device):
        yield f"{apart.sentence}, between {local_time(apart.start, site.zone)} and {local_time(apart.end, site.zone)}"
    if report.requirement.id == BBB:
        return
    term = report.requirement.term
    excursions = [row for row in report.excursions if row.device == device]
    missing = [row for row in report.missing_data if row.device == device]
    breaches: list[ReportedExcursion | ReportedMissingData] = [*excursions, *missing]
    if count := sum(row.cause is None for row in missing):
        yield f"{count:,} breach(es) for missing data have no cause; explain the downtime in them"
    if count := sum(row.during is None for row in breaches):
        yield f"{count:,} breach(es) do not say whether they were in startup, shutdown or malfunction"
    if count := sum(row.excess_emissions is None for row in breaches):
        yield f"{count:,} breach(es) have no estimate of excess emissions"
    if count := sum(row.notice_due is not None and not row.notices for row in excursions):
        yield f"{count:,} {term}(s) have no notice to the agency on record"


def _doubt(row: SetAsideRow, site: Site) -> str:
    contents = (
        f"{duration(row.minutes)} of readings, with {len(row.excursions):,} excursion(s) "
        f"and {duration(row.past_limit_minutes)} past a limit"
    )
    if row.undated:
        return (
            f"Time in doubt: the clock had no believable date for {contents}. They are not counted, "
            f"and an engineer must review them (entry {row.entry})."
        )
    return (
        f"Time in doubt, {local_span(row.start, row.end, site.zone)}: the clock went back, and {contents}, "
        f"are set aside. An engineer must say which clock was right (entry {row.entry})."
    )
