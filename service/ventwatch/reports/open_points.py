"""What whoever signs a report must still explain or put right."""

from collections.abc import Iterator
from datetime import timedelta

from ventwatch.compliance.months import Facilities
from ventwatch.plant.site import Site
from ventwatch.plant.wording import duration, local_span
from ventwatch.reports.model import DeviceReport, Report, SetAsideRow
from ventwatch.rules.schedules import months_ended
from ventwatch.views.entry_wording import RUN_SIGNAL_DECLARED

# The last minutes before a report is made are never on record yet.
_LONGEST_UNREMARKED_GAP = 5


def site_points(report: Report, site: Site, facilities: Facilities, is_early: bool) -> Iterator[str]:
    if is_early:
        yield "The period is not over."
    yield from (_doubt(row, site) for row in report.set_aside if row.in_doubt)
    if missing := [key for key in ("company", "address") if not getattr(site, key)]:
        yield f"The plant file gives no {' or '.join(missing)}."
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
    if device.unrecorded_minutes > _LONGEST_UNREMARKED_GAP:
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
        yield f"{count:,} excursion(s) have no cause or corrective action"
    if gaps := [row.minutes for row in report.downtime if row.device == device.id and row.cause is None]:
        yield f"{len(gaps):,} span(s) of downtime, {duration(sum(gaps))} in all, have no cause or repair"
    is_declared = any(row.device == device.id and row.kind == RUN_SIGNAL_DECLARED for row in report.exclusions)
    declared = " or declared wrong" if is_declared else ""
    if assumed := sum(row.minutes for row in report.assumed_operating if row.device == device.id):
        yield f"{duration(assumed)} count as operating only because the run signal was lost" + declared
    if count := device.unjudged_periods.get("no_baseline", 0):
        yield f"{count:,} period(s) were not judged, because no passed test had ended"
    for lack, channels in (
        ("no make and model for", [row.channel for row in device.monitors if not row.make_and_model]),
        ("no calibration on record for", [row.channel for row in device.monitors if not row.last_calibration]),
        (
            "the last calibration failed for",
            [row.channel for row in device.monitors if row.calibration_passed is False],
        ),
    ):
        if channels:
            yield f"{lack} {', '.join(channels)}"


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
