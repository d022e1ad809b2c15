"""Each calculation's result and working, as a document."""

from collections.abc import Iterable

from ventwatch.plant.units import symbol
from ventwatch.reports.rendering.document import Document
from ventwatch.rules.enclosure import Criterion
from ventwatch.rules.inventory import InventoryResult
from ventwatch.rules.month import MonthResult
from ventwatch.rules.performance import ControlTestResult, RunResult
from ventwatch.rules.stack import StackResult
from ventwatch.rules.working import Result, digits


def amount(value: float | None, unit: str = "") -> str:
    return "—" if value is None else f"{digits(float(f'{value:.7g}'))} {symbol(unit)}".rstrip()


def beside(value: float | None, limit: float, unit: str) -> str:
    """With as many digits as it takes to tell it from its limit."""
    if value is None:
        return "—"
    count = next(
        (count for count in range(6, 17) if (f"{value:.{count}g}" == f"{limit:.{count}g}") == (value == limit)), 17
    )
    return f"{value:,.{max(count, len(str(int(value))))}g} {symbol(unit) if unit != 'fraction' else ''}".rstrip()


def add_criteria(document: Document, criteria: Iterable[Criterion]) -> None:
    rows = (
        [
            c.name,
            beside(c.value, c.limit, c.unit),
            f"{c.relation} {amount(c.limit, c.unit)}",
            "Met" if c.met else "NOT MET",
            c.citation,
        ]
        for c in criteria
    )
    document.table("wnttt", ["Requirement", "Found", "Required", "Result", "Citation"], rows)


def add_result(document: Document, result: Result) -> None:
    if isinstance(result, ControlTestResult):
        document.add(
            "paragraph" if result.passed else "warning", "The test passed." if result.passed else "The test failed."
        )
        named: list[tuple[str, RunResult]] = [
            *((f"Run {n}", run) for n, run in enumerate(result.runs, 1)),
            ("Test", result),
        ]
        rows = (
            [name, *map(amount, (run.control_efficiency, run.capture_efficiency, run.overall_reduction))]
            for name, run in named
        )
        document.table("wnnn", ["", "Control efficiency, E", "Capture efficiency, Fc", "Overall reduction, R"], rows)
        add_criteria(document, result.criteria)
    elif isinstance(result, MonthResult):
        document.add("warning" if result.complies is False else "paragraph", f"Result: {result.status}.")
        value, limit = (beside(number, result.limit, result.unit) for number in (result.value, result.limit))
        document.facts([("VOC used", amount(result.voc_kg, "kg")), ("Value", value), ("Limit", limit)])
    elif isinstance(result, InventoryResult):
        labels = {"voc": "Total VOC", "hap": "Total HAP", "particulate": "Total particulate"}
        amounts = {**result.totals, **result.analytes}.items()
        document.table(
            "wn", ["Emitted", "Pounds"], ([labels.get(name, name), amount(value)] for name, value in amounts)
        )
    elif isinstance(result, StackResult):
        for number, run in enumerate(result.runs, 1):
            document.add("heading", f"Run {number}")
            add_result(document, run)
    for note in result.notes:
        document.add("paragraph", note)
    if result.working:
        document.add("subheading", "Working")
        rows = (
            [step.name, step.formula, step.inputs, amount(step.result, step.unit), step.citation]
            for step in result.working
        )
        document.table("twwnt", ["Step", "Formula", "With the figures", "Result", "Citation"], rows)


def result_document(title: str, result: Result) -> Document:
    document = Document(title=title)
    add_result(document, result)
    return document
