"""Puts the semiannual report together from the record."""

from collections.abc import Collection
from datetime import date, timedelta

from ventwatch.compliance.months import Facilities
from ventwatch.errors import InputError
from ventwatch.history.backdating import mistaken_units
from ventwatch.history.devices import DeviceHistory, load_histories
from ventwatch.history.timeline import Timeline
from ventwatch.plant.site import Site
from ventwatch.record.run_averages import outdated_baselines
from ventwatch.reports.changes import changes_since_last_report
from ventwatch.reports.clock_part import clock_events, set_aside_rows
from ventwatch.reports.device_part import DevicePart
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import device_points, site_points
from ventwatch.reports.revised_excursions import revised_excursions, revision_sentences
from ventwatch.rules.reporting import report_due
from ventwatch.store import entries, seals
from ventwatch.store.database import Tx
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, first_minute_of, time_of_micros
from ventwatch.views.headlines import capitalised, headline
from ventwatch.views.months import MonthRow

LONGEST_REPORT_YEARS = 10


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
) -> Report:
    """`mistaken_devices` have a unit that the plant file calls a mistake, which the record has yet to hear of."""
    start, end = report_minutes(site, first_day, last_day)
    facilities = Facilities(tx)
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
        summary_is_enough=False,
        devices=[],
        summary=[],
        excursions=[],
        downtime=[],
        assumed_operating=[],
        exclusions=[],
        facilities={
            key: f"{f.name or key}: {f.operation}, under the {f.standard} standard" for key, f in facilities.all.items()
        },
        months=[MonthRow.of(month) for month in months],
        changes=changes_since_last_report(tx, first_day, start * MICROS_PER_MINUTE, end * MICROS_PER_MINUTE),
    )
    histories = load_histories(tx)
    all_entries = {entry.number: entry for entry in entries.read(tx)}
    timeline = Timeline(all_entries.values())
    report.clock_events = clock_events(all_entries, start, end, site.zone)
    report.set_aside = set_aside_rows(tx, timeline, histories, start, end)
    report.unexplained += site_points(report, site, facilities, now < end * MICROS_PER_MINUTE)
    for history in (histories[name] for name in sorted(histories)):
        if not history.retired or any(history.stretches(start, end)):
            _add_device(tx, report, site, history, facilities, mistaken_devices)
            report.revised_excursions += revised_excursions(tx, history, start, end, all_entries)
    report.summary_is_enough = bool(report.devices) and all(device.summary_is_enough for device in report.devices)
    result = capitalised(headline(len(report.excursions), report.summary))
    report.headline = " ".join([f"{result}.", *revision_sentences(report)])
    return report


def _add_device(
    tx: Tx,
    report: Report,
    site: Site,
    history: DeviceHistory,
    facilities: Facilities,
    mistaken_devices: Collection[str],
) -> None:
    start, end = report_minutes(site, report.first_day, report.last_day)
    part = DevicePart(tx, history, start, end)
    found = part.excursions()
    downtime = part.downtime()
    served = [facility.name or key for key, facility in facilities.all.items() if history.id in facility.devices]
    device = part.device(served, found, downtime)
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

    untrusted = list(mistaken_units(history, start, end))
    undated_since = history.timeline.undated_since
    if history.polled and undated_since is not None and undated_since < end:
        untrusted.append("the clock has no believable date, so its latest minutes have only provisional times")
    if history.id in mistaken_devices:
        untrusted.append("the plant file corrects a unit that the record still judges it in; run `ventwatch backdate`")
    if any(history.id in row.devices_past_limit and not row.in_doubt for row in report.set_aside):
        untrusted.append("readings past its limit were set aside because of the clock, and are in no total")
    device.summary_withheld_because += untrusted
    if any(row.device == history.id and not row.confirmed for row in report.long_idle):
        device.summary_withheld_because.append("a long idle stretch has not been confirmed")
    if any(row.in_doubt and history.id in row.devices for row in report.set_aside):
        device.summary_withheld_because.append("some of its time is in doubt, because of the clock")
    device.summary_is_enough = not device.summary_withheld_because

    points = [*untrusted, *outdated_baselines(tx, history), *device_points(report, device, site)]
    report.unexplained += [f"{history.id}: {point}." for point in points]
