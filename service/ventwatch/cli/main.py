"""The command's entry point. Each command imports what it needs, so that the others start quickly."""

import atexit
import gc
import sys
from contextlib import nullcontext
from typing import Annotated

import typer

from ventwatch.cli.access import tokens, users
from ventwatch.cli.backdate import backdate
from ventwatch.cli.batch_mode import limit_threads, tune_for_batch_work
from ventwatch.cli.calc import calc
from ventwatch.cli.check import check
from ventwatch.cli.demo import demo
from ventwatch.cli.emissions import emissions
from ventwatch.cli.importing import import_files
from ventwatch.cli.init import init
from ventwatch.cli.inspect import inspect
from ventwatch.cli.inventory import inventory
from ventwatch.cli.memory_guard import OUT_OF_MEMORY, memory_guard
from ventwatch.cli.options import tell
from ventwatch.cli.output import keep_every_character
from ventwatch.cli.probe import probe
from ventwatch.cli.records import backup, begin_afresh, restore, verify
from ventwatch.cli.report import report
from ventwatch.cli.run import run
from ventwatch.cli.setup import setup
from ventwatch.errors import VentwatchError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    demo,
    setup,
    init,
    run,
    inspect,
    check,
    emissions,
    probe,
    calc,
    report,
    inventory,
    backdate,
    verify,
    backup,
    restore,
):
    app.command()(command)
app.command("begin-afresh")(begin_afresh)
app.command("import")(import_files)
app.add_typer(users, name="user")
app.add_typer(tokens, name="token")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ventwatch {version('ventwatch')}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Monitor a tire plant's VOC control devices against 40 CFR 60 Subpart BBB."""


def main(arguments: list[str] | None = None) -> None:
    keep_every_character()
    command = sys.argv[1] if arguments is None and len(sys.argv) > 1 else None
    reads_files = command in ("check", "inspect", "emissions", "import")
    if command in ("check", "inspect", "emissions"):
        tune_for_batch_work()
        atexit.register(gc.freeze)  # spares the collection at exit
    elif reads_files:
        limit_threads()
    try:
        with memory_guard() if reads_files else nullcontext():
            app(arguments, prog_name="ventwatch")
    except VentwatchError as error:
        tell(f"error: {error}")
        sys.exit(error.exit_status)
    except MemoryError:
        tell(f"error: {OUT_OF_MEMORY}")
        sys.exit(1)
