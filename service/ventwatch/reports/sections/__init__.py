"""A report is a list of sections. Each is one module, which says all about itself in its `SECTION`."""

from ventwatch.reports.sections import (
    amendment,
    breaches,
    changes,
    clock,
    closing,
    cover,
    coverage,
    cycles,
    definitions,
    devices,
    downtime,
    emission_working,
    emissions,
    estimates,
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

SECTIONS = tuple(
    module.SECTION
    for module in (
        cover,
        result,
        summary,
        amendment,
        qualifications,
        changes,
        breaches,
        estimates,
        outdated_estimates,
        emissions,
        months,
        revisions,
        devices,
        tests,
        downtime,
        coverage,
        cycles,
        clock,
        emission_working,
        periods,
        definitions,
        closing,
    )
)
"""In the order of the pages: what the official signs for comes first, and the long lists last."""


def sections_of(requirement: Requirement) -> list[Section]:
    return [section for section in SECTIONS if section.listed_as in (None, *requirement.sections)]
