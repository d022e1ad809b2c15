"""Arguments and options that several commands share."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ventwatch.errors import InputError
from ventwatch.files.options import DateOrder, DecimalMark, RecorderClock

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")]
RecorderFiles = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recorder files.")]
Db = Annotated[
    str | None,
    typer.Option(envvar="VENTWATCH_DB", help="SQLAlchemy URL or path. Default: ventwatch.db beside the plant file."),
]
Reason = Annotated[str | None, typer.Option(help="Why, for the history.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to serve on; 0 takes any free one.")]
Host = Annotated[str, typer.Option(help="The address to serve on.")]
TlsCert = Annotated[Path | None, typer.Option(help="A PEM certificate, to serve HTTPS.")]
TlsKey = Annotated[Path | None, typer.Option(help="Its private key.")]
Buffer = Annotated[
    Path | None,
    typer.Option(help="With a server database, the local file that polls reach first. Default: beside the plant file."),
]
LastGood = Annotated[
    bool,
    typer.Option("--last-good", help="If the plant file cannot be started, run its last good version and alarm."),
]
DateOrderFlag = Annotated[DateOrder | None, typer.Option(help="The order in dates such as 02/03/2026.")]
DecimalFlag = Annotated[DecimalMark | None, typer.Option(help="The decimal mark, for numbers such as 1,525.")]
ClockFlag = Annotated[
    RecorderClock | None,
    typer.Option(help="What times with no zone are in: the site's time, its standard time, or UTC."),
]


def database_target(db: str | None, plant_file: Path) -> str:
    return db or str(plant_file.resolve().parent / "ventwatch.db")


def buffer_file(buffer: Path | None, plant_file: Path, site_id: str) -> Path:
    return buffer or plant_file.resolve().parent / f"ventwatch-buffer-{site_id}.db"


def check_default_record(db: str | None, plant_file: Path, buffer: Path, may_begin: bool = False) -> str | None:
    """A buffer shows that the site was recorded on a server, so leaving out --db is likely to be a slip.

    Gives the warning that it has printed, if any.
    """
    if db or not buffer.exists():
        return None
    default = database_target(None, plant_file)
    on_server = f"this site has been recorded on a database server (its buffer is {buffer}), but no --db was given"
    if not may_begin and not Path(default).exists():
        raise InputError(
            f"{on_server}. Give the server's URL as --db or in VENTWATCH_DB. "
            f"To begin a separate record on purpose, give --db {default}"
        )
    warning = (
        f"{on_server}, so ventwatch is using {default} and NOT the server. If you meant the server, start again "
        "with its URL as --db. If the site has left the server for good, move the buffer away"
    )
    tell(f"warning: {warning}")
    return warning


def tell(message: str) -> None:
    """Progress and warnings go to standard error."""
    print(message, file=sys.stderr, flush=True)
