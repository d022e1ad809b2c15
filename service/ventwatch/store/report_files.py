"""The files of issued reports, and attachments."""

from collections.abc import Mapping

from sqlalchemy import select

from ventwatch.store.schema import report_files
from ventwatch.store.transaction import Tx


def add(tx: Tx, entry: int, files: Mapping[str, bytes]) -> None:
    tx.insert_many(report_files, [(tx.site_key, entry, form, content) for form, content in files.items()])


def read(tx: Tx, entry: int, form: str) -> bytes | None:
    query = select(report_files.c.content).filter_by(site_key=tx.site_key, entry=entry, format=form)
    content: bytes | None = tx.connection.scalar(query)
    return content
