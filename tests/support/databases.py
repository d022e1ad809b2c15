"""A fresh SQLite, PostgreSQL or TimescaleDB database for a test. `.ci/run` shows how to start the servers."""

import os
import shutil
from contextlib import closing, contextmanager
from uuid import uuid4

import psycopg
import pytest

from tests.support.needs import need
from ventwatch.store.database import Database

every_database = pytest.mark.parametrize("db_target", ["sqlite", "plain", "timescale"], indirect=True)
every_server = pytest.mark.parametrize("db_target", ["plain", "timescale"], indirect=True)


@contextmanager
def fresh_target(kind, folder):
    name = f"test_{uuid4().hex}"
    if kind == "sqlite":
        yield str(folder / f"{name}.db")
        return
    variable = f"VENTWATCH_TEST_{kind.upper()}"
    server = need(os.environ.get(variable), f"{variable} does not name a database server")
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{server.rpartition('/')[0]}/{name}"
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def db_target(request, tmp_path):
    with fresh_target(getattr(request, "param", "sqlite"), tmp_path) as target:
        yield target


@pytest.fixture(scope="session")
def _migrated_file(tmp_path_factory):
    """Copying it is far quicker than running the migrations for each test."""
    with closing(Database(str(tmp_path_factory.mktemp("migrated") / "empty.db"))) as database:
        database.migrate()
    return database.path


@pytest.fixture
def db(db_target, _migrated_file):
    with closing(Database(db_target)) as database:
        if not database.is_server and not database.path.exists():
            shutil.copyfile(_migrated_file, database.path)
        database.migrate()
        yield database


def sql(db, statement):
    """Behind ventwatch's back."""
    with db.transaction(write=True) as connection:
        result = connection.exec_driver_sql(statement)
        return result.all() if result.returns_rows else result.rowcount


def assert_verifies(db, site="riverside"):
    from ventwatch.record.seals.verifying import verify

    with db.reading(site) as tx:
        verdict = verify(tx)
    assert verdict.problems == []
    return verdict
