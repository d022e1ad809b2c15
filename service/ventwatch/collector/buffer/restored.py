"""When a server has lost entries or its whole record, the buffer has the only copy of them. That copy is kept."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ventwatch.errors import InputError, VentwatchError
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import IncidentBody
from ventwatch.store import copying, credentials, entries, identity
from ventwatch.store.database import Database, OtherRecordError
from ventwatch.store.entries import Author
from ventwatch.store.lock import CollectorLock

BEGUN_AFRESH = "record"
"""The subject of the incident that begins the new history."""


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
        kept = keep_copy(local, author.micros)
        server.migrate()
        server.add_site(site_id)
        why = f"The earlier record was lost, and the site was begun afresh: {author.why}"
        with local.writing(site_id) as buffer, server.writing(site_id) as tx:
            entries.append(tx, [new_entry(IncidentBody(subject=BEGUN_AFRESH), None, replace(author, why=why))])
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


def keep_copy(local: Database, now: int) -> Path:
    kept = local.path.with_name(f"{local.path.name}.before-{now}")
    if not kept.exists():  # `begin_afresh` has made the one for its loss
        copying.snapshot_file(local, kept)
    return kept
