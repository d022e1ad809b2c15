"""Puts a requirement's report together from the record, section by section."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date, timedelta

from ventwatch.compliance.breaches.listing import breaches_between
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.errors import InputError
from ventwatch.history.site import recorded_requirement
from ventwatch.plant.site import Site
from ventwatch.reports.certification.terms import Part
from ventwatch.reports.certification.verdicts import certify
from ventwatch.reports.duty_model import Certification
from ventwatch.reports.model import IncludedRequirement, Report
from ventwatch.reports.open_points import Point, add_points
from ventwatch.reports.sections import sections_of
from ventwatch.reports.sections.result import own_gaps
from ventwatch.reports.sections.section import Sources
from ventwatch.rules.requirements import BBB
from ventwatch.store import entries, seals
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_SECOND, first_minute_of, time_of_micros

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
    requirement_id: str = BBB,
    unadopted_devices: Collection[str] = (),
    certification: bool = False,
) -> Report:
    """`Sources` says what `mistaken_devices` and `unadopted_devices` are."""
    start, end = report_minutes(site, first_day, last_day)
    record = BreachRecord(tx, now)
    sources = Sources(
        record=record,
        site=site,
        requirement=recorded_requirement(tx, requirement_id),
        start=start,
        end=end,
        entries={entry.number: entry for entry in entries.read(tx)},
        breaches=breaches_between(record, start, end),
        mistaken_devices=mistaken_devices,
        unadopted_devices=unadopted_devices,
        is_for_certification=certification,
    )
    parts = [_with_contents_and_points(sources, first_day, last_day)]
    report = parts[0].report
    report.simulated = simulated
    for name in record.covered_by(requirement_id)[1:]:
        included_sources = replace(sources, requirement=record.requirement(name), unadopted_devices=())
        parts.append(_with_contents_and_points(included_sources, first_day, last_day))
        _include(report, parts[-1].report)
    if certification:
        certify(parts)
    for section in sections_of(report.requirement):
        if section.conclusions:
            section.conclusions(report, sources)
    return report


def _with_contents_and_points(sources: Sources, first_day: date, last_day: date) -> Part:
    site = sources.site
    now = sources.record.now
    report = Report(
        site=site.id,
        site_name=site.name,
        timezone=site.timezone,
        company=site.company,
        address=site.address,
        simulated=False,
        issued=False,
        first_day=first_day,
        last_day=last_day,
        due=None,
        requirement=sources.requirement,
        made=time_of_micros(now - now % MICROS_PER_SECOND),
        seal=seals.head(sources.tx),
        names=sources.record.names,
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
        changes=[],
        certification=Certification() if sources.is_for_certification else None,
    )
    sections = sections_of(sources.requirement)
    for section in sections:
        if section.contents:
            section.contents(report, sources)
    points: list[Point] = []
    for section in sections:
        found = list(section.points(report, sources)) if section.points else []
        add_points(report, found)
        points += found
    return Part(report, sources, points)


def _include(report: Report, included: Report) -> None:
    """Its breaches are in the report already. This adds what a statement that there was none must allow for."""
    requirement = included.requirement
    gaps = [gap for gap in dict.fromkeys([*included.gaps, *own_gaps(included)]) if gap not in report.gaps]
    report.included.append(
        IncludedRequirement(
            id=requirement.id,
            name=requirement.name,
            term=requirement.term,
            summary=included.summary,
            gaps=gaps,
            has_emission_results=included.has_emission_results,
        )
    )
    report.cautions += [caution for caution in included.cautions if caution not in report.cautions]
    report.revised_excursions += included.revised_excursions
    report.revised_missing_data += included.revised_missing_data
    report.revised_limits += included.revised_limits
    report.revised_months = report.revised_months or included.revised_months
