"""What a report states outright: that there was no breach and no downtime, or else how much."""

from collections.abc import Iterator, Sequence

from ventwatch.plant.wording import counted, duration
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import LONGEST_UNREMARKED_GAP
from ventwatch.reports.revised_excursions import revision_sentences
from ventwatch.views.excursions import SummaryRow
from ventwatch.views.headlines import capitalised, headline


def result_sentence(report: Report, excursion_count: int, summary: Sequence[SummaryRow], missing_count: int) -> str:
    """How its headline begins. The figures are given apart, since a bundle's check works them out again."""
    is_partial = bool(report.not_in_force)
    return capitalised(headline(excursion_count, summary, missing_count, report.requirement.term, is_partial)) + "."


def headline_of(report: Report) -> str:
    result = result_sentence(report, len(report.excursions), report.summary, len(report.missing_data))
    return " ".join([result, *revision_sentences(report)])


def statements_of(report: Report, is_early: bool, has_other_checks: bool) -> list[str]:
    """`has_other_checks` says that the plant file's checks are not the record's."""
    gaps = [
        *_gaps(report, is_early),
        *(["the plant file has checks or tests that the record lacks"] if has_other_checks else []),
    ]
    return [*_of_breaches(report, "; ".join(gaps)), _of_downtime(report), _of_control(report)]


def _of_breaches(report: Report, gaps: str) -> Iterator[str]:
    term = report.requirement.term
    if report.excursions or report.missing_data:
        found = [counted(len(report.excursions), term) + " from a limit"] if report.excursions else []
        if report.missing_data:
            found.append(f"{counted(len(report.missing_data), 'breach', 'breaches')} for missing data")
        yield f"This report lists {' and '.join(found)}."
        if gaps:
            yield f"There may have been others, since {gaps}."
    elif not gaps:
        yield f"There were no {term}s during the reporting period."
    elif any(row.operating_minutes > row.unjudged_minutes for row in report.summary):
        judged = f"There were no {term}s in the time that was judged."
        yield f"{judged} This report can state no more than that, since {gaps}."
    else:
        yield f"This report cannot state that there were no {term}s, since {gaps}."


def _gaps(report: Report, is_early: bool) -> Iterator[str]:
    """What keeps "there was none" from being true of the whole period."""
    if is_early:
        yield "the period is not over"
    if not report.devices:
        yield "no device has a check under this requirement"
    if unjudged := sum(device.unjudged_minutes for device in report.devices):
        yield f"{duration(unjudged)} of operating time was not judged"
    if report.not_in_force:
        yield "a check was not in force for part of the period"
    if any(device.unrecorded_minutes > LONGEST_UNREMARKED_GAP for device in report.devices):
        yield "part of the period is outside the record"
    if report.revised_missing_data:
        yield "a late fact has removed or shortened a breach for missing data"
    if any(not row.confirmed for row in report.long_idle):
        yield "a long idle stretch has not been confirmed"
    if any(row.in_doubt or row.devices_past_limit for row in report.set_aside):
        yield "readings were set aside because of the clock"
    if any(len(device.summary_withheld_because) > 1 for device in report.devices):
        yield "an open point puts some readings in doubt"


def _of_downtime(report: Report) -> str:
    if not report.downtime:
        is_whole = not report.not_in_force and not report.unrecorded and report.devices
        return f"There was no monitor downtime{'' if is_whole else ' in the time that was checked'}."
    minutes = sum(row.minutes for row in report.downtime)
    return f"Monitors were down for {duration(minutes)} of operating time, in {counted(len(report.downtime), 'span')}."


def _of_control(report: Report) -> str:
    if report.failed_calibrations:
        failures = counted(len(report.failed_calibrations), "calibration check")
        return f"{capitalised(failures)} failed, so a monitor was out of control until it next passed one."
    if any(monitor.calibration_passed is False for device in report.devices for monitor in device.monitors):
        return "A monitor's last calibration check had failed, so it was out of control."
    return "No calibration check on record failed, so no monitor is known to have been out of control."
