"""`ventwatch run`: the service."""

from pathlib import Path
from typing import Annotated

import typer

from ventwatch.cli.options import Db, PlantFile, Port, Reason, database_target


def run(
    plant_file: PlantFile,
    db: Db = None,
    host: Annotated[str, typer.Option(help="The address to serve on.")] = "127.0.0.1",
    port: Port = 8000,
    tls_cert: Annotated[Path | None, typer.Option(help="A PEM certificate, to serve HTTPS.")] = None,
    tls_key: Annotated[Path | None, typer.Option(help="Its private key.")] = None,
    reason: Reason = None,
    buffer: Annotated[
        Path | None,
        typer.Option(
            help="With a server database, the local file that polls reach first. Default: beside the plant file."
        ),
    ] = None,
    no_poll: Annotated[
        bool, typer.Option("--no-poll", help="Only show what collectors have recorded, for every site.")
    ] = False,
) -> None:
    """Poll the instruments, keep the record, and serve the console and the API."""
    from ventwatch.plant.file import load_plant

    plant = load_plant(plant_file)

    from ventwatch.cli.serving import run_service
    from ventwatch.web.server import tls_context

    buffer = buffer or plant.path(f"ventwatch-buffer-{plant.site.id}.db")
    run_service(
        plant,
        database_target(db, plant_file),
        (host, port),
        tls_context(tls_cert, tls_key),
        reason,
        None if no_poll else buffer,
    )
