"""`ventwatch emissions`: tons and HAP from materials, usage and recorder files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ventwatch.cli.options import ClockFlag, DateOrderFlag, DecimalFlag, PlantFile, tell
from ventwatch.cli.output import print_json
from ventwatch.cli.progress import Progress
from ventwatch.files.options import FileOptions

if TYPE_CHECKING:
    from ventwatch.history.names import Names
    from ventwatch.views.emissions.figures import EmissionFigures, MonthFigures


def emissions(
    plant_file: PlantFile,
    materials: Annotated[Path, typer.Option(metavar="FILE", help="The materials, as CSV or a workbook.")],
    usage: Annotated[Path, typer.Option(metavar="FILE", help="What was used, by day or month.")],
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...", help="Recorder files.")] = None,
    output: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
    date_order: DateOrderFlag = None,
    decimal: DecimalFlag = None,
    clock: ClockFlag = None,
) -> None:
    """Work out tons and HAP, with the control credit that the recorder files show. Needs no database."""
    from ventwatch.checking.file_emissions import emissions_in_files
    from ventwatch.history.names import Names
    from ventwatch.plant.file import load_plant

    plant = load_plant(plant_file)
    options = FileOptions(date_order, decimal, clock)
    figures = emissions_in_files(plant, materials, usage, files or [], options, Progress())
    for warning in figures.warnings:
        tell(f"warning: {warning}")
    if output == "json":
        print_json(figures)
        return
    names = Names.of_plant(plant)
    print(f"{plant.site.name}: {figures.headline}")
    _print_results(figures, names)
    _print_months(figures, names)


def _print_results(figures: "EmissionFigures", names: "Names") -> None:
    from ventwatch.cli.tables import print_table

    if figures.limits:
        print()
        print_table(
            ["Limit", "Pollutant", "Month", "Total", "Cap", "Result"],
            ([row.name, row.pollutant_name, row.month, row.total, row.cap, row.status] for row in figures.limits),
            numeric=["Total", "Cap"],
        )
    if figures.hap:
        print()
        print_table(
            ["Requirement", "Pollutant", "Month", "Value", "Limit", "Result"],
            (
                [names.requirement(row.requirement), row.pollutant_name, row.month, *row.value_and_limit, row.status]
                for row in figures.hap
            ),
            numeric=["Value", "Limit"],
        )
    last_results = {(row.limit, row.pollutant): row for row in figures.limits}.values()
    gaps = [gap for row in last_results for gap in row.gaps] + [gap for row in figures.hap for gap in row.gaps]
    for remark in dict.fromkeys([*gaps, *figures.notes]):
        print(remark)


def _print_months(figures: "EmissionFigures", names: "Names") -> None:
    from ventwatch.cli.tables import print_table
    from ventwatch.plant.wording import duration, measured

    print()
    print_table(
        ["Month", "Facility", "VOC used", "VOC emitted", "HAP emitted"],
        ([row.month, names.facility(row.facility), *_masses(row)] for row in figures.months),
        numeric=["VOC used", "VOC emitted", "HAP emitted"],
    )
    if figures.lost_credit:
        print()
        print_table(
            ["Credit was lost to", "Time", "VOC", "HAP"],
            (
                [row.cause, duration(row.minutes), measured(row.voc_pounds, "lb"), measured(row.hap_pounds, "lb")]
                for row in figures.lost_credit
            ),
            numeric=["Time", "VOC", "HAP"],
        )


def _masses(row: "MonthFigures") -> list[str]:
    from ventwatch.emissions.units import as_decimal
    from ventwatch.emissions.wording import pounds
    from ventwatch.rules.pollutants import HAP, VOC

    cells = [pounds(as_decimal(row.voc_used_kg))]
    for pollutant, kg, is_known in ((VOC, row.voc_kg, row.has_voc), (HAP, row.all_hap_kg, row.has_hap)):
        if is_known and pollutant not in row.at_least:
            cells.append(pounds(as_decimal(kg)))
        else:
            cells.append(f"at least {pounds(as_decimal(kg))}" if kg else "unknown")
    return cells
