"""The tire NESHAP has a monthly HAP limit, whether or not the plant file turns it on. A report says if it does not."""

from collections.abc import Iterable, Iterator

from ventwatch.emissions.months import month_runs
from ventwatch.reports.earlier_wording import SAYS_HAP_IS_MISSING
from ventwatch.reports.emissions.scope import months_ending
from ventwatch.reports.model import Report
from ventwatch.rules.requirements import Requirement

# The record keeps a preset's words and not its name, and a plant can replace some of those words.
_MARKS_OF_NESHAP = "63 Subpart XXXX", "63.6010", "63.5994"
_HOW_TO_FOLLOW = "To follow that limit, choose the requirement's HAP option in the plant file, and enter the usage."


def hap_not_followed(report: Report, included: Iterable[Requirement]) -> Iterator[str]:
    """Its first sentence is for the headline."""
    own = report.requirement
    if own.hap_option:
        followed = {row.month for row in report.emissions.hap} if report.emissions else set()
        if others := [month for month in months_ending(report.first_day, report.last_day) if month not in followed]:
            yield f"The monthly HAP limit is not followed here for {month_runs(others)}."
    elif _lacks_its_hap_limit(own):
        yield "The monthly HAP limit is not followed here."
        if SAYS_HAP_IS_MISSING not in (own.report_note or ""):
            yield (
                "The compliance report that is filed also needs the emission limit option, the compliance alternative "
                "and the monthly HAP results."
            )
        yield _HOW_TO_FOLLOW
    for requirement in filter(_lacks_its_hap_limit, included):
        yield f"The monthly HAP limit of {requirement.name} is not followed here."


def _lacks_its_hap_limit(requirement: Requirement) -> bool:
    words = f"{requirement.name} {requirement.citation} {requirement.report_note}"
    return not requirement.hap_option and any(mark in words for mark in _MARKS_OF_NESHAP)
