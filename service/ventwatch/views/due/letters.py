"""Drafts of Subpart BBB's letters, for an engineer to check and send. What is not on record is in square brackets."""

from collections.abc import Iterator

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.letters import DraftSubject, day_of_move_to_use
from ventwatch.compliance.months import Facilities
from ventwatch.plant.facilities import AffectedFacility
from ventwatch.plant.wording import figure
from ventwatch.rules.as_entered import in_percent
from ventwatch.rules.standards import LIMITS, OPERATION_NAMES, use_cap
from ventwatch.times import day_of_micros

_HEADINGS = {
    "limit": "Emission limit and compliance method, 40 CFR 60.546(a)",
    "schedule": "Monthly schedule, 40 CFR 60.546(b)",
    "use": "Notice of a move to the monthly VOC use limit, 40 CFR 60.546(g)",
    "formulation": "Water-based materials under 1.0 % VOC, 40 CFR 60.543(b)(4)",
}
_MONTHS_SHOWN = 6


def letter_text(record: BreachRecord, name: str, subject: DraftSubject) -> str:
    facilities = record.facilities
    facility = facilities.get(name)
    site = record.site.site
    opening = [
        f"{site.get('company') or '[the company]'}\n{site.get('name')}, {site.get('address') or '[its address]'}",
        str(day_of_micros(record.now, record.zone)),
        f"To: [the agency, and its address]\nSubject: {_HEADINGS[subject]}",
        f"This letter concerns {facilities.title(name)}, an affected facility for "
        f"{OPERATION_NAMES[facility.operation]} under 40 CFR 60 Subpart BBB.",
    ]
    bodies = {
        "limit": _limit(record, facility),
        "schedule": _schedule(facility),
        "use": _move_to_use(facilities, name),
        "formulation": _formulation(record, name),
    }
    return "\n\n".join([*opening, *bodies[subject], "[name, title and signature]"]) + "\n"


def _startup(facility: AffectedFacility) -> str:
    return f"The day of its initial startup is {facility.startup or '[the anticipated day]'}."


def _limit(record: BreachRecord, facility: AffectedFacility) -> Iterator[str]:
    limits = LIMITS[facility.operation]
    yield _startup(facility)
    if facility.standard == "reduction" and limits.reduction:
        limit = f"a reduction of VOC emissions by at least {in_percent(float(limits.reduction))}"
    elif facility.standard == "use":
        limit = f"the limit on uncontrolled VOC use, which is {_cap(facility, 30)} in a month of 30 days"
    else:
        limit = f"the limit of {figure(float(limits.grams_per_unit or 0))} g of VOC for each {limits.unit}"
    is_elected = facility.standard == "per-unit" and limits.reduction
    yield f"It will comply with {limit}, under {'40 CFR 60.542a' if is_elected else limits.citation}."
    if facility.design_route:
        yield "Compliance will be shown by the equipment design and performance specifications of 40 CFR 60.543(j)."
    elif facility.standard == "reduction":
        devices = ", ".join(map(record.names.device, facility.devices))
        yield f"Compliance will be shown by performance tests under 40 CFR 60.543. Its control: {devices}."
    else:
        yield "Compliance will be shown each month from the materials that were used, under 40 CFR 60.543."


def _schedule(facility: AffectedFacility) -> Iterator[str]:
    yield _startup(facility)
    if facility.weeks_from:
        yield f"Compliance will be determined on a 4-4-5 week schedule. A quarter starts on {facility.weeks_from}."
    else:
        yield "Compliance will be determined for each calendar month."


def _move_to_use(facilities: Facilities, name: str) -> Iterator[str]:
    facility = facilities.get(name)
    day = day_of_move_to_use(facilities, name) or "[the day, at least 30 days from now]"
    yield f"From {day}, it is to be subject to the limit on uncontrolled VOC use, in place of the percent reduction."
    operated = [found for found in facilities.months(name) if found.month.voc_grams][-_MONTHS_SHOWN:]
    lines = ["Its VOC use in its most recent months of operation, for 40 CFR 60.543(k):"]
    for found in operated if LIMITS[facility.operation].use_kg else ():
        cap = use_cap(facility.operation, found.span.days, found.month.undertread_and_sidewall)
        is_over = found.month.voc_grams > 1000 * cap
        warning = " [This month is over the limit, so the facility cannot move yet.]" if is_over else ""
        used = f"{float(found.month.voc_grams) / 1000:,.1f} kg"
        lines.append(f"{found.span.first_day} to {found.span.last_day}: {used}, against {cap:,} kg.{warning}")
    if len(operated) < _MONTHS_SHOWN:
        lines.append(f"[Six months are needed, and {len(operated)} are on record.]")
    yield "\n".join(lines)


def _cap(facility: AffectedFacility, days: int) -> str:
    return f"{use_cap(facility.operation, days, False):,} kg"


def _formulation(record: BreachRecord, name: str) -> Iterator[str]:
    yield "It uses only water-based materials with less than 1.0 % VOC by weight, so it needs no monthly test."
    yield (
        "Enclosed are the formulation data, or the results of Method 24, for each material:\n"
        "[each material, with its VOC content]"
    )
    yield "We will report them each year, and within 30 days of any change of formulation."
