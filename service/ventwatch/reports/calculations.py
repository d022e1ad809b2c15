"""Each calculation's result and working, as a document."""

from collections.abc import Iterable

from ventwatch.plant.units import symbol
from ventwatch.plant.wording import beside_limit, measured, shown_limit
from ventwatch.reports.rendering.document import Document
from ventwatch.rules.enclosure import Criterion
from ventwatch.rules.inventory import InventoryResult
from ventwatch.rules.month import MonthResult
from ventwatch.rules.performance import ControlTestResult, RunResult
from ventwatch.rules.stack import StackResult
from ventwatch.rules.working import Result, digits


def amount(value: float | None, unit: str = "") -> str:
    """With the digits that a working needs."""
    return "—" if value is None else f"{digits(float(f'{value:.7g}'))} {symbol(unit)}".rstrip()


def value_and_limit(value: float | None, limit: float, violates: str, unit: str) -> tuple[str, str]:
    unit = "" if unit == "fraction" else unit
    shown = "—" if value is None else beside_limit(value, limit, violates, unit)
    return shown, shown_limit(limit, violates, unit)


def month_and_limit(month: MonthResult) -> tuple[str, str]:
    # Only a reduction is a fraction, and only it must reach its limit.
    violates = "below" if month.unit == "fraction" else "above"
    return value_and_limit(month.value, month.limit, violates, month.unit)


def _outcome(value: float | None, unit: str = "") -> str:
    return "—" if value is None else measured(value, unit)


def add_criteria(document: Document, criteria: Iterable[Criterion]) -> None:
    rows = []
    for one in criteria:
        violates = "below" if one.relation == "at least" else "above"
        value, limit = value_and_limit(one.value, one.limit, violates, one.unit)
        rows.append([one.name, value, f"{one.relation} {limit}", "Met" if one.met else "NOT MET", one.citation])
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
        value, limit = month_and_limit(result)
        document.facts([("VOC used", _outcome(result.voc_kg, "kg")), ("Value", value), ("Limit", limit)])
    elif isinstance(result, InventoryResult):
        labels = {"voc": "Total VOC", "hap": "Total HAP", "particulate": "Total particulate"}
        amounts = {**result.totals, **result.analytes}.items()
        document.table(
            "wn", ["Emitted", "Pounds"], ([labels.get(name, name), _outcome(value)] for name, value in amounts)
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
