"""A report is a list of sections. Each is one module, which says all about itself in its `SECTION`."""

from ventwatch.reports.model import Report
from ventwatch.reports.sections import (
    amendment,
    breaches,
    certification,
    changes,
    clock,
    closing,
    cover,
    coverage,
    cycles,
    definitions,
    devices,
    downtime,
    duties,
    emission_working,
    emissions,
    estimates,
    improvement_plans,
    months,
    outdated_estimates,
    periods,
    qualifications,
    result,
    revisions,
    summary,
    tests,
)
from ventwatch.reports.sections.section import Section
from ventwatch.rules.requirements import Requirement

SECTIONS = (
    cover.SECTION,
    result.SECTION,
    certification.RESULT,
    summary.SECTION,
    amendment.SECTION,
    qualifications.SECTION,
    certification.TERMS,
    changes.SECTION,
    breaches.SECTION,
    estimates.SECTION,
    outdated_estimates.SECTION,
    improvement_plans.SECTION,
    duties.SECTION,
    emissions.SECTION,
    months.SECTION,
    revisions.SECTION,
    devices.SECTION,
    tests.SECTION,
    downtime.SECTION,
    coverage.SECTION,
    cycles.SECTION,
    clock.SECTION,
    emission_working.SECTION,
    periods.SECTION,
    definitions.SECTION,
    closing.SECTION,
)
"""In the order of the pages: what the official signs for comes first, and the long lists last."""


def sections_of(requirement: Requirement) -> list[Section]:
    return [section for section in SECTIONS if section.listed_as in (None, *requirement.sections)]


def printed_sections(report: Report) -> list[Section]:
    sections = sections_of(report.requirement)
    return [section for section in sections if section.in_certification] if report.certification else sections
