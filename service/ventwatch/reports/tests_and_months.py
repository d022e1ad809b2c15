"""The reports of performance tests and monthly tests: 40 CFR 60.546(c) to (e)."""

from datetime import datetime
from zoneinfo import ZoneInfo

from ventwatch.compliance.months import RecordedMonth
from ventwatch.errors import NotFoundError
from ventwatch.history.entries import with_details
from ventwatch.history.kinds import TestBody
from ventwatch.history.names import IDS, Names
from ventwatch.plant.site import Site
from ventwatch.plant.wording import local_time, quantity
from ventwatch.reports.calculations import add_result, amount
from ventwatch.reports.rendering.document import Document
from ventwatch.rules.performance import FULL_CAPTURE_ASSUMED, ControlTest, ControlTestResult, assumes_full_capture
from ventwatch.rules.working import AS_STORED, digits
from ventwatch.store.entries import Entry
from ventwatch.times import in_zone, time_of_micros


def _entry_document(site: Site, title: str, entry: Entry, facts: list[tuple[str, str]], simulated: bool) -> Document:
    document = Document(title=title, subtitle=site.name, footer=f"Entry {entry.number} of the record of site {site.id}")
    if simulated:
        document.add("warning", "Simulated data.")
    entered = f"{local_time(time_of_micros(entry.author.micros), site.zone)} by {entry.author.who}: {entry.author.why}"
    owner = [(label, value) for label, value in (("Company", site.company), ("Address", site.address)) if value]
    document.facts([*owner, *facts, ("Entered", entered)])
    return document


def test_report(site: Site, entry: Entry, simulated: bool, names: Names = IDS) -> Document:  # noqa: PT028
    """The report of 40 CFR 60.546(c) to (e)."""
    details = with_details(entry).details
    if not isinstance(details, TestBody) or details.calculation is None:
        raise NotFoundError(f"entry {entry.number} is not a month, or a test that was worked out from its runs")
    stored = details.calculation
    test = ControlTest.model_validate(stored.input, context=AS_STORED)
    result = ControlTestResult.model_validate(stored.result)
    if assumes_full_capture(test) and not result.warnings:  # an earlier release stored no warning
        result.warn(FULL_CAPTURE_ASSUMED)
    route = (
        "Design route, 60.543(j)"
        if test.enclosure
        else "Single solvent, 60.543(f)(2)(iv)"
        if test.solvent
        else "Vents, 60.543(f)(2)(i)"
    )
    device = names.device(entry.device or "")
    facts = [("Device", device), ("Operations", ", ".join(test.operations)), ("Capture", route)]
    facts += [(f"Run {n}", _run_times(run.start, run.end, site.zone)) for n, run in enumerate(test.runs, 1)]
    document = _entry_document(site, f"Performance test {details.id}", entry, facts, simulated)
    if result.warnings:
        document.add("warning", "The result is in doubt. See the warning under Results.")

    document.add("heading", "Monitored values, 40 CFR 60.546(e)")
    document.add(
        "paragraph",
        "Averaged over the runs from the continuous record. "
        + ("They are the baseline." if result.passed else "They set no baseline."),
    )
    rows = (
        [role, quantity(value, unit), f"{stored.minutes[role]:,}"]
        for role, by_unit in sorted(details.averages.items())
        for unit, value in by_unit.items()
    )
    document.table("wnn", ["Channel", "Average", "Valid minutes"], rows, "The record has too few readings in the runs.")
    document.add("heading", "Permanent openings")
    openings = (
        [
            one.name,
            amount(one.square_metres, "m²"),
            str(len(one.velocities)),
            amount(sum(one.velocities) / len(one.velocities), one.velocity_unit),
        ]
        for one in test.openings
    )
    document.table(
        "wnnn",
        ["Opening", "Area", "Points", "Face velocity"],
        openings,
        "No face velocity was entered; 60.546(c)(3) and (4) ask for them.",
    )
    if enclosure := test.enclosure:
        document.add("heading", "Enclosure, 40 CFR 60.546(d)")
        solvents = [
            (one.name, f"at most {digits(one.kg_per_hour)} kg/h; lower explosive limit {digits(one.lel_percent)} %")
            for one in enclosure.solvents
        ]
        time = amount(enclosure.seconds_enclosed, "s") + (
            ", up to the water bath" if enclosure.reaches_water_bath else ""
        )
        document.facts(
            [
                ("Time enclosed", time),
                ("Temporary openings", amount(enclosure.temporary_openings_square_metres, "m²")),
                *solvents,
            ]
        )
    document.add("heading", "Results, 40 CFR 60.546(c)")
    add_result(document, result)
    return document


def _run_times(start: datetime, end: datetime, zone: ZoneInfo) -> str:
    return " to ".join(local_time(in_zone(time, zone), zone) for time in (start, end))


def month_report(site: Site, found: RecordedMonth, simulated: bool, names: Names = IDS) -> Document:
    facts = [("Operation", f"{found.month.operation}, under the {found.month.standard} standard")]
    facts.append(("Month", f"{found.span.first_day} to {found.span.last_day}, {found.span.days} days"))
    title = f"Monthly test of {names.facility(found.facility)}"
    document = _entry_document(site, title, found.entry, facts, simulated)
    add_result(document, found.result)
    return document
