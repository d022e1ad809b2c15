"""`ventwatch run`: the service."""

from typing import Annotated

import typer

from ventwatch.cli.options import Db, PlantFile, Port, database_target


def run(
    plant_file: PlantFile,
    db: Db = None,
    host: Annotated[str, typer.Option(help="The address to serve on.")] = "127.0.0.1",
    port: Port = 8000,
) -> None:
    """Poll the instruments, keep the record, and serve the console and the API."""
    from ventwatch.plant.file import load_plant

    plant = load_plant(plant_file)

    from ventwatch.cli.serving import run_service

    run_service(plant, database_target(db, plant_file), host, port)
