"""The reports of performance tests and monthly tests: 40 CFR 60.546(c) to (e)."""

from ventwatch.compliance.months import RecordedMonth
from ventwatch.errors import NotFoundError
from ventwatch.history.entered_figures import (
    Figures,
    enclosure_figures,
    operations_of,
    run_figures,
    run_time,
    solvent_figures,
)
from ventwatch.history.entries import with_details
from ventwatch.history.kinds import TestBody, TestCalculation
from ventwatch.history.names import IDS, Names
from ventwatch.history.phrases import channel_name
from ventwatch.plant.site import Site
from ventwatch.plant.wording import capitalised, local_time, quantity
from ventwatch.reports.calculations import add_materials, add_result, amount
from ventwatch.reports.rendering.document import Document
from ventwatch.rules.as_entered import AREA
from ventwatch.rules.month import calculate_month
from ventwatch.rules.performance import FULL_CAPTURE_ASSUMED, ControlTest, ControlTestResult, assumes_full_capture
from ventwatch.rules.standards import OPERATION_NAMES, operation_and_standard
from ventwatch.rules.working import AS_STORED
from ventwatch.store.entries import Entry
from ventwatch.times import time_of_micros

_RUNS_ACROSS = 4


def _entry_document(site: Site, title: str, entry: Entry, facts: list[tuple[str, str]], simulated: bool) -> Document:
    document = Document(title=title, subtitle=site.name, footer=f"Entry {entry.number} of the record of {site.name}")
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
    result = _stored_result(test, stored)
    facts = [
        ("Device", names.device(entry.device or "")),
        ("Operations", capitalised(operations_of(test))),
        ("Capture", _route(test)),
        *_as_facts(solvent_figures(test)),
    ]
    for number, run in enumerate(test.runs, 1):
        facts.append((f"Run {number}", f"{run_time(run.start, site.zone)} to {run_time(run.end, site.zone)}"))
    document = _entry_document(site, f"Performance test {details.id}", entry, facts, simulated)
    if result.warnings:
        document.add("warning", "The result is in doubt. See the warning under Results.")

    document.add("heading", "Monitored values, 40 CFR 60.546(e)")
    document.add(
        "paragraph",
        "These values are the continuous monitors' readings, averaged over the test runs. "
        + ("They are the baseline." if result.passed else "The test failed, so they set no baseline."),
    )
    rows = (
        [capitalised(channel_name(role)), quantity(value, unit), f"{stored.minutes[role]:,}"]
        for role, by_unit in sorted(details.averages.items())
        for unit, value in by_unit.items()
    )
    document.table(
        "wnn", ["Channel", "Average", "Valid minutes"], rows, "Too few readings were recorded during the runs."
    )
    _add_runs(document, test)
    _add_openings(document, test)
    if test.enclosure:
        document.add("heading", "Enclosure, 40 CFR 60.546(d)")
        document.facts(_as_facts(enclosure_figures(test)))
    for month in test.months:
        document.add("heading", f"Materials used in the month: {OPERATION_NAMES[month.operation]}")
        add_materials(document, calculate_month(month))
    document.add("heading", "Results, 40 CFR 60.546(c)")
    add_result(document, result)
    return document


def _stored_result(test: ControlTest, stored: TestCalculation) -> ControlTestResult:
    """With words for the keys that earlier releases left in it."""
    result = ControlTestResult.model_validate(stored.result)
    for operation in test.operations:
        name = OPERATION_NAMES[operation]
        for criterion in result.criteria:
            if criterion.name in (f"Overall reduction, {operation}", f"VOC emitted, {operation}"):
                criterion.name = criterion.name.removesuffix(operation) + name
        for step in result.working:
            if step.name.startswith(f"{operation}: "):
                step.name = f"{step.name.removeprefix(f'{operation}: ')}, {name}"
    for texts in (result.notes, result.warnings):
        texts[:] = [text.replace("declare total_enclosure", "declare a total enclosure") for text in texts]
    if assumes_full_capture(test) and not result.warnings:  # an earlier release stored no warning
        result.warn(FULL_CAPTURE_ASSUMED)
    return result


def _route(test: ControlTest) -> str:
    if test.enclosure:
        return "Design route, 60.543(j)"
    return "Single solvent, 60.543(f)(2)(iv)" if test.solvent else "Vents, 60.543(f)(2)(i)"


def _as_facts(figures: Figures) -> list[tuple[str, str]]:
    return [(capitalised(name), value) for name, value in figures.items()]


def _add_runs(document: Document, test: ControlTest) -> None:
    document.add("heading", "The runs, as entered")
    runs = [run_figures(run) for run in test.runs]
    names = dict.fromkeys(name for figures in runs for name in figures)
    for first in range(0, len(runs), _RUNS_ACROSS):
        shown = runs[first : first + _RUNS_ACROSS]
        header = ["", *(f"Run {first + number}" for number in range(1, len(shown) + 1))]
        rows = ([capitalised(name), *(figures.get(name, "—") for figures in shown)] for name in names)
        document.table("t" + "w" * len(shown), header, rows)


def _add_openings(document: Document, test: ControlTest) -> None:
    document.add("heading", "Permanent openings")
    rows = []
    for opening in test.openings:
        area = AREA.as_entered(opening.square_metres)
        if AREA.typed_in_other_unit(opening.square_metres) is not None:
            area += f" ({amount(opening.square_metres, AREA.own.label)})"
        mean = amount(sum(opening.velocities) / len(opening.velocities), opening.velocity_unit)
        rows.append([opening.name, area, str(len(opening.velocities)), opening.velocities_as_entered, mean])
    header = ["Opening", "Area", "Points", "Velocities", "Face velocity"]
    document.table("wnnWn", header, rows, "No face velocity was entered; 60.546(c)(3) and (4) require them.")


def month_report(site: Site, found: RecordedMonth, simulated: bool, names: Names = IDS) -> Document:
    facts = [
        ("Operation", capitalised(operation_and_standard(found.month.operation, found.month.standard))),
        ("Month", f"{found.span.first_day} to {found.span.last_day}, {found.span.days} days"),
    ]
    title = f"Monthly test of {names.facility(found.facility)}"
    document = _entry_document(site, title, found.entry, facts, simulated)
    add_result(document, found.result)
    return document
