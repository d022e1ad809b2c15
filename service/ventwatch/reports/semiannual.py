"""Puts a requirement's report together from the record."""

from collections.abc import Collection, Iterator
from datetime import date, timedelta

from ventwatch.compliance.months import Facilities
from ventwatch.compliance.tests_due import TestSchedule
from ventwatch.errors import InputError
from ventwatch.history.backdating import mistaken_units
from ventwatch.history.devices import DeviceHistory, load_histories
from ventwatch.history.names import Names
from ventwatch.history.site import recorded_requirement
from ventwatch.history.timeline import Timeline
from ventwatch.plant.site import Site
from ventwatch.record.run_averages import outdated_averages
from ventwatch.reports.changes import changes_since_last_report
from ventwatch.reports.checks_in_force import is_in_report
from ventwatch.reports.clock_part import clock_events, set_aside_rows
from ventwatch.reports.device_part import DevicePart
from ventwatch.reports.facility_part import add_facilities, add_tests_due, capture_points
from ventwatch.reports.model import DeviceReport, Report
from ventwatch.reports.open_points import Point, add_points, device_points, site_points
from ventwatch.reports.revised_excursions import revised_excursions, revised_missing_data
from ventwatch.reports.served_facilities import ServedFacilities
from ventwatch.reports.statements import headline_of, statements_of
from ventwatch.rules.requirements import BBB
from ventwatch.store import entries, seals
from ventwatch.store.database import Tx
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, first_minute_of, time_of_micros

LONGEST_REPORT_YEARS = 10
_UNADOPTED = Point(
    "settings",
    "the plant file gives it other checks or tests than the record has, and this report is by the record's",
    "`run` or `import` enters them, and `ventwatch backdate` judges the past by new checks",
)


def report_minutes(site: Site, first_day: date, last_day: date) -> tuple[int, int]:
    """Local days, both included."""
    if last_day < first_day:
        raise InputError("'to' is earlier than 'from'")
    if not 1970 < first_day.year <= last_day.year < 3000 or (last_day - first_day).days > LONGEST_REPORT_YEARS * 366:
        raise InputError(f"'from' and 'to' may be at most {LONGEST_REPORT_YEARS} years apart, and after 1970")
    return first_minute_of(first_day, site.zone), first_minute_of(last_day + timedelta(days=1), site.zone)


def build_report(
    tx: Tx,
    site: Site,
    first_day: date,
    last_day: date,
    now: int,
    simulated: bool = False,
    mistaken_devices: Collection[str] = (),
    requirement_id: str = BBB,
    unadopted_devices: Collection[str] = (),
) -> Report:
    """The record has yet to hear of what the plant file says of `mistaken_devices` and `unadopted_devices`:
    that a unit was a mistake, and that their checks under this requirement are others.
    """
    start, end = report_minutes(site, first_day, last_day)
    requirement = recorded_requirement(tx, requirement_id)
    facilities = Facilities(tx)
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
        due=requirement.report_due(last_day),
        requirement=requirement,
        made=time_of_micros(now - now % MICROS_PER_SECOND),
        seal=seals.head(tx),
        unexplained=[],
        summary_is_enough=False,
        devices=[],
        summary=[],
        excursions=[],
        downtime=[],
        assumed_operating=[],
        exclusions=[],
        facilities={},
        months=[],
        changes=changes_since_last_report(tx, first_day, start * MICROS_PER_MINUTE, end * MICROS_PER_MINUTE),
    )
    histories = load_histories(tx)
    report.names = Names.of_histories(histories.values())
    report.names.requirements = {requirement.id: requirement.name}
    report.names.facilities = {key: facility.name or key for key, facility in facilities.all.items()}
    all_entries = {entry.number: entry for entry in entries.read(tx)}
    timeline = Timeline(all_entries.values())
    report.clock_events = clock_events(all_entries, start, end, site.zone)
    own_histories = {name: history.under(requirement_id) for name, history in histories.items()}
    report.set_aside = set_aside_rows(tx, timeline, own_histories, start, end)
    is_early = now < end * MICROS_PER_MINUTE
    add_points(report, site_points(report, site, facilities, is_early))
    served = ServedFacilities(tx, site.zone, start, end)
    for name in sorted(histories):
        if is_in_report(own_histories[name], start, end):
            _add_device(tx, report, site, histories[name], served, mistaken_devices)
        # Also of a device that a late fact has left with no check here.
        revision = histories[name], start, end, all_entries, requirement_id
        report.revised_excursions += revised_excursions(tx, *revision)
        report.revised_missing_data += revised_missing_data(tx, *revision)
    for name in unadopted_devices:
        add_points(report, [_UNADOPTED], name)
    report.summary_is_enough = bool(report.devices) and all(device.summary_is_enough for device in report.devices)
    report.headline = headline_of(report)
    if requirement_id == BBB:
        add_facilities(report, facilities)
        add_tests_due(report, TestSchedule(tx, facilities, histories))
    else:
        report.headline += " The plant file differs from the record." if unadopted_devices else ""
        report.statements = statements_of(report, is_early, bool(unadopted_devices))
    return report


def _add_device(
    tx: Tx,
    report: Report,
    site: Site,
    history: DeviceHistory,
    served: ServedFacilities,
    mistaken_devices: Collection[str],
) -> None:
    start, end = report_minutes(site, report.first_day, report.last_day)
    part = DevicePart(tx, history, start, end, report.requirement)
    found = part.excursions()
    downtime = part.downtime()
    device = part.device(served.names(history.id), found, downtime)
    device.serves = served.described(history.id)
    report.devices.append(device)
    report.summary += part.summary()
    report.excursions += found
    report.downtime += downtime
    report.assumed_operating += part.assumed()
    report.exclusions += part.exclusions()
    report.unjudged += part.unjudged()
    report.unrecorded += part.unrecorded()
    report.long_idle += part.long_idle()
    report.sources += part.sources()
    report.missing_data += part.missing_data()
    report.not_in_force += part.not_in_force()
    report.disagreements += part.disagreements()
    report.failed_calibrations += part.failed_calibrations()

    untrusted = list(_distrust(report, history, start, end, history.id in mistaken_devices))
    device.summary_withheld_because += [point.fact for point in untrusted]
    if report.requirement.id == BBB:
        _withhold_summary(report, device)
    device.summary_is_enough = not device.summary_withheld_because
    outdated = [
        Point("tests", f"{average} is out of date: {problem}", "enter it again")
        for average, problem in outdated_averages(tx, history.under(report.requirement.id))
    ]
    assumed = capture_points(history, report.requirement.id, start, end)
    add_points(report, [*untrusted, *outdated, *assumed, *device_points(report, device, site)], history.id)


def _distrust(report: Report, history: DeviceHistory, start: int, end: int, is_mistaken: bool) -> Iterator[Point]:
    """The points that put a device's totals in doubt."""
    for mistake in mistaken_units(history, start, end):
        yield Point("settings", mistake, "backdate the correction, or void those imports and import them again")
    undated_since = history.timeline.undated_since
    if history.polled and undated_since is not None and undated_since < end:
        yield Point("clock", "the clock has no believable date, so its latest minutes have only provisional times")
    if is_mistaken:
        fact = "the plant file corrects a unit that the record still judges it in"
        yield Point("settings", fact, "run `ventwatch backdate`")
    if any(history.id in row.devices_past_limit and not row.in_doubt for row in report.set_aside):
        yield Point("clock", "readings past its limit were set aside because of the clock, and are in no total")


def _withhold_summary(report: Report, device: DeviceReport) -> None:
    if any(row.device == device.id and not row.confirmed for row in report.long_idle):
        device.summary_withheld_because.append("a long idle stretch has not been confirmed")
    if any(row.in_doubt and device.id in row.devices for row in report.set_aside):
        device.summary_withheld_because.append("some of its time is in doubt, because of the clock")
