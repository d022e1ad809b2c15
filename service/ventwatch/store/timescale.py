"""TimescaleDB, where the server has it. Only features of its Apache edition are used."""

import logging
from typing import NamedTuple

from sqlalchemy import Connection, exc, text

from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

_HYPERTABLES = {"samples": ("micros", MINUTES_PER_DAY * MICROS_PER_MINUTE), "minutes": ("minute", 30 * MINUTES_PER_DAY)}
log = logging.getLogger(__name__)


def make_hypertables(connection: Connection) -> None:
    """For new, empty tables. Without the extension they stay ordinary tables, which work as well but prune slower."""
    # The setting exists only once the library is loaded; creating the extension without it would end the session.
    if not connection.scalar(text("SELECT current_setting('timescaledb.disable_load', true)")):
        return
    try:
        with connection.begin_nested():
            connection.execute(text("CREATE EXTENSION IF NOT EXISTS timescaledb"))
            for table, (column, interval) in _HYPERTABLES.items():
                options = f"chunk_time_interval => {interval}, create_default_indexes => false"
                connection.execute(text(f"SELECT create_hypertable('{table}', '{column}', {options})"))
    except exc.DBAPIError as error:
        log.warning("using ordinary tables, because hypertables could not be made: %s", error.orig)


def has_hypertables(connection: Connection) -> bool:
    if connection.dialect.name != "postgresql" or not connection.scalar(
        text("SELECT to_regclass('timescaledb_information.hypertables')")
    ):
        return False
    query = "SELECT 1 FROM timescaledb_information.hypertables WHERE hypertable_name = 'samples'"
    return bool(connection.scalar(text(f"{query} AND hypertable_schema = current_schema()")))


class Chunk(NamedTuple):
    """One day of every site's samples."""

    table: str
    """Quoted, with its schema."""
    start_micros: int
    end_micros: int


def sample_chunks(connection: Connection, start_micros: int, end_micros: int) -> list[Chunk]:
    """Those that lie wholly in that time."""
    query = text(
        "SELECT quote_ident(chunk_schema) || '.' || quote_ident(chunk_name), range_start_integer, range_end_integer "
        "FROM timescaledb_information.chunks "
        "WHERE hypertable_name = 'samples' AND hypertable_schema = current_schema() "
        "AND range_start_integer >= :start AND range_end_integer <= :end ORDER BY range_start_integer"
    )
    return [Chunk(*row) for row in connection.execute(query, {"start": start_micros, "end": end_micros})]


def lock_chunk(connection: Connection, chunk: Chunk) -> None:
    """So that nobody adds to it between a look at it and its dropping."""
    _wait_briefly(connection)
    connection.execute(text(f"LOCK TABLE {chunk.table} IN ACCESS EXCLUSIVE MODE"))


def drop_sample_chunks(connection: Connection, before_micros: int, from_micros: int = 0) -> None:
    _wait_briefly(connection)
    bounds = "older_than => CAST(:before AS bigint), newer_than => CAST(:start AS bigint)"
    connection.execute(
        text(f"SELECT drop_chunks('samples', {bounds})"), {"before": before_micros, "start": from_micros}
    )


def compact_chunk(connection: Connection, chunk: Chunk) -> None:
    """No new row comes to an old chunk, so the room of its deleted rows is given back only by writing it afresh."""
    _wait_briefly(connection)
    query = (
        "SELECT quote_ident(relname) FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid "
        "WHERE indrelid = CAST(:chunk AS regclass) AND indisprimary"
    )
    index = connection.scalar(text(query), {"chunk": chunk.table})
    connection.execute(text(f"CLUSTER {chunk.table} USING {index}"))


def _wait_briefly(connection: Connection) -> None:
    """Locking a chunk waits for its readers, and others would wait behind that."""
    connection.execute(text("SET LOCAL lock_timeout = '2s'"))
