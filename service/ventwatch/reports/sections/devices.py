"""Each device: its monitors, its checks with their limits and charts, and its breaches and downtime by cause."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from ventwatch.plant.devices import KIND_NAMES
from ventwatch.plant.units import STATE
from ventwatch.plant.wording import (
    capitalised,
    counted,
    duration,
    local_span,
    local_time,
    measured,
    quantity,
    shown_limit,
)
from ventwatch.reports.model import CheckRow, DeviceReport, MonitorRow, Report, Share
from ventwatch.reports.open_points import Point
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.reports.served_facilities import ServedFacilities
from ventwatch.reports.wording import (
    SPAN_COLUMNS,
    channels_in_words,
    hours,
    origin_of_readings,
    percent,
    unjudged_share,
)
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES
from ventwatch.rules.requirements import BBB, months_after
from ventwatch.views.devices.device_time import LimitRow
from ventwatch.views.excursions.headlines import never_applied

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

PRESSURE_CHART = "Drop across the bed"
"""Bundles keep the chart under this key."""
_NO_ANALYZER = (
    "has no organics analyzer, so it has no Subpart BBB check. 40 CFR 60.544(a)(3) asks for one only on the design "
    "route of 60.543(j). Its credit is the solvent that it recovers each month."
)
_OTHER_RECOVERY = (
    "is a recovery device other than a carbon adsorber, so it has no Subpart BBB check. Its credit is the solvent "
    "that it recovers each month, or on the design route, the agency sets its monitoring under 40 CFR 60.544(b)."
)
_WHY_UNJUDGED = {
    "insufficient_data": "too little valid data",
    "no_baseline": "no baseline from a passed test",
}


def _contents(report: Report, sources: Sources) -> None:
    served = ServedFacilities(sources.tx, report.zone, sources.start, sources.end)
    for name, part in sources.parts.items():
        device = part.device(served.names(name), part.excursions(), part.downtime())
        device.serves = served.described(name)
        report.devices.append(device)
        report.summary += part.summary()
        report.disagreements += part.disagreements()
        report.sparse_readings += part.sparse_readings()
        report.doubtful_passes += part.doubtful_passes()
    if report.requirement.id == BBB:
        report.without_checks += _why_no_checks(report, sources, served)


def _why_no_checks(report: Report, sources: Sources, served: ServedFacilities) -> Iterator[str]:
    for name, history in sources.histories.items():
        all_terms = [terms for *_, terms in history.stretches(sources.start, sources.end)]
        if not all_terms and not history.retired:
            all_terms = [history.terms]
        unchecked_kinds = {terms.kind for terms in all_terms if not terms.checks}
        if "adsorber" in unchecked_kinds:
            yield f"{report.names.device(name)} {_NO_ANALYZER}"
        elif "other" in unchecked_kinds and served.names(name):
            yield f"{report.names.device(name)} {_OTHER_RECOVERY}"


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    for apart in report.disagreements:
        between = f"between {local_time(apart.start, report.zone)} and {local_time(apart.end, report.zone)}"
        yield Point("disagreement", f"{apart.sentence}, {between}", device=apart.device)
    # The two ends of a range are two checks of the same hours.
    for name, fact in dict.fromkeys((row.device, row.sentence(report.zone)) for row in report.sparse_readings):
        to_do = "import a file with more frequent readings, if there is one"
        gap = "some hours had too few readings"
        yield Point("unjudged", fact, to_do, device=name, gap=gap, caution=f"{capitalised(gap)}.")
    for row in report.doubtful_passes:
        fact = f"for check {report.names.check(row.device, row.check)}, {row.sentence(report.zone)}"
        gap = "some readings cannot show that a limit was met"
        yield Point("unjudged", fact, device=row.device, gap=gap, caution=f"{capitalised(gap)}.")
    for device in report.devices:
        if device.recorded_from:
            yield from _monitor_points(report, device)
    yield from _checks_that_never_applied(report, sources)


def _checks_that_never_applied(report: Report, sources: Sources) -> Iterator[Point]:
    operated = {device.id for device in report.devices if device.operating_minutes}
    absent = {(row.device, row.check) for row in report.not_in_force}
    for row in report.summary:
        if row.operating_minutes or row.device not in operated or (row.device, row.check) in absent:
            continue
        check = sources.histories[row.device].terms_at(sources.end - 1).check_named(row.check)
        if check and check.state and not check.cycle:
            fact = f"check {report.names.check(row.device, row.check)} {never_applied(check.state)}"
            yield Point("unjudged", fact, "see that the signal works", device=row.device, gap="a check never applied")


def _monitor_points(report: Report, device: DeviceReport) -> Iterator[Point]:
    analog = [row for row in device.monitors if row.unit != STATE]
    months = report.requirement.calibration_months
    calibrated = [(row.channel, row.last_calibration) for row in analog if row.last_calibration]
    if lapsed := [channel for channel, day in calibrated if months and months_after(day, months) < report.last_day]:
        late = f"the period ended more than {counted(months or 0, 'month')} after the last calibration"
        yield Point("calibrations", f"{late} of {_named(lapsed)}", device=device.id)
    if unnamed := [row.channel for row in device.monitors if not row.make_and_model]:
        yield Point("settings", f"no make and model is on record for {_named(unnamed)}", device=device.id)
    if uncalibrated := [row.channel for row in analog if not row.last_calibration]:
        yield Point("calibrations", f"no calibration is on record for {_named(uncalibrated)}", device=device.id)
    if failed := [row.channel for row in device.monitors if row.calibration_passed is False]:
        yield Point("calibrations", f"the last calibration failed for {_named(failed)}", device=device.id)


def _named(channels: Sequence[str]) -> str:
    return channels_in_words(", ".join(channels))


def chart_title(report: Report, device: str, check: str) -> str:
    return capitalised(report.names.check(device, check))


def _pages(pages: Pages, report: Report) -> None:
    for device in report.devices:
        charts = pages.charts.get(device.id, {})
        pages.add("heading", f"Summary for {report.names.device(device.id)}")
        pages.facts(_facts(report, device))
        _add_causes(pages, report, device)
        for check in dict.fromkeys([*(row.check for row in device.checks), *(row.check for row in device.limits)]):
            pages.add("subheading", f"Check: {report.names.check(device.id, check)}")
            pages.facts(_check_facts(report, device, check))
            if picture := charts.get(chart_title(report, device.id, check)):
                pages.add("chart", picture)
        if drop := device.pressure_drop:
            extent = f"{measured(drop.lowest)} to {measured(drop.highest, drop.unit)}"
            pages.add("subheading", "Pressure drop across the bed")
            pages.facts([("Recorded", f"{extent}, mean {measured(drop.mean)}. The rule sets no limit on this drop")])
            if picture := charts.get(PRESSURE_CHART):
                pages.add("chart", picture)


def _facts(report: Report, device: DeviceReport) -> Iterator[tuple[str, str]]:
    if device.kind in KIND_NAMES and device.kind != "other":
        yield "Kind", KIND_NAMES[device.kind]
    if device.facilities or report.has_summary_form:
        yield "Affected facilities", _served_facilities(device)
    for row in device.monitors:
        yield (
            f"Monitor, {channels_in_words(row.channel)}",
            _monitor_details(row),
        )
    basis = ""
    if not device.has_run_signal:
        basis = "; the device has no run signal, so all recorded time counts as operating unless declared idle"
    yield "Operating time", f"{hours(device.operating_minutes)} hours ({device.operating_minutes:,} minutes){basis}"
    yield "Readings", origin_of_readings([row for row in report.sources if row.device == device.id])
    past_limit = device.unjudged_past_limit_minutes
    remark = f"; the reading was past the limit for {duration(past_limit)} of that time" if past_limit else ""
    yield "Time not judged", unjudged_share(device) + remark
    for why, count in device.unjudged_periods.items():
        yield "Periods not judged", f"{count:,} with {_WHY_UNJUDGED.get(why, why.replace('_', ' '))}"


def _served_facilities(device: DeviceReport) -> str:
    """A report from an earlier release has only their names."""
    return "; ".join(device.serves or device.facilities) or "No facility is declared"


def _monitor_details(row: MonitorRow) -> str:
    make = row.make_and_model or "Make and model not stated"
    if row.unit == STATE:
        return make
    checked = f"last calibrated {row.last_calibration}" if row.last_calibration else "no calibration on record"
    return f"{make}; {checked}{', and failed that calibration' if row.calibration_passed is False else ''}"


def _check_facts(report: Report, device: DeviceReport, check: str) -> Iterator[tuple[str, str]]:
    limits = [row for row in device.limits if row.check == check]
    for row in (row for row in device.checks if row.check == check):
        if (row.start, row.end) != (device.recorded_from, device.recorded_to):
            yield "In force", local_span(row.start, row.end, report.zone)
        if row.citation:
            yield "Authority", row.citation
        yield "Reading", channels_in_words(row.channel)
        yield "Value judged" if row.period == "cycle" else "Averaging", row.averaging
        yield _rule(row, limits)
    for limit in limits:
        if limit.baseline is not None and limit.test_ended is not None:
            ended = local_time(limit.test_ended, report.zone)
            source = f"baseline {quantity(limit.baseline, limit.unit)} from test {limit.test}, which ended {ended}"
            yield "Limit", f"not {limit.violates} {shown_limit(limit.limit, limit.violates, limit.unit)} ({source})"
    if not limits:
        yield "Limit", "None: no passed test applies"


def _rule(check: CheckRow, limits: Sequence[LimitRow]) -> tuple[str, str]:
    """The data has every digit of a fixed limit, but the pages must all show it alike."""
    for row in limits:
        exact = f"not {row.violates} {quantity(row.limit, row.unit)},"
        if check.limit.startswith(exact):
            shown = f"not {row.violates} {shown_limit(row.limit, row.violates, row.unit)},"
            return "Limit", shown + check.limit.removeprefix(exact)
    return "Rule", "the limit is " + check.limit.removeprefix("not below ").removeprefix("not above ")


def _add_causes(pages: Pages, report: Report, device: DeviceReport) -> None:
    term = capitalised(report.requirement.term)
    header = [f"{term}s, by cause", "Number", "Hours", "Monitor downtime, by cause", "Number", "Hours"]
    excursions = [row.category or "unknown" for row in report.excursions if row.device == device.id]
    downtime = [row.category for row in report.downtime if row.device == device.id]
    left = _by_cause(EXCURSION_CAUSES, excursions, device.excursions, 1)
    right = _by_cause(DOWNTIME_CAUSES, downtime, device.downtime, 5)
    pages.table("wnnwnn", header, (one + other for one, other in zip(left, right, strict=True)))


def _by_cause(labels: Mapping[str, str], causes: Sequence[str], share: Share, threshold: int) -> Iterator[list[str]]:
    for cause, label in labels.items():
        yield [label, f"{causes.count(cause):,}", hours(share.minutes_by_cause[cause])]
    yield [f"Total ({share.minutes:,} minutes)", f"{len(causes):,}", hours(share.minutes)]
    yield ["Share of operating time", "", percent(share, threshold)]


def _sheets(book: "Book", report: Report) -> None:
    summaries = [_summary(report, device) for device in report.devices]
    header = list(summaries[0]) if summaries else ["device"]
    book.sheet("Summary", header, (list(summary.values()) for summary in summaries))
    causes = (
        [device.id, side, label, share.minutes_by_cause[cause], share.minutes_by_cause[cause] / 60]
        for device in report.devices
        for side, share, labels in (
            (f"{report.requirement.term}s", device.excursions, EXCURSION_CAUSES),
            ("downtime", device.downtime, DOWNTIME_CAUSES),
        )
        for cause, label in labels.items()
    )
    book.sheet("Causes", ["device", "of", "cause", "minutes", "hours"], causes)
    lists = {
        "limits": ["check", "test", "test ended", "baseline", "limit", "unit", "violates"],
        "monitors": ["channel", "unit", "make and model", "last calibration", "calibration passed"],
        "checks": ["check", "name", "citation", "reads", "period", "averaging", "limit", "from", "to"],
    }
    for field, columns in lists.items():
        rows = ([device.id, *dict(row).values()] for device in report.devices for row in getattr(device, field))
        book.sheet(field.capitalize(), ["device", *columns], rows)
    if report.disagreements:
        columns = [*SPAN_COLUMNS, "channel", "sensors", "allowed", "widest", "unit"]
        book.models("Disagreements", report.disagreements, columns)


def _summary(report: Report, device: DeviceReport) -> dict[str, object]:
    term = report.requirement.term
    summary: dict[str, object] = {
        "device": device.id,
        "averaging": "; ".join(device.averaging),
        "operating minutes": device.operating_minutes,
        f"{term} minutes": device.excursions.minutes,
        f"{term} percent": device.excursions.percent,
        "downtime minutes": device.downtime.minutes,
        "downtime percent": device.downtime.percent,
        "summary is enough": device.summary_is_enough and not report.summary_withheld_because,
        "unjudged minutes": device.unjudged_minutes,
        "unjudged past limit minutes": device.unjudged_past_limit_minutes,
        "why": "; ".join([*device.summary_withheld_because, *report.summary_withheld_because]),
        "affected facilities": _served_facilities(device),
    }
    if not report.has_summary_form:
        del summary["summary is enough"], summary["why"]
    return summary


SECTION = Section(contents=_contents, points=_points, pages=_pages, sheets=_sheets)
