"""`ventwatch user` and `ventwatch token`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ventwatch.access.roles import Role
from ventwatch.cli.options import Db, PlantFile, tell
from ventwatch.cli.records import open_record
from ventwatch.errors import VentwatchError

if TYPE_CHECKING:
    from ventwatch.store.database import Database
    from ventwatch.store.entries import Author

users = typer.Typer(no_args_is_help=True, help="People who sign in to the console.")
tokens = typer.Typer(no_args_is_help=True, help="Bearer tokens, for programs.")
Name = Annotated[str, typer.Argument(metavar="NAME")]
RoleFlag = Annotated[Role, typer.Option("--role")]


@contextmanager
def _site(plant_file: Path, db: str | None, must_exist: bool) -> Iterator[tuple["Database", str, "Author"]]:
    from ventwatch.cli.authors import local_author

    with open_record(plant_file, db, must_exist) as (plant, database):
        if not must_exist:
            database.migrate()
            database.add_site(plant.site.id)
        yield database, plant.site.id, local_author("from the command line")


@users.command("add")
def add_user(plant_file: PlantFile, name: Name, role: RoleFlag, db: Db = None) -> None:
    """Add a user, or set their role and password. The password is asked for, or read from standard input."""
    from ventwatch.access import accounts

    with _site(plant_file, db, must_exist=False) as (database, site_id, author):
        with database.reading(site_id) as tx:
            old = next(iter(accounts.of_one_name(tx, accounts.USER, name)), None)
        if sys.stdin.isatty():
            if old and not typer.confirm(f"{old.name} ({old.role}) exists. Replace their role and password?", err=True):
                raise VentwatchError(f"{old.name} was left unchanged")
            password = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
        else:
            password = sys.stdin.readline().rstrip("\r\n")
        may_replace = old is not None or not sys.stdin.isatty()
        accounts.set_user(database, site_id, name, role, password, author, may_replace)
    if old:
        tell(f"The role and password of {old.name} ({old.role}) were replaced, and their sessions have ended.")
    tell(f"{old.name if old else name} can now sign in as {role}.")


@tokens.command("create")
def create_token(plant_file: PlantFile, name: Name, role: RoleFlag, db: Db = None) -> None:
    """Print a new token. Only its hash is stored, so it cannot be shown again."""
    from ventwatch.access import accounts

    with _site(plant_file, db, must_exist=False) as (database, site_id, author):
        print(accounts.create_token(database, site_id, name, role, author))


def _add_common_commands(group: typer.Typer, kind: str, removal: str) -> None:
    @group.command(removal, help=f"{removal.title()} every {kind} of that name, at once.")
    def remove(plant_file: PlantFile, name: Name, db: Db = None) -> None:
        from ventwatch.access import accounts

        with _site(plant_file, db, must_exist=True) as (database, site_id, author):
            accounts.remove(database, site_id, kind, name, author)

    @group.command("list", help=f"List the {kind}s and their roles.")
    def show(plant_file: PlantFile, db: Db = None) -> None:
        from ventwatch.cli.tables import print_table
        from ventwatch.store import credentials

        with _site(plant_file, db, must_exist=True) as (database, site_id, _), database.reading(site_id) as tx:
            print_table(["Name", "Role"], ([found.name, found.role] for found in credentials.read(tx, kind=kind)))


_add_common_commands(users, "user", "remove")
_add_common_commands(tokens, "token", "revoke")
