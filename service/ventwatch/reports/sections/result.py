"""The headline, and what the report states outright: that there was no breach and no downtime, or else how much."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ventwatch.compliance.breaches.listing import counts_in_words
from ventwatch.plant.wording import capitalised, counted, duration
from ventwatch.reports.emissions.not_followed import hap_not_followed
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.definitions import MEANING_OF_JUDGED
from ventwatch.reports.sections.revisions import revision_sentences
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.reports.wording import hours, listed
from ventwatch.views.excursions.headlines import headline
from ventwatch.views.excursions.rows import SummaryRow

_MOST_DEVICES_NAMED = 4


def result_sentence(report: Report, kinds: Sequence[str], summary: Sequence[SummaryRow]) -> str:
    """How its headline begins, from the kind of each breach. A bundle's check works the figures out again."""
    term = report.requirement.term
    if set(kinds) - {"missing_data"}:
        return " ".join([f"{capitalised(listed(counts_in_words(kinds, term), ', and '))}.", *report.cautions])
    covered = [*summary, *(row for included in report.included for row in included.summary)]
    is_partial = bool(report.not_in_force or report.cautions)
    result = f"{capitalised(headline(0, covered, len(kinds), term, is_partial))}."
    if report.has_emission_results and not covered and not kinds:  # there is no check, so no time to judge
        result = "No breach of an emission limit is on record." if is_partial else "No emission limit was exceeded."
    elif report.emissions and not covered and not kinds:
        result = "No month has a result, so nothing shows that the emission limits were met."
    elif report.has_duty_results and not covered and not kinds:
        result = "No duty was missed in the periods that were followed."
    # "No deviations" must not be the first thing that is read, if a test has failed.
    return " ".join([result, *report.cautions] if kinds else [*report.cautions, result])


def _conclusions(report: Report, sources: Sources) -> None:
    report.gaps = [*own_gaps(report), *report.gaps]
    has_limits = bool(report.emissions and (report.emissions.has_result or report.gaps))
    if not report.devices and not report.included and not report.months and not (has_limits or report.has_duty_results):
        report.gaps.append("no device has a check under this requirement")
    for included in report.included:
        report.gaps += [f"under {included.name}, {gap}" for gap in included.gaps]

    sentences = [result_sentence(report, [row.kind for row in report.breaches], report.summary)]
    not_followed = list(hap_not_followed(report, (sources.record.requirement(one.id) for one in report.included)))
    sentences += not_followed[:1]
    sentences += revision_sentences(report)
    if sources.unadopted_devices:
        sentences.append("The plant file has checks or tests that differ from the record.")
    others = list(other_breaches(report))
    report.headline = " ".join(sentences if report.breaches else [*sentences, *others])
    report.statements = [
        *_of_breaches(report, bool(not_followed)),
        *_of_coverage(report),
        *_of_duties(report),
        *not_followed,
        *report.without_checks,
        *others,
        *_of_monitors(report),
    ]


def own_gaps(report: Report) -> Iterator[str]:
    """What keeps "there was none" from being true of the whole period, though it is no open point."""
    if unjudged := sum(device.unjudged_minutes for device in report.devices):
        yield f"{duration(unjudged)} of operating time was not judged"
    if any(row.requirement == report.requirement.id for row in report.revised_missing_data):
        yield "a later entry has removed or shortened a breach for missing data"


def _of_breaches(report: Report, leaves_out_a_limit: bool) -> Iterator[str]:
    term = report.requirement.term
    gaps = "; ".join(report.gaps)
    scope = " from the limits that this report covers" if report.other_breaches or leaves_out_a_limit else ""
    covered = [*report.summary, *(row for included in report.included for row in included.summary)]
    if report.breaches:
        counts = listed(counts_in_words((row.kind for row in report.breaches), term))
        yield f"This report lists {counts}."
        if gaps:
            yield f"There may have been other breaches, since {gaps}."
    elif not gaps:
        yield f"There were no {term}s{scope} during the reporting period."
    elif any(row.operating_minutes > row.unjudged_minutes for row in covered):
        judged = f"There were no {term}s{scope} in the time that was judged."
        yield f"{judged} This report can state no more than that, since {gaps}."
    else:
        yield f"This report cannot state that there were no {term}s, since {gaps}."


def _of_coverage(report: Report) -> Iterator[str]:
    devices_by_checks: dict[tuple[str, ...], list[str]] = {}
    for device, rows in groupby(report.summary, lambda row: row.device):
        checks = tuple(f"“{report.names.check(device, row.check)}”" for row in rows)
        devices_by_checks.setdefault(checks, []).append(report.names.device(device))
    parts = []
    for checks, names in devices_by_checks.items():
        devices = listed(names) if len(names) <= _MOST_DEVICES_NAMED else counted(len(names), "device")
        parts.append(f"the {'check' if len(checks) == 1 else 'checks'} {listed(checks)} of {devices}")
    if report.facilities:
        parts.append(
            f"the monthly limits of {counted(len(report.facilities), 'affected facility', 'affected facilities')}"
        )
    if report.emissions and report.emissions.totals:
        limits = list(dict.fromkeys(f"“{row.name}”" for row in report.emissions.totals))
        parts.append(f"the {'limit' if len(limits) == 1 else 'limits'} on tons {listed(limits)}")
    if report.emissions and report.emissions.hap:
        parts.append("the monthly HAP limit")
    if duties := [duty for duty in report.duties if duty.periods]:
        parts.append(f"{counted(len(duties), 'inspection or other duty', 'inspections and other duties')}")
    parts += [f"every limit of {included.name}" for included in report.included]
    if parts:
        yield f"This report covers {listed(parts, ', and ')}."


def _of_duties(report: Report) -> Iterator[str]:
    if waived := sum(period.state == "waived" for duty in report.duties for period in duty.periods):
        yield f"An engineer declared a duty not owed for {counted(waived, 'period')}."


def other_breaches(report: Report) -> Iterator[str]:
    if total := sum(report.other_breaches.values()):
        each = (f"{count:,} under {report.names.requirement(name)}" for name, count in report.other_breaches.items())
        others = counted(total, "other breach", "other breaches")
        yield f"The record holds {others} for these days, which this {report.noun} does not cover: {listed(each)}."


def _of_monitors(report: Report) -> Iterator[str]:
    if not report.devices:
        return
    opening = f"For the checks of {report.requirement.name} itself, " if report.included else ""
    if report.downtime:
        minutes = duration(sum(row.minutes for row in report.downtime))
        spans = counted(len(report.downtime), "span")
        yield capitalised(f"{opening}monitors were down for {minutes} of operating time, in {spans}.")
    else:
        extent = " in the time that was checked" if report.not_in_force or report.unrecorded else ""
        yield capitalised(f"{opening}there was no monitor downtime{extent}.")
    if report.out_of_control:
        yield from (f"On {report.names.device(row.device)}, {row.sentence}." for row in report.out_of_control)
    elif report.failed_calibrations:
        failures = counted(len(report.failed_calibrations), "calibration check")
        yield f"{capitalised(failures)} failed, so a monitor was out of control until it next passed one."
    elif any(monitor.calibration_passed is False for device in report.devices for monitor in device.monitors):
        yield "A monitor's last calibration check had failed, so it was out of control."
    else:
        yield "No calibration check on record failed, so no monitor is known to have been out of control."


def _pages(pages: Pages, report: Report) -> None:
    pages.add("heading", "Result")
    pages.add("headline", report.headline)
    # With breaches, the first statement only counts them again.
    for statement in report.statements[1:] if report.breaches else report.statements:
        if statement not in report.headline:
            pages.add("paragraph", statement)
    if any("judged" in sentence for sentence in (report.headline, *report.statements)):
        pages.add("paragraph", MEANING_OF_JUDGED)
    if report.requirement.report_note:
        pages.add("paragraph", report.requirement.report_note)
    if report.included:
        pages.table("wW", ["Requirement", "Result"], _results_by_requirement(report))
    if report.summary and not report.has_summary_form:
        term = capitalised(report.requirement.term)
        header = [
            "Device and check",
            "Operating hours",
            f"{term}s",
            f"{term} hours",
            "Downtime hours",
            "Hours not judged",
        ]
        pages.table("wnnnnn", header, _results_by_check(report))


def _results_by_requirement(report: Report) -> Iterator[list[str]]:
    own = report.requirement
    covered = [(own.id, own.name, own.term), *((one.id, one.name, one.term) for one in report.included)]
    for requirement, name, term in covered:
        counts = counts_in_words((row.kind for row in report.breaches if row.requirement == requirement), term)
        yield [name, capitalised(listed(counts)) if counts else "No breach is on record"]


def _results_by_check(report: Report) -> Iterator[list[str]]:
    for row in report.summary:
        count = sum((found.device, found.check) == (row.device, row.check) for found in report.excursions)
        minutes = row.excursion_minutes, row.downtime_minutes, row.unjudged_minutes
        name = f"{report.names.device(row.device)}: {report.names.check(row.device, row.check)}"
        yield [name, hours(row.operating_minutes), f"{count:,}", *map(hours, minutes)]


SECTION = Section(conclusions=_conclusions, pages=_pages)
