"""What every query is given: an open transaction on one site's record."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Table

_ROWS_WORTH_COPYING = 20


@dataclass(frozen=True, slots=True)
class Tx:
    """A transaction on one site's record. Reading sees one snapshot; writers of a site take turns."""

    connection: Connection
    site_id: str
    site_key: int

    @property
    def placeholder(self) -> str:
        """For a parameter in SQL that goes straight to the driver."""
        return "?" if self.connection.dialect.name == "sqlite" else "%s"

    def insert_many(self, table: Table, rows: Sequence[Sequence[Any]]) -> None:
        """Rows in the table's column order, past SQLAlchemy's work on each."""
        if not rows:
            return
        dialect = self.connection.dialect
        target = f"{table.name} ({', '.join(map(dialect.identifier_preparer.quote, table.c.keys()))})"
        if dialect.name == "sqlite" or len(rows) < _ROWS_WORTH_COPYING:
            marks = ", ".join([self.placeholder] * len(table.c))
            self.connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({marks})", list(rows))
            return
        driver: Any = self.connection.connection.driver_connection
        with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types([column.type.compile(dialect).lower() for column in table.c])
            for row in rows:
                copy.write_row(row)
