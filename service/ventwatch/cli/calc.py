"""`ventwatch calc`: one calculation, with its working."""

from pathlib import Path
from typing import Annotated, Literal

import typer


def calc(
    kind: Annotated[Literal["test", "stack", "month", "inventory"], typer.Argument()],
    file: Annotated[Path, typer.Argument(help="Its input, as TOML.")],
    output: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
) -> None:
    """Work out a performance test, stack runs, a month or an emission inventory. Needs no database."""
    from ventwatch.errors import InputError
    from ventwatch.inputs.toml import parse_toml, read_text
    from ventwatch.rules.calculations import CALCULATIONS

    calculation = CALCULATIONS[kind]
    figures = parse_toml(calculation.takes, read_text(file), str(file))
    try:
        result = calculation.run(figures)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if output == "json":
        print(result.model_dump_json(indent=1))
    else:
        from ventwatch.cli.tables import print_document
        from ventwatch.reports.calculations import result_document

        print_document(result_document(calculation.title, result))
