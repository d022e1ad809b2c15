"""`ventwatch check`: excursions in recorder files."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ventwatch.cli.options import ClockFlag, DateOrderFlag, DecimalFlag, tell
from ventwatch.cli.output import print_csv, print_json
from ventwatch.cli.progress import Progress
from ventwatch.errors import VentwatchError
from ventwatch.files.options import FileOptions
from ventwatch.rules.requirements import BBB

if TYPE_CHECKING:
    from ventwatch.checking.findings import Findings
    from ventwatch.history.names import Names
    from ventwatch.plant.site import Site
    from ventwatch.reports.bundle.verdict import BundleVerdict
    from ventwatch.views.excursions.rows import ExcursionRow, SummaryRow


def check(
    plant_file: Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file, or an audit bundle.")],
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...", help="Recorder files.")] = None,
    output: Annotated[Literal["table", "json", "csv"], typer.Option("--format")] = "table",
    date_order: DateOrderFlag = None,
    decimal: DecimalFlag = None,
    clock: ClockFlag = None,
) -> None:
    """Find the excursions in recorder files, or reproduce those of an audit bundle. Needs no database."""
    from ventwatch.plant.wording import counted
    from ventwatch.views.csv import models_as_csv
    from ventwatch.views.excursions.headlines import missing_sentence, unjudged_sentences
    from ventwatch.views.excursions.rows import ExcursionRow

    paths = [plant_file, *(files or ())]
    problems: list[str] = []
    if len(paths) <= 2 and _is_bundle(paths[-1]):
        verdict = _check_bundle(paths[-1])
        site = verdict.site
        names = verdict.names
        findings = verdict.findings
        problems = verdict.problems
        result = verdict.result[:1].lower() + verdict.result[1:]
    else:
        site, names, findings = _check_files(plant_file, paths[1:], FileOptions(date_order, decimal, clock))
        result = f"{findings.headline}."

    if output == "json":
        print_json(findings)
    elif output == "csv":
        print_csv(models_as_csv(ExcursionRow, findings.excursions))
        # An empty list must not pass for an all-clear.
        missing = [missing_sentence(row, site.zone, names) for row in findings.missing_data]
        for sentence in (*missing, *unjudged_sentences(findings.summary, names)):
            tell(f"warning: {sentence}")
    else:
        _print_findings(site, names, findings, result)
    if problems:
        raise VentwatchError(f"the bundle failed its check, with {counted(len(problems), 'problem')}")


def _is_bundle(path: Path) -> bool:
    import zipfile

    try:
        with zipfile.ZipFile(path) if path.is_file() else contextlib.nullcontext() as archive:
            return archive is not None and "manifest.json" in archive.namelist()
    except (OSError, zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


def _check_bundle(path: Path) -> "BundleVerdict":
    from ventwatch.reports.bundle.checking import examine_bundle

    verdict = examine_bundle(path)
    tell("\n".join(verdict.problems) or "The bundle matches its hashes, and its readings reproduce its report.")
    for warning in verdict.findings.warnings:
        tell(f"warning: {verdict.names.in_message(warning)}")
    for title, lines in (("Checked", verdict.checked), ("NOT checked", verdict.not_checked)):
        tell("\n".join([f"{title}:", *(f"  - {line}" for line in lines)]))
    return verdict


def _check_files(plant_file: Path, paths: list[Path], options: FileOptions) -> tuple["Site", "Names", "Findings"]:
    from ventwatch.checking.file_check import findings_in_files
    from ventwatch.history.names import Names
    from ventwatch.plant.file import load_plant

    progress = Progress()
    plant = load_plant(plant_file)
    names = Names.of_plant(plant)
    findings = findings_in_files(
        plant,
        paths,
        options,
        on_progress=progress,
        on_warning=lambda message: tell(f"warning: {names.in_message(message)}"),
        on_file=lambda file: tell(f"read {file}"),
    )
    return plant.site, names, findings


def _check_name(row: "ExcursionRow | SummaryRow", names: "Names") -> str:
    name = names.check(row.device, row.check)
    return name if row.requirement == BBB else f"{name} ({names.requirement(row.requirement)})"


def _print_findings(site: "Site", names: "Names", findings: "Findings", result: str) -> None:
    from ventwatch.cli.tables import print_table
    from ventwatch.plant.wording import breach_and_limit, counted, duration, local_time
    from ventwatch.views.excursions.headlines import missing_sentence, unjudged_sentences

    count = len(findings.excursions)
    print(f"{site.name}: {result}")
    for missing in findings.missing_data:
        print(f"{missing_sentence(missing, site.zone, names)}.")
    for sentence in unjudged_sentences(findings.summary, names):
        print(sentence)
    if findings.warnings:
        print(f"Read the {counted(len(findings.warnings), 'warning')} before relying on this.")
    if count:
        print()
        print_table(
            ["Device", "Check", "Test", "Start", "Detected", "End", "Limit", "Worst", "Periods", "Minutes"],
            (
                [
                    names.device(row.device),
                    _check_name(row, names),
                    row.test or "(fixed limit)",
                    local_time(row.start, site.zone),
                    local_time(row.detected, site.zone),
                    local_time(row.end, site.zone) + (" (open)" if row.open else ""),
                    *reversed(breach_and_limit(row.worst, row.limit, row.unit)),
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
        ["Device", "Check", "Averaging", "Operating", "Downtime", "In excursion", "Not judged", "Assumed operating"],
        (
            [
                names.device(row.device),
                _check_name(row, names),
                row.averaging,
                duration(row.operating_minutes),
                share(row.downtime_minutes, row.operating_minutes),
                share(row.excursion_minutes, row.operating_minutes),
                share(row.unjudged_minutes, row.operating_minutes),
                share(row.assumed_minutes, row.operating_minutes),
            ]
            for row in findings.summary
        ),
        numeric=["Operating", "Downtime", "In excursion", "Not judged", "Assumed operating"],
    )
