"""Estimates of excess emissions that were accepted from the record, and that the record no longer gives."""

from collections.abc import Iterator

from ventwatch.compliance.breaches.estimates import outdated_estimate
from ventwatch.compliance.breaches.events import event_of
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import Point
from ventwatch.reports.sections.breaches import numbers_of
from ventwatch.reports.sections.section import Section, Sources


def _contents(report: Report, sources: Sources) -> None:
    events = {row.id: row.event for row in report.breaches}
    for breach in (one for one in sources.breaches if one.id in events and one.explanation.estimate_method):
        # Finding its whole event is slow, so that is done only if the part in this report does not give its figure.
        nearby = [other for other in sources.breaches if events.get(other.id) == events[breach.id]]
        if not outdated_estimate(sources.record, breach, nearby):
            continue
        if figure := outdated_estimate(sources.record, breach, event_of(sources.record, breach)):
            report.outdated_estimates[breach.id] = figure


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    numbers = numbers_of(report)
    for row in report.breaches:
        # Breaches that share an estimate have one point.
        if row.id in report.outdated_estimates and row.counted_emissions:
            fact = (
                f"the excess emissions of breach No. {numbers[row.id]} were estimated as “{row.excess_emissions}”, "
                f"and the record now gives “{report.outdated_estimates[row.id]}”"
            )
            to_do = "accept the new figure, or replace it"
            yield Point("estimates", fact, to_do, row.facility, row.device, breaches=(row.id,))


SECTION = Section(contents=_contents, points=_points)
