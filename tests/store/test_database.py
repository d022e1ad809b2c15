import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from psycopg import ServerCursor
from sqlalchemy import event, text

from tests.support.databases import every_database, every_server, sql
from ventwatch.errors import InputError
from ventwatch.store.database import FORMAT, Database, StoreError
from ventwatch.store.schema import metadata


@every_database
def test_the_migrations_build_the_schema(db):
    with db.transaction(write=False) as connection:
        assert MigrationContext.configure(connection).get_current_revision() == FORMAT
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


@pytest.mark.as_shipped
def test_sqlite_commits_are_durable(tmp_path):
    with closing(Database(str(tmp_path / "a.db"))) as db, db.transaction(write=False) as connection:
        assert [connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in ("journal_mode", "synchronous")] == [
            "wal",
            2,
        ]


def test_a_newer_record_is_left_alone(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path}/a.db")) as db:
        db.migrate()
        with closing(sqlite3.connect(db.path)) as other, other:
            other.execute("UPDATE alembic_version SET version_num = '9999'")
        with pytest.raises(StoreError, match="newer ventwatch"):
            db.migrate()


def test_a_file_that_is_no_database_is_named_and_kept(tmp_path):
    (tmp_path / "notes.db").write_text("minutes of a meeting\n" * 100)
    with (
        closing(Database(str(tmp_path / "notes.db"))) as db,
        pytest.raises(StoreError, match=r"notes\.db.*not a database"),
    ):
        db.migrate()
    assert (tmp_path / "notes.db").read_text() == "minutes of a meeting\n" * 100


@pytest.mark.parametrize(
    "target", ["sqlite://", ":memory:", "/no/such/folder/a.db", "/", "mysql://user:hunter2@127.0.0.1/x"]
)
def test_an_unusable_target_is_bad_input(target):
    with pytest.raises(InputError, match="--db") as refusal:
        Database(target)
    assert "hunter2" not in str(refusal.value)


def test_work_that_outlasts_closing_leaves_no_connection(db):
    pool = db.engine.pool
    with db.transaction(write=False):
        db.close()
    db.site_ids()
    assert (pool.checkedin(), db.engine.pool.checkedin()) == (0, 0)


@every_server
def test_a_connection_that_is_lost_in_a_long_read_leaves_no_cursor_open(db):
    cursors = []
    event.listen(db.engine, "before_cursor_execute", lambda _connection, cursor, *_: cursors.append(cursor))
    with pytest.raises(StoreError), db.transaction(write=False) as connection:  # noqa: PT012
        process = connection.scalar(text("SELECT pg_backend_pid()"))
        sql(db, f"SELECT pg_terminate_backend({process}, 5000)")
        connection.execute(text("SELECT 1").execution_options(yield_per=1))
    assert [cursor.closed for cursor in cursors if isinstance(cursor, ServerCursor)] == [True]
