"""Each calculation's result and working, as a document."""

from collections.abc import Iterable
from typing import TypeVar

from ventwatch.plant.month_wording import month_and_limit as month_and_limit
from ventwatch.plant.units import symbol
from ventwatch.plant.wording import beside_limit, measured, shown_limit
from ventwatch.reports.rendering.document import Document
from ventwatch.rules.emission_factors import TOTALS
from ventwatch.rules.enclosure import Criterion
from ventwatch.rules.inventory import InventoryResult
from ventwatch.rules.month import MonthResult
from ventwatch.rules.opacity import OpacityResult
from ventwatch.rules.performance import ControlTestResult, RunResult
from ventwatch.rules.sizing import FineParticulate, SizingResult
from ventwatch.rules.stack import FIGURES, Figure, StackResult
from ventwatch.rules.working import Result, digits

Run = TypeVar("Run")


def amount(value: float | None, unit: str = "") -> str:
    """With the digits that a working needs."""
    unit = "" if unit == "fraction" else unit
    return "—" if value is None else f"{digits(float(f'{value:.7g}'))} {symbol(unit)}".rstrip()


def value_and_limit(value: float | None, limit: float, violates: str, unit: str) -> tuple[str, str]:
    unit = "" if unit == "fraction" else unit
    shown = "—" if value is None else beside_limit(value, limit, violates, unit)
    return shown, shown_limit(limit, violates, unit)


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
    """What puts it in doubt comes first, and its working last."""
    for warning in result.warnings:
        document.add("warning", f"Warning: {warning}")
    match result:
        case ControlTestResult():
            _add_control_test(document, result)
        case MonthResult():
            _add_month(document, result)
        case InventoryResult():
            _add_inventory(document, result)
        case StackResult():
            _add_stack_test(document, result)
        case OpacityResult():
            _add_opacity(document, result)
        case SizingResult():
            _add_sizing(document, result)
    for note in result.notes:
        if note not in result.warnings:
            document.add("paragraph", note)
    if result.working:
        document.add("subheading", "Calculation steps")
        rows = (
            [step.name, step.formula, step.inputs, amount(step.result, step.unit), step.citation]
            for step in result.working
        )
        document.table("twwnt", ["Step", "Formula", "Values used", "Result", "Citation"], rows)
    if isinstance(result, StackResult | OpacityResult | SizingResult):
        for number, run in enumerate(result.runs, 1):
            document.add("heading", f"Run {number}")
            add_result(document, run)


def _add_control_test(document: Document, result: ControlTestResult) -> None:
    if not result.passed:
        document.add("warning", "The test failed.")
    else:
        document.add("paragraph", "The test passed, subject to the warning." if result.warnings else "The test passed.")
    named: list[tuple[str, RunResult]] = [*_numbered(result.runs), ("Test", result)]
    rows = (
        [name, *map(amount, (run.control_efficiency, run.capture_efficiency, run.overall_reduction))]
        for name, run in named
    )
    document.table("wnnn", ["", "Control efficiency, E", "Capture efficiency, Fc", "Overall reduction, R"], rows)
    add_criteria(document, result.criteria)


def _add_month(document: Document, result: MonthResult) -> None:
    document.add("warning" if result.complies is False else "paragraph", f"Result: {result.verdict}.")
    value, limit = month_and_limit(result)
    is_reduction = result.unit == "fraction"
    facts = [("VOC used", _outcome(result.voc_kg, "kg"))]
    if result.count is not None:
        facts.append(("Units made", f"{result.count:,}"))
    if result.unit != "kg":
        facts.append(("Overall reduction" if is_reduction else "VOC emitted", value))
    facts.append(("Limit", f"{'at least' if is_reduction else 'at most'} {limit}"))
    document.facts(facts)
    add_materials(document, result)


def add_materials(document: Document, month: MonthResult) -> None:
    lines = [*month.materials, month.recovered] if month.recovered else month.materials
    rows = ([line.name, line.entered, line.metric, line.voc, line.share, amount(line.voc_kg, "kg")] for line in lines)
    header = ["Material", "As entered", "In metric units", "VOC by weight", "Share", "VOC"]
    document.table("wttnnn", header, rows, "No material was used.")


def _add_inventory(document: Document, result: InventoryResult) -> None:
    def row(name: str, pounds: float | None) -> list[str]:
        label = f"Total {TOTALS[name]}" if name in TOTALS else name
        if pounds is None:
            return [label, "unknown", "every source"]
        lacking = dict.fromkeys(activity.source for activity in result.activities if name in activity.unknown)
        return [label, ("at least " if lacking else "") + measured(pounds), ", ".join(lacking)]

    rows = [row(name, pounds) for name, pounds in (*result.totals.items(), *result.analytes.items())]
    rows += [row(name, None) for name in result.unknown if name not in TOTALS and name not in result.analytes]
    document.table("wnw", ["Emitted", "Pounds", "Sources with no reliable figure"], rows)


def _add_verdict(document: Document, complies: bool | None, has_limit: bool) -> None:
    if not has_limit:
        document.add("paragraph", "No limit was given, so there is no verdict.")
    elif complies is None:
        document.add(
            "warning", "Result: no verdict. The mean is within the limit, but these runs cannot show compliance."
        )
    else:
        document.add("paragraph" if complies else "warning", f"Result: {'complies' if complies else 'exceeds'}.")


def _add_stack_test(document: Document, result: StackResult) -> None:
    _add_verdict(document, result.complies, bool(result.criteria))
    columns = {"particulate_g": Figure("Catch", "g"), **FIGURES, "isokinetic_percent": Figure("Isokinetic", "%")}
    named = [*_numbered(result.runs), ("Mean", result.mean)]
    rows = (
        [figure.name, *(_outcome(getattr(run, field, None), figure.unit) for _, run in named)]
        for field, figure in columns.items()
        if any(getattr(run, field) is not None for run in result.runs)
    )
    document.table("w" + "n" * len(named), ["", *(name for name, _ in named)], rows)
    if result.criteria:
        add_criteria(document, result.criteria)


def _add_opacity(document: Document, result: OpacityResult) -> None:
    limit = result.limit_percent

    def shown(average: float) -> str:
        return measured(average, "%") if limit is None else beside_limit(average, limit, "above", "%")

    _add_verdict(document, result.complies, limit is not None)
    facts = [("Highest six-minute average", shown(result.highest_average))]
    facts += [] if limit is None else [("Limit", shown_limit(limit, "above", "%"))]
    document.facts(facts)
    rows = (
        [name, shown(run.highest_average), f"{run.highest_from_reading:,}", ", ".join(map(shown, run.set_averages))]
        for name, run in _numbered(result.runs)
    )
    document.table("tnnw", ["", "Highest average", "Starts at reading", "Averages of fixed six-minute sets"], rows)


def _add_sizing(document: Document, result: SizingResult) -> None:
    def cell(percent: float | None, pounds_per_hour: float | None) -> str:
        if percent is None:
            return "unknown"
        return measured(percent, "%") + ("" if pounds_per_hour is None else f", {measured(pounds_per_hour, 'lb/h')}")

    named: list[tuple[str, FineParticulate]] = [*_numbered(result.runs), ("Mean", result)]
    rows = (
        [name, cell(run.pm10_percent, run.pm10_pounds_per_hour), cell(run.pm2_5_percent, run.pm2_5_pounds_per_hour)]
        for name, run in named
    )
    document.table("wnn", ["", "PM10", "PM2.5"], rows)


def _numbered(runs: Iterable[Run]) -> list[tuple[str, Run]]:
    return [(f"Run {number}", run) for number, run in enumerate(runs, 1)]


def result_document(title: str, result: Result) -> Document:
    document = Document(title=title)
    add_result(document, result)
    return document
