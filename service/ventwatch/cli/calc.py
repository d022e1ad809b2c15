"""`ventwatch calc`: one calculation, with its working."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ventwatch.cli.output import print_json


def calc(
    kind: Annotated[Literal["test", "stack", "opacity", "sizing", "month", "inventory"], typer.Argument()],
    file: Annotated[Path, typer.Argument(help="Its input, as TOML.")],
    output: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
) -> None:
    """Work out a performance or stack test, opacity, particle sizes, a month or an inventory. Needs no database."""
    from ventwatch.inputs.toml import run_on_file
    from ventwatch.rules.calculations import CALCULATIONS

    calculation = CALCULATIONS[kind]
    result = run_on_file(file, calculation.takes, calculation.run)
    if output == "json":
        print_json(result)
    else:
        from ventwatch.cli.tables import print_document
        from ventwatch.reports.calculations import result_document

        print_document(result_document(calculation.title, result))
