"""Where the figures in a bundle's report differ from those that its minutes give."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from pydantic import BaseModel

from ventwatch.checking.findings import Findings
from ventwatch.engine.excursions import Excursion
from ventwatch.reports.earlier_wording import in_present_words
from ventwatch.reports.model import DeviceReport, Report, Share
from ventwatch.rules.reporting import DOWNTIME_SHARE, EXCURSION_SHARE
from ventwatch.times import time_of_minute
from ventwatch.views.devices.device_time import DeviceTime, count


def wrong_lists(report: Report, findings: Findings) -> Iterator[str]:
    if not _agree(report.excursions, findings.excursions):
        yield "the minutes do not give the excursions in report.json"
    if not _agree(report.summary, findings.summary):
        yield "the minutes do not give the summary in report.json"
    if not _agree(report.missing_data, findings.missing_data):
        yield "the minutes do not give the breaches for missing data in report.json"


def wrong_device_figures(
    report: Report, name: str, time: DeviceTime, excursions: Sequence[Excursion], is_first_format: bool
) -> Iterator[str]:
    """The first format of a bundle has no figure for unjudged time."""
    for device in (device for device in report.devices if device.id == name):
        holds = _totals_hold(report, device, time) and (is_first_format or _unjudged_holds(report, device, time))
        if not holds:
            yield f"the minutes do not give the totals of {name} in report.json"
        if device.limits != time.limit_rows():
            yield f"the history does not give the limits of {name} in report.json"
    if [row for row in report.overdue_cycles if row.device == name] != time.overdue.rows:
        yield f"the minutes do not give the overdue cycles of {name} in report.json"
    stated = [row.period_averages for row in report.excursions if row.device == name]
    worked_out = [
        [(time_of_minute(start), time_of_minute(end), average) for start, end, average in time.period_averages(one)]
        for one in excursions
    ]
    if stated != worked_out:
        yield f"the minutes do not give the periods of {name} in report.json"


def _agree(stated: Sequence[BaseModel], worked_out: Sequence[BaseModel]) -> bool:
    """In the fields that the report has, which may be fewer in one from an earlier release."""
    if len(stated) != len(worked_out):
        return False
    if not stated:
        return True
    fields = stated[0].model_fields_set & type(worked_out[0]).model_fields.keys()
    texts = [sorted(row.model_dump_json(include=fields) for row in rows) for rows in (stated, worked_out)]
    return texts[0] == texts[1]


def _totals_hold(report: Report, device: DeviceReport, time: DeviceTime) -> bool:
    operating = count(time.operating)
    listed_downtime = sum(row.minutes for row in report.downtime if row.device == device.id)
    is_under_both = device.excursions.under_threshold and device.downtime.under_threshold
    return (
        device.operating_minutes == operating
        and _share_holds(device.excursions, count(time.in_excursion), operating, EXCURSION_SHARE)
        and _share_holds(device.downtime, count(time.down), operating, DOWNTIME_SHARE)
        and listed_downtime == count(time.down)
        and (is_under_both or not device.summary_is_enough)
        and (device.summary_is_enough or not report.summary_is_enough)
    )


def _share_holds(share: Share, minutes: int, operating: int, threshold: Fraction) -> bool:
    exact = Fraction(minutes, max(operating, 1))
    stated = share.minutes, sum(share.minutes_by_cause.values()), share.percent, share.under_threshold
    return stated == (minutes, minutes, float(100 * exact), exact < threshold)


def _unjudged_holds(report: Report, device: DeviceReport, time: DeviceTime) -> bool:
    """The report may have more reasons to withhold the summary than the minutes show, and never fewer."""
    reasons = time.reasons_for_full_report() if report.has_summary_form else []
    listed = sum(row.minutes for row in report.unjudged if row.device == device.id)
    return (
        device.unjudged_minutes == count(time.unjudged)
        and device.unjudged_past_limit_minutes == count(time.unjudged_past_limit)
        and device.unknown_minutes == count(time.unjudged | time.down)
        and listed == sum(count(check.unjudged) for check in time.unjudged_by_check.values())
        and set(reasons) <= set(map(in_present_words, device.summary_withheld_because))
        and (report.has_summary_form or not device.summary_is_enough)
        and device.summary_is_enough == (not device.summary_withheld_because)
    )
