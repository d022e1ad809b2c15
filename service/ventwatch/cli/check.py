"""`ventwatch check`: excursions in recorder files."""

import sys
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ventwatch.cli.options import ClockFlag, DateOrderFlag, DecimalFlag, PlantFile, RecorderFiles, tell

if TYPE_CHECKING:
    from ventwatch.plant.site import Plant
    from ventwatch.reports.findings import Findings


def check(
    plant_file: PlantFile,
    files: RecorderFiles,
    output: Annotated[Literal["table", "json", "csv"], typer.Option("--format")] = "table",
    date_order: DateOrderFlag = None,
    decimal: DecimalFlag = None,
    clock: ClockFlag = "local",
) -> None:
    """Find the excursions in recorder files. Needs no database and no instruments."""
    from ventwatch.engine.terms import Terms
    from ventwatch.plant.file import load_plant
    from ventwatch.recorders.files import device_minutes, load_file, readings_by_device
    from ventwatch.recorders.options import FileOptions
    from ventwatch.reports.csv import models_as_csv
    from ventwatch.reports.excursions import ExcursionRow
    from ventwatch.reports.findings import Findings

    findings = Findings()

    def warn(message: str) -> None:
        findings.warnings.append(message)
        tell(f"warning: {message}")

    plant = load_plant(plant_file)
    read = [load_file(plant, path, FileOptions(date_order, decimal, clock), warn) for path in files]
    readings = readings_by_device(plant, read, warn)
    for device_id, device in sorted(plant.devices.items()):
        minutes = device_minutes(plant, device_id, readings.get(device_id, {}), warn)
        findings.add(device_id, Terms.of(device, plant.site.zone), minutes, warn)

    if output == "json":
        print(findings.model_dump_json(indent=1))
    elif output == "csv":
        sys.stdout.writelines(models_as_csv(ExcursionRow, findings.excursions))
    else:
        _print_findings(plant, findings)


def _print_findings(plant: "Plant", findings: "Findings") -> None:
    from ventwatch.cli.tables import print_table
    from ventwatch.plant.wording import duration, local_time, quantity

    count = len(findings.excursions)
    print(f"{plant.site.name}: {count or 'no'} excursion{'' if count == 1 else 's'}.")
    if findings.warnings:
        print(f"Read the {len(findings.warnings)} warning(s) before relying on this.")
    if count:
        print()
        print_table(
            ["Device", "Check", "Test", "Start", "Detected", "End", "Limit", "Worst", "Periods", "Minutes"],
            (
                [
                    row.device,
                    row.check,
                    row.test,
                    local_time(row.start, plant.site.zone),
                    local_time(row.detected, plant.site.zone),
                    local_time(row.end, plant.site.zone) + (" (open)" if row.open else ""),
                    quantity(row.limit, row.unit),
                    quantity(row.worst, row.unit),
                    f"{row.periods:,}",
                    f"{row.minutes:,}",
                ]
                for row in findings.excursions
            ),
            numeric=["Limit", "Worst", "Periods", "Minutes"],
        )

    def share(minutes: int, operating: int) -> str:
        return duration(minutes) + (f" ({minutes / operating:.1%})" if minutes else "")

    print()
    print_table(
        ["Device", "Check", "Averaging", "Operating", "Downtime", "In excursion", "Assumed operating"],
        (
            [
                row.device,
                row.check,
                plant.devices[row.device].averaging,
                duration(row.operating_minutes),
                share(row.downtime_minutes, row.operating_minutes),
                share(row.excursion_minutes, row.operating_minutes),
                share(row.assumed_minutes, row.operating_minutes),
            ]
            for row in findings.summary
        ),
        numeric=["Operating", "Downtime", "In excursion", "Assumed operating"],
    )
