"""TimescaleDB, where the server has it. Only features of its Apache edition are used."""

import logging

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


def drop_sample_chunks(connection: Connection, before_micros: int) -> None:
    """A chunk holds every site's samples. Dropping one waits for readers, and writers would wait behind it."""
    connection.execute(text("SET LOCAL lock_timeout = '2s'"))
    connection.execute(
        text("SELECT drop_chunks('samples', older_than => CAST(:before AS bigint))"), {"before": before_micros}
    )
