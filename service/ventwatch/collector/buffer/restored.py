"""When a server has lost entries or its whole record, the buffer has the only copy of them. That copy is kept."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ventwatch.errors import InputError, VentwatchError
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import IncidentBody
from ventwatch.plant.wording import counted
from ventwatch.store import copying, credentials, entries, identity, schema
from ventwatch.store.database import Database, OtherRecordError
from ventwatch.store.entries import Author
from ventwatch.store.lock import CollectorLock
from ventwatch.times import time_of_micros, utc_text


def keep_lost_entries(local: Database, site_id: str, chunks: Iterable[copying.Chunk], now: int) -> str | None:
    """Before the server's `chunks` replace the buffer's record. Says what they lack, as after a restore."""
    on_server = {tuple(row)[1:] for table, rows in chunks if table is schema.entries for row in rows}
    with local.reading(site_id) as tx:
        copied = entries.read_rows(tx)[: identity.last_copied_entry(tx)]
        lost = [row[0] for row in copied if row not in on_server]
        if not lost:
            return None
        since = time_of_micros(entries.get(tx, lost[0]).author.micros).replace(microsecond=0)
    return (
        f"The database server has lost {counted(len(lost), 'entry', 'entries')} of the history, from {utc_text(since)} "
        "on, as by being restored. Enter again any tests, exclusions and logins of that time. "
        f"The history as it was is kept in {_keep_copy(local, now)}"
    )


def begin_afresh(server: Database, path: Path, site_id: str, author: Author) -> Path:
    """Let the buffer at `path` carry on in whatever the server has. Gives the file that keeps the old history."""
    if not server.is_server:
        raise InputError("begin-afresh is for a record on a database server; give its URL as --db")
    if not path.exists():
        raise InputError(f"there is no buffer at {path}, so nothing is waiting for a lost record; check --buffer")
    with closing(Database(str(path))) as local:
        lock = CollectorLock(local, site_id)
        if lock.is_taken():
            raise VentwatchError("the service is running; stop it, run this command again, and then start it")
        local.migrate()
        _check_lost(server, local, site_id)
        kept = _keep_copy(local, author.micros)
        server.migrate()
        server.add_site(site_id)
        why = f"The earlier record was lost, and the site was begun afresh: {author.why}"
        with local.writing(site_id) as buffer, server.writing(site_id) as tx:
            entries.append(tx, [new_entry(IncidentBody(subject="record"), None, replace(author, why=why))])
            if not credentials.read(tx):
                credentials.add(tx, credentials.read(buffer))
            identity.forget_record(buffer)
    return kept


def _check_lost(server: Database, local: Database, site_id: str) -> None:
    with local.reading(site_id) as tx:
        server.expect_record(site_id, identity.copied_record(tx))
    try:
        server.check_record(site_id)
    except OtherRecordError:
        return
    finally:
        server.expect_record(site_id, None)
    raise InputError(f"the service can use {server.name} as it is, so nothing was changed; start the service")


def _keep_copy(local: Database, now: int) -> Path:
    kept = local.path.with_name(f"{local.path.name}.before-{now}")
    copying.snapshot_file(local, kept)
    return kept
