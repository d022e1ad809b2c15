"""Puts the semiannual report together from the record."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from ventwatch.errors import InputError
from ventwatch.plant.site import Site
from ventwatch.plant.wording import duration, local_time
from ventwatch.record.history import load_histories
from ventwatch.record.months import Facilities
from ventwatch.record.testing import outdated_baselines
from ventwatch.reports.changes import changes_since_last_report
from ventwatch.reports.device_part import DevicePart
from ventwatch.reports.model import DeviceReport, Report
from ventwatch.reports.months import MonthRow
from ventwatch.rules.reporting import report_due
from ventwatch.rules.schedules import months_ended
from ventwatch.store import seals
from ventwatch.store.database import Tx
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, first_minute_of, time_of_micros

LONGEST_REPORT_YEARS = 10


def report_minutes(site: Site, first_day: date, last_day: date) -> tuple[int, int]:
    """Local days, both included."""
    if last_day < first_day:
        raise InputError("'to' is earlier than 'from'")
    if not 1970 < first_day.year <= last_day.year < 3000 or (last_day - first_day).days > LONGEST_REPORT_YEARS * 366:
        raise InputError(f"'from' and 'to' may be at most {LONGEST_REPORT_YEARS} years apart, and after 1970")
    return first_minute_of(first_day, site.zone), first_minute_of(last_day + timedelta(days=1), site.zone)


def build_report(tx: Tx, site: Site, first_day: date, last_day: date, now: int, simulated: bool = False) -> Report:
    start, end = report_minutes(site, first_day, last_day)
    facilities = Facilities(tx)
    lists: dict[str, list[Any]] = {
        name: [] for name in ("devices", "summary", "excursions", "downtime", "assumed_operating", "exclusions")
    }
    outdated = []
    for name, history in sorted(load_histories(tx).items()):
        if history.retired and not any(history.stretches(start, end)):
            continue
        outdated += [f"{name}: {warning}." for warning in outdated_baselines(tx, history)]
        part = DevicePart(tx, history, start, end)
        found, downtime = part.excursions(), part.downtime()
        served = [facility.name or key for key, facility in facilities.all.items() if name in facility.devices]
        own: list[list[Any]] = [[part.device(served, found, downtime)], part.summary(), found, downtime]
        own += [part.assumed(), part.exclusions()]
        for rows, more in zip(lists.values(), own, strict=True):
            rows += more
    # A month belongs to the report in which it ends.
    months = [
        m for name in facilities.names() for m in facilities.months(name) if first_day <= m.span.last_day <= last_day
    ]
    report = Report(
        site=site.id,
        site_name=site.name,
        timezone=site.timezone,
        company=site.company,
        address=site.address,
        simulated=simulated,
        issued=False,
        first_day=first_day,
        last_day=last_day,
        due=report_due(last_day),
        made=time_of_micros(now - now % MICROS_PER_SECOND),
        seal=seals.head(tx),
        unexplained=[],
        summary_is_enough=all(device.summary_is_enough for device in lists["devices"]),
        facilities={
            key: f"{f.name or key}: {f.operation}, under the {f.standard} standard" for key, f in facilities.all.items()
        },
        months=[MonthRow.of(month) for month in months],
        changes=changes_since_last_report(tx, first_day, start * MICROS_PER_MINUTE),
        **lists,
    )
    report.unexplained = [*_site_gaps(report, site, facilities, now < end * MICROS_PER_MINUTE), *outdated]
    report.unexplained += [
        f"{device.id}: {gap}." for device in report.devices for gap in _device_gaps(report, device, site)
    ]
    return report


def _site_gaps(report: Report, site: Site, facilities: Facilities, is_early: bool) -> Iterator[str]:
    if is_early:
        yield "The period is not over."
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


def _device_gaps(report: Report, device: DeviceReport, site: Site) -> Iterator[str]:
    if device.recorded_from is None or device.recorded_to is None:
        yield "nothing is on record in the period"
        return
    if device.unrecorded_minutes > 5:
        span = " to ".join(local_time(time, site.zone) for time in (device.recorded_from, device.recorded_to))
        yield f"{duration(device.unrecorded_minutes)} of the period is outside its record ({span}), and is not counted"
    if count := sum(row.device == device.id and row.cause is None for row in report.excursions):
        yield f"{count:,} excursion(s) have no cause or corrective action"
    if gaps := [row.minutes for row in report.downtime if row.device == device.id and row.cause is None]:
        yield f"{len(gaps):,} span(s) of downtime, {duration(sum(gaps))} in all, have no cause or repair"
    if assumed := sum(row.minutes for row in report.assumed_operating if row.device == device.id):
        yield f"{duration(assumed)} count as operating only because the run signal was lost"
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
